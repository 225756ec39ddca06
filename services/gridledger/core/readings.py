"""Days of half-hourly readings as integer Wh, and their packed form."""

import datetime as dt
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger_events.fields import ENERGY_MEANING
from gridledger_events.readings import DayReading, periods_in

NOT_SUPPLIED = -1
HEADER_BYTES = 2
"""Before the values of a packed reading."""
_NARROW, _WIDE = np.dtype("<i4"), np.dtype("<i8")


@dataclass(frozen=True)
class ReadingSpan:
    """Readings that a charge needs."""

    kind: type[DayReading]
    meters: Sequence[str]
    first: dt.date
    last: dt.date


class Reading(NamedTuple):
    """The best reading known for a meter and day."""

    kind: type[DayReading]
    day: dt.date
    quality: int
    remark: str | None
    position: int
    packed: bytes

    def wh(self, channel: str) -> NDArray[np.int64] | None:
        """A value per settlement period, or None if the reading has no such channel."""
        width, present = self.packed[:2]
        bit = 1 << self.kind.CHANNELS.index(channel)
        if not present & bit:
            return None
        periods = periods_in(self.day)
        offset = HEADER_BYTES + (present & (bit - 1)).bit_count() * periods * width
        return np.frombuffer(self.packed, _NARROW if width == 4 else _WIDE, periods, offset).astype(np.int64)

    def total_wh(self, channel: str) -> int:
        values = self.wh(channel)
        return 0 if values is None else int(values.sum(where=values != NOT_SUPPLIED))


Readings = Mapping[tuple[str, dt.date], Reading]
"""By meter and day."""


def pack(readings: Sequence[DayReading]) -> list[bytes | ValueError]:
    """Pack many readings at once. One with a fraction of a Wh gives an error in its place.

    The form is a byte for the width of a value (4 or 8), a byte with a bit for each channel that is
    present, then those channels' values as little-endian integers.
    """
    doubles, layouts = [], []
    for reading in readings:
        present = count = 0
        for index, channel in enumerate(reading.CHANNELS):
            if (values := getattr(reading, channel)) is not None:
                doubles.append(_as_doubles(values))
                present |= 1 << index
                count += len(values)
        layouts.append((present, count))
    kwh = np.frombuffer(b"".join(doubles), np.float64)
    supplied = ~np.isnan(kwh)
    wh = np.where(supplied, np.rint(kwh * 1000), NOT_SUPPLIED).astype(_WIDE)
    inexact = supplied & (wh / 1000 != kwh)
    unusual = inexact | (wh > np.iinfo(_NARROW).max)
    any_unusual, narrow = bool(unusual.any()), wh.astype(_NARROW).tobytes()

    packed: list[bytes | ValueError] = []
    start = 0
    for reading, (present, count) in zip(readings, layouts, strict=True):
        end = start + count
        if not (any_unusual and unusual[start:end].any()):
            packed.append(bytes((4, present)) + narrow[start * 4 : end * 4])
        elif inexact[start:end].any():
            packed.append(_too_precise(reading, int(inexact[start:end].argmax())))
        else:
            packed.append(bytes((8, present)) + wh[start:end].tobytes())
        start = end
    return packed


def narrow_values(packed: bytes) -> tuple[bytes | None, int]:
    """Its values if each fits in four bytes, and how many channels they make."""
    width, present = packed[:HEADER_BYTES]
    return packed[HEADER_BYTES:] if width == _NARROW.itemsize else None, present.bit_count()


def _as_doubles(values: Sequence[float | str | None]) -> bytes:
    try:
        return struct.pack(f"{len(values)}d", *values)
    except struct.error:  # some are text, or not supplied
        return np.array(values, np.float64).tobytes()


def _too_precise(reading: DayReading, offset: int) -> ValueError:
    which, index = divmod(offset, periods_in(reading.date))
    channel = [name for name in reading.CHANNELS if getattr(reading, name) is not None][which]
    return ValueError(f"data.{channel}[{index}] {ENERGY_MEANING}, but is {getattr(reading, channel)[index]}")
