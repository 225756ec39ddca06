"""Recognising a file by its content. A format is registered here and nowhere else."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from gridledger.core.errors import RefusedError
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.formats.b1610 import read_b1610, read_b1610_json
from gridledger.feeds.formats.bank_rate import read_bank_rate
from gridledger.feeds.formats.bm_units import read_bm_units, read_bm_units_json
from gridledger.feeds.formats.d0036 import read_d0036
from gridledger.feeds.formats.demand_tables import read_demand_table
from gridledger.feeds.formats.duos_schedule import read_duos_schedule
from gridledger.feeds.formats.events import read_events
from gridledger.feeds.formats.meter_export import read_meter_export
from gridledger.feeds.formats.neso_portal import read_neso_portal
from gridledger.feeds.formats.ons import read_ons
from gridledger.feeds.formats.p114 import read_flow
from gridledger.feeds.formats.plain import nearest_miss, read_plain
from gridledger.feeds.formats.site_list import read_site_list
from gridledger.feeds.formats.system_demand import read_system_demand
from gridledger.feeds.formats.tec_register import read_tec_register
from gridledger.feeds.formats.tnuos_workbook import read_tnuos_workbook
from gridledger.feeds.items import Finding, Found, Item, Notice, Options
from gridledger.feeds.sources import Source, is_workbook, unpacked
from gridledger.feeds.tables.records import Table, TableReader
from gridledger.feeds.tables.sheets import Sheet, csv_sheets, workbook_sheets
from gridledger.feeds.text import head_of

HEADER_WITHIN_ROWS = 30

# Each reader gives None if the input is not its own.
_TEXT_READERS: list[Callable[[Source, str, Options], Iterator[Finding] | None]] = [
    read_flow,
    read_bm_units_json,
    read_b1610_json,
    read_d0036,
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
    read_meter_export,
    read_plain,
]


def read_file(path: Path, options: Options, *, ids_by_content: bool = False) -> Iterator[Item]:
    """Everything in a file. Bad input comes out as Rejected, and is never raised."""
    for source in unpacked(path):
        if not isinstance(source, Source):
            yield source
            continue
        enveloper, empty = None, True
        try:
            for finding in _findings(source, options):
                empty &= isinstance(finding, Notice)
                if isinstance(finding, Found):
                    enveloper = enveloper or Enveloper(options, b"" if ids_by_content else source.digest)
                    yield enveloper.message(finding)
                else:
                    yield finding
        except RefusedError as refusal:
            yield source.refused(str(refusal))
        else:
            if empty:
                yield Notice(f"{source.name} holds no facts.")


def _findings(source: Source, options: Options) -> Iterator[Finding]:
    if is_workbook(source):
        return _workbook(source, options)
    if source.head(4) == b"\xd0\xcf\x11\xe0":
        raise RefusedError("it is an old or password-protected Office file. Save it as xlsx or CSV")
    if not (head := head_of(source)).strip():
        raise RefusedError("it is empty")
    for read in _TEXT_READERS:
        if (findings := read(source, head, options)) is not None:
            return findings
    sheets = list(csv_sheets(source))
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
            yield source.refused(f"{sheet.name} is not a known table: {advice}")
        elif next(sheet.rows(), None):
            yield Notice(f"{sheet.name} is not a known table, and is left out.")


def _candidates(sheet: Sheet) -> Iterator[Table]:
    return (Table(sheet, row) for row in islice(sheet.rows(), HEADER_WITHIN_ROWS) if 1 < len(row.cells) <= 1000)


def _table(sheet: Sheet, options: Options) -> Iterator[Finding] | None:
    for table in _candidates(sheet):
        for read in _TABLE_READERS:
            if (findings := read(table, options)) is not None:
                return findings
    return None


def _advice(sheets: Sequence[Sheet], options: Options) -> str | None:
    """What is wrong with a header that is nearly that of a fact type."""
    matched, advice = max((nearest_miss(it, options) for sheet in sheets for it in _candidates(sheet)), default=(0, ""))
    return advice if matched >= 2 else None


def _unrecognised(sheets: Sequence[Sheet], options: Options) -> RefusedError:
    advice = _advice(sheets, options) or f"none of its first {HEADER_WITHIN_ROWS} rows is a known header"
    return RefusedError(f"it is in no known format: {advice}. `gridledger template` shows the plain tables")
