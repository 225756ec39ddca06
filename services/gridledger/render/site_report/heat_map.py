"""A site's demand as a picture with a row for each day and a column for each half hour on the clock."""

import base64
import datetime as dt
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger.charges.duos.bands import clock_half_hours
from gridledger.core.money import kwh
from gridledger.core.periods import days
from gridledger.core.readings import NOT_SUPPLIED
from gridledger.quotes.sites.workings import Site
from gridledger_events.duos_schedule import Direction
from gridledger_events.time_bands import HALF_HOURS, WEEKDAYS, bands_by_half_hour

# From no demand to the most, and then a half hour with no reading. report.css has the same colours for the key.
_RAMP = np.array([(0xF2, 0xF8, 0xF7), (0x8F, 0xD0, 0xC8), (0x1B, 0x7F, 0x9B), (0x10, 0x25, 0x4D)])
_MISSING = (0xE9, 0xC7, 0xDD)
_SHADES = 64
_DEAREST = ("red", "black", "super-red")
_MOST_LABELS = 13


class Span(NamedTuple):
    band: str
    """Empty where an extra-high-voltage tariff has no unit charge."""
    start: int
    half_hours: int

    @property
    def times(self) -> str:
        ends = (divmod(half_hour, 2) for half_hour in (self.start, self.start + self.half_hours))
        return " to ".join(f"{hour:02d}:{30 * half:02d}" for hour, half in ends)


class HeatMap(NamedTuple):
    direction: Direction
    picture: str
    """A data URL."""
    days: int
    labels: dict[int, str]
    """By row."""
    bands: list[tuple[str, tuple[Span, ...]]]
    """Each kind of day, and its time bands."""
    dearest: list[Span]
    most_kw: Decimal
    has_gaps: bool


def heat_map(site: Site) -> HeatMap | None:
    """Of its import, or of its export if it has no import."""
    direction: Direction = "import" if "import" in site.directions else "export"
    metered = {day: wh for month in site.months for day, wh in month.metered.get(direction, {}).items()}
    if not metered:
        return None
    dates = list(days(min(metered), max(metered)))
    grid = np.full((len(dates), HALF_HOURS), NOT_SUPPLIED, np.int64)
    for row, day in zip(grid, dates, strict=True):
        if day in metered:
            # The hour that March skips is drawn empty. Of the hour that October repeats, the second is drawn.
            row[:] = 0
            row[clock_half_hours(day)] = metered[day]
    most = max(int(grid.max()), 0)
    shades = np.where(grid == NOT_SUPPLIED, _SHADES, grid.clip(0) * (_SHADES - 1) // max(most, 1))
    bands = list(_bands(site, direction))
    return HeatMap(
        direction=direction,
        picture=f"data:image/png;base64,{base64.b64encode(_png(shades)).decode()}",
        days=len(dates),
        labels=_labels(dates),
        bands=bands,
        dearest=sorted({span for _, spans in bands for span in spans if span.band in _DEAREST}),
        most_kw=2 * kwh(most),
        has_gaps=bool((grid == NOT_SUPPLIED).any()),
    )


def _bands(site: Site, direction: Direction) -> Iterator[tuple[str, tuple[Span, ...]]]:
    days_with = defaultdict(set)
    for supply in site.supplies:
        if supply.direction == direction and supply.time_bands:
            for day in days(supply.first, supply.last):
                claims = bands_by_half_hour(supply.time_bands, f"{day:%m-%d}", WEEKDAYS[day.weekday()])
                days_with[tuple(_spans(["".join(bands) for bands in claims]))].add(day)
    kinds = sorted(days_with, key=lambda spans: min(day.weekday() for day in days_with[spans]))
    for spans in kinds:
        if any(span.band for span in spans):
            others = {day.weekday() for other in kinds if other != spans for day in days_with[other]}
            own = sorted(days_with[spans])
            is_seasonal = any(day.weekday() in others for day in own)
            months = _runs([f"{day:%b}" for day in own], [day.year * 12 + day.month for day in own])
            weekdays = _runs([f"{day:%a}" for day in own], [day.weekday() for day in own])
            yield f"{weekdays}, {months}" if is_seasonal else weekdays, spans


def _spans(bands: Sequence[str]) -> Iterator[Span]:
    start = 0
    for band, run in groupby(bands):
        span = Span(band, start, len(list(run)))
        start += span.half_hours
        yield span


def _runs(names: Sequence[str], numbers: Sequence[int]) -> str:
    """`Mon-Fri`, for names whose numbers follow one another."""
    named = dict(zip(numbers, names, strict=True))
    starts = [number for number in sorted(named) if number - 1 not in named]
    ends = [number for number in sorted(named) if number + 1 not in named]
    pairs = zip(starts, ends, strict=True)
    return ", ".join(named[start] if start == end else f"{named[start]}–{named[end]}" for start, end in pairs)


def _labels(dates: Sequence[dt.date]) -> dict[int, str]:
    """Each Monday for a few weeks, and each month for longer."""
    if len(dates) <= 7 * _MOST_LABELS:
        return {row: f"{day:%a} {day.day} {day:%b}" for row, day in enumerate(dates) if day.weekday() == 0}
    firsts = [(row, f"{day:%b %Y}") for row, day in enumerate(dates) if day.day == 1]
    return dict(firsts[:: 1 + len(firsts) // _MOST_LABELS])


def _png(shades: NDArray[np.int64]) -> bytes:
    """A pixel for each cell, as an index into a palette. A year of SVG rectangles would be 100 times the size."""
    steps = np.linspace(0, len(_RAMP) - 1, _SHADES)
    palette = np.column_stack([np.interp(steps, range(len(_RAMP)), colour) for colour in _RAMP.T])
    height, width = shades.shape
    unfiltered_rows = np.pad(shades, ((0, 0), (1, 0))).astype(np.uint8)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),
        b"PLTE": palette.astype(np.uint8).tobytes() + bytes(_MISSING),
        b"IDAT": zlib.compress(unfiltered_rows.tobytes()),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in chunks.items()
    )
