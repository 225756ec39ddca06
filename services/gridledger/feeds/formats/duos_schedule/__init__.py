"""A distributor's "Schedule of charges and other tables". Each table is found by its headings."""

from collections.abc import Iterator, Sequence
from itertools import islice

from gridledger.core.errors import RefusedError
from gridledger.feeds.formats.duos_schedule.ehv import ehv_tariffs
from gridledger.feeds.formats.duos_schedule.grid import Grid, grids_of
from gridledger.feeds.formats.duos_schedule.identity import identity_of
from gridledger.feeds.formats.duos_schedule.reference import loss_factors, loss_periods, residual_bands
from gridledger.feeds.formats.duos_schedule.tariffs import is_tariff_header, tariffs
from gridledger.feeds.formats.duos_schedule.times import time_bands
from gridledger.feeds.items import Finding, Found, Notice, Options, build
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.sheets import Sheet
from gridledger_events.duos_schedule import DuosTariff, SchedulePublished
from gridledger_events.time_bands import BandTable, TimeBand

_HEADER_WITHIN_ROWS = 60


def read_duos_schedule(source: Source, sheets: Sequence[Sheet], options: Options) -> Iterator[Finding] | None:
    if any(is_tariff_header(row) for sheet in sheets for row in islice(sheet.rows(), _HEADER_WITHIN_ROWS)):
        return _read(source, grids_of(source, sheets), options)
    return None


def _read(source: Source, grids: Sequence[Grid], options: Options) -> Iterator[Finding]:
    identity, notices = identity_of(source.name, grids, options)
    by_sheet = [(grid, [*tariffs(grid), *ehv_tariffs(grid)]) for grid in grids]
    bands = _time_bands(by_sheet)
    losses = [(grid, rows) for grid in grids if (rows := list(loss_factors(grid)))]
    residual = [band for grid in grids for band in residual_bands(grid)]
    for grid in grids:
        if grid.is_annex_of_charges and not grid.tables_found:
            grid.no_table_found()
        yield from grid.findings
    if not any(row.table == "metered" for row in bands):
        raise RefusedError("its red, amber and green time bands cannot be read, so none of its charges is stored")
    try:
        schedule = build(
            SchedulePublished,
            **identity,
            time_bands=bands,
            tariffs=[tariff for _, found in by_sheet for tariff in found],
            residual_bands=residual,
            loss_periods=next((periods for grid, _ in losses if (periods := loss_periods(grid))), None),
            loss_factors=[row for _, rows in losses for row in rows],
        )
    except ValueError as error:
        raise RefusedError(str(error)) from error
    yield from map(Notice, notices)
    yield Found(schedule, source.name)


def _time_bands(by_sheet: Sequence[tuple[Grid, Sequence[DuosTariff]]]) -> list[TimeBand]:
    """Annex 4 repeats Annex 1's bands, and its own are kept only where they differ."""
    tables: dict[BandTable, list[TimeBand]] = {}
    for grid, found in sorted(by_sheet, key=lambda it: min((tariff.annex for tariff in it[1]), default=9)):
        for_ldnos = bool(found) and all(tariff.annex == 4 for tariff in found)
        for rows in time_bands(grid):
            table = rows[0].table
            if for_ldnos and table != "ehv":
                if rows != tables.get(table):
                    table = "ldno-metered" if table == "metered" else "ldno-unmetered"
                    tables[table] = [row.model_copy(update={"table": table}) for row in rows]
            elif tables.setdefault(table, rows) != rows:
                raise RefusedError(f"{grid.sheet.name} has {table} time bands that differ from an earlier sheet's")
    return [row for rows in tables.values() for row in rows]
