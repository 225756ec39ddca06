"""D0036 and D0379, half-hourly advances. The layouts are third parties', not checked against a specification."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds import text
from gridledger.feeds.items import Finding, Notice, Options, Rejected
from gridledger.feeds.meters.amounts import amounts_in, as_kwh, read_figures
from gridledger.feeds.meters.days import Gathering, Rows
from gridledger.feeds.meters.layout import Times
from gridledger.feeds.meters.placing import Clock, has_summer_time
from gridledger.feeds.meters.spool import CHANNELS, COUNTED, Spool, Values, spooling
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.blocks import Array
from gridledger.feeds.tables.lines import Lines, lines_of
from gridledger.feeds.tables.sheets import Sheet
from gridledger_events.mpans import mpan_core
from gridledger_events.readings import periods_in

_BLANKS = " \r\n\x1a"
_LONGEST_DAY = 10_000
_VALUE = re.compile(r"[0-9]{1,9}(\.[0-9]{1,30})?|\.[0-9]{1,12}")
_DATE = re.compile(r"(19|20|21)[0-9]{6}")
_NUMBERS = Sheet("", lambda: iter(()))


class _Flow(NamedTuple):
    """Its name, and the types of its records."""

    name: str
    meter: str
    day: str
    half_hour: str
    times: Times | None


_FLOWS = {
    "D0036001": _Flow("D0036", "101", "102", "103", None),
    "D0379001": _Flow("D0379", "25B", "26B", "66L", "utc"),
}


class _Day(NamedTuple):
    """A day's record, by its place among some lines, with the meter's record above it."""

    place: int
    beyond: int
    meter: str
    record: str


def read_flow(source: Source, flow_name: str, options: Options) -> Iterator[Finding]:
    if flow_name not in _FLOWS:
        raise RefusedError(f"it is the data flow {shortened(flow_name)}, and only {' and '.join(_FLOWS)} can be read")
    with spooling() as spool:
        reader = _FlowReader(source, _FLOWS[flow_name], options, spool)
        yield from reader.spool_values()
        rows = Rows(reader.origin, reader.raw)
        yield from Gathering(source.name, spool, Clock(reader.settled_times()), rows).readings()


@dataclass
class _FlowReader:
    source: Source
    flow: _Flow
    options: Options
    spool: Spool
    _shown: Times | None = None
    _in_summer: bool = False
    _meter: str = ""
    _records: int = 0
    _meters: int = 0
    _started: bool = False
    _trailer: list[str] = field(default_factory=list)

    def origin(self, line: int) -> str:
        return f"{self.source.name} line {line}"

    def spool_values(self) -> Iterator[Rejected | Notice]:
        """The readings wait until this has ended, so a file that is cut short stores nothing."""
        self._shown, unfinished = self.flow.times, b""
        for more in lines_of(self.source):
            lines = Lines.of(more.first - unfinished.count(b"\n"), unfinished + more.content) if unfinished else more
            plain = np.asarray(pc.match_substring_regex(lines.as_array(), self._plain_half_hour))
            days, open_day = self._days(lines, plain)
            yield from self._add(lines, plain, days)
            unfinished = b"" if open_day is None else lines.since(open_day)
            if unfinished.count(b"\n") > _LONGEST_DAY:
                raise RefusedError(f"the day at line {lines.first + (open_day or 0)} has over {_LONGEST_DAY:,} lines")
            self.options.watcher.progress(f"reading line {more.first:,}")
        if not self._trailer:
            raise RefusedError("it has no ZPT trailer, so it may have been cut short")
        yield from self._check_trailer()

    def settled_times(self) -> Times | None:
        given = self.options.times
        if self._shown and given and self._shown != given and self._in_summer:
            raise RefusedError(f"it shows that --times is {self._shown}, but {given} was given")
        if self._in_summer and not (self._shown or given):
            raise RefusedError(
                "it does not show whether it is in UTC or UK clock time (give --times utc or --times clock)"
            )
        return self._shown or given

    def raw(self, numbers: Array) -> dict[int, str]:
        """The days that start at these lines, each under its meter's record."""
        wanted, meter, day = set(numbers.tolist()), "", None
        found: dict[int, list[str]] = {}
        for number, line in enumerate((line.strip(_BLANKS) for line in text.lines(self.source)), 1):
            if line.startswith(self.flow.half_hour):
                if day:
                    day.append(line)
            elif line:
                meter = line if line.startswith(self.flow.meter) else meter
                day = found.setdefault(number, [meter, line]) if number in wanted else None
        return {number: "\n".join(lines) for number, lines in found.items()}

    @property
    def _plain_half_hour(self) -> str:
        """`103|A|12.5|`. Any other line is looked at alone."""
        return rf"^{self.flow.half_hour}\|[AE]\|[0-9]{{1,9}}(?:\.[0-9]{{1,12}})?\|?\n$"

    def _days(self, lines: Lines, plain: Array) -> tuple[list[_Day], int | None]:
        """The days that end among these lines, and where the one that may go on starts."""
        days: list[_Day] = []
        day: tuple[int, str] | None = None
        previous = -1
        for place in [*np.flatnonzero(~plain).tolist(), len(lines)]:
            if place > previous + 1 and not day:
                self._refuse(lines.first + previous + 1, self.flow.half_hour)
            previous = place
            line = lines.line(place).strip(_BLANKS) if place < len(lines) else ""
            record = line.partition("|")[0]
            if not line or (day and record == self.flow.half_hour):
                continue
            if day:
                days.append(_Day(day[0], place, self._meter, day[1]))
            day = (place, line) if record == self.flow.day and self._meter and not self._trailer else None
            if not day:
                self._note(lines.first + place, record, line)
        return days, day[0] if day else None

    def _note(self, number: int, record: str, line: str) -> None:
        """A record that is no part of a day."""
        if record == self.flow.meter and not self._trailer:
            self._meter, self._meters, self._records = line, self._meters + 1, self._records + 1
        elif record == "ZPT" and not self._trailer:
            self._trailer = f"{line}||||".split("|")
        elif record == "ZHV" and not self._started:
            self._started = True
        else:
            self._refuse(number, record)

    def _refuse(self, number: int, record: str) -> None:
        if self._trailer:
            raise RefusedError(f"line {number} comes after its ZPT trailer")
        raise RefusedError(
            f"line {number} is a {shortened(record)} record, which does not belong there in a {self.flow.name}"
        )

    def _check_trailer(self) -> Iterator[Notice]:
        records, meters = self._trailer[2][:20], self._trailer[4][:20]
        if records.isdecimal() and int(records) not in (self._records, self._records + 2):
            yield Notice(f"{self.source.name} has {self._records:,} records, but its trailer seems to count {records}.")
        if self.flow.name == "D0379" and meters.isdecimal() and int(meters) != self._meters:
            yield Notice(f"{self.source.name} has {self._meters:,} meters, but its trailer seems to count {meters}.")

    def _add(self, lines: Lines, plain: Array, days: list[_Day]) -> Iterator[Rejected]:
        odd_before = np.concatenate([[0], np.cumsum(~plain)])
        headers, parts = [], []
        tidied: list[str] = []
        for day in days:
            places = range(day.place + 1, day.beyond)
            is_plain = odd_before[day.beyond] == odd_before[day.place + 1]
            records = [] if is_plain else [line for at in places if (line := lines.line(at).strip(_BLANKS))]
            count = len(places) if is_plain else len(records)
            self._records += 1 + count
            try:
                header = self._header(day, count, records)
            except ValueError as error:
                raw = "\n".join([day.meter, day.record, *(records or map(lines.line, places))])
                yield Rejected(raw.encode(errors="replace"), self.origin(lines.first + day.place), str(error))
                continue
            # A day with an odd line is written again plainly, after the lines of the file.
            parts.append(day.place + 1 if is_plain else len(lines) + len(tidied))
            tidied += [_tidied(record) for record in records]
            headers.append((*header, lines.first + day.place, count))
        if headers:
            every_line = pa.concat_arrays([lines.as_array(), pa.array(tidied, pa.string())])
            self.spool.add(_values(every_line, np.array(parts), np.array(headers).T))

    def _header(self, day: _Day, count: int, odd_records: list[str]) -> tuple[int, int, int]:
        """The meter, the channel and the date of a day that is sound."""
        (mpan, channel), date = _meter_record(day.meter), _day_record(day.record)
        for number, record in enumerate(odd_records, 1):
            _check_half_hour(number, record)
        expected = {"utc": [48], "clock": [periods_in(date)], None: [48, periods_in(date)]}[self._shown]
        if count not in expected:
            raise ValueError(f"{date} has {count} half hours for MPAN {mpan}, which is not a whole day")
        if periods_in(date) != 48:
            self._shown = "utc" if count == 48 else "clock"
        self._in_summer |= has_summer_time(date)
        return self.spool.number_of(mpan), channel, date.toordinal()


