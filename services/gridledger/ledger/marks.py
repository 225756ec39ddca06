"""The billing day's one idea of change: a mark on a payer's charge for a period."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gridledger.core.concerns import Concern
from gridledger.core.periods import Period

Subjects = frozenset[str] | None
"""The part of a charge that a mark is on. None is all of it."""


class Window(NamedTuple):
    """Facts known before `end` that were published from `start` on, or were stored after the position `after`."""

    start: dt.datetime
    end: dt.datetime
    after: int

    def holds(self, known_from: dt.datetime, position: int) -> bool:
        return known_from < self.end and (known_from >= self.start or position > self.after)


def both(first: Subjects, second: Subjects) -> Subjects:
    return None if first is None or second is None else first | second


class Marks:
    """The charges that some new facts may have moved, by payer and period."""

    def __init__(self) -> None:
        self._marked: dict[str, dict[Period, set[str] | None]] = defaultdict(dict)

    def add(self, payers: Iterable[str], periods: Collection[Period], subjects: Collection[str] | None = None) -> None:
        for payer in payers:
            own = self._marked[payer]
            for period in periods:
                if subjects is None:
                    own[period] = None
                elif (marked := own.setdefault(period, set())) is not None:
                    marked.update(subjects)

    @property
    def payers(self) -> set[str]:
        return {payer for payer, own in self._marked.items() if own}

    def of(self, payer: str) -> dict[Period, Subjects]:
        own = self._marked.get(payer, {})
        return {period: None if subjects is None else frozenset(subjects) for period, subjects in own.items()}


@dataclass(frozen=True)
class Leftover:
    """What stays marked after a charge was last rated. With no subject and no concern there is nothing to keep."""

    subjects: Subjects = frozenset()
    """Those whose charge a later document has still to bill."""
    concerns: Mapping[str, list[Concern]] = field(default_factory=dict)
    """What no document will put right, by subject."""

    @property
    def is_unbilled(self) -> bool:
        return self.subjects != frozenset()
