"""Any fact type as a plain table: a column for each field, and a row for each fact.

Half-hourly values are wide (`import_kwh_1` to `import_kwh_50`) or long (`period` and `import_kwh`).
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

from gridledger.core.errors import RefusedError, listing
from gridledger.feeds.days import Day, HalfHour, gathered, half_hour_number
from gridledger.feeds.formats.plain_columns import Column, columns_of, loose_value
from gridledger.feeds.formats.plain_reports import quick_reader
from gridledger.feeds.items import Finding, Found, Notice, Options, build
from gridledger.feeds.tables.cells import read_moment, read_number
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger.feeds.tables.sheets import Row
from gridledger_events.catalogue import FACTS, short_name
from gridledger_events.duos import AggregateReported
from gridledger_events.envelope import Fact
from gridledger_events.readings import DayReading, periods_in

MAX_PERIODS = 50
_ENVELOPE = {"id", "source", "type", "time", "published", "note"}
_ALIASES = {"settlementperiod": "period", "settlementdate": "date"}


def read_plain(table: Table, options: Options) -> Iterator[Finding] | None:
    fitting = [layout for layout in _layouts(table, options) if not layout.lacks]
    if not fitting:
        return None
    if len(fitting) > 1 and len(fitting[0].unknown) == len(fitting[1].unknown):
        names = " or ".join(short_name(layout.kind.TYPE) for layout in fitting[:2])
        raise RefusedError(f"its columns could be {names}. Give each type a table of its own")
    return fitting[0].read()


def nearest_miss(table: Table, options: Options) -> tuple[int, str]:
    """How many of a header's columns the closest type knows, and what that type still needs."""
    layout = min(_layouts(table, options), key=lambda layout: (len(layout.unknown), len(layout.lacks)))
    advice = f"as {short_name(layout.kind.TYPE)} it lacks the column {listing(layout.lacks)}"
    return len(layout.table.columns.keys() - _ENVELOPE) - len(layout.unknown), advice


def _layouts(table: Table, options: Options) -> list["_Layout"]:
    headings = [_ALIASES.get(key_of(heading), heading) for heading in table.header.cells]
    renamed = Table(table.sheet, table.header._replace(cells=headings))
    return sorted((_Layout(kind, renamed, options) for kind in FACTS.values()), key=lambda layout: len(layout.unknown))


