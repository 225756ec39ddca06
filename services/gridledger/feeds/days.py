"""Gathering half hours into days. They may come in any order, so they wait on disk and not in memory."""

import datetime as dt
import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from gridledger.core.errors import listing
from gridledger.feeds.items import Finding, Found, Notice, Rejected, build
from gridledger_events.readings import periods_in
from gridledger_events.settlement import BmUnitMetered

Values = tuple[str, ...]


class HalfHour(NamedTuple):
    day: dt.date
    key: Values
    """What else tells its day apart: the meter first, then such things as the run."""
    period: int
    values: Values
    origin: str
    raw: str


class Day(NamedTuple):
    date: dt.date
    key: Values
    origin: str
    periods: dict[int, Values]

    def whole(self) -> list[Values]:
        """Every period's values in order. Raises ValueError if one is missing."""
        wanted = range(1, periods_in(self.date) + 1)
        if missing := [period for period in wanted if period not in self.periods]:
            raise ValueError(f"period {listing(missing)} is missing")
        return [self.periods[period] for period in wanted]


def gathered(half_hours: Iterable[HalfHour | Rejected | Notice], finish: Callable[[Day], Found]) -> Iterator[Finding]:
    """No fact is given until all the input is read. A day at fault is set aside with all of its rows."""
    with closing(sqlite3.connect("", check_same_thread=False)) as waiting:
        waiting.execute("CREATE TABLE rows (key, day, period, half_hour, origin, raw)")
        for item in half_hours:
            if isinstance(item, HalfHour):
                row = (json.dumps(item.key), item.day.toordinal(), item.period, json.dumps(item.values), *item[4:])
                waiting.execute("INSERT INTO rows VALUES (?, ?, ?, ?, ?, ?)", (*row[:4], *map(_storable, row[4:])))
            else:
                yield item
        ordered = waiting.execute("SELECT * FROM rows ORDER BY key, day, rowid")
        for (key, ordinal), group in groupby(ordered, lambda row: row[:2]):
            rows = list(group)
            day = Day(dt.date.fromordinal(ordinal), tuple(json.loads(key)), rows[0][4].decode(), {})
            try:
                _fill(day, rows)
                yield finish(day)
            except ValueError as error:
                yield Rejected(b"\n".join(row[5] for row in rows), day.origin, f"{day.key[0]} on {day.date}: {error}")


def half_hour_number(period: int, day: dt.date) -> int:
    if not 1 <= period <= periods_in(day):
        raise ValueError(f"{day} has {periods_in(day)} settlement periods, so there is no period {period}")
    return period


def kwh_text(mwh: Decimal) -> str:
    return f"{abs(mwh).scaleb(3):f}"


def signed_volume(mwh: Decimal) -> Values:
    """Import, export and a mark that they are net. A negative metered volume is import."""
    return (kwh_text(mwh), "0", "net") if mwh < 0 else ("0", kwh_text(mwh), "net")


def unit_day(day: Day, time: dt.datetime | None = None) -> Found:
    """For a key of BM Unit and run, and values as `signed_volume` gives them."""
    imports, exports, marks = zip(*day.whole(), strict=True)
    unit, run = day.key
    fact = build(
        BmUnitMetered,
        bm_unit=unit,
        date=day.date,
        run=run,
        import_kwh=imports,
        export_kwh=exports,
        net=any(marks) or None,
    )
    return Found(fact, day.origin, time)


def _storable(text: str) -> bytes:
    return text.encode(errors="replace")


def _fill(day: Day, rows: Sequence[tuple[str, int, int, str, bytes, bytes]]) -> None:
    for _, _, period, half_hour, _, _ in rows:
        values = tuple(json.loads(half_hour))
        if day.periods.setdefault(period, values) != values:
            raise ValueError(f"period {period} is given twice, with different values")
