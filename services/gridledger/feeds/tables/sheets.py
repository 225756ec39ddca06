"""Rows of text cells, from a CSV file or a worksheet."""

import csv
import datetime as dt
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.feeds import text
from gridledger.feeds.items import DateOrder, DecimalMark
from gridledger.feeds.sources import DAMAGED_ARCHIVE, Source
from gridledger.feeds.tables.cells import Habits, habits_of
from gridledger.feeds.tables.workbook_size import check_size

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

    from gridledger.feeds.tables.blocks import Block

BLANKS = " \t\r\n\xa0\ufeff\u200b\x1a"


class Row(NamedTuple):
    number: int
    cells: list[str]
    """Trimmed."""
    raw: str
    fault: str | None = None

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def joined_under(self, header: "Row") -> "Row":
        """A row of units, as one header with the headings above it."""
        return self._replace(cells=[f"{heading} {self.cell(at)}".strip() for at, heading in enumerate(header.cells)])

    def fault_under(self, width: int) -> str | None:
        """Why it cannot be read under a header of this many cells."""
        if not self.fault and any(self.cells[width:]):
            return f"it has {len(self.cells)} cells, but the header has {width}"
        return self.fault


@dataclass(frozen=True)
class Sheet:
    name: str
    """The file's name, and the worksheet's if it is one."""
    rows: Callable[[], Iterator[Row]]
    """Starts from the top each time. Empty rows are left out."""
    delimiter: str = ""
    """Empty unless the sheet is CSV."""
    blocks: Callable[[Row, Collection[int] | None], Iterator["Block"]] | None = None
    """What stands under a heading row, by column, where there is a quicker way to it than `rows`."""
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    tab: str = ""
    """A worksheet's own name."""

    def written_with(self, dates: DateOrder | None, decimal: DecimalMark | None = None) -> "Sheet":
        """Only CSV takes a decimal mark, as other files hold their numbers as numbers."""
        mark = decimal if self.delimiter else None
        return replace(self, date_order=dates or self.date_order, decimal_mark=mark or self.decimal_mark)

    @property
    def commas_may_be_decimal(self) -> bool:
        return self.decimal_mark == "comma" or self.delimiter not in ("", ",")

    @cached_property
    def habits(self) -> Habits:
        """Costs a pass over the sheet, so it is asked only about a cell that could be read two ways."""
        return habits_of(cell for row in self.rows() for cell in row.cells)


def csv_sheets(source: Source) -> Iterator[Sheet]:
    """The file under each delimiter that it might use, the likeliest first."""
    head = text.head_of(source)
    declared = re.match(r'"?sep=([,;\t|])', head, re.IGNORECASE)
    for delimiter in [declared[1]] if declared else sorted(",;\t|", key=head.count, reverse=True):
        yield Sheet(
            source.name, partial(_file_rows, source, delimiter), delimiter, partial(_file_blocks, source, delimiter)
        )


def _file_rows(source: Source, delimiter: str) -> Iterator[Row]:
    return csv_rows(text.lines(source), delimiter)


def _file_blocks(source: Source, delimiter: str, header: Row, _only: Collection[int] | None) -> Iterator["Block"]:
    from gridledger.feeds.tables.csv_blocks import csv_blocks

    return csv_blocks(source, delimiter, header)


def csv_rows(lines: Iterable[str], delimiter: str, number: int = 1) -> Iterator[Row]:
    """`number` is that of the first line."""
    taken: list[str] = []

    def recorded() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line

    reader = csv.reader(recorded(), delimiter=delimiter, skipinitialspace=True)
    while True:
        try:
            cells, fault = [cell.strip(BLANKS) for cell in next(reader)], None
        except StopIteration:
            return
        except csv.Error as error:
            cells, fault = [], f"it cannot be read as CSV: {error}"
        raw = "".join(taken)
        if len(taken) > 1 and raw.count('"') % 2:
            fault = f"a quotation mark is never closed, so {len(taken):,} lines were read as one row"
        if fault or any(cells):
            yield Row(number, cells, raw.rstrip("\r\n"), fault)
        number += len(taken)
        taken.clear()


def workbook_sheets(source: Source) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        check_size(source)
        with source.path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
    except (CalamineError, *DAMAGED_ARCHIVE) as error:
        raise RefusedError(f"the workbook cannot be opened: {error}") from error
    return [
        Sheet(f"{source.name} sheet {name.strip()!r}", partial(_worksheet_rows, workbook, name), tab=name.strip())
        for name in workbook.sheet_names
    ]


def cell_name(row: Row, index: int) -> str:
    """`C7`."""
    return f"{column_letters(index)}{row.number}"


def column_letters(index: int) -> str:
    """`A` for 0."""
    letters, index = "", index + 1
    while index:
        index, letter = divmod(index - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return letters


def _worksheet_rows(workbook: "CalamineWorkbook", name: str) -> Iterator[Row]:
    from python_calamine import CalamineError

    try:
        sheet = workbook.get_sheet_by_name(name)
    except CalamineError as error:
        raise RefusedError(f"the sheet {name!r} cannot be read: {error}") from error
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    for number, values in enumerate(sheet.iter_rows(), 1):
        if any(cells := [_as_text(value) for value in values]):
            yield Row(number, margin + cells, "\t".join(cells))


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet keeps, without the binary noise after them
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return str(value).strip(" \t\r\n\xa0\ufeff\u200b")
