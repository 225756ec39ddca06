"""From a meter file's values, in UTC or clock time, to MPANs' readings for UK clock days.

Nothing is placed until the whole file has shown what it can about its times, so the values wait on disk.
"""

import datetime as dt
import pickle
import re
import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.core.money import rounded
from gridledger.core.periods import UK, start_of, uk_day
from gridledger.feeds.items import Finding, Found, Notice, Options, Rejected, build
from gridledger_events.duos import MpanMetered
from gridledger_events.fields import MAX_ENERGY
from gridledger_events.readings import periods_in

Channel = Literal["AI", "AE", "RI", "RE"]
Times = Literal["utc", "clock"]

HALF_HOUR = dt.timedelta(minutes=30)
EXACT_KWH = re.compile(r"[0-9]{1,9}(?:\.(?:[0-9]{3}0*|[0-9]{1,2}))?")
"""A figure matches it in only one way. With two, a row that fails at its end would be retried 2 ** 48 times."""
_FIELDS = dict(zip(("AI", "RI", "RE"), MpanMetered.CHANNELS, strict=True)) | {"AE": MpanMetered.CHANNELS[0]}


class Values(NamedTuple):
    """Half hours in a row on one channel. An empty value was not supplied."""

    mpan: str
    channel: Channel
    estimated: bool
    values: Sequence[str]
    origin: str
    raw: str
    day: dt.date
    period: int = 1
    """The first one's number in the file's day, unless it has a stamp."""
    stamp: dt.datetime | None = None
    whole_day: bool = False
    """Whether the file gives these as all of the day's half hours."""


@dataclass
class MeterFile:
    """A reader sets what its file shows. The options give the rest."""

    name: str
    options: Options
    times: Times | None = None
    stamps: Literal["start", "end"] | None = None
    _rounded: int = 0

    def kwh(self, value: Decimal) -> str:
        if not 0 <= value < MAX_ENERGY:
            raise ValueError("must be a number from 0 to 10,000,000,000")
        to_the_wh = rounded(value, 3)
        self._rounded += to_the_wh != value
        return f"{to_the_wh:f}"

    def readings(self, found: Iterable[Values | Rejected | Notice]) -> Iterator[Finding]:
        zone_matters = stamped = False
        with closing(sqlite3.connect("", check_same_thread=False)) as waiting:
            waiting.execute("CREATE TABLE rows (mpan, pickled)")
            for item in found:
                if not isinstance(item, Values):
                    yield item
                    continue
                stamped |= item.stamp is not None
                zone_matters |= not (item.stamp and item.stamp.tzinfo) and _has_summer_time(item.day)
                waiting.execute("INSERT INTO rows VALUES (?, ?)", (item.mpan, pickle.dumps(tuple(item))))
            self._settle(zone_matters=zone_matters, stamped=stamped)
            for _, rows in groupby(waiting.execute("SELECT * FROM rows ORDER BY mpan, rowid"), lambda row: row[0]):
                yield from self._of_one_mpan([Values(*pickle.loads(row[1])) for row in rows])
        if self._rounded:
            yield Notice(f"{self.name}: {self._rounded:,} value(s) have more than three decimals, and are rounded.")

    def _settle(self, *, zone_matters: bool, stamped: bool) -> None:
        questions = []
        for option, shown, given in (
            ("times", self.times, self.options.times),
            ("stamps", self.stamps, self.options.stamps),
        ):
            if shown and given and shown != given:
                raise RefusedError(f"it shows that --{option} is {shown}, but {given} was given")
        self.times, self.stamps = self.times or self.options.times, self.stamps or self.options.stamps
        if zone_matters and not self.times:
            questions.append("whether it is in UTC or UK clock time (give --times utc or --times clock)")
        if stamped and not self.stamps:
            questions.append("whether a time starts or ends its half hour (give --stamps start or --stamps end)")
        if questions:
            raise RefusedError(f"it does not show {', or '.join(questions)}")

    def _of_one_mpan(self, runs: list[Values]) -> Iterator[Finding]:
        try:
            runs = _in_one_direction(runs)
        except ValueError as error:
            yield _rejected(runs, str(error))
            return
        days: dict[tuple[dt.date, bool], _Day] = defaultdict(_Day)
        for run, start in self._placed(runs):
            if isinstance(start, ValueError):
                yield _rejected([run], str(start))
                continue
            values = run.values
            while values:
                day = uk_day(start)
                offset = (start - start_of(day)) // HALF_HOUR
                count = periods_in(day) - offset
                days[day, run.estimated].add(run, day, offset, values[:count])
                values, start = values[count:], start + count * HALF_HOUR
        for (day, estimated), gathered in sorted(days.items()):
            if gathered.channels:
                yield gathered.reading(day, estimated=estimated)

    def _placed(self, runs: list[Values]) -> Iterator[tuple[Values, dt.datetime | ValueError]]:
        """When each run starts."""
        repeated: dict[tuple[dt.date, Channel], list[tuple[Values, list[dt.datetime]]]] = defaultdict(list)
        stamps = [run.stamp for run in runs if run.stamp]
        newest_first = bool(stamps) and stamps[0].replace(tzinfo=None) > stamps[-1].replace(tzinfo=None)
        for run in reversed(runs) if newest_first else runs:
            if run.stamp is None:
                yield self._numbered(run)
            elif len(starts := self._starts(run.stamp)) > 1:
                repeated[run.day, run.channel].append((run, starts))
            else:
                yield run, starts[0] if starts else ValueError(f"the clocks skip {run.stamp:%H:%M} on {run.day}")
        # When the clocks go back, only its place among the others tells which half hour a stamp means.
        for group in repeated.values():
            in_order = sorted({start for _, starts in group for start in starts})
            told = len(in_order) == len(group) and all(at in it[1] for at, it in zip(in_order, group, strict=True))
            for place, (run, _) in enumerate(group):
                yield run, in_order[place] if told else ValueError("its time comes twice as the clocks go back")

    def _numbered(self, run: Values) -> tuple[Values, dt.datetime | ValueError]:
        clock = self.times == "clock"
        periods, values = periods_in(run.day) if clock else 48, list(run.values)
        if run.whole_day and periods == 46 and len(values) == 48 and not any(values[2:4]):
            del values[2:4]  # The skipped hour is left empty.
        last = run.period + len(values) - 1
        if last > periods or (run.whole_day and last != periods):
            zone = "UK clock time" if clock else "UTC"
            return run, ValueError(f"it runs to half hour {last}, but {run.day} has {periods} in {zone}")
        midnight = start_of(run.day) if clock else dt.datetime.combine(run.day, dt.time(), dt.UTC)
        return run._replace(values=values), midnight + (run.period - 1) * HALF_HOUR

    def _starts(self, stamp: dt.datetime) -> list[dt.datetime]:
        back = HALF_HOUR if self.stamps == "end" else dt.timedelta()
        if stamp.tzinfo or self.times != "clock":
            return [stamp.replace(tzinfo=stamp.tzinfo or dt.UTC).astimezone(dt.UTC) - back]
        # An end is written by the clock as it then stands, or by the clock of its half hour.
        return sorted({*(end - back for end in _instants(stamp)), *_instants(stamp - back)})


