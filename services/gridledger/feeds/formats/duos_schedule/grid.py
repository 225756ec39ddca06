"""A worksheet held whole. It names a fault by its cell, and remembers which rows a table has accounted for."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import takewhile
from typing import TypeVar

from gridledger.core.errors import shortened
from gridledger.core.money import rounded
from gridledger.feeds.formats.duos_schedule.headings import misspelt_id_columns, starts_a_table
from gridledger.feeds.items import Notice, Rejected
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.broken_cells import broken_cells
from gridledger.feeds.tables.cells import read_number
from gridledger.feeds.tables.sheets import Row, Sheet, cell_name

T = TypeVar("T")

_NOTHING = ("", "-", "–", "—", "n/a", "na", "none")
_LONE_MARK = re.compile(r"(?:[^\w∞]|_){1,5}")  # ` or .. or ?
_SLIPS = "`´'‘’¬|\\~_ "
"""Keys that get struck beside a value, and cannot be part of one."""
_FIGURE = re.compile(r"-?\d+\.\d+")  # 14.833
_FILLER_CELLS = 8
"""More cells than this, all alike, were dragged across a template."""


class CellError(ValueError):
    """Its message starts with the cell's name."""


@dataclass
class Grid:
    sheet: Sheet
    rows: list[Row]
    findings: list[Rejected | Notice] = field(default_factory=list)
    rows_read: set[int] = field(default_factory=set)
    """The numbers of the rows of every table that was found, headings included."""
    _warned: set[str] = field(default_factory=set)

    @property
    def title(self) -> str:
        return title_of(self.sheet)

    def tables(self, is_header: Callable[[Row], bool]) -> Iterator[tuple[Row, list[Row]]]:
        """Each such header, with the rows under it up to the next header of any table."""
        for place, header in enumerate(self.rows):
            if is_header(header):
                rows = list(takewhile(lambda row: not starts_a_table(row), self.rows[place + 1 :]))
                self.rows_read.update(row.number for row in (header, *rows))
                yield header, [row for row in rows if self._holds_data(row)]

    def _holds_data(self, row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        if len(filled) > _FILLER_CELLS and len(set(filled)) == 1:
            self.warn(f"row {row.number} has {shortened(filled[0])} in every cell, and is left out")
            return False
        return not all(map(is_mark, filled))

    def is_blank(self, row: Row, index: int) -> bool:
        """A lone stray mark counts too, with a warning. So ask only where no figure can have been typed over."""
        cell = row.cell(index)
        if is_mark(cell):
            self.warn(f"cell {cell_name(row, index)} holds only {cell!r}, and is read as empty")
        return is_nothing(cell) or is_mark(cell)

    def read(self, row: Row, index: int, convert: Callable[[str], T]) -> T:
        """Raises CellError. A slip of the finger before or after the value is passed over, with a warning."""
        cell = row.cell(index)
        bare = cell.strip(_SLIPS) or cell
        try:
            value = convert(bare)
        except ValueError as error:
            raise CellError(f"cell {cell_name(row, index)} {error}, but is {shortened(cell)}") from error
        if bare != cell:
            self.warn(f"cell {cell_name(row, index)} has a stray mark, and is read as {shortened(bare)}")
        return value

    def number(self, row: Row, index: int | None) -> Decimal | None:
        """None for an empty cell or a dash. Digits past the tenth decimal are a spreadsheet's noise."""
        if index is None or is_nothing(row.cell(index)):
            return None
        value = self.read(row, index, lambda cell: read_number(cell, self.sheet))
        short = rounded(value, 10)
        return value if value == short else short.normalize()

    @contextmanager
    def setting_aside(self, row: Row) -> Iterator[None]:
        """A ValueError inside rejects the row."""
        try:
            yield
        except ValueError as error:
            self.reject(row, str(error))

    def reject(self, row: Row, reason: str) -> None:
        self.findings.append(Rejected(row.raw.encode(errors="replace"), f"{self.sheet.name} row {row.number}", reason))

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            self.findings.append(Notice(f"{self.sheet.name}: {text}."))

    def warn_of_columns(self, header: Row, rows: Sequence[Row], *, known: Collection[int | None]) -> None:
        """Name each column that was taken for ids under an odd heading, and each that is filled in but not read."""
        for at in misspelt_id_columns(header):
            self.warn(f"{heading_at(header, at)} is taken to head tariff ids")
        for at in range(max((len(row.cells) for row in rows), default=0)):
            if at in known:
                continue
            cells = [row.cell(at) for row in rows]
            if header.cell(at) and any(any(map(str.isdigit, cell)) for cell in cells):
                self.warn(f"{heading_at(header, at)} is not a known heading, so its column is not read")
            elif any(map(is_figure, cells)):
                self.warn(f"the figures under cell {cell_name(header, at)} have no heading, and are not read")


def grids_of(source: Source, sheets: Sequence[Sheet]) -> list[Grid]:
    """A broken cell would read as empty, which means no charge, so it is given text that no reader accepts."""
    grids = []
    for sheet, broken in zip(sheets, broken_cells(source, len(sheets)), strict=True):
        rows = {row.number: row for row in sheet.rows()}
        for (number, index), text in broken.items():
            cells = rows.setdefault(number, Row(number, [], text)).cells
            cells += [""] * (index + 1 - len(cells))
            cells[index] = text
        grids.append(Grid(sheet, [rows[number] for number in sorted(rows)]))
    return grids


def title_of(sheet: Sheet) -> str:
    """The worksheet's own name, without the file's."""
    return sheet.name.rpartition(" sheet ")[2]


def heading_at(header: Row, index: int) -> str:
    """`'Open LLFDs' in cell B9`."""
    return f"{shortened(one_line(header.cell(index)))} in cell {cell_name(header, index)}"


def is_nothing(cell: str) -> bool:
    return cell.lower() in _NOTHING


def is_mark(cell: str) -> bool:
    return _LONE_MARK.fullmatch(cell) is not None and not is_nothing(cell)


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


def one_line(cell: str) -> str:
    return " ".join(cell.replace("_x000D_", " ").split())
