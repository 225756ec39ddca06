"""Recognising a file by its content. A format is registered here and nowhere else."""

import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO

from gridledger.core.errors import RefusedError
from gridledger.feeds import bank, meters
from gridledger.feeds.bank import table as bank_table
from gridledger.feeds.bank.layout import is_a_bank_layout
from gridledger.feeds.code_pages import check_code_page
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.formats.b1610 import read_b1610, read_b1610_json
from gridledger.feeds.formats.bank_rate import read_bank_rate
from gridledger.feeds.formats.bm_units import read_bm_units, read_bm_units_json
from gridledger.feeds.formats.demand_tables import read_demand_table
from gridledger.feeds.formats.duos_schedule import read_duos_schedule
from gridledger.feeds.formats.events import event_lines, is_an_event, read_events
from gridledger.feeds.formats.neso_portal import read_neso_portal
from gridledger.feeds.formats.ons import read_ons
from gridledger.feeds.formats.p114 import read_flow
from gridledger.feeds.formats.plain import nearest_miss, read_plain
from gridledger.feeds.formats.site_list import read_site_list
from gridledger.feeds.formats.system_demand import read_system_demand
from gridledger.feeds.formats.tec_register import read_tec_register
from gridledger.feeds.formats.tnuos_workbook import read_tnuos_workbook
from gridledger.feeds.items import MAX_KEPT_BYTES, Finding, Found, Item, Notice, Options, Written
from gridledger.feeds.sources import Source, is_workbook, unpacked
from gridledger.feeds.tables.records import HEADER_WITHIN_ROWS, MAX_COLUMNS, Table, TableReader
from gridledger.feeds.tables.sheets import Sheet, csv_sheets, workbook_sheets
from gridledger.feeds.text import head_of

_COLUMNS_THAT_SHOW_A_TYPE = 3

# Each reader gives None if the input is not its own.
_TEXT_READERS: list[Callable[[Source, str, Options], Iterator[Finding] | None]] = [
    read_flow,
    bank.read_statement,
    read_bm_units_json,
    read_b1610_json,
    meters.read_flow,
    read_events,
]
_WORKBOOK_READERS: list[Callable[[Source, Sequence[Sheet], Options], Iterator[Finding] | None]] = [
    read_duos_schedule,
    read_tnuos_workbook,
]
_TABLE_READERS: list[TableReader] = [
    read_tec_register,
    read_neso_portal,
    read_bank_rate,
    read_bm_units,
    read_b1610,
    read_ons,
    read_system_demand,
    read_demand_table,
    read_site_list,
    read_plain,
    bank_table.read_bank_table,
    meters.read_export,
]


def read_file(path: Path, options: Options, *, ids_by_content: bool = False) -> Iterator[Item]:
    """Everything in a file. Bad input comes out as Rejected, and is never raised."""
    for source in unpacked(path):
        if not isinstance(source, Source):
            yield source
        elif source.name != path.name and _is_pdf(source):
            yield Notice(f"{source.name} is a PDF, and is left out.")
        else:
            yield from _items(replace(source, code_page=options.encoding), options, ids_by_content=ids_by_content)


def read_pipe(pipe: IO[bytes], name: str, options: Options) -> Iterator[Item]:
    """JSON Lines are read as they come. Anything else is copied to a file, as its reader goes through it again."""
    if is_an_event(first := pipe.readline(MAX_KEPT_BYTES)):
        yield from event_lines(pipe, name, first)
        return
    with tempfile.TemporaryDirectory(prefix="gridledger-") as folder:
        with (copy := Path(folder, name)).open("wb") as file:
            file.write(first)
            shutil.copyfileobj(pipe, file)
        yield from read_file(copy, options)


def _items(source: Source, options: Options, *, ids_by_content: bool) -> Iterator[Item]:
    enveloper, empty = None, True
    try:
        for finding in _findings(source, options):
            empty &= isinstance(finding, Notice)
            if isinstance(finding, Found | Written):
                enveloper = enveloper or Enveloper(options, b"" if ids_by_content else source.digest)
                yield enveloper.message(finding)
            else:
                yield finding
    except RefusedError as refusal:
        yield source.refused(str(refusal))
    else:
        if empty:
            yield Notice(f"{source.name} holds no facts.")


