"""Gathering a file's values into a reading for each MPAN and UK clock day, with estimates apart from actuals."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridledger.core.periods import DAY
from gridledger.feeds.items import Finding, Notice, Rejected, Written
from gridledger.feeds.meters.amounts import PER_WH, as_kwh
from gridledger.feeds.meters.placing import DAY_SPAN, FAULTS, Clock
from gridledger.feeds.meters.spool import CHANNELS, COUNTED, Spool, Values
from gridledger.feeds.tables.blocks import Array, distinct_numbers
from gridledger_events.duos import MpanMetered
from gridledger_events.readings import periods_in

_AI, _AE = CHANNELS.index("AI"), CHANNELS.index("AE")
_FIELD_OF = np.array([0, 0, 1, 2])
"""For each of CHANNELS, its place in `MpanMetered.CHANNELS`."""
_FIELDS = [name.encode() for name in MpanMetered.CHANNELS]
_DAYS_SPAN = 2**20
"""More than any day's ordinal, so that a meter and a day make one number."""
_READING_SPAN = len(CHANNELS) * DAY_SPAN
"""How many of `_keys` one reading has."""
_ROWS_HELD = 500_000
_HOURS_THAT_SHOW_HOURLY = 12


class Rows(NamedTuple):
    """How to speak of a file's rows."""

    origin: Callable[[int], str]
    raw: Callable[[Array], dict[int, str]]
    """May cost a pass over the file."""


class _Placed(NamedTuple):
    values: Values
    places: Array

    def take(self, which: Array) -> "_Placed":
        return _Placed(self.values.take(which), self.places[which])

    def without(self, unwanted: Array) -> "_Placed":
        return self.take(np.flatnonzero(~unwanted)) if unwanted.any() else self

    @property
    def meter_day(self) -> Array:
        return self.values.meter.astype(np.int64) * _DAYS_SPAN + self.places // DAY_SPAN

    @property
    def minute(self) -> Array:
        return self.places % DAY_SPAN

    def half_hour(self, at: int) -> str:
        day, minute = divmod(int(self.places[at]), DAY_SPAN)
        return f"period {minute // 30 + 1} of {dt.date.fromordinal(day)}"


