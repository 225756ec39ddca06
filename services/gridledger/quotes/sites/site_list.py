"""A list of sites to quote. It takes the columns of a ledger's list, and needs only `mpan` and `tariff_id`."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError, listing
from gridledger.feeds.formats.plain_columns import Column, columns_of
from gridledger.feeds.formats.site_list import _ALIASES as ALIASES
from gridledger.feeds.items import Notice, Options, Rejected
from gridledger.feeds.received.figures import without_number_format
from gridledger.feeds.sources import Source, is_workbook
from gridledger.feeds.tables.records import HEADER_WITHIN_ROWS, Record, Table, key_of
from gridledger.feeds.tables.sheets import csv_sheets, workbook_sheets
from gridledger_events.duos import ConnectionPointRegistered, MpanRegistered

# A meter file may name the tariff too, and is told apart by a heading such as `Read date`, `Timestamp` or `HH48`.
_OF_A_READING = re.compile("(read|reading|settlement|consumption)?date|day|kwh|.*(time|48|2330).*")
_ALIASES = ALIASES | {
    **dict.fromkeys(("name", "location", "premises"), "connection_point"),
    **dict.fromkeys(("mpannumber", "supplynumber", "corempan"), "mpan"),
    **dict.fromkeys(("llf", "llfcid", "linelossfactorclass", "tariffcode", "duostariff"), "tariff_id"),
    **dict.fromkeys(("kva", "asc", "availability", "capacity", "agreedcapacity", "maximumimportcapacity"), "mic_kva"),
    **dict.fromkeys(("exportcapacity", "maximumexportcapacity"), "mec_kva"),
}
"""What a customer's own spreadsheet may call a column, with any `kVA` at its end taken off."""
_KVA = re.compile(r"(?<=\d) ?kva$", re.IGNORECASE)  # 150 kVA


class Listed(NamedTuple):
    """What is said of one MPAN and its site, by the names of their registrations' fields."""

    fields: dict[str, Any]
    origin: str


def read_list(path: Path, options: Options) -> Iterator[Listed | Rejected | Notice] | None:
    """Gives None if the file is not a list of sites."""
    try:
        table = _table_in(Source(path, path.name, code_page=options.encoding), options) if path.is_file() else None
    except RefusedError:
        return None  # the reader of every other file says what is wrong with it
    return None if table is None else _read(table)


def _table_in(source: Source, options: Options) -> Table | None:
    for sheet in workbook_sheets(source)[:1] if is_workbook(source) else csv_sheets(source):
        for row in islice(sheet.rows(), HEADER_WITHIN_ROWS):
            header = row._replace(cells=[_heading(cell) for cell in row.cells])
            table = Table(sheet.written_with(options.dates, options.decimal), header)
            gives_terms = any(map(table.has, ("tariff_id", "mic_kva", "mec_kva")))
            if table.has("mpan") and gives_terms and not any(map(_OF_A_READING.fullmatch, table.columns)):
                return table
    return None


def _heading(cell: str) -> str:
    key = key_of(cell)
    return _ALIASES.get(key) or _ALIASES.get(key.removesuffix("kva")) or cell


def _read(table: Table) -> Iterator[Listed | Rejected | Notice]:
    columns = [*columns_of(MpanRegistered), *columns_of(ConnectionPointRegistered)]
    known = {key_of(heading) for heading in ("loss_factor", *(column.heading for column in columns))}
    if unknown := [heading for heading in table.header.cells if heading and key_of(heading) not in known]:
        yield Notice(f"{table.sheet.name}: a list of sites has no column {listing(unknown)}, so that is not used.")

    def read(column: Column, cell: str) -> object:
        if column.heading == "mpan":
            cell = without_number_format(cell)
        return column.read(table.sheet, _KVA.sub("", cell) if column.heading.endswith("_kva") else cell)

    def listed(record: Record) -> Iterator[Listed]:
        fields = {
            column.heading: record.read(column.heading, partial(read, column))
            for column in columns
            if record.text(column.heading)
        }
        if record.text("loss_factor"):
            fields["loss_factor"] = record.number("loss_factor")
        yield Listed(fields, record.origin)

    try:
        yield from table.each(listed)
    except RefusedError as refusal:
        raise RefusedError(f"Cannot read {table.sheet.name}: {refusal}.") from refusal
