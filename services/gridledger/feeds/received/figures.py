"""Figures as they are printed on a bill, with their units. A ValueError says what a cell must be."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from gridledger.feeds.tables.cells import Context, read_number

Currency = Literal["pounds", "pence"]

_LONGEST = 100
_LARGEST = 10**13
# The number and then its unit: `14.833p/kWh`, `£1,234.50 CR`, `4,500 kVA-days`, `1.2E-3`.
_NUMBER_AND_UNIT = re.compile(r"(?:GBP ?)?(?P<number>[^a-z/@]+(?:e[+-]?\d+)?)(?P<unit>[a-z/].*)?", re.IGNORECASE)
_WORD = re.compile("[a-z]+|£")
_CURRENCIES: dict[str, Currency] = {"p": "pence", "pence": "pence", "£": "pounds", "gbp": "pounds", "pounds": "pounds"}
_MEASURES = {"kwh", "mwh", "kvarh", "kvar", "kva", "kw", "unit", "day", "d", "month", "mth", "mpan", "site", "item"}
_OTHER_WORDS = {"per", "a", "each", "cr", "credit", "dr"}
_TIMES = re.compile(r"(?<=[a-z\d ])[x×*](?=[ \d])", re.IGNORECASE)  # as in `150 kVA x 30 days`
_MINUS_LAST = re.compile(r"(£?[\d,.]+)-")  # 8.33-, as accounting systems print a credit
_MPAN_AS_A_NUMBER = re.compile(r"(\d(?:[,.]?\d{3}){4})(?:\.0+)?")  # 2,299,000,000,009 or 2299000000009.0

# Figures inside a description: `Availability 150 kVA for 30 days @ 12.18p/kVA/day`.
_DIGITS = r"-?\d[\d,]{0,16}(?:\.\d{1,12})?"
_IN_WORDS = {
    "quantity": re.compile(rf"(?<![\w.,/]){_DIGITS} ?(?:[km]wh|kvarh|kva|kw)\b", re.IGNORECASE),
    "days": re.compile(rf"(?<![\w.,/]){_DIGITS} ?days?\b", re.IGNORECASE),
    "rate": re.compile(rf"(?:@|\b(?:at|x)\b|×) ?((?:£{_DIGITS}|{_DIGITS} ?p\b)(?:/[a-z]+)*)", re.IGNORECASE),
}


class Unit(NamedTuple):
    """The words of a unit, such as p, kva and day."""

    words: frozenset[str]

    @staticmethod
    def of(text: str) -> "Unit":
        words = _WORD.findall(text.lower())
        return Unit(frozenset(word.removesuffix("s") if word[:-1] in _MEASURES else word for word in words))

    @property
    def currency(self) -> Currency | None:
        return next((_CURRENCIES[word] for word in sorted(self.words) if word in _CURRENCIES), None)

    @property
    def is_known(self) -> bool:
        return self.words <= {*_CURRENCIES, *_MEASURES, *_OTHER_WORDS}

    def has(self, *words: str) -> bool:
        return not self.words.isdisjoint(words)


class Figure(NamedTuple):
    number: Decimal
    unit: Unit


def read_figure(cell: str, sheet: Context) -> Figure:
    match = _NUMBER_AND_UNIT.fullmatch(cell) if len(cell) <= _LONGEST else None
    if not match:
        raise ValueError("must be a number")
    unit = Unit.of(f"{'£' if '£' in cell or cell.upper().startswith('GBP') else ''} {match['unit'] or ''}")
    if not unit.is_known:
        raise ValueError("must be a number, with a unit such as p/kWh, kVA or days if it has one")
    digits = match["number"].strip()
    minus_last = _MINUS_LAST.fullmatch(digits)
    number = read_number(f"-{minus_last[1]}" if minus_last else digits, sheet)
    if abs(number) >= _LARGEST:
        raise ValueError(f"must be less than {_LARGEST:,}")
    return Figure(-abs(number) if unit.has("cr", "credit") else number, unit)


def read_factors(cell: str, sheet: Context) -> list[Figure]:
    """One figure, or the two of `150 kVA x 30 days`."""
    return [read_figure(part.strip(), sheet) for part in _TIMES.split(cell, maxsplit=1)]


def figure_in_words(words: str, role: str) -> str:
    """The quantity, days or rate that a description gives, if it gives just one."""
    found: list[str] = _IN_WORDS[role].findall(words[:500]) if role in _IN_WORDS else []
    return found[0] if len(found) == 1 else ""


def without_number_format(cell: str) -> str:
    """An MPAN that a spreadsheet has shown as a number gets its 13 digits back. Any other cell stays as it is."""
    mpan = _MPAN_AS_A_NUMBER.fullmatch(cell)
    return "".join(filter(str.isdigit, mpan[1])) if mpan else cell
