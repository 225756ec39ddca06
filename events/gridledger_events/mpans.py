"""Meter Point Administration Numbers, and the ids of distribution tariffs."""

import re
from functools import lru_cache
from typing import Annotated

from pydantic import BeforeValidator, Field

from gridledger_events.fields import Label

_WEIGHTS = (3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43)
_MPAN = re.compile(r"S?(?:[0-9]{5}[0-9A-Z]{3})?([0-9]{13})(?:\.0+)?")
_MSID = re.compile(r"MSID:?([0-9]{4})")


def check_digit(first_twelve: str) -> int:
    return sum(int(digit) * weight for digit, weight in zip(first_twelve, _WEIGHTS, strict=True)) % 11 % 10


def mpan_core(value: object) -> str:
    """The 13 digits of an MPAN in any of its written forms, or `MSID 1234` for a centrally settled meter."""
    if not isinstance(value, str | int) or len(text := str(value)) > 60:
        raise ValueError("must be an MPAN of 13 or 21 digits")
    return _core(text)


@lru_cache(maxsize=1 << 18)
def _core(text: str) -> str:
    compact = re.sub(r"[\s/-]", "", text).upper()
    if msid := _MSID.fullmatch(compact):
        return f"MSID {msid[1]}"
    if re.fullmatch(r"[0-9][.,][0-9]+E\+?[0-9]+", compact):
        raise ValueError("has lost digits to a spreadsheet's number format: store it as text")
    if not (match := _MPAN.fullmatch(compact)):
        raise ValueError("must be an MPAN of 13 or 21 digits")
    core = match[1]
    if (wanted := check_digit(core[:12])) != int(core[12]):
        raise ValueError(f"must end in the check digit {wanted}")
    return core


@lru_cache(maxsize=1 << 12)
def tariff_key(text: str) -> str:
    """What two spellings of one tariff id or name share: `011` is `11`, and case and spacing do not count."""
    key = "".join(text.split()).upper()
    return key.lstrip("0") or "0" if key.isdigit() else key


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


Mpan = Annotated[
    str,
    BeforeValidator(mpan_core),
    Field(description="13 digits, or the full 21, with or without spaces; `MSID 1234` for a CVA meter."),
]
TariffId = Annotated[
    Label, BeforeValidator(_as_text), Field(description="An LLFC or DUoS Tariff ID, or the tariff's name.")
]
