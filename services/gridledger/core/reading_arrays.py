"""Many packed readings at once: side by side as one array, or laid over one another."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger.core.readings import NOT_SUPPLIED, Reading, Readings
from gridledger_events.readings import DayReading, periods_in

NO_READING = -1


class Stack(NamedTuple):
    wh: NDArray[np.int64]
    """By channel, meter and half hour, with NOT_SUPPLIED in the gaps."""
    quality: NDArray[np.int64]
    """By meter and day, with NO_READING in the gaps."""


def stacked(readings: Readings, kind: type[DayReading], meters: Sequence[str], days: Sequence[dt.date]) -> Stack:
    channels = range(len(kind.CHANNELS))
    wh = np.full((len(channels), len(meters), sum(map(periods_in, days))), NOT_SUPPLIED, np.int64)
    quality = np.full((len(meters), len(days)), NO_READING, np.int64)
    start = 0
    for column, day in enumerate(days):
        periods = periods_in(day)
        found = [readings.get((meter, day)) for meter in meters]
        quality[:, column] = [reading.quality if reading else NO_READING for reading in found]
        # Readings that are packed alike are unpacked in one step.
        alike: dict[bytes, dict[int, bytes]] = defaultdict(dict)
        for row, reading in enumerate(found):
            if reading:
                alike[reading.packed[:2]][row] = reading.packed[2:]
        for (width, present), packed in alike.items():
            values = np.frombuffer(b"".join(packed.values()), f"<i{width}").reshape(len(packed), -1, periods)
            rows = slice(None) if len(packed) == len(meters) else list(packed)
            for place, channel in enumerate(channel for channel in channels if present >> channel & 1):
                wh[channel, rows, start : start + periods] = values[:, place]
        start += periods
    return Stack(wh, quality)


def overlaid(top: Reading, under: Reading) -> Reading:
    """`top` with its gaps filled from a lesser reading of the same day. It is as good as its worst part."""
    upper, lower = (stacked({("", top.day): reading}, top.kind, [""], [top.day]).wh for reading in (top, under))
    taken = (upper == NOT_SUPPLIED) & (lower != NOT_SUPPLIED)
    packed = bytes((8, (1 << len(top.kind.CHANNELS)) - 1)) + np.where(taken, lower, upper).astype("<i8").tobytes()
    return top._replace(packed=packed, quality=under.quality if taken.any() else top.quality, remark=under.remark)
