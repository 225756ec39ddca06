"""The layout of a meter export. The two docstrings head a saved layout, so they are written for its editor."""

from typing import Literal, get_args

from pydantic import Field

from gridledger.feeds.items import Unit
from gridledger.feeds.tables.layouts import Column, Layout
from gridledger_events.mpans import Mpan

Channel = Literal["AI", "AE", "RI", "RE"]
Times = Literal["utc", "clock"]
Stamps = Literal["start", "end"]
Minutes = Literal[30, 15, 10, 5, 1]
INTERVALS: tuple[int, ...] = get_args(Minutes)
Role = Literal[
    "mpan", "date", "time", "end-date", "end-time", "period", "value", "channel", "flag", "total", "ignored", "unknown"
]


class MeterColumn(Column):
    """role: mpan, date, time, end-date, end-time, period, value, channel, flag, total, ignored or unknown.
    A value may have a channel (AI, AE, RI or RE), a unit, an mpan, estimated = true and, if a row is a day, a period.
    A flag or a total is for the values of its channel, mpan and period, or for all if it has none.
    """

    role: Role
    channel: Channel | None = None
    unit: Unit | None = None
    period: int | None = Field(default=None, ge=1, le=1500)
    mpan: Mpan | None = None
    estimated: bool = False

    def covers(self, value: "MeterColumn") -> bool:
        """Whether this flag or total is about that column of values."""
        channel = value.channel or ("RI" if "VAr" in (value.unit or "") else "AI")
        return (
            self.channel in (None, channel) and self.period in (None, value.period) and self.mpan in (None, value.mpan)
        )


class MeterLayout(Layout[MeterColumn]):
    """How to read a meter export. Edit it, and give it back with --layout. Above [columns] you may set:
    times = "utc" or "clock"; stamps = "start" or "end"; minutes = 30, 15, 10, 5 or 1; first_period = 1 or 0;
    dates = "day-first", "month-first" or "year-first"; decimal = "point" or "comma"; mpan = "2299000000009";
    unit = "kWh", "Wh", "MWh", "kW" and so on, for values whose column and row give none;
    midnight = "opens" or "closes" the date beside it; words = { X = "estimated", Y = "actual", Z = "RI", Q = "skip" }.
    """

    times: Times | None = None
    stamps: Stamps | None = None
    minutes: Minutes | None = None
    first_period: Literal[0, 1] | None = None
    midnight: Literal["opens", "closes"] | None = None
    mpan: Mpan | None = None
    unit: Unit | None = None
    words: dict[str, Channel | Unit | Literal["actual", "estimated", "skip"]] = {}

    def index_of(self, role: Role) -> int | None:
        return next(iter(self.with_role(role)), None)

    @property
    def is_wide(self) -> bool:
        """Whether a row is a day."""
        return any(column.period for column in self.with_role("value").values())
