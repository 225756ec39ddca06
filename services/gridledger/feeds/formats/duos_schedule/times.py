"""The tables of time bands, whose days, seasons and times are written in words."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import get_args

from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, columns, is_nothing, one_line
from gridledger.feeds.items import build
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, cell_name
from gridledger_events.time_bands import EVERY_DATE, WEEKDAYS, BandTable, TimeBand, bands_of, check_cover

_BAND = r"^(superred|red|amber|green|black|yellow)(time)?(band|period)s?$"
_PLACEHOLDERS = ("0", "startend")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:days?)?\b"
_DATE = rf"(?:\d\d?(?:st|nd|rd|th)? )?(?:{'|'.join(_MONTHS)})[a-z]*"
_TO = r" ?(?:to|-|–|—|until) ?"
_PHRASE = re.compile(
    rf"(?P<weekdays>{_WEEKDAY}(?:{_TO}{_WEEKDAY})?|weekdays?|weekends?|every ?day|all (?:days|week))"
    rf"|(?P<dates>{_DATE}(?:{_TO}{_DATE})?|all year)"
    r"|(?P<filler>inc(?:l|luding)?\.? (?:bank|public) holidays?|inclusive|and|from|round|[(),&.;])"
    r"|(?P<less>excl(?:uding)?|except)|(?P<more>plus|including)|(?P<unknown>\S+)"
)
_TIME = r"(\d\d?)[:.]?(\d\d)(?::00)?"
_SPAN = re.compile(rf"{_TIME}{_TO}{_TIME}")


@dataclass
class _Days:
    weekdays: list[str] = field(default_factory=list)
    dates: set[str] = field(default_factory=set)


def time_bands(grid: Grid) -> Iterator[list[TimeBand]]:
    """Each table that can be read and covers the half hours as it should. Two may stand side by side."""
    for place, header in enumerate(grid.rows[:-1]):
        rows, margin = grid.rows[place + 1 :], 0
        for names in _side_by_side(header):
            first = min(names)
            # The days are in the nearest filled column to the left, which may have no heading.
            label = max((at for at in range(margin, first) if rows[0].cell(at)), default=None)
            margin = max(names) + 1
            if label is not None and (len(names) > 1 or "super-red" in names.values()):
                with grid.setting_aside(header):
                    if table := list(_table(grid, rows, label, names)):
                        try:
                            check_cover(tuple(table))
                        except ValueError as error:
                            raise CellError(f"under cell {cell_name(header, first)} {error}") from error
                        yield table


def _side_by_side(header: Row) -> list[dict[int, str]]:
    """Each table's bands, by column. A colour that does not belong with those before it starts another table."""
    tables: list[dict[int, str]] = []
    for at in columns(header, _BAND):
        band = re.sub(_BAND, r"\1", key_of(header.cell(at))).replace("superred", "super-red")
        if not tables or band in tables[-1].values() or not _table_for({band, *tables[-1].values()}):
            tables.append({})
        tables[-1][at] = band
    return tables


def _table_for(bands: set[str]) -> BandTable | None:
    return next((table for table in get_args(BandTable) if bands <= set(bands_of(table))), None)


def _table(grid: Grid, rows: Sequence[Row], label: int, names: Mapping[int, str]) -> Iterator[TimeBand]:
    table = _table_for(set(names.values()))
    labelled = None
    for row in rows:
        if key_of(row.cell(label)).startswith("note"):
            grid.read(row, min(names), _clock_time)
            return
        if columns(row, f"fixedcharge|^timebandsfor|{_BAND}"):
            return
        labelled = row if row.cell(label) else labelled  # A merged cell stands for the rows that it spans.
        for at, band in names.items():
            if not (is_nothing(row.cell(at)) or key_of(row.cell(at)) in _PLACEHOLDERS):
                times = grid.read(row, at, read_times)
                for days in grid.read(labelled or row, label, read_days):
                    dates = _spans(days.dates) if days.dates else None
                    yield build(
                        TimeBand, table=table, band=band, weekdays=days.weekdays or None, dates=dates, times=times
                    )


def _clock_time(note: str) -> None:
    if re.search(r"\b(UTC|GMT)\b", note) and "clock" not in note.lower():
        raise ValueError("must give the times in UK clock time")


def read_times(cell: str) -> list[str]:
    text = one_line(cell).lower().replace("all day", "00:00-24:00")
    spans = [
        f"{int(hour):02d}:{minute}-{int(end_hour):02d}:{end_minute}".replace("-23:59", "-24:00")
        for hour, minute, end_hour, end_minute in _SPAN.findall(text)
    ]
    whole = all(re.fullmatch(r"(([01]\d|2[0-3]):[03]0-?|24:00)+", span) for span in spans)
    if not (spans and whole) or re.sub(r"and|[\s,;&]", "", _SPAN.sub("", text)):
        raise ValueError("must give times on the hour or half hour, such as 16:00 - 19:00")
    return spans


def read_days(cell: str) -> list[_Days]:
    """`Monday to Friday (Including Bank Holidays) Nov to Feb (excluding 22nd Dec to 4th Jan)`."""
    found, excluding = [_Days()], False
    for phrase in _PHRASE.finditer(one_line(cell).lower()):
        days, kind = found[-1], phrase.lastgroup
        if kind == "unknown" or (kind == "weekdays" and excluding):
            raise ValueError(f"must give days and months, in which {phrase[0]!r} is not understood")
        if kind == "weekdays":
            if days.weekdays and days.dates:
                found.append(days := _Days())
            days.weekdays += _weekdays(phrase[0])
        elif kind == "dates":
            days.dates = (
                (days.dates or {*EVERY_DATE}) - _dates(phrase[0]) if excluding else days.dates | _dates(phrase[0])
            )
        elif kind != "filler":
            excluding = kind == "less"
    if not (found[0].weekdays or found[0].dates):
        raise ValueError("must give days and months, such as Monday to Friday, All Year")
    return found


def _weekdays(phrase: str) -> Sequence[str]:
    if phrase.startswith("week"):
        return WEEKDAYS[:5] if phrase.startswith("weekday") else WEEKDAYS[5:]
    ends = [WEEKDAYS.index(name[:3]) for name in re.findall(_WEEKDAY, phrase)] or [0, 6]
    return [WEEKDAYS[(ends[0] + step) % 7] for step in range((ends[-1] - ends[0]) % 7 + 1)]


def _dates(phrase: str) -> set[str]:
    ends = re.findall(rf"(?:(\d+)\w* )?({'|'.join(_MONTHS)})", phrase) or [("", "jan"), ("", "dec")]
    (first_day, first_month), (last_day, last_month) = ends[0], ends[-1]
    first = f"{_MONTHS.index(first_month) + 1:02d}-{int(first_day or 1):02d}"
    last = f"{_MONTHS.index(last_month) + 1:02d}-{int(last_day or 31):02d}"
    return {date for date in EVERY_DATE if (first <= date <= last if first <= last else not last < date < first)}


def _spans(dates: set[str]) -> list[str]:
    runs = (list(run) for inside, run in groupby(EVERY_DATE, dates.__contains__) if inside)
    return [f"{run[0]}/{run[-1]}" for run in runs]
