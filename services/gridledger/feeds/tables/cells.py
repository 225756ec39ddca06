"""Dates, numbers and flags as people and spreadsheets write them. A ValueError says what a cell must be."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Protocol

from gridledger.core.errors import RefusedError
from gridledger.core.periods import UK, start_of, year_label
from gridledger.feeds.items import DateOrder, DecimalMark

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = re.compile(r"[T ]{1,9}(\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)? ?(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$", re.I)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?![\d.])")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY_NAME = re.compile(_WEEKDAY + r"(?P<d>\d\d?)(?:st|nd|rd|th)?[-/ ]?(?P<m>[a-z]{3,9})[-/ ,.]*(?P<y>\d{4}|\d\d)", re.I)
_NAME_DAY = re.compile(_WEEKDAY + r"(?P<m>[a-z]{3,9})\.? (?P<d>\d\d?)(?:st|nd|rd|th)?,? (?P<y>\d{4})", re.I)
_PLAIN = re.compile(r"[+-]?([0-9]{1,20}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][+-]?[0-9]{1,2})?")
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([.,]\d+)?") for mark in ",. "}
_DECIMAL_MARK = re.compile(r"[+-]?£?[+-]?(?:\d{1,3}(?:[., ]\d{3})+(?=[.,])|\d*)([.,])\d+%?")
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)
IN_DOUBT = "could be thousands or a decimal (give --decimal point or --decimal comma)"


@dataclass
class Habits:
    """What the cells that can be read only one way show about a sheet."""

    day_first: bool = False
    month_first: str | None = None
    decimal_comma: bool = False
    decimal_point: bool = False


class Context(Protocol):
    @property
    def commas_may_be_decimal(self) -> bool: ...
    @property
    def delimiter(self) -> str: ...
    @property
    def date_order(self) -> DateOrder | None: ...
    @property
    def decimal_mark(self) -> DecimalMark | None: ...
    @property
    def habits(self) -> Habits: ...


def habits_of(cells: Iterable[str]) -> Habits:
    habits = Habits()
    for cell in cells:
        if habits.decimal_point and cell.replace(".", "", 1).isdigit():
            continue  # It can show nothing new, and a meter export has millions like it.
        if date := _YEAR_LAST.match(cell):
            habits.day_first |= int(date[1]) > 12 >= int(date[2])
            if int(date[1]) <= 12 < int(date[2]) <= 31:
                habits.month_first = date[0]
        elif (mark := _DECIMAL_MARK.fullmatch(cell)) and not _TWO_WAYS.fullmatch(cell.replace("£", "")):
            habits.decimal_comma |= mark[1] == "," and cell.count(",") == 1
            habits.decimal_point |= mark[1] == "." and cell.count(".") == 1
    return habits


def read_date(cell: str, sheet: Context) -> dt.date:
    """The day comes first unless the sheet says otherwise. A time is dropped, after any offset is made UK time."""
    time = _TIME.search(cell)
    if time and time[3]:
        return read_moment(cell, sheet).astimezone(UK).date()
    return _date(cell[: time.start()] if time else cell, sheet)


def read_moment(cell: str, sheet: Context) -> dt.datetime:
    """A date alone means the start of that day. With no offset, the time is UK time."""
    if not (time := _TIME.search(cell)):
        return start_of(_date(cell, sheet))
    day, (hour, rest) = _date(cell[: time.start()], sheet), time[1].split(":", 1)
    hours = int(hour) % 12 + 12 * (time[2].lower() == "pm") if time[2] else int(hour)
    offset = (time[3] or "").upper().replace("UTC", "Z").replace("GMT", "Z")
    try:
        moment = dt.datetime.fromisoformat(f"{day}T{hours:02d}:{rest}{offset}")
    except ValueError:
        raise ValueError("must be a time such as 2025-10-31T09:00:00Z") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UK)


def _date(cell: str, sheet: Context) -> dt.date:
    cell = " ".join(cell.split())
    try:
        if match := _YEAR_FIRST.fullmatch(cell):
            year, month, day = filter(None, match.groups())
        elif match := _YEAR_LAST.fullmatch(cell):
            year, month, day = _in_order(match[1], match[2], match[3], sheet)
        elif match := _DAY_NAME.fullmatch(cell) or _NAME_DAY.fullmatch(cell):
            day, year = match["d"], match["y"]
            (month,) = (str(number) for number, name in enumerate(_MONTHS, 1) if name.startswith(match["m"].lower()))
        elif re.fullmatch(r"[2-7]\d{4}", cell):
            return dt.date(1899, 12, 30) + dt.timedelta(days=int(cell))  # a spreadsheet's serial number
        else:
            raise ValueError
        full_year = int(year) if len(year) == 4 else int(year) + (1900 if int(year) >= 70 else 2000)
        if not 1900 < full_year < 2200:
            raise ValueError
        return dt.date(full_year, int(month), int(day))
    except ValueError:
        raise ValueError("must be a date such as 2025-10-31 or 31/10/2025") from None


def _in_order(first: str, second: str, third: str, sheet: Context) -> tuple[str, str, str]:
    """Year, month and day."""
    if sheet.date_order == "month-first":
        return third, first, second
    if sheet.date_order == "year-first":
        if len(first) < 2:
            raise ValueError
        return first, second, third
    if not sheet.date_order and sheet.habits.month_first and not sheet.habits.day_first:
        raise RefusedError(
            f"its dates seem to put the month first ({sheet.habits.month_first}), so others could be "
            "misread. If they do, give --dates month-first"
        )
    return third, second, first


def read_number(cell: str, sheet: Context) -> Decimal:
    if not sheet.commas_may_be_decimal and _PLAIN.fullmatch(cell):
        return Decimal(cell)
    text = re.sub(r"[\xa0\u202f]", " ", cell.replace("Â£", "").replace("£", "")).replace("\u2212", "-").strip()
    text = re.sub(r"^\((.*)\)$", r"-\1", text).replace("- ", "-")
    if _TWO_WAYS.fullmatch(text):
        text = text.replace(",", ".") if _mark_is_decimal(text[-4], sheet) else text[:-4] + text[-3:]
    else:
        for mark, grouped in _GROUPED.items():
            if (match := grouped.fullmatch(text)) and not (match[2] or "").startswith(mark):
                text = text.replace(mark, "")
                break
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("must be a number")
    return Decimal(text)


def _mark_is_decimal(mark: str, sheet: Context) -> bool:
    """For 1,234 and 1.234."""
    if sheet.decimal_mark:
        return (sheet.decimal_mark == "comma") == (mark == ",")
    comma, point = sheet.habits.decimal_comma, sheet.habits.decimal_point
    if comma != point:
        return comma == (mark == ",")
    # Semicolons come from the countries that write two thousand as 2.000.
    in_doubt = sheet.delimiter == ";" if mark == "." else sheet.commas_may_be_decimal
    if comma or in_doubt:
        raise ValueError(IN_DOUBT)
    return mark == "."


def read_flag(cell: str) -> bool:
    if cell.lower() not in _FLAGS:
        raise ValueError("must be true or false")
    return _FLAGS[cell.lower()]


def read_year(cell: str) -> str:
    """2025/26, 2025-26 or 2025/2026."""
    match = re.fullmatch(r"(\d{4}) ?[-/] ?(?:\d\d)?(\d\d)", cell)
    if not match or year_label(int(match[1]))[-2:] != match[2]:
        raise ValueError("must be a charging year such as 2025/26")
    return year_label(int(match[1]))
