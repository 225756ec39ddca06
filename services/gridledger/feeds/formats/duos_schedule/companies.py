"""A distributor's name, as a workbook gives it: who that is, and any GSP Group that is written into it."""

import re
from typing import NamedTuple

from gridledger.feeds.formats.duos_schedule.grid import one_line
from gridledger.feeds.tables.records import key_of

# An independent network may name the area too, so an area alone does not show that the licensee is meant.
_NATIONAL_GRID = "(^|(westernpower|nationalgrid|wpd|nged).*)"
# A pattern for the letters of a licensee's name, its market participant id, and the GSP Group of its own area.
_LICENSEES = (
    ("easternpower", "EELC", "_A"),
    (f"{_NATIONAL_GRID}eastmidlands", "EMEB", "_B"),
    ("londonpower", "LOND", "_C"),
    ("(^|^sp.*|scottishpower.*)manweb", "MANW", "_D"),
    (f"{_NATIONAL_GRID}westmidlands", "MIDE", "_E"),
    ("powergridnortheast", "NEEB", "_F"),
    ("electricitynorthwest", "NORW", "_G"),
    ("southernelectric", "SOUT", "_H"),
    ("southeasternpower", "SEEB", "_J"),
    (f"{_NATIONAL_GRID}southwales", "SWAE", "_K"),
    (f"{_NATIONAL_GRID}southwest", "SWEB", "_L"),
    ("powergridyorkshire", "YELG", "_M"),
    ("spdistribution", "SPOW", "_N"),
    ("scottishhydro", "HYDE", "_P"),
    ("independentpowernetworks", "IPNL", None),
)
# GSP Group _F; GSP F; GSP_F; Group F; _F; Limited_F
_GSP_GROUP = re.compile(r"(?:(?i:GSP(?:[ _]?Group)?|\bGroup(?= ))[ _:-]{0,4}|_)([A-HJ-NP])(?![A-Za-z0-9])")
_GSP_GROUP_IN_FILE_NAME = re.compile(r"GSP(?: Group)?[ _]*([A-HJ-NP])(?![A-Za-z])")  # GSP A - Schedule of Charges
_JOINING_WORDS = ("in", "for", "within", "at", "the", "area", "region", "zone", "")
_JOINING_MARKS = " -–—,:;/([)]"
_LEGAL_FORM = re.compile(r"\)? ?(limited|ltd\.?|plc)", re.IGNORECASE)


class Company(NamedTuple):
    name: str
    party: str
    """Its market participant id if it is a licensee that is known, or else its name."""
    home_group: str | None
    stated_groups: list[str]


def company_of(text: str) -> Company:
    """`Made-up Electricity in _F (Northern)` is Made-up Electricity, in the GSP Group _F."""
    groups = list(_GSP_GROUP.finditer(text))
    name = _around(text, groups[0]) if groups else text
    # South Eastern Power Networks holds the name of Eastern Power Networks, so the match that starts first wins.
    matches = [
        (match.start(), party, home) for words, party, home in _LICENSEES if (match := re.search(words, key_of(name)))
    ]
    _, party, home = min(matches, default=(0, name, None))
    return Company(name, party, home, sorted({f"_{group[1]}" for group in groups}))


def group_in_file_name(file_name: str) -> str | None:
    match = _GSP_GROUP_IN_FILE_NAME.search(file_name.rpartition("/")[2])
    return f"_{match[1]}" if match else None


def _around(text: str, group: re.Match[str]) -> str:
    """The name stands before the group, unless that comes first. What follows a group only describes its area."""
    words, after = text[: group.start()].split(), text[group.end() :]
    while words and words[-1].strip(_JOINING_MARKS).lower() in _JOINING_WORDS:
        words.pop()
    if not words:
        return one_line(after.lstrip(_JOINING_MARKS))
    before = " ".join(words).rstrip(_JOINING_MARKS.replace(")", ""))
    legal_form = _LEGAL_FORM.fullmatch(after)
    return f"{before} {legal_form[1]}" if legal_form else before
