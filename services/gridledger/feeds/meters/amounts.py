"""Energy as whole numbers, read from a column of text at a time.

An amount is in millionths of a kW-minute, so that a mean kW over five minutes is as exact as a kWh.
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridledger.core.errors import shortened
from gridledger.feeds.items import Unit
from gridledger.feeds.meters.words import NOT_SUPPLIED
from gridledger.feeds.tables.blocks import Array
from gridledger.feeds.tables.cells import read_number
from gridledger.feeds.tables.sheets import BLANKS, Sheet
from gridledger_events.fields import MAX_ENERGY

PER_WH = 60_000
PER_KWH = 1000 * PER_WH
ABSENT, FAULTY = -1, -2
EXACT_KWH = r"[0-9]{1,9}(?:\.(?:[0-9]{3}0*|[0-9]{1,2}))?"
"""12.5 or 3.620000: a figure that an event takes as it is written."""
_LONGEST_EXACT = 50
_PLAIN = {mark: rf"^[0-9]{{1,9}}(?:[{mark}][0-9]{{1,20}})?$" for mark in ".,"}
_WHOLE = r"^[0-9]{1,9}$"
_OUT_OF_RANGE = f"must be a number from 0 to {MAX_ENERGY:,}"


class Figures(NamedTuple):
    """A column's cells as numbers, in no unit yet."""

    millionths: Array
    """Or ABSENT, or FAULTY."""
    beyond: Array
    """The next three decimals, which count if the unit is MWh."""
    exact: Array
    """Whether the cell could go into an event as it is."""
    text: pa.Array
    faults: dict[str, str]
    """What is wrong with each faulty cell."""


def read_figures(text: pa.Array, sheet: Sheet) -> Figures:
    exact = np.zeros(len(text), bool) if sheet.commas_may_be_decimal else _exact(text)
    if exact.all():
        return Figures(_thousandths(text) * 1000, np.zeros(len(text), np.int16), exact, text, {})
    text = pc.utf8_trim(text, BLANKS)
    exact = exact if sheet.commas_may_be_decimal else _exact(text)
    mark = "," if sheet.decimal_mark == "comma" else "."
    mark_is_known = sheet.decimal_mark or sheet.delimiter in ("", ",")
    plain = np.asarray(pc.match_substring_regex(text, _PLAIN[mark] if mark_is_known else _WHOLE))
    figures = text.filter(plain) if mark == "." else pc.replace_substring(text.filter(plain), ",", ".")
    billionths = np.frombuffer(figures.cast(pa.decimal128(38, 9), safe=False).buffers()[1] or b"", np.int64)[::2]
    millionths, beyond = np.full(len(text), ABSENT, np.int64), np.zeros(len(text), np.int16)
    millionths[plain], beyond[plain] = np.divmod(billionths[: len(figures)], 1000)
    others = text.filter(~plain).dictionary_encode()
    faults: dict[str, str] = {}
    read = np.array([_slowly(cell, sheet, faults) for cell in others.dictionary.to_pylist()], np.int64).reshape(-1, 2)
    millionths[~plain], beyond[~plain] = read[others.indices.to_numpy()].T
    return Figures(millionths, beyond, exact, text, faults)


def amounts_in(unit: Unit, minutes: int, millionths: Array, beyond: Array) -> Array:
    """ABSENT and FAULTY stay as they are. A value that is too large in this unit becomes FAULTY."""
    lasting = 60 if unit.endswith("h") else minutes
    if unit[0] == "M":
        too_large = millionths >= MAX_ENERGY * 1000
        amounts = np.where(too_large, FAULTY, (millionths * 1000 + beyond) * lasting)
    else:
        amounts = millionths * lasting if unit[0] == "k" else millionths * lasting // 1000
    return np.where(millionths < 0, millionths, amounts)


def fault_of(figures: Figures, place: int) -> str:
    cell = figures.text[place].as_py()
    return f"{figures.faults.get(cell, _OUT_OF_RANGE)}, but is {shortened(cell)}"


def as_kwh(amounts: Array) -> pa.Array:
    """With three decimals. Halves go up."""
    wh = np.zeros((len(amounts), 2), np.int64)
    wh[:, 0] = (amounts + PER_WH // 2) // PER_WH
    return pa.Array.from_buffers(pa.decimal128(18, 3), len(amounts), [None, pa.py_buffer(wh)]).cast(pa.string())


def _exact(text: pa.Array) -> Array:
    is_short = np.asarray(pc.binary_length(text)) <= _LONGEST_EXACT
    return np.asarray(pc.match_substring_regex(text, f"^{EXACT_KWH}$")) & is_short


def _thousandths(exact: pa.Array) -> Array:
    """Of figures with twelve digits at most, which a double tells apart."""
    return np.rint(exact.cast(pa.float64()).to_numpy() * 1000).astype(np.int64)


def _slowly(cell: str, sheet: Sheet, faults: dict[str, str]) -> tuple[int, int]:
    if cell.lower() in NOT_SUPPLIED:
        return ABSENT, 0
    try:
        number: Decimal = read_number(cell, sheet)
    except ValueError as error:
        faults[cell] = str(error)
        return FAULTY, 0
    return divmod(int(number.scaleb(9)), 1000) if 0 <= number < MAX_ENERGY else (FAULTY, 0)
