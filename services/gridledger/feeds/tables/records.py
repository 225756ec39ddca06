"""A sheet with a header row, read by column name."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import TypeVar

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.items import Finding, Options, Rejected
from gridledger.feeds.tables.cells import read_date, read_number
from gridledger.feeds.tables.sheets import Row, Sheet

T = TypeVar("T")

HEADER_WITHIN_ROWS = 30
MAX_COLUMNS = 1000


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    """Letters and digits alone, so that case, spacing and a garbled pound sign do not matter."""
    return re.sub(r"[^a-z0-9]", "", heading.lower())


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    header: Row

    @cached_property
    def columns(self) -> dict[str, int]:
        return {key: index for index, heading in enumerate(self.header.cells) if (key := key_of(heading))}

    def has(self, *headings: str) -> bool:
        return all(key_of(heading) in self.columns for heading in headings)

    def starting(self, start: str) -> str | None:
        """The first heading that starts so, for those whose unit is spelt in several ways."""
        return next((heading for heading in self.header.cells if key_of(heading).startswith(key_of(start))), None)

    def body(self) -> Iterator[Row]:
        """The rows under the header, less any that repeat it."""
        number, headings = self.header.number, self.header.cells
        return (row for row in self.sheet.rows() if row.number > number and row.cells != headings)

    def each(self, read: Callable[["Record"], Iterable[T]]) -> Iterator[T | Rejected]:
        """Read every row under the header. One that raises ValueError is set aside, whole."""
        keys = [key_of(heading) for heading in self.header.cells]
        if twice := [key for key, count in Counter(keys).items() if key and count > 1]:
            raise RefusedError(f"two columns are called {self.header.cells[self.columns[twice[0]]]!r}")
        for row in self.body():
            record = Record(self, row)
            try:
                if fault := row.fault_under(len(keys)):
                    raise ValueError(fault)
                found = list(read(record))
            except ValueError as error:
                yield Rejected(row.raw.encode(errors="replace"), record.origin, str(error))
            else:
                yield from found


@dataclass(frozen=True)
class Record:
    """One row. Its methods raise ValueError, naming the column and the value."""

    table: Table
    row: Row

    @property
    def origin(self) -> str:
        return f"{self.table.sheet.name} row {self.row.number}"

    def text(self, heading: str) -> str:
        """Empty if the table has no such column."""
        index = self.table.columns.get(key_of(heading))
        return "" if index is None else self.row.cell(index)

    def name(self, heading: str) -> str:
        """Text with its inner spacing made regular."""
        return self.read(heading, lambda cell: " ".join(cell.split()))

    def number(self, heading: str) -> Decimal:
        return self.read(heading, lambda cell: read_number(cell, self.table.sheet))

    def date(self, heading: str) -> dt.date:
        return self.read(heading, lambda cell: read_date(cell, self.table.sheet))

    def whole(self, heading: str) -> int:
        if (number := self.number(heading)) != int(number):
            raise ValueError(f"{heading} must be a whole number, but is {number}")
        return int(number)

    def read(self, heading: str, convert: Callable[[str], T]) -> T:
        if not (cell := self.text(heading)):
            raise ValueError(f"{heading} is empty")
        try:
            return convert(cell)
        except ValueError as error:
            raise ValueError(f"{heading} {error}, but is {shortened(cell)}") from error


TableReader = Callable[[Table, Options], Iterator[Finding] | None]
"""Gives None if the header is not its own."""
