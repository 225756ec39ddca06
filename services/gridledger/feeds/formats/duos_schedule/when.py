"""Days, seasons and times of day, as publishers put them in words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from gridledger.feeds.formats.duos_schedule.grid import is_nothing, one_line
from gridledger.feeds.tables.records import key_of
from gridledger_events.time_bands import EVERY_DATE, WEEKDAYS

_PLACEHOLDERS = ("0", "startend")
"""What the template leaves in a cell that has no times: 0, or `[Start] - [End]`."""
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = "|".join(_MONTHS)
_TO = r" ?(?:to|-|–|—|until) ?"

_WEEKDAY = re.compile(r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:days?)?\b")  # tues; saturdays
_DATE = rf"(?:\d\d?(?:st|nd|rd|th)? )?(?:{_MONTH})[a-z]*"  # 22nd dec; november
_DAY_AND_MONTH = re.compile(rf"(?:(\d+)\w* )?({_MONTH})")  # the same, in its parts
_PHRASES = {
    "weekdays": rf"{_WEEKDAY.pattern}(?:{_TO}{_WEEKDAY.pattern})?|weekdays?|weekends?|every ?day|all (?:days|week)",
    "dates": rf"{_DATE}(?:{_TO}{_DATE})?|all year",
    "filler": r"inc(?:l|luding)?\.? (?:bank|public) holidays?|inclusive|and|from|round|[(),&.;]",
    "less": r"excl(?:uding)?|except",
    "more": r"plus|including",
    "unknown": r"\S+",
}
_PHRASE = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PHRASES.items()))

_TIME = r"(\d\d?)[:.]?(\d\d)(?::00)?"  # 7:30; 16.00; 1900
_SPAN = re.compile(rf"{_TIME}{_TO}{_TIME}")  # 16:00 to 19:00
_BETWEEN_SPANS = re.compile(r"and|[\s,;&.*`']")
_ON_THE_HALF_HOUR = re.compile(r"([01]\d|2[0-3]):[03]0|24:00")  # 16:30


@dataclass
class Days:
    """Empty stands for every weekday, or for every date."""

    weekdays: list[str] = field(default_factory=list)
    dates: set[str] = field(default_factory=set)
    """Such as `12-22`."""

    @property
    def seasons(self) -> list[str]:
        """The dates as runs, such as `11-01/12-21`."""
        runs = (list(run) for inside, run in groupby(EVERY_DATE, self.dates.__contains__) if inside)
        return [f"{run[0]}/{run[-1]}" for run in runs]


def has_no_times(cell: str) -> bool:
    return is_nothing(cell) or key_of(cell) in _PLACEHOLDERS


def read_times(cell: str) -> list[str]:
    """`7:30 to 16.00 & 1900-23:59` gives 07:30-16:00 and 19:00-24:00."""
    text = one_line(cell).lower().replace("all day", "00:00-24:00")
    spans = [
        (f"{int(hour):02d}:{minute}", f"{int(end_hour):02d}:{end_minute}".replace("23:59", "24:00"))
        for hour, minute, end_hour, end_minute in _SPAN.findall(text)
    ]
    left_over = _BETWEEN_SPANS.sub("", _SPAN.sub("", text))
    if left_over or not spans or not all(_ON_THE_HALF_HOUR.fullmatch(time) for span in spans for time in span):
        raise ValueError("must give times on the hour or half hour, such as 16:00 - 19:00")
    return [f"{start}-{end}" for start, end in spans]


def read_days(cell: str) -> list[Days]:
    """`Monday to Friday (Including Bank Holidays) Nov to Feb (excluding 22nd Dec to 4th Jan)`.

    Weekdays that follow a season begin another set of days.
    """
    found, excluding = [Days()], False
    for phrase in _PHRASE.finditer(one_line(cell).lower()):
        kind, words, days = phrase.lastgroup, phrase[0], found[-1]
        if kind == "unknown" or (kind == "weekdays" and excluding):
            raise ValueError(f"must give days and months, in which {words!r} is not understood")
        if kind == "weekdays" and days.weekdays and days.dates:
            found.append(Days(list(_weekdays(words))))
        elif kind == "weekdays":
            days.weekdays += _weekdays(words)
        elif kind == "dates" and excluding:
            days.dates = (days.dates or set(EVERY_DATE)) - _dates(words)
        elif kind == "dates":
            days.dates |= _dates(words)
        elif kind in ("less", "more"):
            excluding = kind == "less"
    if not (found[0].weekdays or found[0].dates):
        raise ValueError("must give days and months, such as Monday to Friday, All Year")
    return found


def _weekdays(words: str) -> Sequence[str]:
    if words.startswith("weekday"):
        return WEEKDAYS[:5]
    if words.startswith("weekend"):
        return WEEKDAYS[5:]
    if not (named := [WEEKDAYS.index(name[:3]) for name in _WEEKDAY.findall(words)]):
        return WEEKDAYS
    count = (named[-1] - named[0]) % 7 + 1
    return [WEEKDAYS[(named[0] + step) % 7] for step in range(count)]


def _dates(words: str) -> set[str]:
    if not (named := _DAY_AND_MONTH.findall(words)):
        return set(EVERY_DATE)
    (first_day, first_month), (last_day, last_month) = named[0], named[-1]
    first = f"{_MONTHS.index(first_month) + 1:02d}-{int(first_day or 1):02d}"
    last = f"{_MONTHS.index(last_month) + 1:02d}-{int(last_day or 31):02d}"
    if first <= last:
        return {date for date in EVERY_DATE if first <= date <= last}
    return {date for date in EVERY_DATE if date >= first or date <= last}  # over the New Year
