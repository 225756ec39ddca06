"""Which places in the log count as never written."""

import datetime as dt
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

OPERATOR_SOURCE = "gridledger/operator"
"""The `source` of an operator's withdrawals, which apply whatever their time."""

FILE_SOURCE = "gridledger/file"
"""The `source` of facts that were read from a file with no ids of its own."""

COPY_MARK = " (loaded again "
_COPY_SUFFIX = re.compile(r" \(loaded again \d+\)$")  # as in "tec-17 (loaded again 2)"


def copy_id(original: str, number: int) -> str:
    """The id under which a withdrawn fact is stored once more, as its own id is taken for good."""
    return f"{original}{COPY_MARK}{number})"


def original_id(event_id: str) -> str:
    return _COPY_SUFFIX.sub("", event_id)


class Withdrawal(NamedTuple):
    position: int
    known_from: dt.datetime
    by_operator: bool
    targets: Sequence[range]
    """The positions that it names: one fact, or all that a batch of a file stored. Empty until the fact comes."""


class Positions:
    """A set of places in the log."""

    def __init__(self, ranges: Iterable[range] = ()) -> None:
        self.ranges = _merged(ranges)
        self._starts = [positions.start for positions in self.ranges]

    def __bool__(self) -> bool:
        return bool(self.ranges)

    def __contains__(self, position: int) -> bool:
        index = bisect_right(self._starts, position)
        return index > 0 and position in self.ranges[index - 1]


class Withdrawn(Positions):
    """The positions that some withdrawals take out."""

    def __init__(self, standing: Iterable[Withdrawal]) -> None:
        self.standing = list(standing)
        super().__init__(target for withdrawal in self.standing for target in withdrawal.targets)

    def by(self, position: int) -> list[Withdrawal]:
        """The withdrawals that take one position out."""
        return [withdrawal for withdrawal in self.standing if any(position in target for target in withdrawal.targets)]


class Withdrawals:
    """Every withdrawal in a log, whenever it was published and whether or not it stands."""

    def __init__(self, withdrawals: Iterable[Withdrawal] = ()) -> None:
        self._all = sorted(withdrawals, key=lambda withdrawal: withdrawal.position)
        self._positions = [withdrawal.position for withdrawal in self._all]
        self._times = sorted(withdrawal.known_from for withdrawal in self._all)
        self._withdrawn: dict[int, Withdrawn] = {}

    def __iter__(self) -> Iterator[Withdrawal]:
        return iter(self._all)

    def up_to(self, position: int) -> "Withdrawals":
        return Withdrawals(self._all[: bisect_right(self._positions, position)])

    def before(self, cutoff: dt.datetime) -> Withdrawn:
        how_many = bisect_left(self._times, cutoff)
        if how_many not in self._withdrawn:
            self._withdrawn[how_many] = Withdrawn(self._standing(cutoff))
        return self._withdrawn[how_many]

    def reach_of(self, withdrawals: Iterable[Withdrawal]) -> Positions:
        """Every position that these may take out or bring back, following withdrawals of withdrawals."""
        reached, pending = {}, list(withdrawals)
        while pending:
            withdrawal = pending.pop()
            if withdrawal.position not in reached:
                reached[withdrawal.position] = withdrawal
                pending += self._named_by(withdrawal)
        return Positions(target for withdrawal in reached.values() for target in withdrawal.targets)

    def _standing(self, cutoff: dt.datetime) -> Iterator[Withdrawal]:
        """A withdrawal stands once every withdrawal of it has fallen. So a ring of them withdraws nothing."""
        known = [withdrawal for withdrawal in self._all if withdrawal.known_from < cutoff]
        opponents: dict[int, set[int]] = defaultdict(set)
        for withdrawal in known:
            for named in self._named_by(withdrawal):
                opponents[named.position].add(withdrawal.position)
        unopposed = [withdrawal for withdrawal in known if not opponents[withdrawal.position]]
        while unopposed:
            standing = unopposed.pop()
            yield standing
            for fallen in self._named_by(standing):
                for spared in self._named_by(fallen):
                    if fallen.position in opponents[spared.position]:
                        opponents[spared.position].remove(fallen.position)
                        if not opponents[spared.position] and spared.known_from < cutoff:
                            unopposed.append(spared)

    def _named_by(self, withdrawal: Withdrawal) -> Iterator[Withdrawal]:
        for target in withdrawal.targets:
            first, end = (bisect_left(self._positions, bound) for bound in (target.start, target.stop))
            yield from self._all[first:end]


def _merged(ranges: Iterable[range]) -> list[range]:
    merged: list[range] = []
    for positions in sorted(ranges, key=lambda positions: positions.start):
        if merged and positions.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, positions.stop))
        else:
            merged.append(positions)
    return merged
