"""Half-hourly exports from suppliers' and data collectors' portals: wide, a row per day, or long, per half hour."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import Finding, Options
from gridledger.feeds.meter_days import EXACT_KWH, Channel, MeterFile, Values
from gridledger.feeds.tables.cells import read_date, read_flag, read_moment, read_number
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger_events.mpans import mpan_core
from gridledger_events.readings import periods_in

_MPAN = r"^(mpan(?!s$|count)|mpr$|mpxn|msid|meterpoint|supplynumber)"
_CLOCK = r"(\d\d?):([03]0)(?::00)?"
_NUMBERED = re.compile(r"(\D*?)0?([1-9]\d?)(\D*)")
_TIMED = re.compile(rf"(\D*?){_CLOCK}(?: ?(?:-|–|to) ?{_CLOCK})?(\D*)")
_PERIOD = r"^(settlement|hh)?(period|halfhour)(no|number|id)?$|^(sp|hh)$"
_NO_CHANNEL = r"|hh|p|sp|period|halfhour|value|reading"
_HAS_TIME, _HAS_OFFSET = re.compile(r"\d:\d\d"), re.compile(r":\d\d(\.\d+)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)$", re.I)
_EXACT_ROW = re.compile(rf"(?:{EXACT_KWH.pattern})?(?:\0(?:{EXACT_KWH.pattern})?)*")
_ACTUAL, _ESTIMATED = ("a", "act", "actual"), ("e", "est", "estimate", "estimated", "substituted", "interpolated")


def read_meter_export(table: Table, options: Options) -> Iterator[Finding] | None:
    if not any(re.search(_MPAN, key) for key in table.columns):
        return None
    if table.has("mpan", "date") and (table.has("active_kwh_1") or table.has("period", "active_kwh")):
        return None  # the plain table of mpan.metered, whose days are UK clock days
    export = _Export(table, MeterFile(table.sheet.name, options))
    return export.read() if export.date and (export.wide or export.long) else None


def channel_of(name: str) -> Channel | None:
    key = key_of(name)
    if re.search(r"total|cost|flag|type|status|date|time|annual|mwh|kva$|kw$|^(red|amber|green)", key):
        return None
    exported = re.search(r"export|generat|lead|^[ar]e(kwh|kvarh)?$", key) is not None
    if re.search(r"kvarh?|reactive|^r[ie]$", key):
        return "RE" if exported else "RI"
    return (
        ("AE" if exported else "AI")
        if re.search(r"kwh|^active|consumption|^usage|^(im|ex)port$|^a[ie]$", key)
        else None
    )


@dataclass
class _Export:
    table: Table
    file: MeterFile

    def heading(self, *patterns: str) -> str:
        """The first that matches, trying the patterns in order."""
        found = (at for pattern in patterns for key, at in self.table.columns.items() if re.search(pattern, key))
        return next((self.table.header.cells[at] for at in found), "")

    @cached_property
    def mpan(self) -> str:
        return self.heading(_MPAN)

    @cached_property
    def date(self) -> str:
        return self.heading(
            "date.*start|start.*date", "date|timestamp|^day$", "start|^from", "^(period|interval)?end|time"
        )

    @cached_property
    def time(self) -> str:
        """Where the time of day has a column of its own."""
        found = self.heading("^(period|interval|hh)?start(time)?|^timefrom", "^(read|period|interval|hh)?(end|time)")
        return "" if found == self.date or "date" in key_of(found) or "date" not in key_of(self.date) else found

    @cached_property
    def period(self) -> str:
        return "" if self.time else self.heading(_PERIOD)

    @cached_property
    def marks(self) -> list[str]:
        """The columns that say which channel a row is, or whether it is estimated."""
        pattern = (
            r"^(read|reading|data|value)?(type|flag|status|quality)$|estimate|^channel|^units?$|^uom$|^measurementq"
        )
        return [self.table.header.cells[at] for key, at in self.table.columns.items() if re.search(pattern, key)]

    @cached_property
    def wide(self) -> dict[Channel | None, list[str]]:
        """Each channel's headings in the order of the day. None is the channel that each row names."""
        series: dict[str, dict[int, str]] = defaultdict(dict)
        for heading in self.table.header.cells:
            if timed := _TIMED.fullmatch(heading.replace("1 day, 0:", "24:")):
                own = series[key_of(timed[1] + timed[6])]
                # A row that starts at 00:30 is stamped by its ends, and its 00:00 is the day's last.
                own[int(timed[2]) * 2 + int(timed[3]) // 30 or (48 if own else 0)] = heading
            elif numbered := _NUMBERED.fullmatch(heading):
                series[key_of(numbered[1] + numbered[3])][int(numbered[2])] = heading
        return {
            channel_of(name): [own[place] for place in sorted(own)]
            for name, own in series.items()
            if 48 <= len(own) == max(own) - min(own) + 1 <= 50 and (channel_of(name) or re.fullmatch(_NO_CHANNEL, name))
        }

    @cached_property
    def wide_indexes(self) -> dict[Channel | None, list[int]]:
        return {channel: [self.table.columns[key_of(it)] for it in headings] for channel, headings in self.wide.items()}

    @cached_property
    def long(self) -> dict[Channel | None, str]:
        named: dict[Channel | None, str] = {channel_of(it): it for it in self.table.header.cells if channel_of(it)}
        plain = self.heading("^(value|reading)$") if self.marks else ""
        return named or ({None: plain} if plain else {})

    def read(self) -> Iterator[Finding]:
        named = [it for it in self.table.header.cells if channel_of(it)]
        if not self.wide and len(named) > len(self.long):
            raise RefusedError(f"its columns {', '.join(named[:5])} are neither a day's half hours nor a channel each")
        stamp = f"{self.date} {self.time}".lower()
        if re.search(r"utc|gmt", stamp):
            self.file.times = "utc"
        elif re.search(r"local|clock", stamp) or key_of(self.period) == "settlementperiod":
            self.file.times = "clock"
        if self.wide:
            return self.file.readings(self.table.each(self._day))
        if not (self.time or self.period):
            rows = islice((it for it in self.table.sheet.rows() if it.number > self.table.header.number), 100)
            if not any(_HAS_TIME.search(Record(self.table, row).text(self.date)) for row in rows):
                raise RefusedError(f"its column {self.date} gives no time of day, so it is not half-hourly")
        if not self.period:
            stamp = key_of(self.time or self.date)
            self.file.stamps = "start" if re.search("start|from|begin", stamp) else "end" if "end" in stamp else None
        return self.file.readings(self.table.each(self._half_hour))

    def _day(self, record: Record) -> Iterator[Values]:
        mpan, day, (named, estimated) = record.read(self.mpan, mpan_core), record.date(self.date), self._marked(record)
        for channel, headings in self.wide.items():
            values = self._row_of_kwh(record, channel, headings)
            while values and not values[-1]:
                values.pop()
            if len(values) == periods_in(day) != 48:
                self.file.times = self.file.times or "clock"
            if values:
                run = (mpan, named or channel or "AI", estimated, values, record.origin, record.row.raw, day)
                yield Values(*run, whole_day=len(values) == 48)

    def _half_hour(self, record: Record) -> Iterator[Values]:
        mpan, (named, estimated) = record.read(self.mpan, mpan_core), self._marked(record)
        stamp, period = None, 1
        if not self.period:
            stamp = record.read(
                self.date,
                lambda cell: self._stamp(
                    f"{cell.partition('T00:00')[0]} {record.text(self.time)}" if self.time else cell
                ),
            )
        elif not 1 <= (period := record.whole(self.period)) <= 50:
            raise ValueError(f"{self.period} must be from 1 to 50, but is {period}")
        elif period > 48:
            self.file.times = self.file.times or "clock"
        day = stamp.date() if stamp else record.date(self.date)
        for channel, heading in self.long.items():
            own = named if named and len(self.long) == 1 else channel
            if own is None:
                raise ValueError(f"nothing says whether {heading} is in kWh or kVArh")
            values = [self._kwh(record, heading)]
            yield Values(mpan, own, estimated, values, record.origin, record.row.raw, day, period, stamp)

    def _stamp(self, cell: str) -> dt.datetime:
        """Without a zone, unless the cell gives its offset."""
        sheet, cell = self.table.sheet, " ".join(cell.split())
        if midnight := re.search(r"[T ]{1,2}24:00(:00)?$", cell):
            self.file.stamps = self.file.stamps or "end"
            return dt.datetime.combine(read_date(cell[: midnight.start()], sheet) + dt.timedelta(days=1), dt.time())
        if not _HAS_TIME.search(cell):
            if self.time:
                raise ValueError(f"must have a time in {self.time}")
            return dt.datetime.combine(read_date(cell, sheet), dt.time())  # A spreadsheet leaves out midnight.
        moment = read_moment(cell, sheet)
        if moment.minute % 30 or moment.second:
            raise ValueError("must be on the hour or the half hour")
        return moment.replace(microsecond=0, tzinfo=moment.tzinfo if _HAS_OFFSET.search(cell) else None)

    def _marked(self, record: Record) -> tuple[Channel | None, bool]:
        channel, estimated = None, False
        for heading in self.marks:
            mark = record.text(heading).lower()
            if mark in _ACTUAL or mark in _ESTIMATED:
                estimated = mark in _ESTIMATED
            elif mark and "estimate" in heading.lower():
                estimated = record.read(heading, read_flag)
            elif named := channel_of(mark):
                channel = channel if channel and mark in ("kwh", "kvarh") else named
            elif mark:
                raise ValueError(f"{heading} must be Actual, Estimated or a channel such as AI or kWh, but is {mark!r}")
        return channel, estimated

    def _row_of_kwh(self, record: Record, channel: Channel | None, headings: Sequence[str]) -> list[str]:
        """Most rows hold plain numbers alone, and are checked in one step."""
        cells, indexes = record.row.cells, self.wide_indexes[channel]
        if len(cells) > max(indexes) and not self.table.sheet.commas_may_be_decimal:
            values = [cells[at] for at in indexes]
            if _EXACT_ROW.fullmatch("\0".join(values)):
                return values
        return [self._kwh(record, heading) for heading in headings]

    def _kwh(self, record: Record, heading: str) -> str:
        cell, sheet = record.text(heading), self.table.sheet
        if not cell or (not sheet.commas_may_be_decimal and EXACT_KWH.fullmatch(cell)):
            return cell
        if cell.lower() in ("-", "null", "n/a", "na"):
            return ""
        return record.read(heading, lambda text: self.file.kwh(read_number(text, sheet)))