@dataclass
class Gathering:
    name: str
    spool: Spool
    clock: Clock
    rows: Rows
    _mpans: list[str] = field(default_factory=list)
    _set_aside: list[tuple[Array, str]] = field(default_factory=list)
    _rounded: int = 0

    def readings(self) -> Iterator[Finding]:
        self._mpans = list(self.spool.mpans)
        for values in self.spool.by_meters():
            yield from self._of_some_meters(values)
            if sum(len(rows) for rows, _ in self._set_aside) > _ROWS_HELD:
                yield from self._rejections()
        yield from self._rejections()
        if self._rounded:
            yield Notice(f"{self.name}: {self._rounded:,} value(s) have more than three decimals, and are rounded.")

    def _of_some_meters(self, values: Values) -> Iterator[Written]:
        values = self._in_one_direction(values)
        if not len(values.meter):
            return
        newest_first = _newest_first(values)
        placed = _Placed(values, self.clock.place(values, newest_first[values.meter]))
        lost = placed.places < 0
        placed = self._less(placed, lost, values.row, lambda at: FAULTS[int(placed.places[at])])
        placed = self._on_the_grid(placed)
        placed = self._added_up(placed) if self.clock.minutes < 30 else self._not_hourly(placed)
        yield from self._as_readings(self._agreeing(placed), newest_first)

    def _less(self, placed: _Placed, faulty: Array, units: Array, reason: Callable[[int], str]) -> _Placed:
        """Set aside every unit, such as a meter's day, that has a faulty value. The reason is that value's."""
        if not faulty.any():
            return placed
        spoilt, firsts = np.unique(units[faulty], return_index=True)
        unwanted = np.isin(units, spoilt)
        order = np.argsort(units[unwanted], kind="stable")
        rows = np.split(placed.values.row[unwanted][order], np.searchsorted(units[unwanted][order], spoilt[1:]))
        for own, at in zip(rows, np.flatnonzero(faulty)[firsts].tolist(), strict=True):
            self._set_aside.append((np.unique(own), f"MPAN {self._mpans[placed.values.meter[at]]}: {reason(at)}"))
        return placed.without(unwanted)

    def _in_one_direction(self, values: Values) -> Values:
        """An MPAN imports or exports. A file may still give it the other active channel, full of zeros."""
        if not (values.channel == _AE).any():
            return values

        def meter_has(channel: int, least: int) -> Array:
            return np.isin(values.meter, values.meter[(values.channel == channel) & (values.amount >= least)])

        imports, exports = meter_has(_AI, PER_WH // 2), meter_has(_AE, PER_WH // 2)
        idle = np.where(values.channel == _AI, exports, (values.channel == _AE) & ~exports & meter_has(_AI, 0))
        both = imports & exports
        reason = "it has both active import and active export, which need an MPAN each"
        self._less(_Placed(values, values.row), both, values.meter, lambda _at: reason)
        return values.where(~(idle | both))

    def _on_the_grid(self, placed: _Placed) -> _Placed:
        """A time between the others shows that they may not cover what they seem to."""
        minutes = self.clock.minutes
        reason = f"has a time that is not on the file's {minutes}-minute steps"
        astray = placed.minute % minutes != 0
        return self._less(placed, astray, placed.meter_day, lambda at: f"{placed.half_hour(at)} {reason}")

    def _not_hourly(self, placed: _Placed) -> _Placed:
        """One meter of a half-hourly file may be read by the hour."""
        if not len(placed.places) or placed.values.basis[0] == COUNTED:
            return placed
        _, days = distinct_numbers(placed.meter_day * len(CHANNELS) + placed.values.channel)
        counts, past_the_hour = np.bincount(days), np.bincount(days, placed.minute % 60 == 30)
        hourly = (counts >= _HOURS_THAT_SHOW_HOURLY) & ((past_the_hour == 0) | (past_the_hour == counts))
        if hourly.any():  # Rows that are repeated do not count.
            distinct = np.bincount(np.unique(days * DAY_SPAN + placed.minute) // DAY_SPAN)
            hourly &= distinct >= _HOURS_THAT_SHOW_HOURLY
        reason = "is one of a day of values an hour apart, which are not half-hourly"
        return self._less(placed, hourly[days], placed.meter_day, lambda at: f"{placed.half_hour(at)} {reason}")

    def _added_up(self, placed: _Placed) -> _Placed:
        """Parts into half hours. One with an estimated part is an estimate, and one that lacks a part is set aside."""
        placed = self._agreeing(placed)
        parts = (placed.meter_day * len(CHANNELS) + placed.values.channel) * DAY_SPAN + placed.minute
        order = np.lexsort((placed.values.estimated, parts))
        placed = placed.take(order[_starts(parts[order])])  # An actual part beats its estimate.

        def half_hours() -> Array:
            return (placed.meter_day * len(CHANNELS) + placed.values.channel) * DAY_SPAN + placed.minute // 30

        _, codes = distinct_numbers(half_hours())
        short = np.bincount(codes)[codes] < 30 // self.clock.minutes
        reason = f"lacks one of its {self.clock.minutes}-minute values"
        placed = self._less(placed, short, codes, lambda at: f"{placed.half_hour(at)} {reason}")
        if not len(placed.places):
            return placed
        starts = _starts(half_hours())
        amounts = np.add.reduceat(placed.values.amount, starts)
        estimated = np.maximum.reduceat(placed.values.estimated, starts)
        summed = placed.take(starts)
        return _Placed(summed.values._replace(amount=amounts, estimated=estimated, text=as_kwh(amounts)), summed.places)

    def _agreeing(self, placed: _Placed) -> _Placed:
        """In the order of the readings' values. A day is set aside if it has two different values for one time."""
        keys = _keys(placed)
        if (np.diff(keys) > 0).all():
            return placed
        order = np.argsort(keys, kind="stable")
        ordered, keys = placed.take(order), keys[order]
        wh = (ordered.values.amount + PER_WH // 2) // PER_WH
        clashes = np.concatenate([[False], (np.diff(keys) == 0) & (np.diff(wh) != 0)])
        reason = "is given twice, with different values"
        return self._less(ordered, clashes, keys // _READING_SPAN, lambda at: f"{ordered.half_hour(at)} {reason}")

    def _as_readings(self, placed: _Placed, newest_first: Array) -> Iterator[Written]:
        if not len(placed.places):
            return
        keys, values = _keys(placed), placed.values
        self._rounded += int(np.count_nonzero(values.amount % PER_WH))
        starts = _starts(keys // _READING_SPAN)
        first_rows = np.where(
            newest_first[values.meter[starts]],
            np.maximum.reduceat(values.row, starts),
            np.minimum.reduceat(values.row, starts),
        )
        channels = _channels(placed, keys)
        for meter, ordinal, estimated, row, count in zip(
            values.meter[starts].tolist(),
            (placed.places[starts] // DAY_SPAN).tolist(),
            values.estimated[starts].tolist(),
            first_rows.tolist(),
            np.diff(np.searchsorted(_starts(keys // DAY_SPAN), [*starts, len(keys)])).tolist(),
            strict=True,
        ):
            day = dt.date.fromordinal(ordinal)
            own = dict(islice(channels, count))
            yield _written(self._mpans[meter], day, own, self.rows.origin(row), estimated=estimated)

    def _rejections(self) -> Iterator[Rejected]:
        if self._set_aside:
            raw = self.rows.raw(np.unique(np.concatenate([rows for rows, _ in self._set_aside])))
            for rows, reason in self._set_aside:
                content = "\n".join(raw[row] for row in rows.tolist()).encode(errors="replace")
                yield Rejected(content, self.rows.origin(int(rows[0])), reason)
            self._set_aside.clear()


def _keys(placed: _Placed) -> Array:
    """They sort by meter, day, estimated, field and minute."""
    reading = placed.meter_day * 2 + placed.values.estimated
    channel = reading * len(CHANNELS) + _FIELD_OF[placed.values.channel]
    return channel * DAY_SPAN + placed.minute


def _starts(keys: Array) -> Array:
    """Where each run of equal keys starts."""
    return np.flatnonzero(np.diff(keys, prepend=-1))


def _newest_first(values: Values) -> Array:
    """For each meter, whether its last stamp is earlier than its first."""
    meters = int(values.meter.max(initial=0)) + 1
    stamps = np.where(values.basis == COUNTED, 0, values.day.astype(np.int64) * DAY_SPAN + values.minute)
    first, last = np.zeros(meters, np.int64), np.zeros(meters, np.int64)
    first[values.meter[::-1]], last[values.meter] = stamps[::-1], stamps  # Of many assigned, the last stays.
    return first > last


def _channels(placed: _Placed, keys: Array) -> Iterator[tuple[int, bytes]]:
    """Each reading's fields in turn, with their values parted by commas."""
    starts = _starts(keys // DAY_SPAN)
    ordinals, days = distinct_numbers(placed.places[starts] // DAY_SPAN)
    periods = np.array([periods_in(dt.date.fromordinal(ordinal)) for ordinal in ordinals])[days]
    offsets = np.concatenate([[0], np.cumsum(periods)])
    # Which value goes in each half hour. Of equal values for one, the last is kept.
    chosen = np.full(offsets[-1], -1)
    chosen[np.repeat(offsets[:-1], np.diff(starts, append=len(keys))) + placed.minute // 30] = np.arange(len(keys))
    text = placed.values.text.take(pa.array(chosen, mask=chosen < 0)).fill_null("null")
    joined = pc.binary_join(pa.ListArray.from_arrays(offsets.astype(np.int32), text), ",").cast(pa.binary())
    fields = _FIELD_OF[placed.values.channel[starts]].tolist()
    return zip(fields, joined.to_pylist(), strict=True)


def _written(mpan: str, day: dt.date, channels: dict[int, bytes], origin: str, *, estimated: bool) -> Written:
    """As `MpanMetered` writes itself, since a fact's id comes from these bytes.

    One with gaps is marked partial, as the rest of its day or its other channels may be in another file.
    """
    if 0 not in channels:
        channels = {0: b",".join([b"null"] * periods_in(day)), **channels}
    data = numeric = f'{{"date":"{day}","mpan":"{mpan}"'.encode()
    partial = len(channels) < len(_FIELDS)
    for number, listed in channels.items():
        quoted = b'"%b"' % listed.replace(b",", b'","')
        if b"n" in listed:
            quoted, partial = quoted.replace(b'"null"', b"null"), True
        data += b',"%b":[%b]' % (_FIELDS[number], quoted)
        numeric += b',"%b":[%b]' % (_FIELDS[number], listed)
    end = b',"estimated":true' * estimated + b',"partial":true' * partial + b"}"
    return Written(MpanMetered.TYPE, data + end, origin, day + DAY, numeric + end)
