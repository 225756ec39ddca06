"""The tables of time bands: a column for each colour, and a row for each set of days."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import get_args

from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, is_mark
from gridledger.feeds.formats.duos_schedule.headings import FIXED_CHARGE, columns
from gridledger.feeds.formats.duos_schedule.when import has_no_times, read_days, read_times
from gridledger.feeds.items import build
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, cell_name
from gridledger_events.time_bands import BandTable, TimeBand, bands_of, check_cover

_BAND = re.compile("^(superred|red|amber|green|black|yellow)(?:time)?(?:band|period)s?$")  # Amber Time Band
_TITLE = re.compile("^timebandsfor")  # Time Bands for Unmetered Properties
_NOT_CLOCK_TIME = re.compile(r"\b(UTC|GMT)\b")  # All times are GMT

Colours = Mapping[int, str]
"""One table's bands, by column."""


def time_bands(grid: Grid) -> Iterator[list[TimeBand]]:
    """Each table that can be read and covers the half hours as it should. Two may stand side by side."""
    for place, header in enumerate(grid.rows[:-1]):
        left_edge = 0
        for colours in _side_by_side(header):
            rows = grid.rows[place + 1 :]
            days_column = _days_column(rows[0], range(left_edge, min(colours)))
            left_edge = max(colours) + 1
            is_table = len(colours) > 1 or "super-red" in colours.values()
            if is_table and days_column is not None:
                grid.rows_read.add(header.number)
                with grid.setting_aside(header):
                    if bands := list(_read(grid, rows, days_column, colours)):
                        _check_cover(bands, under=cell_name(header, min(colours)))
                        yield bands


def _side_by_side(header: Row) -> list[Colours]:
    """A colour that does not belong with those before it starts another table."""
    tables: list[dict[int, str]] = []
    for at in columns(header, _BAND):
        colour = _BAND.sub(r"\1", key_of(header.cell(at))).replace("superred", "super-red")
        so_far = set(tables[-1].values()) if tables else set()
        if not so_far or colour in so_far or not _table_for(so_far | {colour}):
            tables.append({})
        tables[-1][at] = colour
    return list(tables)


def _table_for(colours: set[str]) -> BandTable | None:
    return next((table for table in get_args(BandTable) if colours <= set(bands_of(table))), None)


def _days_column(first_row: Row, to_the_left: range) -> int | None:
    """The nearest that is filled in, as it may have no heading."""
    return max((at for at in to_the_left if first_row.cell(at) and not is_mark(first_row.cell(at))), default=None)


def _read(grid: Grid, rows: Sequence[Row], days_column: int, colours: Colours) -> Iterator[TimeBand]:
    table = _table_for(set(colours.values()))
    row_with_days = rows[0]
    for row in rows:
        if key_of(row.cell(days_column)).startswith("note"):
            grid.read(row, min(colours), _check_clock_time)
            return
        if any(columns(row, heading) for heading in (FIXED_CHARGE, _TITLE, _BAND)):
            return
        grid.rows_read.add(row.number)
        if not grid.is_blank(row, days_column):  # A merged cell stands for the rows that it spans.
            row_with_days = row
        for at, colour in colours.items():
            # The check of the cover would show times that a stray mark had replaced, but super-red may leave gaps.
            if has_no_times(row.cell(at)) or (table != "ehv" and grid.is_blank(row, at)):
                continue
            times = grid.read(row, at, read_times)
            for days in grid.read(row_with_days, days_column, read_days):
                weekdays, dates = days.weekdays or None, days.seasons or None
                yield build(TimeBand, table=table, band=colour, weekdays=weekdays, dates=dates, times=times)


def _check_cover(bands: Sequence[TimeBand], *, under: str) -> None:
    try:
        check_cover(tuple(bands))
    except ValueError as error:
        raise CellError(f"under cell {under} {error}") from error


def _check_clock_time(note: str) -> None:
    if _NOT_CLOCK_TIME.search(note) and "clock" not in note.lower():
        raise ValueError("must give the times in UK clock time")
