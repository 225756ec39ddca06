"""NESO's TEC register. It is a snapshot, so it becomes one fact, and a newer one takes over from it."""

import datetime as dt
import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from gridledger.core.errors import RefusedError, describe, listing
from gridledger.core.periods import start_of, uk_day
from gridledger.core.tec_register import register_entries
from gridledger.feeds.formats.unread_columns import unread_columns
from gridledger.feeds.items import Finding, Found, Notice, Options, Rejected, printable
from gridledger.feeds.sources import Source, is_workbook, unpacked
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger.feeds.tables.sheets import csv_sheets, workbook_sheets
from gridledger_events.stations import TecRegisterPublished, TecStage

MAX_ROWS = 20_000
_HEADER_WITHIN_ROWS = 30


class _Headings(NamedTuple):
    name: str
    connected: str
    total: str
    effective_from: str


# Tried on a heading's letters and digits. The 2019 register has `MW Total` and `MW Effective Date`.
_HEADINGS = (
    re.compile("(project|(power)?station|generator)name|powerstation"),  # Project Name
    re.compile("mwconnected(mw)?|connected(capacity|tec)?mw"),  # MW Connected
    re.compile("(mw)?(cumulative)?total(capacity|tec)?(mw)?"),  # Cumulative Total Capacity (MW)
    re.compile("(mw|tec)?effective(from|date|fromdate)"),  # MW Effective From
)
_CAPACITY_HEADING = re.compile(r"\b(MW|TEC|capacity|effective)\b", re.IGNORECASE)  # Stage TEC (MW)
_CHANGE = "MW Increase"
"""It is the difference between two totals, so it says nothing more."""
_TOTAL_ROW = re.compile("(grand|sub)?totals?(mw|tec|capacity)*|sum")  # Grand Total; Total (MW)
_DATE_IN_TITLE = re.compile(r"\bas (?:on|at|of):? (.+)", re.IGNORECASE)  # TEC Register Report as on 25/07/2019


class RegisterRow(NamedTuple):
    """A stage, with what else its row says. A ledger keeps the stage alone."""

    stage: TecStage
    customer: str = ""
    site: str = ""
    status: str = ""
    agreement: str = ""
    plant_type: str = ""


class Register(NamedTuple):
    rows: list[RegisterRow]
    unread: list[str]
    """The names in the rows that were rejected."""
    published: dt.date | None
    """If its title says."""
    remarks: list[Rejected | Notice]

    @property
    def fact(self) -> TecRegisterPublished:
        return TecRegisterPublished(stages=list(dict.fromkeys(row.stage for row in self.rows)), unread=self.unread)


def read_tec_register(table: Table, options: Options) -> Iterator[Finding] | None:
    register = _register_in(table)
    return None if register is None else _findings(table.sheet.name, register, options)


def register_file(path: Path) -> Register | None:
    """The first register in a file. None for any other file, and for a pipe, which cannot be read twice."""
    for source in unpacked(path) if path.is_file() else ():
        if isinstance(source, Source):
            with suppress(RefusedError):  # Whoever reads the file in the usual way is told why.
                sheets = workbook_sheets(source) if is_workbook(source) else csv_sheets(source)
                tables = (Table(sheet, row) for sheet in sheets for row in islice(sheet.rows(), _HEADER_WITHIN_ROWS))
                if register := next(filter(None, map(_register_in, tables)), None):
                    return register
    return None


def _register_in(table: Table) -> Register | None:
    """None if the table is of another kind."""
    if (headings := _headings(table)) is None:
        return None
    rows: list[RegisterRow] = []
    unread: set[str] = set()
    remarks: list[Rejected | Notice] = [*unread_columns(table, relevant=_CAPACITY_HEADING, known=[*headings, _CHANGE])]

    def read(record: Record) -> Iterator[RegisterRow | Notice]:
        if _is_total(record, headings):
            yield Notice(f"{record.origin} is a total and not a project, so it is left out.")
            return
        try:
            yield _row(record, headings)
        except ValueError:
            unread.add(printable(" ".join(record.text(headings.name).split()), 500))
            raise

    for item in table.each(read):
        if isinstance(item, RegisterRow):
            rows.append(item)
        else:
            remarks.append(item)
        if len(rows) + len(remarks) > MAX_ROWS:
            raise RefusedError(f"it has more than {MAX_ROWS:,} rows")
    return Register(rows, sorted(unread), _date_in_title(table), remarks)


def _headings(table: Table) -> _Headings | None:
    found = []
    for pattern in _HEADINGS:
        if not (matches := [heading for heading in table.header.cells if pattern.fullmatch(key_of(heading))]):
            return None
        found.append(max(matches, key=len))  # `Cumulative Total Capacity (MW)` says more than `Total`.
    return _Headings(*found)


def _is_total(record: Record, headings: _Headings) -> bool:
    """Its only words are its label. A project that is called Total has a customer, a site or a status."""
    words = [key_of(cell) for cell in record.row.cells if any(map(str.isalpha, cell))]
    return len(words) == 1 and bool(_TOTAL_ROW.fullmatch(words[0])) and not record.text(headings.effective_from)


def _row(record: Record, headings: _Headings) -> RegisterRow:
    site, status = record.text("Connection Site"), record.text("Project Status")
    try:
        stage = TecStage(
            station=record.name(headings.name),
            project=record.text("Project ID") or site or "?",
            connected_mw=record.number(headings.connected) if record.text(headings.connected) else Decimal(0),
            total_mw=record.number(headings.total),
            effective_from=record.date(headings.effective_from) if record.text(headings.effective_from) else None,
            built=key_of(status) == "built",
        )
    except ValidationError as error:
        raise ValueError(describe(error)) from error
    customer, agreement, plant_type = map(record.text, ("Customer Name", "Agreement Type", "Plant Type"))
    return RegisterRow(stage, customer, site, status, agreement, plant_type)


def _date_in_title(table: Table) -> dt.date | None:
    above = takewhile(lambda row: row.number < table.header.number, table.sheet.rows())
    for stated in filter(None, (_DATE_IN_TITLE.search(cell) for row in above for cell in row.cells)):
        with suppress(ValueError):
            return read_date(stated[1], table.sheet)
    return None


def _findings(name: str, register: Register, options: Options) -> Iterator[Finding]:
    yield from register.remarks
    if not register.rows:
        return
    fact, published = register.fact, options.published or register.published
    if repeats := len(register.rows) - len(fact.stages):
        yield Notice(f"{name}: left out {repeats:,} rows that repeat an earlier row.")
    yield Found(fact, name, start_of(published) if published else options.now)
    if not published:
        yield Notice(f"{name} does not say when it was published, so it holds from now. Give --published for the past.")
    yield from _doubts(name, fact, published or uk_day(options.now))


def _doubts(name: str, register: TecRegisterPublished, published: dt.date) -> Iterator[Notice]:
    entries = register_entries(register, published=published)
    if shared := sorted(station for station, entry in entries.items() if entry.shared):
        yield Notice(
            f"{name}: several projects share each of these names, so their TEC is not used: {listing(shared)}."
        )
    if overdue := sorted(station for station, entry in entries.items() if entry.overdue and not entry.shared):
        yield Notice(
            f"{name}: these have an unbuilt stage whose date has passed, and it is not used: {listing(overdue)}."
        )