class _Day:
    def __init__(self) -> None:
        self.channels: dict[str, list[str | None]] = {}
        self.runs: list[Values] = []
        self.fault: str | None = None

    def add(self, run: Values, day: dt.date, offset: int, values: Sequence[str]) -> None:
        if not any(values):
            return
        self.runs.append(run)
        known = self.channels.setdefault(_FIELDS[run.channel], [None] * periods_in(day))
        if all(values) and not any(known[offset : offset + len(values)]):
            known[offset : offset + len(values)] = values
            return
        for at, value in enumerate(values, offset):
            if value:
                if (earlier := known[at]) and Decimal(earlier) != Decimal(value):
                    self.fault = f"period {at + 1} of {day} is given twice, with different values"
                known[at] = value

    def reading(self, day: dt.date, *, estimated: bool) -> Found | Rejected:
        """One with gaps is marked partial, as the rest of its day or its other channels may be in another file."""
        if self.fault:
            return _rejected(self.runs, self.fault)
        complete = len(self.channels) == len(MpanMetered.CHANNELS) and all(map(all, self.channels.values()))
        channels = {"active_kwh": [None] * periods_in(day)} | self.channels
        flags = {"estimated": estimated or None, "partial": not complete or None}
        try:
            return Found(build(MpanMetered, mpan=self.runs[0].mpan, date=day, **channels, **flags), self.runs[0].origin)
        except ValueError as error:
            return _rejected(self.runs, str(error))


def _in_one_direction(runs: list[Values]) -> list[Values]:
    """An MPAN imports or exports. A file may still give it the other active channel, full of zeros."""
    counts = Counter(run.channel for run in runs)
    if not (counts["AI"] and counts["AE"]):
        return runs
    flowing = {run.channel for run in runs if any(value.strip("0.") for value in run.values)}
    if flowing >= {"AI", "AE"}:
        raise ValueError("it has both active import and active export, which need an MPAN each")
    idle = "AI" if "AE" in flowing else "AE"
    return [run for run in runs if run.channel != idle]


def _rejected(runs: Sequence[Values], reason: str) -> Rejected:
    raw = "\n".join(dict.fromkeys(run.raw for run in runs))
    return Rejected(raw.encode(errors="replace"), runs[0].origin, f"MPAN {runs[0].mpan}: {reason}")


@lru_cache(maxsize=4096)
def _has_summer_time(day: dt.date) -> bool:
    return periods_in(day) != 48 or start_of(day).hour != 0


def _instants(clock: dt.datetime) -> set[dt.datetime]:
    """None in the hour that March skips, and two in the hour that October repeats."""
    candidates = {clock.replace(tzinfo=UK, fold=fold).astimezone(dt.UTC) for fold in (0, 1)}
    return {it for it in candidates if it.astimezone(UK).replace(tzinfo=None) == clock}