def _values(lines: pa.Array, firsts: Array, headers: Array) -> Values:
    """From plain lines, where each day's half hours start among them, and the days' headers by column."""
    meters, channels, days, rows, counts = headers
    owner = np.repeat(np.arange(len(counts)), counts)
    period = np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
    records = lines.take(firsts[owner] + period)
    offsets, content = np.frombuffer(records.buffers()[1], np.int32), np.frombuffer(records.buffers()[2], np.uint8)
    estimated = content[offsets[: len(records)] + len("103|")] == ord("E")
    written = pc.ascii_rtrim(pc.binary_replace_slice(records, 0, len("103|A|"), ""), "|\n")
    figures = read_figures(written, _NUMBERS)
    amounts = amounts_in("kWh", 30, figures.millionths, figures.beyond)
    if not figures.exact.all():
        written = pc.replace_with_mask(written, pa.array(~figures.exact), as_kwh(amounts[~figures.exact]))
    basis = np.full(len(owner), COUNTED, np.int8)
    return Values(
        meters[owner], days[owner], period * 30, basis, channels[owner], estimated, amounts, rows[owner], written
    )


def _fields(record: str) -> list[str]:
    return [part.strip() for part in f"{record}||".split("|")]


def _tidied(record: str) -> str:
    return "|".join(_fields(record)[:3]) + "\n"


@lru_cache(maxsize=16)
def _meter_record(record: str) -> tuple[str, int]:
    _, written, quantity, *_ = _fields(record)
    try:
        mpan = mpan_core(written)
    except ValueError as error:
        raise ValueError(f"the MPAN {error}, but is {shortened(written)}") from error
    if quantity not in CHANNELS:
        raise ValueError(f"the measurement quantity must be AI, AE, RI or RE, but is {shortened(quantity)}")
    return mpan, CHANNELS.index(quantity)


@lru_cache(maxsize=4096)
def _day_record(record: str) -> dt.date:
    written = _fields(record)[1]
    try:
        if _DATE.fullmatch(written):
            return dt.date.fromisoformat(written)
    except ValueError:
        pass
    raise ValueError(f"the date must be such as 20251031, but is {shortened(written)}")


def _check_half_hour(number: int, record: str) -> None:
    _, flag, value, *_ = _fields(record)
    if flag not in ("A", "E"):
        raise ValueError(f"half hour {number} must be marked A or E, but is {shortened(flag)}")
    if not _VALUE.fullmatch(value):
        raise ValueError(f"half hour {number} must be a number that is not negative, but is {shortened(value)}")
