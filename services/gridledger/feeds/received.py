"""An invoice that someone received, as a table of its lines in CSV or xlsx."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path

from gridledger.core.errors import RefusedError
from gridledger.feeds.files import HEADER_WITHIN_ROWS
from gridledger.feeds.items import Rejected
from gridledger.feeds.sources import Source, is_workbook, unpacked
from gridledger.feeds.tables.records import Record, Table
from gridledger.feeds.tables.sheets import csv_sheets, workbook_sheets

ABOUT = ("number", "scheme", "issuer", "payer", "period", "kind")
"""Columns that may say which document it is."""

_HEADINGS = {
    "subject": ("subject", "station", "site", "asset", "connection point"),
    "component": ("component", "description", "charge type", "item"),
    "quantity": ("quantity", "qty"),
    "rate": ("rate", "unit price", "price"),
    "amount": ("amount", "net amount", "net", "amount gbp", "value"),
}


@dataclass(frozen=True)
class ReceivedLine:
    subject: str
    component: str
    quantity: Decimal | None
    rate: Decimal | None
    amount: Decimal


@dataclass(frozen=True)
class Received:
    lines: list[ReceivedLine]
    about: dict[str, str]


def read_received(path: Path) -> Received:
    """Any fault refuses the whole file, as a comparison that lacks a line would mislead."""
    for source in unpacked(path):
        if isinstance(source, Rejected):
            raise RefusedError(f"Cannot read {source.origin}: {source.reason}.")
        try:
            if table := _table_in(source):
                return _received(table)
        except RefusedError as refusal:
            raise RefusedError(f"Cannot read {source.name}: {refusal}.") from refusal
    raise RefusedError(f"{path.name} needs a column called amount, and one called subject, component or description.")


def _table_in(source: Source) -> Table | None:
    for sheet in workbook_sheets(source) if is_workbook(source) else csv_sheets(source):
        for table in (Table(sheet, row) for row in islice(sheet.rows(), HEADER_WITHIN_ROWS)):
            if _heading(table, "amount") and (_heading(table, "subject") or _heading(table, "component")):
                return table
    return None


def _heading(table: Table, name: str) -> str:
    return next((heading for heading in _HEADINGS[name] if table.has(heading)), "")


def _received(table: Table) -> Received:
    subject, component, quantity, rate, amount = (_heading(table, name) for name in _HEADINGS)
    about: dict[str, str] = {}

    def line(record: Record) -> Iterator[ReceivedLine]:
        for name in filter(record.text, ABOUT):
            if about.setdefault(name, record.text(name)) != record.text(name):
                raise ValueError(f"{name} is not {about[name]} as above. Compare one document at a time")
        figures = (record.number(it) if record.text(it) else None for it in (quantity, rate))
        yield ReceivedLine(
            record.text(subject), record.text(component), next(figures), next(figures), record.number(amount)
        )

    lines = []
    for item in table.each(line):
        if isinstance(item, Rejected):
            raise RefusedError(f"in {item.origin}, {item.reason}")
        lines.append(item)
    if not lines:
        raise RefusedError("it has no lines")
    return Received(lines, about)
