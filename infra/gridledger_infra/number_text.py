"""Writing arrays of thousandths as JSON text, many at a time, in each of the ways that producers spell them."""

import re
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NUMBER = np.dtype("<i4")
"""Thousandths, or NULL."""
NULL = -1
MOST_DECIMALS = 7

_GAP = b"\0"
"""Fills out a piece of text to its table's width, and is taken out afterwards."""
_FRACTION = re.compile(rb"[0-9]+(?:\.([0-9]+))?")
"""The 50 of 1.50."""


class Spelling(NamedTuple):
    quoted: bool
    spaced: bool
    """Whether a space follows each comma."""
    decimals: int
    """The fewest that a number has. It has more only where it needs them."""

    @classmethod
    def of(cls, text: bytes) -> "Spelling":
        """A guess, from the text of some arrays."""
        fractions = _FRACTION.findall(text)
        padded = [len(fraction) for fraction in fractions if fraction.endswith(b"0")]
        decimals = padded[0] if padded else int(all(fractions))  # Some write a whole number as 2, and some as 2.0.
        return cls(b'"' in text, b", " in text, min(decimals, MOST_DECIMALS))

    @property
    def separator(self) -> bytes:
        return b", " if self.spaced else b","


def written(numbers: bytes, lengths: list[int], spelling: Spelling) -> list[bytes]:
    """The text between the brackets of each array. They follow one another in `numbers`, with these lengths.

    A number is written in three pieces, each looked up in a table: 2147483.647 is `214`, `7483` and `.647,`.
    """
    values = np.frombuffer(numbers, NUMBER)
    nulls = np.flatnonzero(values == NULL)
    whole, high = values // 1000, values // 10_000_000
    fraction = values - whole * 1000
    low = whole - np.maximum(high - 1, 0) * 10_000  # After higher digits, it is in the second half of its table.
    tables = {"high": _highs(spelling.quoted), "low": _lows(), "fraction": _fractions(spelling)}
    pieces = np.empty(len(values), [(name, table.dtype) for name, table in tables.items()])
    for (name, table), places in zip(tables.items(), (high, low, fraction), strict=True):
        places[nulls] = len(table) - 1
        pieces[name] = table.take(places)
    text, arrays, start = pieces.tobytes(), [], 0
    separator = spelling.separator
    for length in lengths:
        end = start + length * pieces.itemsize
        arrays.append(text[start:end].translate(None, _GAP).removesuffix(separator))
        start = end
    return arrays


@cache
def _highs(quoted: bool) -> NDArray[Any]:
    """What comes before the last four whole digits. The last entry of each table is that of a null."""
    quote = b'"' if quoted else b""
    return _table([quote, *(b"%b%d" % (quote, high) for high in range(1, 215)), b""])


@cache
def _lows() -> NDArray[Any]:
    """The last four whole digits: alone, and then with the zeros that they need after higher ones."""
    return _table([*(b"%d" % low for low in range(10_000)), *(b"%04d" % low for low in range(10_000)), b"null"])


@cache
def _fractions(spelling: Spelling) -> NDArray[Any]:
    end = (b'"' if spelling.quoted else b"") + spelling.separator
    decimals = ((b"%03d" % fraction).rstrip(b"0").ljust(spelling.decimals, b"0") for fraction in range(1000))
    return _table([*(b"." + digits + end if digits else end for digits in decimals), spelling.separator])


def _table(entries: list[bytes]) -> NDArray[Any]:
    """Each entry as one item of 4, 8 or 16 bytes, which are the sizes that numpy copies quickly."""
    width = next(width for width in (4, 8, 16) if width >= max(map(len, entries)))
    kind = np.dtype(f"u{width}" if width <= 8 else "V16")
    return np.frombuffer(b"".join(entry.ljust(width, _GAP) for entry in entries), kind)
