"""Charging years, quarters and months, and UK clock days."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo

UK = ZoneInfo("Europe/London")
DAY = dt.timedelta(days=1)


@lru_cache(maxsize=4096)
def start_of(day: dt.date) -> dt.datetime:
    """The moment at which a UK day begins."""
    return dt.datetime.combine(day, dt.time(), UK).astimezone(dt.UTC)


def uk_day(moment: dt.datetime) -> dt.date:
    return moment.astimezone(UK).date()


def days(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def months_after(day: dt.date, months: int) -> dt.date:
    """The first day of the month that many months on."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return dt.date(year, month + 1, 1)


def year_label(first_year: int) -> str:
    return f"{first_year}/{(first_year + 1) % 100:02d}"


@dataclass(frozen=True, order=True)
class Period:
    first: dt.date
    last: dt.date
    label: str

    def __str__(self) -> str:
        return self.label

    def __contains__(self, day: dt.date) -> bool:
        return self.first <= day <= self.last

    def overlaps(self, first: dt.date, last: dt.date) -> bool:
        return first <= self.last and self.first <= last

    @property
    def is_a_day(self) -> bool:
        return self.first == self.last

    @property
    def year(self) -> "Period":
        return year_of(self.first)


def year_of(day: dt.date) -> Period:
    """The charging year, from 1 April."""
    first_year = day.year - (day.month < 4)
    return Period(dt.date(first_year, 4, 1), dt.date(first_year + 1, 3, 31), year_label(first_year))


def quarter_of(day: dt.date) -> Period:
    first = months_after(day, -((day.month - 1) % 3))
    return Period(first, months_after(first, 3) - DAY, f"{year_of(day)}-Q{(day.month - 4) % 12 // 3 + 1}")


def month_of(day: dt.date) -> Period:
    return Period(day.replace(day=1), months_after(day, 1) - DAY, f"{day:%Y-%m}")


def year_named(label: str) -> Period:
    """The charging year `2025/26`."""
    return year_of(dt.date(int(label[:4]), 4, 1))


def period_named(label: str) -> Period:
    """From a period's own label: `2025/26`, `2025/26-Q1`, `2025-10` or `2025-10-31`."""
    if "Q" in label:
        return quarter_of(months_after(year_named(label).first, 3 * (int(label[-1]) - 1)))
    if "/" in label:
        return year_named(label)
    if label.count("-") == 1:
        return month_of(dt.date.fromisoformat(f"{label}-01"))
    day = dt.date.fromisoformat(label)
    return Period(day, day, label)
