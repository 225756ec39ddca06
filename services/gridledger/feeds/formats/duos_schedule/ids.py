"""Cells that list tariff ids, MPANs or the ids of central metering systems (MSIDs)."""

import re

from gridledger.feeds.formats.duos_schedule.grid import is_nothing, one_line

_FILLER_WORDS = re.compile(r"INCLUSIVE|\bAND\b|\bOR\b")  # 310 - 340 inclusive and 720
_TO = re.compile(r"\s*(?:[-–—]|\bTO\b)\s*")  # 100 to 102
_RUN_TOGETHER = re.compile(r"(\d{3}){2,5}")  # 100101102, as a spreadsheet saves 100,101,102
_TOKEN = re.compile(r"MSID:? ?\d+|[^\s,;/&]+")  # H05; 100-102; MSID: 5538
_RANGE = re.compile(r"(?P<letters>[A-Z]*)(?P<first>\d+)-(?P=letters)?(?P<last>\d+)")  # H09-H11; H09-11
_ONE_ID = re.compile(r"MSID:? ?\d+|(?!\d{5})[A-Z0-9]{1,8}")  # A1B; 581
_LONGEST_RANGE = 1000
_MARKS_ON_AN_ID = ".*`'"

_EHV_SEPARATOR = re.compile(r"[,;\n]")
_MPAN = re.compile(r"(?<!\d)\d{13}(?!\d)")  # 2200043334176
_MSID = re.compile(r"(?<!\d)\d{4}(?!\d)")  # 5538
_LISTS_MSIDS = re.compile(r"MSID|^[\d ,;]+$", re.IGNORECASE)  # MSID: 5538; 7001, 7002


def tariff_ids(cell: str) -> list[str]:
    """`100-102, H05 / 7 & 8`, with each range spelt out."""
    if is_nothing(cell):
        return []
    text = _TO.sub("-", _FILLER_WORDS.sub(" ", one_line(cell).upper()))
    if _RUN_TOGETHER.fullmatch(text):
        return [text[at : at + 3] for at in range(0, len(text), 3)]
    tokens = (token.strip(_MARKS_ON_AN_ID) for token in _TOKEN.findall(text))
    return list(dict.fromkeys(tariff_id for token in tokens if token for tariff_id in _spelt_out(token)))


def _spelt_out(token: str) -> list[str]:
    if _ONE_ID.fullmatch(token):
        return [token]
    if span := _RANGE.fullmatch(token):
        first, last, width = int(span["first"]), int(span["last"]), len(span["first"])
        if 0 <= last - first < _LONGEST_RANGE:
            return [f"{span['letters']}{number:0{width}d}" for number in range(first, last + 1)]
    raise ValueError("must list tariff ids, such as 100-102, H05")


def ehv_ids(cell: str) -> list[str]:
    """A placeholder such as `New Import 3` stands as an id, until the property has a real one."""
    if is_nothing(cell) or cell.lower().startswith("see annex"):
        return []
    if cell.upper().startswith("MSID"):
        return meters(cell)
    return [one_line(part) for part in _EHV_SEPARATOR.split(cell) if part.strip()]


def mpans(cell: str) -> list[str]:
    return _MPAN.findall(cell)


def meters(cell: str) -> list[str]:
    """Its MPANs, then its MSIDs as `MSID 5538`."""
    text = one_line(cell)
    central = _MSID.findall(text) if _LISTS_MSIDS.search(text) else []
    return [*mpans(text), *(f"MSID {number}" for number in central)]
