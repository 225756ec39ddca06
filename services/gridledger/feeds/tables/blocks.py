"""A table's rows, many at a time and by column, so that work is done once for each distinct cell or by pyarrow."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gridledger.feeds.tables.records import Table
from gridledger.feeds.tables.sheets import BLANKS, Row

BLOCK_CELLS = 600_000
BLOCK_CHARACTERS = 4 * 1024 * 1024

Array = NDArray[Any]
Cells = tuple[str, ...]


@dataclass(frozen=True)
class Block:
    """Rows in the order of the file. Empty rows and repeats of the heading row may be among them."""

    numbers: Array
    columns: Sequence[pa.Array]
    """Text, which is not trimmed. An empty cell is never null."""
    raw: Callable[[int], str]
    """A row as the file has it, by its place in the block."""
    faulty: Sequence[Row] = field(default_factory=list)
    """The rows that are not in the columns, each with its fault."""

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, place: int) -> Row:
        cells = [column[place].as_py().strip(BLANKS) for column in self.columns]
        return Row(int(self.numbers[place]), cells, self.raw(place))

    def distinct(self, indexes: Sequence[int]) -> tuple[list[Cells], Array]:
        """These columns' trimmed cells, each combination once in order of appearance, and which one each row has."""
        combinations: list[Cells] = [()]
        codes = np.zeros(len(self), np.int64)
        for index in indexes:
            encoded = self.columns[index].dictionary_encode()
            cells = [cell.strip(BLANKS) for cell in encoded.dictionary.to_pylist()]
            pairs, codes = distinct_numbers(codes * len(cells) + encoded.indices.to_numpy())
            combinations = [(*combinations[pair // len(cells)], cells[pair % len(cells)]) for pair in pairs]
        return combinations, codes


@dataclass
class RowFaults:
    """The first thing that was found wrong with each row of a block."""

    block: Block
    _reasons: dict[int, ValueError] = field(default_factory=dict)

    @cached_property
    def spoilt(self) -> Array:
        return np.zeros(len(self.block), bool)

    def add(self, place: int, reason: ValueError | str) -> None:
        self._reasons.setdefault(place, ValueError(reason) if isinstance(reason, str) else reason)
        self.spoilt[place] = True

    def convert(
        self, indexes: Sequence[int], convert: Callable[[Cells], tuple[int, ...]], width: int, only: Array | None = None
    ) -> Array:
        """Turn each distinct combination of cells into `width` numbers, and give each of those as a column.

        A ValueError spoils the rows that have that combination, or those of them that `only` marks.
        """
        combinations, codes = self.block.distinct(indexes)
        converted, errors = np.zeros((width, len(combinations)), np.int32), {}
        for code, cells in enumerate(combinations):
            try:
                converted[:, code] = convert(cells)
            except ValueError as error:
                errors[code] = error.with_traceback(None)
        if errors:
            for place in np.flatnonzero(np.isin(codes, list(errors)) & (True if only is None else only)).tolist():
                self.add(place, errors[codes[place]])
        return converted.take(codes, axis=1)

    def rows(self) -> Iterator[tuple[Row, ValueError]]:
        yield from ((row, ValueError(row.fault)) for row in self.block.faulty)
        yield from ((self.block.row(place), self._reasons[place]) for place in sorted(self._reasons))


@dataclass(frozen=True)
class KnownCells:
    """The numbers that one block's cells were turned into, for a later block that has no other cells."""

    cells: pa.Array = field(default_factory=lambda: pa.array([], pa.string()))
    numbers: Array = field(default_factory=lambda: np.zeros(0, np.int32))

    @classmethod
    def among(cls, cells: pa.Array, numbers: Array, *, sound: Array) -> "KnownCells":
        encoded = cells.filter(sound).dictionary_encode()
        known = np.zeros(len(encoded.dictionary), np.int32)
        known[encoded.indices.to_numpy()] = numbers[sound]
        return cls(encoded.dictionary, known)

    def numbers_of(self, cells: pa.Array) -> Array | None:
        places = pc.index_in(cells, value_set=self.cells)
        return None if places.null_count else self.numbers.take(places.to_numpy())


def distinct_numbers(numbers: Array) -> tuple[list[int], Array]:
    """Each number once in order of appearance, and its place in that list for every item."""
    encoded = pa.array(numbers).dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)


def blocks_of(table: Table, only: Collection[int] | None = None) -> Iterator[Block]:
    """With `only`, the other columns may be left empty."""
    if table.sheet.blocks:
        return _one_ahead(table.sheet.blocks(table.header, only))
    return blocks_from_rows(table.body(), len(table.header.cells))


def _one_ahead(blocks: Iterator[Block]) -> Iterator[Block]:
    """pyarrow parses the next block on another core meanwhile."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, blocks, None)
        while (block := coming.result()) is not None:
            coming = thread.submit(next, blocks, None)
            yield block


def blocks_from_rows(rows: Iterable[Row], width: int) -> Iterator[Block]:
    gathered: list[Row] = []
    characters = 0
    for row in rows:
        gathered.append(row)
        characters += len(row.raw)
        if len(gathered) * width >= BLOCK_CELLS or characters >= BLOCK_CHARACTERS:
            yield block_from_rows(gathered, width)
            gathered, characters = [], 0
    if gathered:
        yield block_from_rows(gathered, width)


def block_from_rows(rows: Sequence[Row], width: int) -> Block:
    sound, faulty = [], []
    for row in rows:
        if fault := row.fault_under(width):
            faulty.append(row._replace(fault=fault))
        else:
            sound.append(row)
    columns = [pa.array([row.cell(index) for row in sound], pa.string()) for index in range(width)]
    return Block(np.array([row.number for row in sound], np.int64), columns, lambda place: sound[place].raw, faulty)


def raw_rows(table: Table, numbers: Array) -> dict[int, str]:
    """These rows as the file has them. It costs a pass over the table."""
    return {
        int(block.numbers[place]): block.raw(place)
        for block in blocks_of(table)
        for place in np.flatnonzero(np.isin(block.numbers, numbers)).tolist()
    }
