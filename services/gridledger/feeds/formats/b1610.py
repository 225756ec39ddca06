"""Elexon's B1610, actual output per generation unit, as CSV or JSON. Quantities are signed MWh, and net."""

import re
from collections.abc import Iterator

from gridledger.feeds.days import HalfHour, gathered, half_hour_number, signed_volume, unit_day
from gridledger.feeds.items import Finding, Notice, Options
from gridledger.feeds.json_values import array_table
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.records import Record, Table

_COLUMNS = ["bmUnit", "settlementDate", "settlementPeriod", "quantity"]
_RUN = "settlementRunType"


def read_b1610_json(source: Source, head: str, options: Options) -> Iterator[Finding] | None:
    start = re.match(r'\s*(\[|\{.*?"data"\s*:\s*\[)', head, re.DOTALL)
    if not start or not all(f'"{column}"' in head for column in _COLUMNS):
        return None
    return read_b1610(array_table(source, start.end(), [*_COLUMNS, _RUN]), options)


def read_b1610(table: Table, _options: Options) -> Iterator[Finding] | None:
    return _read(table) if table.has(*_COLUMNS) else None


def _read(table: Table) -> Iterator[Finding]:
    without_run = 0

    def half_hour(record: Record) -> Iterator[HalfHour]:
        nonlocal without_run
        without_run += not record.text(_RUN)
        day = record.date("settlementDate")
        key = (record.name("bmUnit"), record.text(_RUN).upper() or "II")
        period = half_hour_number(record.whole("settlementPeriod"), day)
        yield HalfHour(day, key, period, signed_volume(record.number("quantity")), record.origin, record.row.raw)

    yield from gathered(table.each(half_hour), unit_day)
    if without_run:
        yield Notice(f"{table.sheet.name}: {without_run:,} rows name no run. They rank as II, so any later run wins.")
