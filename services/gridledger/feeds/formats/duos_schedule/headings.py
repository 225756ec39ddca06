"""Finding columns by their headings. A pattern is tried on a heading's letters and digits alone, in lower case."""

import re
from difflib import get_close_matches
from functools import lru_cache

from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row

Heading = re.Pattern[str]

LONGEST_HEADING = 100
"""Longer text is a sentence, and not a heading."""

FIXED_CHARGE = re.compile("fixedcharge")  # Import fixed charge (p/day)
TIME_PERIODS = re.compile("^timeperiods$")  # Time periods
FIRST_PERIOD = re.compile("period1$")  # Period 1; Import LLF period 1
BAND = re.compile("^(residual)?(charging)?band(ing)?s?$")  # Band; Residual Charging Band
TARIFF_NAME = re.compile("^(duos)?tariff(name)?$")  # Tariff name
TNUOS_BAND = re.compile("^tnuos.*band$")  # TNUoS Site Charging Band
THRESHOLD = re.compile("threshold|boundar")  # Upper Threshold*; Boundary thresholds
_TARIFF_IDS = re.compile("llfc|tariffid|billingidentifier")  # Open LLFCs / DUoS Tariff IDs; Unique billing identifier
_IDS_IN_OTHER_WORDS = re.compile("^(open|closed)|linelossfactor(class|code|id)|tariffcode")  # Open codes
_WORDS_FOR_IDS = ("llfc", "llfcs", "tariff", "billing", "identifier")
_WORD = re.compile("[a-z]+")
_ALIKE = 0.75
"""One wrong letter in four."""


def columns(header: Row, heading: Heading) -> list[int]:
    return [at for at, key in _keys(tuple(header.cells)) if heading.search(key)]


@lru_cache(maxsize=4096)
def _keys(cells: tuple[str, ...]) -> list[tuple[int, str]]:
    """Those that could be headings, with their places. Every row is tried as the header of each kind of table."""
    keys = ((at, key_of(cell)) for at, cell in enumerate(cells) if 0 < len(cell) < LONGEST_HEADING)
    return [(at, key) for at, key in keys if not key.isdigit()]


def column(header: Row, heading: Heading) -> int | None:
    return next(iter(columns(header, heading)), None)


def has(header: Row, *headings: Heading) -> bool:
    return all(columns(header, heading) for heading in headings)


def starts_a_table(row: Row) -> bool:
    """Whether a row heads a table of any kind, and so ends the one above it."""
    if sum(map(bool, row.cells)) <= 2:
        return False
    # One heading does not show a table of residual bands, as a site may be called `Farm (Boundary)`.
    heads_bands = has(row, THRESHOLD, BAND) or has(row, THRESHOLD, TARIFF_NAME)
    return heads_bands or any(columns(row, heading) for heading in (FIXED_CHARGE, TIME_PERIODS, FIRST_PERIOD))


def heads_tnuos_mapping(row: Row) -> bool:
    return has(row, TARIFF_NAME, TNUOS_BAND)


def id_columns(header: Row) -> list[int]:
    """Those of tariff ids, once called Line Loss Factor Classes (LLFCs), however the heading spells that."""
    return [at for at, cell in enumerate(header.cells) if 0 < len(cell) < LONGEST_HEADING and _heads_ids(cell)]


def misspelt_id_columns(header: Row) -> list[int]:
    return [at for at in id_columns(header) if at not in columns(header, _TARIFF_IDS)]


@lru_cache(maxsize=1024)
def _heads_ids(heading: str) -> bool:
    key = key_of(heading)
    if _TARIFF_IDS.search(key):
        return True
    if "period" in key or "charge" in key:  # `Import LLF period 1` is no misspelling of LLFC.
        return False
    words = _WORD.findall(heading.lower())
    respelt = "".join(next(iter(get_close_matches(word, _WORDS_FOR_IDS, 1, _ALIKE)), word) for word in words)
    return bool(_TARIFF_IDS.search(respelt) or _IDS_IN_OTHER_WORDS.search(respelt))
