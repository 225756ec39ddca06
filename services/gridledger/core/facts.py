"""The facts that were known at a moment, with the winner picked among those about the same thing."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any, Generic, TypeVar

from gridledger.core.business_days import BusinessDays
from gridledger.core.periods import DAY
from gridledger.core.withdrawals import Withdrawals
from gridledger_events.accounts import BankHolidaysPublished, PartyRegistered
from gridledger_events.envelope import Event, Fact, Registration

F_co = TypeVar("F_co", bound=Fact, covariant=True)
F = TypeVar("F", bound=Fact)
R = TypeVar("R", bound=Registration)
T = TypeVar("T")

ALWAYS = dt.datetime(1900, 1, 1, tzinfo=dt.UTC)
FOR_EVER = dt.date(2999, 12, 31)
END_OF_TIME = dt.datetime(9999, 1, 1, tzinfo=dt.UTC)
_RANK = attrgetter("ranked_at", "position")


@dataclass(frozen=True, slots=True)
class Known(Generic[F_co]):
    """A fact and its standing in the log."""

    fact: F_co
    position: int
    published: dt.datetime
    ranked_at: dt.datetime
    source: str = ""
    id: str = ""

    @staticmethod
    def from_event(event: Event[F], position: int) -> "Known[F]":
        return Known(event.data, position, event.time, event.loaded or event.time, event.source, event.id)

    @property
    def known_from(self) -> dt.datetime:
        return ALWAYS if self.fact.TIMELESS else self.published

    @property
    def rank(self) -> tuple[dt.datetime, int]:
        return _RANK(self)


@dataclass(frozen=True, slots=True)
class Tenure(Generic[R]):
    """The days on which a registration holds."""

    first: dt.date
    last: dt.date
    registration: R


class FactIndex:
    """Facts by type and subject, whenever they were published."""

    def __init__(self, facts: Iterable[Known[Fact]] = (), withdrawals: Withdrawals | None = None) -> None:
        self.withdrawals = withdrawals or Withdrawals()
        self.by_type: dict[type[Fact], dict[str, list[Known[Any]]]] = defaultdict(dict)
        self.add(facts)

    def add(self, facts: Iterable[Known[Fact]]) -> None:
        vars(self).pop("latest", None)  # What was derived from it would be out of date.
        for known in facts:
            self.by_type[type(known.fact)].setdefault(known.fact.subject, []).append(known)

    def __iter__(self) -> Iterator[Known[Fact]]:
        return (known for subjects in self.by_type.values() for stated in subjects.values() for known in stated)

    def of_types(self, kinds: Iterable[type[Fact]]) -> Iterator[Known[Fact]]:
        return (known for kind in kinds for stated in self.by_type[kind].values() for known in stated)

    def up_to(self, position: int) -> "FactIndex":
        """As it was when the log ended there."""
        return FactIndex((known for known in self if known.position <= position), self.withdrawals.up_to(position))

    def before(self, cutoff: dt.datetime) -> "Facts":
        return Facts(self, cutoff)

    @cached_property
    def latest(self) -> "Facts":
        """All of them, whenever they were published."""
        return Facts(self, END_OF_TIME)


class Facts:
    """What was published before `cutoff`, and had not been withdrawn by then."""

    def __init__(self, index: FactIndex, cutoff: dt.datetime, shared: "Facts | None" = None) -> None:
        self.index = index
        self.cutoff = cutoff
        self.withdrawn = index.withdrawals.before(cutoff)
        self._shared = shared
        self._derived: dict[Hashable, Any] = {}

    def with_monthly(self, monthly: Iterable[Known[Fact]]) -> "Facts":
        """These and one payer's facts of the types that are kept by month, which `derived` does not see."""
        index = FactIndex(monthly, self.index.withdrawals)
        index.by_type = defaultdict(dict, self.index.by_type | index.by_type)
        return Facts(index, self.cutoff, shared=self)

    def standing(self, kind: type[F], subject: str) -> list[Known[F]]:
        """The facts on one subject, winners and losers alike, the latest last."""
        stated = [known for known in self.index.by_type[kind].get(subject, ()) if known.known_from < self.cutoff]
        if self.withdrawn:
            stated = [known for known in stated if known.position not in self.withdrawn]
        return sorted(stated, key=_RANK) if len(stated) > 1 else stated

    def about(self, kind: type[F], subject: str) -> list[Known[F]]:
        """The winning facts on one subject, the latest last."""
        if subject not in self.index.by_type[kind]:  # asked several times for each of thousands of sites
            return []
        stated = self.standing(kind, subject)
        if len(stated) < 2 or not kind.ABOUT:
            return stated
        winners: dict[Hashable, Known[F]] = {}
        for known in stated:
            key = known.fact.about
            winners.pop(key, None)
            winners[key] = known
        return list(winners.values())

    def subjects(self, kind: type[Fact]) -> list[str]:
        """Every subject that such facts name, including ones that are not known yet."""
        return sorted(self.index.by_type[kind])

    def every(self, kind: type[F]) -> list[Known[F]]:
        return [known for subject in self.subjects(kind) for known in self.about(kind, subject)]

    def ever_stated(self, kind: type[F], subject: str) -> list[F]:
        """Winners, losers and the withdrawn alike, for finding the accounts that a correction takes something from."""
        return [known.fact for known in self.index.by_type[kind].get(subject, ())]

    def tenures(self, kind: type[R], subject: str) -> list[Tenure[R]]:
        """A subject's registrations in date order, each cut short by the next."""
        ordered = sorted((known.fact for known in self.about(kind, subject)), key=lambda fact: fact.effective_from)
        ends = [following.effective_from - DAY for following in ordered[1:]] + [FOR_EVER]
        return [
            Tenure(registration.effective_from, min(end, registration.effective_to or FOR_EVER), registration)
            for registration, end in zip(ordered, ends, strict=False)
        ]

    def party(self, party: str) -> PartyRegistered | None:
        found = self.about(PartyRegistered, party)
        return found[-1].fact if found else None

    @cached_property
    def business_days(self) -> BusinessDays:
        return BusinessDays(known.fact for known in self.every(BankHolidaysPublished))

    def derived(self, derive: Callable[..., T], *arguments: Hashable) -> T:
        """`derive(self, *arguments)`, worked out once however many accounts ask for it."""
        if self._shared:
            return self._shared.derived(derive, *arguments)
        key = (derive, arguments)
        if key not in self._derived:
            self._derived[key] = derive(self, *arguments)
        result: T = self._derived[key]
        return result