def _is_pdf(source: Source) -> bool:
    return source.head(1024).lstrip().startswith(b"%PDF-")


def _findings(source: Source, options: Options) -> Iterator[Finding]:
    if is_workbook(source):
        return _workbook(source, options)
    if source.head(4) == b"\xd0\xcf\x11\xe0":
        raise RefusedError("it is an old or password-protected Office file. Save it as xlsx or CSV")
    if _is_pdf(source):
        raise RefusedError("it is a PDF, which cannot be read. Load the workbook or CSV file that it was made from")
    if source.head(4) == b"PAR1":
        from gridledger.feeds.tables.typed import parquet_sheet

        return read_table([parquet_sheet(source)], options)
    if not (head := head_of(source)).strip():
        raise RefusedError("it is empty")
    for read in _TEXT_READERS:
        if (findings := read(source, head, options)) is not None:
            return findings
    findings = read_table(list(csv_sheets(source)), options)
    return _in_its_code_page(source, findings)


def _in_its_code_page(source: Source, findings: Iterator[Finding]) -> Iterator[Finding]:
    """A meter's readings hold no text, so only another fact needs its file's code page to be right."""
    for finding in findings:
        if isinstance(finding, Found):
            yield from check_code_page(source)
        yield finding
        if isinstance(finding, Found | Written):
            yield from findings


def read_table(sheets: Sequence[Sheet], options: Options) -> Iterator[Finding]:
    """One table, given as each sheet that it might be. Raises RefusedError if it is in no known format."""
    for sheet in sheets:
        if (findings := _table(sheet, options)) is not None:
            return findings
    raise _unrecognised(sheets, options)


def _workbook(source: Source, options: Options) -> Iterator[Finding]:
    sheets = workbook_sheets(source)
    for read in _WORKBOOK_READERS:
        if (findings := read(source, sheets, options)) is not None:
            yield from findings
            return
    tables = [(sheet, _table(sheet, options)) for sheet in sheets]
    if all(findings is None for _, findings in tables):
        raise _unrecognised(sheets, options)
    for sheet, findings in tables:
        if findings is not None:
            yield from findings
        elif advice := _advice([sheet], options):
            yield source.refused(f"{sheet.name} is not a known table: {advice[1]}")
        elif next(sheet.rows(), None):
            yield Notice(f"{sheet.name} is not a known table, and is left out.")


def _candidates(sheet: Sheet) -> Iterator[Table]:
    rows = islice(sheet.rows(), HEADER_WITHIN_ROWS)
    return (Table(sheet, row) for row in rows if 1 < len(row.cells) <= MAX_COLUMNS)


def _table(sheet: Sheet, options: Options) -> Iterator[Finding] | None:
    sheet = sheet.written_with(options.dates, options.decimal)
    if options.layout and is_a_bank_layout(options.layout):
        return bank_table.read_by_layout(sheet, options.layout, options)
    if options.layout:
        return meters.read_by_layout(sheet, options.layout, options)
    for table in _candidates(sheet):
        for read in _TABLE_READERS:
            if (findings := read(table, options)) is not None:
                return findings
    return None


def _advice(sheets: Sequence[Sheet], options: Options) -> tuple[int, str] | None:
    """For a header that is nearly that of a fact type: how many columns match, and what is wrong."""
    misses = (nearest_miss(table, options) for sheet in sheets for table in _candidates(sheet))
    return max((miss for miss in misses if miss[0] >= 2), default=None)


def _unrecognised(sheets: Sequence[Sheet], options: Options) -> RefusedError:
    """Say what a table in no known format is nearest to."""
    if options.layout:
        return RefusedError(f"none of its first {HEADER_WITHIN_ROWS} rows has the headings in {options.layout.name}")
    matched, advice = _advice(sheets, options) or (0, f"none of its first {HEADER_WITHIN_ROWS} rows is a known header")
    if matched < _COLUMNS_THAT_SHOW_A_TYPE or advice.startswith("as mpan.metered"):
        meters.refuse_as_export([table for sheet in sheets for table in _candidates(sheet)], options)
    return RefusedError(
        f"it is in no known format: {advice}. `gridledger template` shows the plain tables, and for a meter export "
        "`ingest --dry-run --save-layout FILE` starts a layout"
    )
