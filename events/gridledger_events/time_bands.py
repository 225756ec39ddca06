"""The times at which each of a distributor's unit rates applies. They are UK clock times."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, StringConstraints, model_validator

from gridledger_events.envelope import Record

Band = Literal["red", "amber", "green", "black", "yellow", "super-red"]
BandTable = Literal["metered", "unmetered", "ehv", "ldno-metered", "ldno-unmetered"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
HALF_HOURS = 48
EVERY_DATE = tuple(f"{dt.date(2000, 1, 1) + dt.timedelta(days=day):%m-%d}" for day in range(366))

_TIME = r"(([01][0-9]|2[0-3]):[03]0|24:00)"
_DATE = r"(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"


def bands_of(table: BandTable) -> tuple[Band, ...]:
    """In the order of a tariff's unit rates."""
    if table == "ehv":
        return ("super-red",)
    return ("black", "yellow", "green") if table.endswith("unmetered") else ("red", "amber", "green")


class TimeBand(Record):
    """When one band applies. A bank holiday counts as the weekday on which it falls."""

    table: BandTable
    band: Band
    weekdays: tuple[Weekday, ...] = Field(default=WEEKDAYS, min_length=1, max_length=7)
    dates: tuple[Annotated[str, StringConstraints(pattern=f"^{_DATE}/{_DATE}$")], ...] = Field(
        default=("01-01/12-31",), min_length=1, max_length=24, description="First and last days, such as 11-01/02-29."
    )
    times: tuple[Annotated[str, StringConstraints(pattern=f"^{_TIME}-{_TIME}$")], ...] = Field(
        min_length=1, max_length=24, description="Such as 16:00-19:00."
    )

    @model_validator(mode="after")
    def _belongs_to_its_table(self) -> Self:
        if self.band not in bands_of(self.table):
            raise ValueError(f"the {self.table} table has no {self.band} band")
        return self

    def in_season(self, month_day: str) -> bool:
        spans = (span.split("/") for span in self.dates)
        return any(a <= month_day <= b if a <= b else not b < month_day < a for a, b in spans)

    def half_hours(self) -> list[int]:
        """Counted from midnight. A span may run through midnight, and 00:00-00:00 is the whole day."""
        found: list[int] = []
        for span in self.times:
            start, end = (int(time[:2]) * 2 + int(time[3:]) // 30 for time in span.split("-"))
            count = (end - start) % HALF_HOURS or (0 if start else HALF_HOURS)
            found += ((start + step) % HALF_HOURS for step in range(count))
        return found


def bands_by_half_hour(rows: Sequence[TimeBand], month_day: str, weekday: Weekday) -> list[list[Band]]:
    """The bands that claim each of a day's 48 clock half hours."""
    claims: list[list[Band]] = [[] for _ in range(HALF_HOURS)]
    for row in rows:
        if weekday in row.weekdays and row.in_season(month_day):
            for half_hour in row.half_hours():
                claims[half_hour].append(row.band)
    return claims


@lru_cache(maxsize=256)
def check_cover(rows: tuple[TimeBand, ...]) -> None:
    """One table's rows must put each half hour in exactly one band. Super-red may leave some in none."""
    seasons = {tuple(row.in_season(date) for row in rows): date for date in reversed(EVERY_DATE)}
    for date in sorted(seasons.values()):
        for weekday in WEEKDAYS:
            for half_hour, claims in enumerate(bands_by_half_hour(rows, date, weekday)):
                if len(claims) > 1 or not (claims or rows[0].table == "ehv"):
                    day = dt.date.fromisoformat(f"2000-{date}")
                    raise ValueError(
                        f"the {rows[0].table} time bands put {half_hour // 2:02d}:{half_hour % 2 * 30:02d} on a "
                        f"{weekday.title()} from {day.day} {day:%B} in {' and '.join(claims) or 'no band'}"
                    )
