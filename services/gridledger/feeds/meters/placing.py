"""From a file's days and times, in UTC or on the clock, to the UK day and the minute of it at which a value starts."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from gridledger.core.periods import UK, start_of, uk_day
from gridledger.feeds.meters.layout import Stamps, Times
from gridledger.feeds.meters.spool import COUNTED, IN_UTC, Values
from gridledger.feeds.tables.blocks import Array, distinct_numbers
from gridledger_events.readings import periods_in

MINUTE = dt.timedelta(minutes=1)
DAY_SPAN = 2048
"""More minutes than any day has. A place is a UK day's ordinal times this, plus the minutes since that day began."""
SKIPPED, TWICE = -1, -2
FAULTS = {SKIPPED: "the clocks skip its time", TWICE: "its time comes twice as the clocks go back"}


@dataclass
class Clock:
    """How a file tells the time."""

    times: Times | None = None
    stamps: Stamps | None = None
    minutes: int = 30
    _places: dict[int, list[int]] = field(default_factory=dict)

    def place(self, values: Values, newest_first: Array) -> Array:
        """Each value's place, or SKIPPED or TWICE. `newest_first` says of each whether its meter's rows run so."""
        keys, codes = distinct_numbers((values.day.astype(np.int64) * DAY_SPAN + values.minute) * 4 + values.basis)
        choices = [self._choices(key) for key in keys]
        places = np.array([own[0] if len(own) == 1 else TWICE if own else SKIPPED for own in choices])[codes]
        # When the clocks go back, only its place among the others tells which half hour a stamp means.
        repeated: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for at in np.flatnonzero(places == TWICE).tolist():
            repeated[values.meter[at], values.day[at], values.channel[at]].append(at)
        for group in repeated.values():
            group.sort(key=values.row.__getitem__, reverse=bool(newest_first[group[0]]))
            in_order = sorted({place for at in group for place in choices[codes[at]]})
            if len(in_order) == len(group) and all(
                place in choices[codes[at]] for place, at in zip(in_order, group, strict=True)
            ):
                places[group] = in_order
        return places

    def _choices(self, key: int) -> list[int]:
        if key not in self._places:
            ordinal, minute = divmod(key // 4, DAY_SPAN)
            starts = self._starts(dt.date.fromordinal(ordinal), minute * MINUTE, key % 4)
            self._places[key] = [_place_of(start) for start in starts]
        return self._places[key]

    def _starts(self, day: dt.date, elapsed: dt.timedelta, basis: int) -> list[dt.datetime]:
        midnight = dt.datetime.combine(day, dt.time(), dt.UTC)
        if basis == COUNTED:
            return [(start_of(day) if self.times == "clock" else midnight) + elapsed]
        back = self.minutes * MINUTE if self.stamps == "end" else dt.timedelta()
        if basis == IN_UTC or self.times != "clock":
            return [midnight + elapsed - back]
        # An end is written by the clock as it then stands, or by the clock of its half hour.
        stamp = midnight.replace(tzinfo=None) + elapsed
        return sorted({*(end - back for end in _instants(stamp)), *_instants(stamp - back)})


@lru_cache(maxsize=4096)
def has_summer_time(day: dt.date) -> bool:
    return periods_in(day) != 48 or start_of(day).hour != 0


def _place_of(start: dt.datetime) -> int:
    day = uk_day(start)
    return day.toordinal() * DAY_SPAN + (start - start_of(day)) // MINUTE


def _instants(clock: dt.datetime) -> set[dt.datetime]:
    """None in the hour that March skips, and two in the hour that October repeats."""
    candidates = {clock.replace(tzinfo=UK, fold=fold).astimezone(dt.UTC) for fold in (0, 1)}
    return {moment for moment in candidates if moment.astimezone(UK).replace(tzinfo=None) == clock}
