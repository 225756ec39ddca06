"""A distributor's "Schedule of charges and other tables". Each table is found by its headings."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.feeds.formats.duos_schedule.ehv import ehv_tariffs
from gridledger.feeds.formats.duos_schedule.grid import Grid, grids_of, title_of
from gridledger.feeds.formats.duos_schedule.identity import identity_of
from gridledger.feeds.formats.duos_schedule.losses import loss_factors, loss_periods
from gridledger.feeds.formats.duos_schedule.residual import residual_bands
from gridledger.feeds.formats.duos_schedule.tariffs import has_rate_headings, is_tariff_header, tariffs
from gridledger.feeds.formats.duos_schedule.times import time_bands
from gridledger.feeds.formats.duos_schedule.unread import CHARGES, tell_of_unread_tables
from gridledger.feeds.items import Finding, Found, Notice, Options, build
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.sheets import Sheet
from gridledger_events.duos_schedule import DuosTariff, LossFactors, ResidualBand, SchedulePublished
from gridledger_events.time_bands import BandTable, TimeBand

_HEADER_WITHIN_ROWS = 60
_FOR_EMBEDDED_NETWORKS: dict[BandTable, BandTable] = {"metered": "ldno-metered", "unmetered": "ldno-unmetered"}


class _Contents(NamedTuple):
    """What one sheet holds."""

    grid: Grid
    tariffs: list[DuosTariff]
    time_bands: list[list[TimeBand]]
    residual_bands: list[ResidualBand]
    loss_factors: list[LossFactors]
    loss_periods: list[str]

    @property
    def annex(self) -> int:
        """A sheet with no tariffs comes after them all."""
        return min((tariff.annex for tariff in self.tariffs), default=9)

    @property
    def is_for_embedded_networks(self) -> bool:
        return {tariff.annex for tariff in self.tariffs} == {4}


def read_duos_schedule(source: Source, sheets: Sequence[Sheet], options: Options) -> Iterator[Finding] | None:
    return _read(source, grids_of(source, sheets), options) if any(map(_holds_tariffs, sheets)) else None


def _holds_tariffs(sheet: Sheet) -> bool:
    """In a sheet that is named as an annex the rates are enough, so that a fault in its other headings is named."""
    is_header = has_rate_headings if CHARGES.search(title_of(sheet)) else is_tariff_header
    return any(map(is_header, islice(sheet.rows(), _HEADER_WITHIN_ROWS)))


def _read(source: Source, grids: Sequence[Grid], options: Options) -> Iterator[Finding]:
    identity, warnings = identity_of(source.name, grids, options)
    sheets = [_contents(grid) for grid in grids]
    for grid in grids:
        yield from grid.findings
    found = [tariff for sheet in sheets for tariff in sheet.tariffs]
    bands = _time_bands(sheets)
    if "metered" not in bands:
        raise RefusedError("its red, amber and green time bands cannot be read, so none of its charges is stored")
    if not found:
        raise RefusedError("none of its tariffs can be read. They need a column of ids, headed as 'Open LLFCs' is")
    try:
        schedule = build(
            SchedulePublished,
            **identity,
            time_bands=[band for table in bands.values() for band in table],
            tariffs=found,
            residual_bands=[band for sheet in sheets for band in sheet.residual_bands],
            loss_periods=next((sheet.loss_periods for sheet in sheets if sheet.loss_periods), None),
            loss_factors=[factors for sheet in sheets for factors in sheet.loss_factors],
        )
    except ValueError as error:
        raise RefusedError(str(error)) from error
    for kind, called in (("unmetered", "black, yellow and green"), ("ehv", "super-red")):
        if kind not in bands and any(tariff.kind == kind and tariff.red for tariff in found):
            yield Notice(f"{source.name}: no {called} time bands were read, so its {kind} tariffs cannot be billed.")
    yield from map(Notice, warnings)
    yield Found(schedule, source.name)


def _contents(grid: Grid) -> _Contents:
    factors, periods = list(loss_factors(grid)), loss_periods(grid)
    contents = _Contents(
        grid,
        tariffs=[*tariffs(grid), *ehv_tariffs(grid)],
        time_bands=list(time_bands(grid)),
        residual_bands=list(residual_bands(grid)),
        loss_factors=factors,
        loss_periods=periods if factors else [],
    )
    tell_of_unread_tables(grid, has_tariffs=bool(contents.tariffs))
    return contents


def _time_bands(sheets: Sequence[_Contents]) -> dict[BandTable, list[TimeBand]]:
    """Annex 4 repeats Annex 1's bands for embedded networks, and its own are kept only where they differ."""
    tables: dict[BandTable, list[TimeBand]] = {}
    for sheet in sorted(sheets, key=lambda sheet: sheet.annex):
        for bands in sheet.time_bands:
            table = bands[0].table
            if bands == tables.get(table):
                continue
            if sheet.is_for_embedded_networks and table in _FOR_EMBEDDED_NETWORKS:
                own = _FOR_EMBEDDED_NETWORKS[table]
                tables[own] = [band.model_copy(update={"table": own}) for band in bands]
            elif table in tables:
                raise RefusedError(
                    f"{sheet.grid.sheet.name} has {table} time bands that differ from an earlier sheet's"
                )
            else:
                tables[table] = bands
    return tables
