"""Which days a quote prices."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from gridledger.core.errors import RefusedError, listing, shortened
from gridledger.core.periods import DAY, Period, month_of, quarter_of, year_named
from gridledger.core.readings import NOT_SUPPLIED, Reading
from gridledger.feeds.tables.cells import read_year

_MONTH = re.compile(r"[0-9]{4}-[0-9]{2}")  # 2026-09
_QUARTER = re.compile(r"(?P<year>.+)-Q(?P<number>[1-4])")  # 2026/27-Q2
_PERIODS_IN_AN_HOUR = 2


def read_period(text: str) -> Period:
    """A month (2026-09), a quarter, a charging year (2026/27), or a first and last day (2026-09-15..2026-10-14)."""
    try:
        if _MONTH.fullmatch(text) and int(text[5:]) <= 12:
            return month_of(dt.date.fromisoformat(f"{text}-01"))
        if quarter := _QUARTER.fullmatch(text):
            year = year_named(read_year(quarter["year"]))
            return quarter_of(list(_months(year.first, year.last))[3 * (int(quarter["number"]) - 1)].first)
        if ".." not in text:
            return year_named(read_year(text))
        first, last = map(dt.date.fromisoformat, text.split(".."))
        if first <= last:
            return Period(first, last, text)
    except ValueError:
        pass
    raise RefusedError(
        f"The period {shortened(text)} is not a month (2026-09), a charging year (2026/27), "
        "or a first and last day (2026-09-15..2026-10-14)."
    )


def months_to_price(
    readings: Mapping[dt.date, Sequence[Reading]], wanted: Period | None
) -> tuple[list[Period], list[str]]:
    """Each month that has a reading, cut to the wanted days or else to the first and last that were read.

    `readings` are a site's, by day. Also gives notes on the days that this leaves out.
    """
    read = sorted(day for day in readings if wanted is None or day in wanted)
    notes = []
    if wanted is None and len(read) > 1 and all(map(_has_only_its_first_hour, readings[read[-1]])):
        notes.append(f"{read.pop()} has readings only until 01:00, as when a file is in UTC, and is not priced.")
    if not read:
        return [], notes
    first, last = (wanted.first, wanted.last) if wanted else (read[0], read[-1])
    labels = {month_of(day).label for day in read}
    months = list(_months(first, last))
    if unread := [month for month in months if month.label not in labels]:
        notes.append(f"There are no readings for {in_words(unread)}, so nothing is priced for that time.")
    months = [month for month in months if month.label in labels]
    if wanted is None:
        notes += [
            f"{month} is priced from {month.first} to {month.last} alone, as the readings cover no more of it. "
            f"--period {month} prices the whole month."
            for month in months
            if month != month_of(month.first)
        ]
    return months, notes


def in_words(months: Collection[Period]) -> str:
    """`2026-04 to 2026-06, 2026-09`."""
    runs: list[list[Period]] = []
    for month in sorted({month_of(month.first) for month in months}):
        if runs and runs[-1][-1].last + DAY == month.first:
            runs[-1].append(month)
        else:
            runs.append([month])
    return listing(f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs)


def _months(first: dt.date, last: dt.date) -> Iterator[Period]:
    while first <= last:
        month = month_of(first)
        yield Period(first, min(month.last, last), month.label)
        first = month.last + DAY


def _has_only_its_first_hour(reading: Reading) -> bool:
    """In summer, a UTC day ends at 01:00 on the next clock day."""
    active = reading.wh("active_kwh")
    return active is None or bool((active[_PERIODS_IN_AN_HOUR:] == NOT_SUPPLIED).all())
