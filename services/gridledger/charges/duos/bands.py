"""Which time band each settlement period falls in (2.34 to 2.36)."""

import datetime as dt
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gridledger.core.periods import days
from gridledger_events.readings import periods_in
from gridledger_events.time_bands import HALF_HOURS, WEEKDAYS, TimeBand, bands_by_half_hour, bands_of

UNIT_RATES = ("red", "amber", "green")
"""A tariff's unit rates. Black and super-red take the place of red, and yellow that of amber."""


def clock_half_hours(day: dt.date) -> list[int]:
    """Each settlement period's half hour on the clock. 01:00 to 02:00 is skipped in March and repeated in October."""
    shift = periods_in(day) - HALF_HOURS
    return [*range(4 if shift > 0 else 2), *range(4 if shift < 0 else 2, HALF_HOURS)]


@lru_cache(maxsize=1024)
def band_matrix(rows: tuple[TimeBand, ...], first: dt.date, last: dt.date) -> NDArray[np.int64]:
    """A row for each settlement period of the days, with a 1 in the column of the unit rate that it takes."""
    bands = bands_of(rows[0].table) if rows else ()
    matrix = []
    for day in days(first, last):
        claims = bands_by_half_hour(rows, f"{day:%m-%d}", WEEKDAYS[day.weekday()])
        matrix += [[band in claims[half_hour] for band in bands] for half_hour in clock_half_hours(day)]
    return np.pad(np.array(matrix, np.int64), ((0, 0), (0, len(UNIT_RATES) - len(bands))))
