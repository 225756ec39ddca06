"""What a workbook says of a site's other charges: its TNUoS band, and when each of its loss factors applies.

No distributor bills on these, so they serve quotes and are not stored in a ledger.
"""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from gridledger.feeds.formats.duos_schedule.grid import Grid, is_mark, one_line, title_of
from gridledger.feeds.formats.duos_schedule.headings import TARIFF_NAME, TNUOS_BAND, columns, heads_tnuos_mapping
from gridledger.feeds.formats.duos_schedule.losses import PERIOD, loss_period_table
from gridledger.feeds.formats.duos_schedule.when import has_no_times, read_days, read_times
from gridledger.feeds.sources import Source, is_workbook, unpacked
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, workbook_sheets
from gridledger_events.duos_schedule import DuosTariff
from gridledger_events.time_bands import EVERY_DATE, HALF_HOURS, WEEKDAYS, TimeBand

_SHEET_TITLE = re.compile(r"tnuos|mapping|annex ?5|llf|loss", re.IGNORECASE)  # TNUoS Mapping; Annex 5 LLFs
_BAND_IN_NAME = re.compile(r"\bband (\d)\b", re.IGNORECASE)  # LV Site Specific Band 2
_VOLTAGE_IN_NAME = re.compile(r"\b(LV|HV|EHV)\b")  # LV Sub Site Specific
_ALL_OTHER_TIMES = "allothertimes"
UNMETERED = "Unmetered"


@dataclass(frozen=True)
class LossTime:
    """Some of the half hours in which one of a tariff's loss factors applies."""

    factor: int
    """Its place among the factors, from 0."""
    weekdays: Sequence[str]
    dates: frozenset[str]
    half_hours: frozenset[int] | None
    """Counted from midnight on the clock. None stands for all those that no other period has."""


@dataclass(frozen=True)
class SiteTables:
    mapped_bands: Mapping[str, str | None]
    """The TNUoS Mapping sheet, by the letters and digits of each tariff's name. None is no residual."""
    loss_times: Sequence[LossTime]

    def is_mapped(self, tariff: DuosTariff) -> bool:
        """If not, its band is taken from its name."""
        return key_of(_name_in_mapping(tariff)) in self.mapped_bands

    def tnuos_band(self, tariff: DuosTariff) -> str | None:
        """As NESO's residual table spells it, or None if it pays no residual. Raises ValueError if nothing says."""
        if tariff.direction == "export":
            return None
        if tariff.kind == "unmetered":
            return UNMETERED  # The sheet has `n/a (p/kWh charge)`: it pays, but not by the day.
        name = _name_in_mapping(tariff)
        return self.mapped_bands[key_of(name)] if self.is_mapped(tariff) else _band_by_name(name)

    def loss_factors_on(self, day: dt.date) -> list[int] | None:
        """Which factor each of a day's 48 clock half hours takes. None unless the workbook gives each exactly one."""
        weekday, date = WEEKDAYS[day.weekday()], f"{day:%m-%d}"
        today = [time for time in self.loss_times if weekday in time.weekdays and date in time.dates]
        otherwise = {time.factor for time in today if time.half_hours is None}
        chosen = []
        for half_hour in range(HALF_HOURS):
            claims = {time.factor for time in today if half_hour in (time.half_hours or ())} or otherwise
            if len(claims) != 1:
                return None
            chosen.append(min(claims))
        return chosen


def site_tables(path: Path) -> dict[str, SiteTables]:
    """For each workbook in a file, by the name that is the `origin` of its schedule."""
    workbooks = (source for source in unpacked(path) if isinstance(source, Source) and is_workbook(source))
    return {source.name: _tables_of(source) for source in workbooks}


def _tables_of(source: Source) -> SiteTables:
    sheets = [sheet for sheet in workbook_sheets(source) if _SHEET_TITLE.search(title_of(sheet))]
    grids = [Grid(sheet, list(sheet.rows())) for sheet in sheets]
    bands = {name: band for grid in grids for name, band in _mapping(grid)}
    return SiteTables(bands, next(filter(None, map(_loss_times, grids)), []))


def _mapping(grid: Grid) -> Iterator[tuple[str, str | None]]:
    for header, rows in grid.tables(heads_tnuos_mapping):
        name_column, band_column = columns(header, TARIFF_NAME)[0], columns(header, TNUOS_BAND)[0]
        for row in rows:
            if band := one_line(row.cell(band_column)):
                yield key_of(row.cell(name_column)), None if band.lower().startswith("n/a") else band


def _name_in_mapping(tariff: DuosTariff) -> str:
    """An EHV property goes by its own name, and the mapping lists only the bands of such properties."""
    if tariff.kind != "ehv":
        return tariff.name.rpartition(": ")[2]  # without a prefix such as `LDNO LV: `
    if tariff.residual_band is None:
        return tariff.name
    band = f"Band {tariff.residual_band}" if tariff.residual_band else "No Residual"
    return f"Designated EHV Site Specific {band}"


def _band_by_name(name: str) -> str | None:
    """The rule that every published mapping follows, for a workbook without one."""
    words, band, voltage = name.lower(), _BAND_IN_NAME.search(name), _VOLTAGE_IN_NAME.search(name)
    if "no residual" in words or "related mpan" in words:
        return None
    if words.startswith("domestic"):
        return "Domestic"
    if band and words.startswith("non-domestic"):
        return f"LV_NoMIC_{band[1]}"
    if band and voltage:
        return f"{voltage[1]}{band[1]}"
    raise ValueError(f"the workbook does not say which TNUoS residual band {name} is in")


def _loss_times(grid: Grid) -> list[LossTime]:
    """Empty unless every cell of the table can be read."""
    table = loss_period_table(grid)
    try:
        return list(_read_loss_times(*table)) if table else []
    except ValueError:
        return []


def _read_loss_times(header: Row, days_column: int, rows: Sequence[Row]) -> Iterator[LossTime]:
    for row in rows:
        for factor, at in enumerate(columns(header, PERIOD)):
            cell = row.cell(at)
            if has_no_times(cell) or is_mark(cell):
                continue
            half_hours = None if key_of(cell) == _ALL_OTHER_TIMES else _half_hours(read_times(cell))
            for days in read_days(row.cell(days_column)):
                yield LossTime(factor, days.weekdays or WEEKDAYS, frozenset(days.dates or EVERY_DATE), half_hours)


def _half_hours(times: Sequence[str]) -> frozenset[int]:
    return frozenset(TimeBand(table="metered", band="green", times=tuple(times)).half_hours())
