"""The quick way through a plain table of aggregated reports, which has a row for every supplier, tariff, day and run.

Each distinct cell is read, validated and written as JSON once, and a row is its cells' JSON joined. The whole fact is
validated at intake.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Annotated, Any

from pydantic import TypeAdapter
from pydantic_core import to_json

from gridledger.feeds.formats.plain_columns import Column
from gridledger.feeds.items import Found, Written
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger.feeds.tables.sheets import Sheet
from gridledger_events.duos import AggregateReported

_PLAIN_KWH = re.compile(r"(?:0|[1-9][0-9]{0,9})(?:\.[0-9]{1,3})?")
"""1450.5: a figure that the model takes, and writes, as it stands."""

Write = Callable[[str], bytes]
"""From a cell to `,"name":value`, or to nothing. Raises ValueError."""


def quick_reader(
    table: Table, columns: Sequence[Column], supplied: Mapping[str, str], slowly: Callable[[Record], Iterator[Found]]
) -> Callable[[Record], Sequence[Found | Written]]:
    """A row with a faulty cell goes to `slowly`, which says what is wrong."""
    by_name = {column.heading: column for column in columns}
    width = len(table.header.cells)
    # A field with no column is given the empty cell after the last.
    fields = [name for name in AggregateReported.model_fields if name in by_name or name in supplied]
    places = [table.columns.get(key_of(name), width) for name in fields]
    writers = [_writer(name, by_name.get(name), supplied.get(name), table.sheet) for name in fields]
    padding, date_place = [""] * (width + 1), table.columns["date"]

    @lru_cache(maxsize=4096)
    def earliest_day(cell: str) -> dt.date:
        fields: dict[str, Any] = {"date": by_name["date"].read(table.sheet, cell)}
        return AggregateReported.model_construct(**fields).earliest_day()

    def read(record: Record) -> Sequence[Found | Written]:
        cells = record.row.cells + padding
        try:
            data = b"".join([write(cells[place]) for write, place in zip(writers, places, strict=True)])
        except ValueError:
            return list(slowly(record))
        return [Written(AggregateReported.TYPE, b"{%b}" % data[1:], record.origin, earliest_day(cells[date_place]))]

    return read


def _writer(name: str, column: Column | None, supplied: str | None, sheet: Sheet) -> Write:
    key = f',"{name}":'.encode()

    @lru_cache(maxsize=8192)
    def by_the_model(cell: str) -> bytes:
        value = column.read(sheet, cell) if column and cell else supplied
        if value is None and not AggregateReported.model_fields[name].is_required():
            return b""
        return key + _adapter(name).dump_json(_adapter(name).validate_json(to_json(value)))

    def energy(cell: str) -> bytes:
        return b'%b"%b"' % (key, cell.encode()) if _PLAIN_KWH.fullmatch(cell) else by_the_model(cell)

    return energy if name in ("red_kwh", "amber_kwh", "green_kwh") and not sheet.commas_may_be_decimal else by_the_model


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    field = AggregateReported.model_fields[name]
    return TypeAdapter(Annotated[field.annotation, field])  # type: ignore[arg-type]
