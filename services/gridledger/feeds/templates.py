"""An example table for each fact type."""

import json
from typing import Any

from gridledger.feeds.formats.plain import MAX_PERIODS
from gridledger.feeds.formats.plain_columns import columns_of
from gridledger_events.envelope import Fact
from gridledger_events.readings import DayReading


def template(kind: type[Fact], *, long: bool = False) -> list[dict[str, str]]:
    """Rows by heading. Every column is there, and the example fills those that it uses."""
    channels = kind.CHANNELS if issubclass(kind, DayReading) else ()
    row: dict[str, str] = {}
    for column in sorted(columns_of(kind), key=lambda column: not column.required):
        value: Any = kind.EXAMPLE
        for name in column.path:
            value = (value or {}).get(name)
        if column.open_ended and value:
            row |= _flattened(column.heading, value)
        elif column.heading not in channels:
            row[column.heading] = _cell(value)
    row |= {"published": "", "note": "made-up example"}
    values = {channel: kind.EXAMPLE.get(channel, []) for channel in channels}
    if long and channels:
        periods = range(len(values[channels[0]]))
        return [
            row | {"period": str(at + 1)} | {name: _at(series, at) for name, series in values.items()} for at in periods
        ]
    for name, series in values.items():
        if series:
            row = row | {f"{name}_{at + 1}": _at(series, at) for at in range(MAX_PERIODS)}
    return [row]


def _at(values: list[Any], index: int) -> str:
    return _cell(values[index]) if index < len(values) else ""


def _flattened(heading: str, value: Any) -> dict[str, str]:
    if not isinstance(value, dict):
        return {heading: _cell(value)}
    return {name: cell for key, inner in value.items() for name, cell in _flattened(f"{heading}.{key}", inner).items()}


def _cell(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ";".join(value)
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)
