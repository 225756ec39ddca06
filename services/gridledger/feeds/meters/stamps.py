"""Times of day, as meter exports write them in cells and headings."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from gridledger.core.periods import DAY
from gridledger.feeds.tables.cells import Context, read_date

MINUTES_IN_A_DAY = 1440
CLOCK = re.compile(r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?(?![\d:])(?: ?([ap])\.?m\b\.?)?", re.IGNORECASE)
"""17:30, 17:30:00.000 or 5:30 pm."""
_OFFSET = re.compile(r"(?:Z|UTC|GMT|(BST))?(?:([+-])(\d\d)(?::?(\d\d))?)?", re.IGNORECASE)
"""Z, BST or +01:00."""
_UNTIL = re.compile(r"(?:-|–|to) ?(?:[0-9/.-]{8,10}[ T])?(?=\d\d?:\d\d)")
"""What parts the times of 17:00 - 17:30, with any second date."""
_NO_COLON = re.compile(r"(\d{0,2}?)[.h]?(\d\d?)")
"""1730, 17.30, or 30 for half past midnight."""
_FRACTION = re.compile(r"0?\.\d{3,}|0\.(5|25|75)")
"""Of a day: 0.729166667."""
_SERIAL = re.compile(r"([2-7]\d{4})(\.\d+)")
"""A spreadsheet's day and fraction of a day."""
_COMPACT = re.compile(r"((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(?:00)?(Z?)")
"""202511181730"""
_UNIX_TIME = re.compile(r"(1[2-9]\d{6}00)(?:000)?")
"""1763485200: seconds or milliseconds since 1970."""


class TimeOfDay(NamedTuple):
    minute: int
    """From midnight, up to 1440 for 24:00."""
    offset: int | None = None
    """Minutes ahead of UTC, if it says."""
    until: int | None = None
    """The end, if it is a range."""
    is_end: bool = False
    """Whether only an end is written so: 24:00, or 17:29:59."""


@lru_cache(maxsize=4096)
def read_time(cell: str) -> TimeOfDay:
    """A date before the time is passed over, as a spreadsheet may give a time one."""
    cell = cell.replace("1 day, 0:", "24:")
    if clock := CLOCK.search(cell):
        time, rest = clock_time(clock), cell[clock.end() :].strip()
        # T17:00-05:00 and 17:00:00-05:00 have an offset, and 17:00-17:30 is a range.
        is_offset = rest.startswith("-") and bool(clock[3] or cell.startswith("T")) and rest.count(":") < 2
        if not is_offset and (until := _UNTIL.match(rest)) and (end := CLOCK.fullmatch(rest, until.end())):
            return time._replace(until=clock_time(end).minute)
        if offset := _OFFSET.fullmatch(rest):
            return time._replace(offset=_offset(offset)) if rest else time
    elif _FRACTION.fullmatch(cell):
        return TimeOfDay(round(float(cell) * MINUTES_IN_A_DAY))
    elif (bare := _NO_COLON.fullmatch(cell)) and ("." not in cell or len(bare[2]) == 2):
        return _time(int(bare[1] or 0), int(bare[2]), 0)
    raise ValueError("must be a time such as 17:30")


def clock_time(clock: re.Match[str]) -> TimeOfDay:
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
    return _time(hour, int(clock[2]), int(clock[3] or 0))


@lru_cache(maxsize=32_768)
def split_stamp(cell: str) -> tuple[str, str]:
    """Into its date and its time, which may be empty."""
    if serial := _SERIAL.fullmatch(cell):
        minute = round(float(serial[2]) * MINUTES_IN_A_DAY)
        return serial[1], f"{minute // 60}:{minute % 60:02d}"
    if (unix := _UNIX_TIME.fullmatch(cell)) and int(unix[1]) % 300 == 0:
        moment = dt.datetime.fromtimestamp(int(unix[1]), dt.UTC)
        return str(moment.date()), f"{moment:%H:%M}Z"
    if compact := _COMPACT.fullmatch(cell):
        return compact[1], f"{compact[2]}:{compact[3]}{compact[4]}"
    if (clock := CLOCK.match(cell)) and cell[clock.end() :].count("/") == 2:  # 17:30 18/11/2025
        return cell[clock.end() :].strip(" ,"), clock[0]
    if clock := CLOCK.search(cell):
        return cell[: clock.start()].rstrip("Tt ,_"), cell[max(clock.start() - 1, 0) :]
    return cell, ""


def read_day(cell: str, sheet: Context) -> dt.date:
    """The day that a date stands for, though it be written as its midnight in UTC: 2025-06-02T23:00:00Z."""
    date, time = split_stamp(cell)
    day = read_date(date, sheet)
    if time and read_time(time).offset is not None:
        return read_date(f"{day} {time.strip('Tt ,_')}".replace("BST", "+01:00"), sheet)
    return day


def shifted(day: dt.date, minute: int) -> tuple[dt.date, int]:
    """With the minute brought within its day."""
    days, minute = divmod(minute, MINUTES_IN_A_DAY)
    return day + days * DAY, minute


def _time(hour: int, minute: int, second: int) -> TimeOfDay:
    total = hour * 60 + minute
    just_before = second == 59 or (not second and minute % 30 == 29)
    if minute > 59 or total + just_before > MINUTES_IN_A_DAY:
        raise ValueError("must be a time such as 17:30")
    if second and not just_before:
        raise ValueError("must be on the hour or the half hour")
    return TimeOfDay(total + just_before, is_end=just_before or total == MINUTES_IN_A_DAY)


def _offset(offset: re.Match[str]) -> int:
    summer, sign, hours, minutes = offset.groups()
    ahead = int(hours or 0) * 60 + int(minutes or 0)
    if ahead > 14 * 60:
        raise ValueError("must have an offset such as +01:00")
    return 60 if summer else -ahead if sign == "-" else ahead
