"""A worksheet held whole, whose faults are named by cell."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

from gridledger.core.errors import shortened
from gridledger.core.money import rounded
from gridledger.feeds.items import Notice, Rejected
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.broken_cells import broken_cells
from gridledger.feeds.tables.cells import read_number
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, Sheet, cell_name

T = TypeVar("T")

_NOTHING = ("", "-", "–", "—", "n/a", "na", "none")
_RANGE = re.compile(r"([A-Z]*)(\d+)-([A-Z]*)(\d+)")


class CellError(ValueError):
    """Its message starts with the cell's name."""


@dataclass
class Grid:
    sheet: Sheet
    rows: list[Row]
    findings: list[Rejected | Notice] = field(default_factory=list)
    tables_found: int = 0

    @property
    def title(self) -> str:
        return self.sheet.name.rpartition(" sheet ")[2]

    @property
    def is_annex_of_charges(self) -> bool:
        return re.search(r"annex ?[1-46]\b", self.title, re.IGNORECASE) is not None

    def tables(self, is_header: Callable[[Row], bool]) -> Iterator[tuple[Row, list[Row]]]:
        """Each such header, with the rows under it up to the next header of any table."""
        for place, header in enumerate(self.rows):
            if is_header(header):
                end = next((at for at in range(place + 1, len(self.rows)) if _is_headings(self.rows[at])), None)
                yield header, [row for row in self.rows[place + 1 : end] if not self._is_filler(row)]

    def _is_filler(self, row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        if filler := len(filled) > 8 and len(set(filled)) == 1:
            self.warn(f"row {row.number} has {shortened(filled[0])} in every cell, and is left out")
        return filler

    def read(self, row: Row, index: int, convert: Callable[[str], T]) -> T:
        try:
            return convert(row.cell(index))
        except ValueError as error:
            raise CellError(f"cell {cell_name(row, index)} {error}, but is {shortened(row.cell(index))}") from error

    def number(self, row: Row, index: int | None) -> Decimal | None:
        """None for an empty cell or a dash. Digits past the tenth decimal are a spreadsheet's noise."""
        if index is None or is_nothing(row.cell(index)):
            return None
        value = self.read(row, index, lambda cell: read_number(cell, self.sheet))
        return value if value == (short := rounded(value, 10)) else short.normalize()

    @contextmanager
    def setting_aside(self, row: Row) -> Iterator[None]:
        """A ValueError inside rejects the row."""
        try:
            yield
        except ValueError as error:
            self.findings.append(
                Rejected(row.raw.encode(errors="replace"), f"{self.sheet.name} row {row.number}", str(error))
            )

    def warn(self, text: str) -> None:
        self.findings.append(Notice(f"{self.sheet.name}: {text}."))

    def no_table_found(self) -> None:
        """For a sheet that should hold charges. One with no figures in it has nothing to lose."""
        for row in self.rows:
            if figures := [index for index, cell in enumerate(row.cells) if re.fullmatch(r"-?\d+\.\d+", cell)]:
                with self.setting_aside(row):
                    raise CellError(f"cell {cell_name(row, figures[0])} is under no headings that are known")
                return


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


def is_nothing(cell: str) -> bool:
    return cell.lower() in _NOTHING


def one_line(cell: str) -> str:
    return " ".join(cell.replace("_x000D_", " ").split())


def columns(header: Row, pattern: str) -> list[int]:
    """Those whose headings, as letters and digits alone, match a pattern. A sentence is not a heading."""
    return [at for at, cell in enumerate(header.cells) if 0 < len(cell) < 100 and re.search(pattern, key_of(cell))]


def column(header: Row, pattern: str) -> int | None:
    return next(iter(columns(header, pattern)), None)


def tariff_ids(cell: str) -> list[str]:
    """`100-102, H05 / 7 & 8`, with each range spelt out."""
    text = re.sub(r"\s*(?:[-–—]|\bTO\b)\s*", "-", re.sub(r"INCLUSIVE|\bAND\b|\bOR\b", " ", one_line(cell).upper()))
    if re.fullmatch(r"(\d{3}){2,5}", text):  # A spreadsheet takes 100,101,102 for one number.
        return re.findall(r"\d{3}", text)
    ids: list[str] = []
    for token in () if is_nothing(cell) else re.findall(r"MSID:? ?\d+|[^\s,;/&]+", text):
        span = _RANGE.fullmatch(token)
        if span and span[3] in ("", span[1]) and 0 <= int(span[4]) - int(span[2]) < 1000:
            ids += (f"{span[1]}{number:0{len(span[2])}d}" for number in range(int(span[2]), int(span[4]) + 1))
        elif re.fullmatch(r"MSID:? ?\d+|(?!\d{5})[A-Z0-9]{1,8}", token):
            ids.append(token)
        else:
            raise ValueError("must list tariff ids, such as 100-102, H05")
    return list(dict.fromkeys(ids))


def _is_headings(row: Row) -> bool:
    return bool(columns(row, "fixedcharge|period1$|^timeperiods$|upperthreshold")) and sum(map(bool, row.cells)) > 2
