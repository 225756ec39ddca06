"""Checking the keywords that say how to read a meter file, as the command line does its options."""

import datetime as dt
from pathlib import Path
from typing import Any, get_args

from gridledger.core.errors import RefusedError, listing, shortened
from gridledger.feeds.items import DateOrder, DecimalMark, Options, Unit
from gridledger.feeds.text import code_page_named
from gridledger_events.mpans import mpan_core

_CHOICES = {
    "times": ("utc", "clock"),
    "stamps": ("start", "end"),
    "unit": get_args(Unit),
    "dates": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
}
_READERS: dict[str, Any] = {"mpan": mpan_core, "layout": Path, "encoding": code_page_named}


def reading_options(**keywords: object) -> Options:
    checked: dict[str, Any] = {name: _checked(name, value) for name, value in keywords.items() if value is not None}
    return Options(dt.datetime.now(dt.UTC), **checked)


def _checked(name: str, value: object) -> object:
    if name in _CHOICES and value not in _CHOICES[name]:
        raise RefusedError(f"{name} must be one of {listing(_CHOICES[name], limit=10)}, but is {shortened(value)}.")
    try:
        return _READERS[name](value) if name in _READERS else value
    except ValueError as error:
        raise RefusedError(f"{name} cannot be {shortened(value)}: {error}.") from error
