"""The objects of a JSON array, one at a time, however long the array."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import MAX_EVENT_BYTES
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.records import Table
from gridledger.feeds.tables.sheets import Row, Sheet
from gridledger.feeds.text import open_text

_DECODER = json.JSONDecoder(parse_float=Decimal)
_BETWEEN = re.compile(r"[\s,]*")


def values(source: Source, start: int, *, in_array: bool = True) -> Iterator[tuple[Any, str]]:
    """Each value from the character `start` on, with its text."""
    with open_text(source) as file:
        file.read(start)
        buffer, at, count = "", 0, 0
        while True:
            if len(buffer) - at < MAX_EVENT_BYTES:
                buffer, at = buffer[at:] + file.read(2 * MAX_EVENT_BYTES), 0
            if gap := (between.end() - at if (between := _BETWEEN.match(buffer, at)) else 0):
                at += gap
                continue
            if buffer.startswith("]", at) if in_array else at == len(buffer):
                return
            count += 1
            try:
                value, end = _DECODER.raw_decode(buffer, at)
            except RecursionError:
                raise RefusedError(f"item {count:,} is nested too deeply") from None
            except (ValueError, ArithmeticError) as error:
                cause = getattr(error, "msg", "a number is out of range")
                raise RefusedError(f"item {count:,} is cut short, too large or not valid JSON: {cause}") from error
            yield value, buffer[at:end]
            at = end


def array_table(source: Source, start: int, columns: list[str]) -> Table:
    """An array of objects as a table with these columns. Each object is a row."""

    def rows() -> Iterator[Row]:
        for number, (value, raw) in enumerate(values(source, start), 1):
            if isinstance(value, dict):
                cells = ["" if value.get(column) is None else str(value[column]).strip() for column in columns]
                yield Row(number, cells, raw)
            else:
                yield Row(number, [], raw, "it is not a JSON object")

    return Table(Sheet(source.name, rows), Row(0, columns, ""))
