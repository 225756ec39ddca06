"""What a table's cells show: closely for its first rows, and by their distinct values for all of it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from gridledger.feeds.tables.blocks import Cells, blocks_of
from gridledger.feeds.tables.records import Table
from gridledger.feeds.tables.sheets import Row

SAMPLE_ROWS = 200
_CELLS_JUDGED = 50


@dataclass(frozen=True)
class Profile:
    """A column's heading, and how often each cell that is not empty was seen."""

    index: int
    heading: str
    cells: Counter[str]

    def mostly(self, fits: Callable[[str], object]) -> bool:
        """Whether at least half of its cells fit, so that a bad row or a total does not change what a column is."""
        judged = self.cells.most_common(_CELLS_JUDGED)
        return bool(judged) and 2 * sum(count for cell, count in judged if fits(cell)) >= sum(dict(judged).values())


@dataclass(frozen=True)
class Sample:
    table: Table

    @cached_property
    def rows(self) -> list[Row]:
        return [row for row in islice(self.table.body(), SAMPLE_ROWS) if not row.fault]

    @cached_property
    def profiles(self) -> list[Profile]:
        return [
            Profile(index, heading, Counter(cell for row in self.rows if (cell := row.cell(index))))
            for index, heading in enumerate(self.table.header.cells)
        ]

    def agree(self, one: Profile, other: Profile) -> bool:
        return all(row.cell(one.index) == row.cell(other.index) for row in self.rows)


def survey(
    table: Table, groups: Sequence[tuple[Sequence[int], int]], progress: Callable[[str], None]
) -> list[Counter[Cells]]:
    """For each group of columns, its combinations of cells in order of appearance, until it has its limit of them."""
    found: list[Counter[Cells]] = [Counter() for _ in groups]
    for block in blocks_of(table, only={index for indexes, _ in groups for index in indexes}):
        for (indexes, limit), counts in zip(groups, found, strict=True):
            if len(block) and len(counts) < limit:
                combinations, codes = block.distinct(indexes)
                for cells, count in zip(combinations[:limit], np.bincount(codes).tolist(), strict=False):
                    counts[cells] += count
        progress(f"looking at row {block.numbers.max(initial=0):,}")
    for (indexes, _), counts in zip(groups, found, strict=True):
        del counts[tuple(table.header.cells[index] for index in indexes)]
        del counts[("",) * len(indexes)]
    return found