@dataclass(frozen=True)
class _Layout:
    """A table's header, taken as one fact type."""

    kind: type[Fact]
    table: Table
    options: Options

    @cached_property
    def channels(self) -> tuple[str, ...]:
        return self.kind.CHANNELS if issubclass(self.kind, DayReading) else ()

    @cached_property
    def is_long(self) -> bool:
        return bool(self.channels) and self.table.has("period")

    @cached_property
    def supplied(self) -> dict[str, str]:
        """What the options give for columns that the table lacks or leaves empty."""
        offered = {"issuer": self.options.issuer, "owner": self.options.issuer, "gsp_group": self.options.gsp_group}
        return {name: value for name, value in offered.items() if value and name in self.kind.model_fields}

    @cached_property
    def columns(self) -> list[Column]:
        """Those of the type's columns that the table has, channels aside."""
        found = []
        for column in columns_of(self.kind):
            if self.table.has(column.heading) and column.heading not in self.channels:
                found.append(column)
            for heading in self.table.header.cells if column.open_ended else ():
                if heading.lower().startswith(column.heading + "."):
                    path = (*column.path, *heading[len(column.heading) + 1 :].split("."))
                    found.append(Column(path, loose_value, required=False))
        return found

    @cached_property
    def present_channels(self) -> list[str]:
        return [channel for channel in self.channels if self.table.has(channel if self.is_long else f"{channel}_1")]

    @cached_property
    def lacks(self) -> list[str]:
        have = {column.path[0] for column in self.columns} | {*self.present_channels, *self.supplied}
        return [column.heading for column in columns_of(self.kind) if column.required and column.path[0] not in have]

    @cached_property
    def unknown(self) -> list[str]:
        known = {key_of(column.heading) for column in self.columns} | _ENVELOPE
        if self.is_long:
            known |= {"period", *map(key_of, self.channels)}
        else:
            periods = range(1, MAX_PERIODS + 1)
            known |= {f"{key_of(channel)}{period}" for channel in self.present_channels for period in periods}
        return [self.table.header.cells[index] for key, index in self.table.columns.items() if key not in known]

    def read(self) -> Iterator[Finding]:
        if self.unknown:
            name = short_name(self.kind.TYPE)
            yield Notice(
                f"{self.table.sheet.name}: {name} has no field for {listing(self.unknown)}, so that is left out."
            )
        if self.is_long:
            yield from gathered(self.table.each(self._half_hour), self._long_day)
        elif self._is_of_banded_reports:
            yield from self.table.each(quick_reader(self.table, self.columns, self.supplied, self._row))
        else:
            yield from self.table.each(self._row)

    @property
    def _is_of_banded_reports(self) -> bool:
        by_half_hour = self.table.has("half_hourly_kwh")
        return self.kind is AggregateReported and not (by_half_hour or self._has_envelope)

    def _row(self, record: Record) -> Iterator[Found]:
        fields = self._fields(record)
        for channel in self.present_channels:
            headings = [f"{channel}_{period}" for period in range(1, MAX_PERIODS + 1)]
            if filled := [index for index, heading in enumerate(headings, 1) if record.text(heading)]:
                count = max(filled[-1], periods_in(fields["date"]) if "date" in fields else 0)
                fields[channel] = [self._energy(record, heading) for heading in headings[:count]]
        yield self._found(record, fields, record.origin)

    def _half_hour(self, record: Record) -> Iterator[HalfHour]:
        day = record.date("date")
        key = (record.text(self.kind.ABOUT[0]), *map(record.text, self._day_headings))
        values = tuple(self._energy(record, channel) or "" for channel in self.present_channels)
        yield HalfHour(day, key, half_hour_number(record.whole("period"), day), values, record.origin, record.row.raw)

    @cached_property
    def _day_headings(self) -> list[str]:
        """In the long form, the columns that the rows of one day share."""
        return [*(column.heading for column in self.columns if column.heading != "date"), "time", "published"]

    def _long_day(self, day: Day) -> Found:
        header = Row(0, ["date", *self._day_headings], "")
        record = Record(Table(self.table.sheet, header), Row(0, [str(day.date), *day.key[1:]], ""))
        fields = self._fields(record)
        for channel, values in zip(self.present_channels, zip(*day.whole(), strict=True), strict=True):
            if any(values):
                fields[channel] = [value or None for value in values]
        return self._found(record, fields, day.origin)

    def _energy(self, record: Record, heading: str) -> str | None:
        if not record.text(heading):
            return None
        return f"{record.read(heading, partial(read_number, sheet=self.table.sheet)):f}"

    def _fields(self, record: Record) -> dict[str, Any]:
        fields: dict[str, Any] = dict(self.supplied)
        cells, places = record.row.cells, record.table.columns
        for column, key, convert in self._converters:
            if (place := places[key]) < len(cells) and cells[place]:
                *parents, name = column.path
                within = fields
                for parent in parents:
                    within = within.setdefault(parent, {})
                    if not isinstance(within, dict):
                        raise ValueError(f"{parent} is given both whole and in parts")
                try:
                    within[name] = convert(cells[place])
                except ValueError:
                    record.read(column.heading, convert)  # to name the column and the cell
        return fields

    @cached_property
    def _converters(self) -> list[tuple[Column, str, Callable[[str], Any]]]:
        """Each distinct cell is read once. A mapping is not shared, as other columns may add to it."""
        sheet = self.table.sheet
        return [
            (column, key_of(column.heading), lru_cache(0 if column.open_ended else 4096)(partial(column.read, sheet)))
            for column in self.columns
        ]

    @cached_property
    def _has_envelope(self) -> bool:
        return not _ENVELOPE.isdisjoint(self.table.columns)

    def _found(self, record: Record, fields: dict[str, Any], origin: str) -> Found:
        if not self._has_envelope:
            return Found(build(self.kind, **fields), origin)
        named = re.sub(r"^gridledger\.|\.v\d+$", "", record.text("type").lower())
        if named and named != short_name(self.kind.TYPE):
            raise ValueError(
                f"type is {record.text('type')!r}, but the columns are those of {short_name(self.kind.TYPE)}"
            )
        time: dt.datetime | None = None
        for heading in ("published", "time"):
            if record.text(heading):
                time = record.read(heading, partial(read_moment, sheet=self.table.sheet))
        return Found(build(self.kind, **fields), origin, time, record.text("id") or None, record.text("source") or None)
