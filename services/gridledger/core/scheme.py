"""What a charging scheme declares: its calendar, the facts it needs and its charge."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern
from gridledger.core.facts import Facts
from gridledger.core.periods import DAY, Period, year_named
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.terms import Opening, Terms
from gridledger_events.accounts import Role
from gridledger_events.documents import DocumentKind, Line, RateUsed, Substitution
from gridledger_events.envelope import Fact, Registration
from gridledger_events.readings import DayReading
from gridledger_events.tariffs import Tariff

T = TypeVar("T", bound=Terms)

BROUGHT_FORWARD = "brought-forward"
"""The component of a balance from an earlier system that belongs to no line."""


class DutyKey(NamedTuple):
    kind: DocumentKind
    period: str
    stage: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.stage, self.kind, "for", self.period)))

    @staticmethod
    def named(text: str) -> "DutyKey":
        """The reverse of `str`."""
        *stage, kind, _for, period = text.split()
        return DutyKey(cast(DocumentKind, kind), period, " ".join(stage))


@dataclass(frozen=True)
class Duty:
    """One entry in a scheme's calendar. For each payer it ends in a document, a hold or nothing to bill."""

    kind: DocumentKind
    period: Period
    """The period that the document names."""
    charge_period: Period
    """The period whose charge it bills: the year, for a monthly instalment."""
    scheduled: dt.date
    """Its day, before any move to a business day."""
    payment_days: int
    months_left: int | None = None
    """Set on an instalment, and counts its own month."""
    stage: str = ""
    """Tells apart duties of one kind for one period, such as an initial and a final reconciliation."""
    is_correction: bool = False
    """Set on a reconciliation that no calendar schedules: it bills a late change, on the next invoice day."""

    @cached_property
    def key(self) -> DutyKey:
        return DutyKey(self.kind, self.period.label, self.stage)


class Change(NamedTuple):
    """Facts on one subject have come, or have been withdrawn."""

    kind: type[Fact]
    subject: str
    first: dt.date = dt.date.min
    last: dt.date = dt.date.max
    """The days whose charge they may move."""


class Reach(NamedTuple):
    """The charges that a change may move. Too wide a reach costs time, and too narrow a one loses money."""

    payers: Collection[str] | None = None
    """None for all of them."""
    subjects: Collection[str] | None = None
    """None for all of them."""
    days_beyond: int = 0
    """How long after the change's own days it may still have an effect."""


class Corrections(Enum):
    """When a change to a period's charge gets a reconciliation of its own, on the scheme's next invoice day."""

    AFTER_THE_LAST_DOCUMENT = auto()
    AT_ANY_TIME = auto()
    """Also while the year's instalments are still running."""
    NEVER = auto()
    """The statement allows none, so the difference is listed for a person."""


class Holder(NamedTuple):
    """Who a subject belonged to, over some days."""

    payer: str
    first: dt.date
    last: dt.date


@dataclass(frozen=True)
class Case(Generic[T]):
    """One payer's charge for one period, as it is asked for on a day."""

    opening: Opening[T]
    payer: str
    period: Period
    day: dt.date
    facts: Facts
    duty: Duty | None = None
    """None for an accrual, which takes what is known so far and does not wait for missing volumes."""
    released: bool = False
    """Whether an operator has had missing volumes billed as zero."""
    subjects: Collection[str] | None = None
    """Where given, only these are asked about. A scheme may skip the rest, in its lines and in its workings."""
    left_out: Collection[str] = ()
    """Subjects that could not be rated, and that an operator has left for later. A scheme must skip them."""
    explaining: bool = False
    """Whether the charge should give its `steps`. It must change nothing else."""
    measured: Mapping[str, Any] | None = None
    """What `Scheme.measure` made of the readings, by subject. Where it is given, the readings are not."""
    was_reconciled: bool = False
    """Whether a reconciliation of the period stands."""

    def covers(self, subject: str) -> bool:
        """What was billed for any other subject stands as it is."""
        return subject not in self.left_out and (self.subjects is None or subject in self.subjects)


class Step(NamedTuple):
    """One step in working out a line, for a reader who wants to check it by hand."""

    subject: str
    component: str
    working: str
    """A formula with its numbers and its result."""
    rule: str
    """The statement and paragraph behind it, or the assumption."""


