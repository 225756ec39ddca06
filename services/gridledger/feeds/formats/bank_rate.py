"""The Bank of England's table of changes to Bank Rate."""

import datetime as dt
from collections.abc import Iterator

from gridledger.core.periods import UK
from gridledger.feeds.items import Finding, Found, Options, build
from gridledger.feeds.tables.cells import read_number
from gridledger.feeds.tables.records import Record, Table
from gridledger_events.accounts import BaseRateChanged

_ANNOUNCED_AT = dt.time(12)


def read_bank_rate(table: Table, _options: Options) -> Iterator[Finding] | None:
    return table.each(_change) if table.has("Date Changed", "Rate") else None


def _change(record: Record) -> Iterator[Found]:
    day = record.date("Date Changed")
    percent = record.read("Rate", lambda cell: read_number(cell.removesuffix("%").strip(), record.table.sheet))
    fact = build(BaseRateChanged, effective_from=day, percent=percent)
    yield Found(fact, record.origin, dt.datetime.combine(day, _ANNOUNCED_AT, UK))
