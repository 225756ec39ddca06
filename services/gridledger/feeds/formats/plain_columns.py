"""How a fact's fields become the columns of a plain table, and back."""

import datetime as dt
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from gridledger.feeds.tables import cells
from gridledger.feeds.tables.cells import Context
from gridledger.feeds.tables.records import key_of

Convert = Callable[[str, Context], Any]


@dataclass(frozen=True)
class Column:
    path: tuple[str, ...]
    """`("substation", "voltage_kv")` is headed `substation.voltage_kv`."""
    convert: Convert
    required: bool
    open_ended: bool = False
    """Whether it is a mapping, whose keys may be columns of their own: `terms.late_interest`."""

    @property
    def heading(self) -> str:
        return ".".join(self.path)

    def read(self, sheet: Context, cell: str) -> Any:
        return self.convert(cell, sheet)


@cache
def columns_of(model: type[BaseModel]) -> tuple[Column, ...]:
    return tuple(_columns(model, (), required=True))


def loose_value(cell: str, sheet: Context) -> Any:
    """A value inside a mapping, whose type is checked later."""
    if cell.lower() in ("true", "false", "yes", "no"):
        return cells.read_flag(cell)
    try:
        number = cells.read_number(cell, sheet)
    except ValueError:
        return cell
    return int(number) if number == int(number) else f"{number:f}"


def _columns(model: type[BaseModel], parents: tuple[str, ...], *, required: bool) -> Iterator[Column]:
    for name, field in model.model_fields.items():
        path, kind, needed = (*parents, field.alias or name), _bare(field.annotation), required and field.is_required()
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            yield from _columns(kind, path, required=needed)
        else:
            by_name = _percent if name.endswith("percent") else _BY_NAME.get(name)
            yield Column(path, by_name or _converter(kind), needed, get_origin(kind) is dict)


def _bare(kind: Any) -> Any:
    """Without its constraints, and without None."""
    if get_origin(kind) is Annotated:
        return _bare(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return _bare(next(member for member in get_args(kind) if member is not NoneType))
    return kind


def _converter(kind: Any) -> Convert:
    if get_origin(kind) is Literal:
        choices = {key_of(str(choice)): choice for choice in get_args(kind)}
        return lambda cell, _sheet: choices.get(key_of(cell).removesuffix("kv"), cell)
    if get_origin(kind) is list:
        item = _converter(_bare(get_args(kind)[0]))
        return lambda cell, sheet: (
            _json(cell) if cell.startswith("[") else [item(part.strip(), sheet) for part in re.split(r"[;,|]", cell)]
        )
    if get_origin(kind) is dict:
        return lambda cell, _sheet: _json(cell)
    return _BY_TYPE.get(kind, lambda cell, _sheet: cell)


def _json(cell: str) -> Any:
    try:
        return json.loads(cell, parse_float=str)
    except (ValueError, RecursionError):
        raise ValueError("must be JSON") from None


def _number(cell: str, sheet: Context) -> str:
    return f"{cells.read_number(cell, sheet):f}"


def _proportion(cell: str, sheet: Context) -> str:
    return f"{cells.read_number(cell[:-1].strip(), sheet).scaleb(-2):f}" if cell.endswith("%") else _number(cell, sheet)


def _percent(cell: str, sheet: Context) -> str:
    return _number(cell.removesuffix("%").strip(), sheet)


def _month(cell: str, sheet: Context) -> str:
    """A spreadsheet turns 2025-10 into the date of its first day."""
    try:
        day = cells.read_date(cell, sheet)
    except ValueError:
        return cell
    return f"{day:%Y-%m}" if day.day == 1 else cell


_BY_TYPE: dict[Any, Convert] = {
    dt.date: cells.read_date,
    Decimal: _number,
    float: _number,
    int: _number,
    bool: lambda cell, _sheet: cells.read_flag(cell),
}
_BY_NAME: dict[str, Convert] = {
    "year": lambda cell, _sheet: cells.read_year(cell),
    "scheme": lambda cell, _sheet: cell.lower(),
    "gsp_group": lambda cell, _sheet: cell.upper(),
    "alf": _proportion,
    "share": _proportion,
    "valued_in": lambda cell, _sheet: cells.read_year(cell),
    "month": _month,
}
