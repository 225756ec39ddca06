"""What every day of half-hourly readings has in common."""

import datetime as dt
from functools import lru_cache
from typing import ClassVar, Self

from pydantic import model_validator

from gridledger_events.envelope import Fact
from gridledger_events.fields import Day
from gridledger_events.topics import Topic

PARTIAL = "partial"
"""The remark on a reading that leaves the half hours it lacks as other readings gave them."""


@lru_cache(maxsize=4096)
def periods_in(day: dt.date) -> int:
    """Settlement periods in a UK clock day. The clocks change on the last Sundays of March and October."""
    if day.month in (3, 10) and day.day >= 25 and day.weekday() == 6:
        return 46 if day.month == 3 else 50
    return 48


class DayReading(Fact):
    """One meter's UK clock day. The first field of `ABOUT` names the meter."""

    TOPIC = Topic.SETTLEMENT

    CHANNELS: ClassVar[tuple[str, ...]]
    """The fields that hold a value per settlement period, in the order in which they are stored."""

    date: Day

    @property
    def quality(self) -> int:
        """Among readings of one meter and day, the higher wins before their times are compared."""
        return 0

    @property
    def remark(self) -> str | None:
        """A word that a document built on this reading must pass on."""
        return None

    def earliest_day(self) -> dt.date:
        return self.date + dt.timedelta(days=1)

    @model_validator(mode="after")
    def _one_value_per_period(self) -> Self:
        periods = periods_in(self.date)
        for channel in self.CHANNELS:
            values = getattr(self, channel)
            if values is not None and len(values) != periods:
                raise ValueError(
                    f"{channel} has {len(values)} values, but {self.date} has {periods} settlement periods"
                )
        return self