@dataclass
class Charge:
    """The whole charge for a case, before anything that was billed is taken off.

    Whatever was billed and has no line here is credited, unless it is `deferred` or lies outside the case.
    """

    lines: list[Line] = field(default_factory=list)
    """Rounded to the penny, and no two with the same subject and component."""

    # What the document says about it.
    tariffs: list[RateUsed] = field(default_factory=list)
    runs: Mapping[str, int] = field(default_factory=dict)
    substitutions: list[Substitution] = field(default_factory=list)
    backing: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    # When each part is billed, where that is not as usual.
    at_once: Collection[tuple[str, str]] = ()
    """Subjects and components that an instalment bills in full."""
    deferred: Collection[str] = ()
    """Components that are left to another duty: this one neither bills them nor takes them back."""
    awaits_facts: bool = False
    """On a correction: accrue it, but bill none of it until some further fact has come."""

    holders: Mapping[str, Sequence[Holder]] = field(default_factory=dict)
    """For subjects that can change hands: who has held each so far in the period, in order."""
    concerns: dict[str, list[Concern]] = field(default_factory=dict)
    """What a person should look at, by subject."""
    steps: list[Step] = field(default_factory=list)
    """Not part of a document. It may be left empty unless the case is `explaining`."""


class Awaited(NamedTuple):
    """What a correction waits for, and in how many whole months after its period that should have come."""

    what: str
    within_months: int


class Scheme(ABC, Generic[T]):
    """Every method is a pure function of its arguments."""

    name: ClassVar[str]
    title: ClassVar[str]
    """As it is printed on a document."""
    rule_version: ClassVar[int]
    """Raised whenever a change of rule makes the same facts give another document."""
    rule_changes: ClassVar[Mapping[int, str]] = {}
    """Why each rule version after the first was needed."""
    issuer_role: ClassVar[Role] = "system_operator"
    usual_issuer: ClassVar[str | None] = "NESO"
    """Whom `gridledger open` takes as the issuer unless it is told."""
    terms_model: type[T]
    fact_types: ClassVar[tuple[type[Fact], ...]]
    """What the rules look up in `Facts`, beside parties."""
    reading_types: ClassVar[tuple[type[DayReading], ...]] = ()
    corrects: ClassVar[Corrections] = Corrections.AFTER_THE_LAST_DOCUMENT
    awaits: ClassVar[Awaited | None] = None
    """For a scheme that sets `Charge.awaits_facts`."""

    @abstractmethod
    def invoices(self, opening: Opening[T], business_days: BusinessDays) -> Iterator[Duty]:
        """The invoice days in order, without end: interest and corrections fall on them after the last invoice too."""

    def reconciliations(self, opening: Opening[T], through: dt.date) -> Iterable[Duty]:
        """Those that are scheduled for the periods that end by a day."""
        return ()

    def agreed_invoices(self, facts: Facts, opening: Opening[T]) -> Iterable[Duty]:
        """Invoices on dates that facts give, each with a period of its own. They make no invoice day."""
        return ()

    def due_date(self, duty: Duty, counted_from: dt.date, business_days: BusinessDays) -> dt.date:
        return counted_from + duty.payment_days * DAY

    @abstractmethod
    def payers(self, facts: Facts, opening: Opening[T], period: Period) -> Collection[str]:
        """Who may have a charge for a charge period."""

    def holders(self, facts: Facts, opening: Opening[T], period: Period) -> Mapping[str, Sequence[Holder]]:
        """For a scheme that sets `Charge.holders`: the same, for the whole period."""
        return {}

    def readings_needed(self, case: Case[T]) -> Sequence[ReadingSpan]:
        return ()

    def parts(self, case: Case[T]) -> Sequence[Case[T]]:
        """For a scheme whose readings may be too many to hold at once: the case, a few subjects at a time."""
        return ()

    def measure(self, part: Case[T], readings: Readings) -> Mapping[str, Any]:
        """All that `charge` needs of a part's readings, by subject."""
        return {}

    @abstractmethod
    def charge(self, case: Case[T], readings: Readings) -> Charge:
        """Raises MissingFactsError to hold the account."""

    def days_touched(self, fact: Fact) -> tuple[dt.date, dt.date]:
        """The first and last day whose charge a fact may move."""
        match fact:
            case Registration():
                return fact.effective_from, dt.date.max
            case Tariff():
                return year_named(fact.year).first, dt.date.max
        return dt.date.min, dt.date.max

    def reach(self, facts: Facts, change: Change) -> Reach:
        return Reach()

    def concerns(self, facts: Facts, opening: Opening[T], day: dt.date) -> Iterable[Concern]:
        """Facts that do not meet up, so that something is not billed as an operator may expect."""
        return ()
