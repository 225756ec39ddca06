"""What a charging scheme declares: its calendar, the facts it needs and its charge."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Generic, NamedTuple, TypeVar

from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.terms import Opening, Terms
from gridledger_events.accounts import Role
from gridledger_events.documents import DocumentKind, Line, RateUsed, Substitution
from gridledger_events.envelope import Fact
from gridledger_events.readings import DayReading

T = TypeVar("T", bound=Terms)

BROUGHT_FORWARD = "brought-forward"
"""The component of a balance from an earlier system that belongs to no line."""


class DutyKey(NamedTuple):
    kind: DocumentKind
    period: str
    stage: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.stage, self.kind, "for", self.period)))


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
    final: bool = False
    """Whether the charge period is settled for good once this is billed."""
    stage: str = ""
    """Tells apart duties of one kind for one period, such as an initial and a final reconciliation."""
    if_changed: bool = False
    """Set on a reconciliation that recurs on invoice days. It is tried only where new facts touch the period."""

    @cached_property
    def key(self) -> DutyKey:
        return DutyKey(self.kind, self.period.label, self.stage)


class Change(NamedTuple):
    """New facts on a subject. Readings also give the days that they cover."""

    kind: type[Fact]
    subject: str
    first: dt.date | None = None
    last: dt.date | None = None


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
    changes: Collection[Change] | None = None
    """Where given, the period was billed in full but for these. A scheme may then rate only what they touch."""
    explaining: bool = False
    """Whether the charge should give its `steps`. It must change nothing else."""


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
    """The whole charge for a case, before anything that was billed is taken off."""

    lines: list[Line] = field(default_factory=list)
    """Rounded to the penny, and no two with the same subject and component."""
    tariffs: list[RateUsed] = field(default_factory=list)
    runs: Mapping[str, int] = field(default_factory=dict)
    substitutions: list[Substitution] = field(default_factory=list)
    backing: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    elsewhere: Collection[str] = ()
    """Subjects that are on another payer's account now, and take what was billed for them along."""
    covers: Collection[str] | None = None
    """Where given, only these subjects were rated, and what was billed for others stands."""
    at_once: Collection[tuple[str, str]] = ()
    """Subjects and components that an instalment bills in full, or takes back in full if they have no line."""
    deferred: Collection[str] = ()
    """Components that are left to another duty: this one neither bills them nor takes them back."""
    steps: list[Step] = field(default_factory=list)
    """Not part of a document. It may be left empty unless the case is `explaining`."""
    workings_for: "Callable[[Collection[str]], Charge] | None" = None
    """Gives the workings of some subjects alone, so that a document is the same whichever others were rated."""


class Scheme(ABC, Generic[T]):
    """Every method is a pure function of its arguments."""

    name: ClassVar[str]
    title: ClassVar[str]
    """As it is printed on a document."""
    rule_version: ClassVar[int]
    """Raised whenever a correction makes the same facts give another document."""
    corrections: ClassVar[Mapping[int, str]] = {}
    """Why each rule version after the first was needed."""
    issuer_role: ClassVar[Role] = "system_operator"
    usual_issuer: ClassVar[str | None] = "NESO"
    """Whom `gridledger open` takes as the issuer unless it is told."""
    terms_model: type[T]
    fact_types: ClassVar[tuple[type[Fact], ...]]
    """What the rules look up in `Facts`, beside parties and bank holidays."""
    reading_types: ClassVar[tuple[type[DayReading], ...]] = ()
    reconciles_on_change: ClassVar[bool] = False
    """Whether it has duties that are marked `if_changed`."""
    billed_follows_subject: ClassVar[bool] = False
    """Whether what was billed for a subject moves with it to a new payer."""

    @abstractmethod
    def invoices(self, opening: Opening[T]) -> Iterator[Duty]:
        """The invoice days in order, without end: interest is still charged on them after the last invoice."""

    def reconciliations(self, opening: Opening[T], through: dt.date) -> Iterable[Duty]:
        """The reconciliations that are scheduled up to a day."""
        return ()

    @abstractmethod
    def payers(self, facts: Facts, opening: Opening[T], period: Period) -> Collection[str]:
        """Who may have a charge for a charge period."""

    def readings_needed(self, case: Case[T]) -> Sequence[ReadingSpan]:
        return ()

    @abstractmethod
    def charge(self, case: Case[T], readings: Readings) -> Charge:
        """Raises MissingFactsError to hold the account."""

    def touched_by(self, facts: Facts, change: Change) -> Iterable[str] | None:
        """The payers whose charges a change may move, or None for all of them."""
        return None

    def days_touched(self, fact: Fact) -> tuple[dt.date, dt.date]:
        """The first and last day whose charge a new fact may move."""
        return dt.date.min, dt.date.max

    def warnings(self, facts: Facts, opening: Opening[T], day: dt.date, readings: Collection[Change]) -> Iterable[str]:
        """What an operator should know is not being billed. `readings` are those that are new in the run."""
        return ()
