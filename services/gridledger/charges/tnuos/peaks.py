"""Three winter peaks, ten clear days apart: the Triads, and the measure of a station with a negative tariff."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from gridledger.core.periods import DAY, Period

CLEAR_DAYS = 10


class Peak(NamedTuple):
    day: dt.date
    period: int
    value: int


def winter_of(year: Period) -> tuple[dt.date, dt.date]:
    """1 November to the end of February."""
    return year.first.replace(month=11), year.last.replace(day=1) - DAY


def three_peaks(candidates: Iterable[Peak]) -> list[Peak]:
    """The highest, then the highest that is clear of those already taken. A tie goes to the earlier."""
    peaks: list[Peak] = []
    for candidate in sorted(candidates, key=lambda peak: (-peak.value, peak.day, peak.period)):
        if all(abs((candidate.day - peak.day).days) > CLEAR_DAYS for peak in peaks):
            peaks.append(candidate)
            if len(peaks) == 3:
                break
    return peaks
