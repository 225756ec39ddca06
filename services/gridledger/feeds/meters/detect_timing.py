"""What a table's dates and times show: their order, the interval, the clock, and which end a time marks."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from gridledger.core.errors import RefusedError
from gridledger.core.periods import uk_day
from gridledger.feeds.meters import words
from gridledger.feeds.meters.detect_keys import is_end, is_start
from gridledger.feeds.meters.draft import Draft, named
from gridledger.feeds.meters.layout import INTERVALS, MeterLayout
from gridledger.feeds.meters.placing import has_summer_time
from gridledger.feeds.meters.stamps import MINUTES_IN_A_DAY, split_stamp
from gridledger.feeds.meters.when import When, WhenColumns
from gridledger.feeds.tables.blocks import Cells, blocks_of
from gridledger.feeds.tables.dates import date_order
from gridledger.feeds.tables.headings import says
from gridledger_events.readings import periods_in

_ON_THE_GRID = 0.9
"""The share of rows that makes an interval the file's. The rest are set aside, with their days."""


def is_stamped(layout: MeterLayout, dates: Iterable[str]) -> bool:
    """Whether each row's time of day places it, and not its period or its columns."""
    if layout.is_wide:
        return False
    times = {split_stamp(cell)[1].strip("Tt ,_")[:5] for cell in dates} - {""}
    has_period = layout.index_of("period") is not None
    return layout.index_of("time") is not None or len(times) > has_period


def detect_timing(draft: Draft, layout: MeterLayout, seen: Counter[Cells], zones: set[str]) -> WhenColumns:
    """`seen` holds the distinct cells of the columns of `WhenColumns`, and `zones` those of any column of zones."""
    dates = {cells[0] for cells in seen}
    if not draft.settings.get("dates"):
        try:
            draft.settings["dates"] = date_order({split_stamp(cell)[0] for cell in dates}, uk_day(draft.options.now))
        except RefusedError as doubt:
            draft.questions.append(str(doubt))
    sheet = draft.sample.table.sheet.written_with(draft.settings.get("dates") or "day-first")
    columns = WhenColumns(layout, sheet, is_stamped(layout, dates))
    whens: Counter[When] = Counter()
    for cells, count in seen.items():
        with suppress(ValueError):
            whens[columns.read(cells)] += count
    if columns.stamped:
        _interval_of_stamps(draft, whens)
        _stamps(draft, columns, list(whens))
    elif "period" in columns.roles:
        _interval_of_periods(draft, whens)
    elif not layout.is_wide:
        draft.questions.append(f"its column {columns.heading('date')} gives no time of day, so it is not half-hourly")
    _clock(draft, columns, list(whens), zones)
    return columns


def settle(draft: Draft, setting: str, shown: str | None, *, matters: bool = True) -> None:
    """What the file shows stands against an option. A layout has the last word."""
    given = getattr(draft.options, setting)
    if setting in draft.settings:
        return
    if shown and given and shown != given and matters:
        draft.questions.append(f"it shows that --{setting} is {shown}, but {given} was given")
    if shown or given:
        draft.settings[setting] = shown or given


def _interval_of_stamps(draft: Draft, whens: Counter[When]) -> None:
    lengths: Counter[int] = Counter()
    minutes: Counter[int] = Counter()
    for when, count in whens.items():
        if when.minutes is not None:
            lengths[when.minutes] += count
        if when.time:
            minutes[when.time.minute] += count
    if lengths:
        interval = lengths.most_common(1)[0][0]
    elif _is_always_on_the_hour(len(whens), minutes.keys()):
        interval = 60 if len(minutes) > 1 else MINUTES_IN_A_DAY
    else:
        interval = next(step for step in INTERVALS if _mostly_on_steps_of(step, minutes))
    draft.settings.setdefault("minutes", interval)


def _is_always_on_the_hour(stamps: int, minutes: Collection[int]) -> bool:
    """One stamp shows nothing, and nor do two that are hours apart."""
    two_far_apart = stamps == len(minutes) == 2 and max(minutes) - min(minutes) > 60
    return stamps > 1 and not two_far_apart and all(minute % 60 == 0 for minute in minutes)


def _mostly_on_steps_of(step: int, minutes: Counter[int]) -> bool:
    on_a_step = sum(count for minute, count in minutes.items() if minute % step == 0)
    return on_a_step >= _ON_THE_GRID * minutes.total()


def _interval_of_periods(draft: Draft, whens: Counter[When]) -> None:
    periods = {when.period for when in whens if when.period is not None}
    if 0 in periods and (48 not in periods or 50 not in periods):
        days_from_0 = {when.day for when in whens if when.period == 0}
        if not any(when.period == 48 and periods_in(when.day) == 48 for when in whens if when.day in days_from_0):
            draft.settings.setdefault("first_period", 0)
    whole_days = {24: 60, 96: 15, 100: 15, 144: 10, 150: 10, 288: 5, 300: 5}
    interval = whole_days.get(len(periods), 30) if max(periods, default=0) <= len(periods) else 30
    # One day's first 24 half hours are as likely as its 24 hours.
    if interval == 60 and len({when.day for when in whens}) == 1:
        draft.warnings.append("its periods stop at 24, and are taken as half hours")
        interval = 30
    if interval == 30 and sum(count for when, count in whens.items() if (when.period or 0) > 50) > whens.total() / 10:
        if "minutes" not in draft.settings:
            draft.questions.append("its periods run past 50 (give their length as `minutes` in a layout)")
        return
    draft.settings.setdefault("minutes", interval)


def _stamps(draft: Draft, columns: WhenColumns, whens: Sequence[When]) -> None:
    heading = f"{columns.heading('time')} {columns.heading('date')}"
    own = columns.heading("time") if is_start(columns.heading("time")) or is_end(columns.heading("time")) else heading
    closes = _midnight_closes(whens)
    if any(when.minutes is not None for when in whens):
        draft.settings.setdefault("stamps", "start")  # With both ends given, an option has nothing to settle.
    elif is_start(own):
        settle(draft, "stamps", "start")
    elif is_end(own) or closes or any(when.time and when.time.is_end for when in whens):
        settle(draft, "stamps", "end")
    else:
        settle(draft, "stamps", _stamps_by_period(whens))
    if "stamps" not in draft.settings:
        draft.questions.append(
            "it does not show whether a time starts or ends its half hour (give --stamps start or --stamps end)"
        )
    elif closes and draft.settings["stamps"] == "end":
        draft.settings.setdefault("midnight", "closes")


def _stamps_by_period(whens: Sequence[When]) -> str | None:
    """Period 1 beside 00:00 or 00:30. An hour's difference is that of the clocks."""
    ahead = {(when.time.minute - when.period * 30) % 60 for when in whens if when.time and when.period}
    return "start" if ahead == {30} else "end" if ahead == {0} else None


def _midnight_closes(whens: Sequence[When]) -> bool:
    """Whether a 00:00 follows the evening of its own date, and so ends that date."""
    stamps = [(when.day, when.time.minute) for when in whens if when.time]
    steps = [earlier < later for earlier, later in pairwise(stamps) if earlier[1] and later[1]]
    if 2 * sum(steps) < len(steps):
        stamps.reverse()
    closing = opening = 0
    for (day, minute), (next_day, next_minute) in pairwise(stamps):
        closing += next_minute == 0 and day == next_day and minute >= MINUTES_IN_A_DAY - 30
        opening += next_minute == 0 and day < next_day
    return closing > opening


def _clock(draft: Draft, columns: WhenColumns, whens: Sequence[When], zones: set[str]) -> None:
    headings = [profile.heading for profile in draft.with_role("date", "time", "value")]
    if not columns.stamped:
        headings.append(columns.heading("period"))
    shown: set[str] = {zone for heading in headings if (zone := words.zone_in(heading))}
    shown |= {"clock"} if "clock" in zones else zones & {"utc"}
    if not shown and _counts_clock_periods(draft, columns, whens):
        shown = {"clock"}
    days = {when.day for when in whens if not when.time or when.time.offset is None}
    matters = any(map(has_summer_time, days))
    if len(shown) > 1 and matters and "times" not in draft.settings:
        draft.questions.append(f"{named(*draft.with_role('date', 'time', 'period'))} speak of both UTC and clock time")
    settle(draft, "times", min(shown, default=None), matters=matters)
    if matters and "times" not in draft.settings:
        draft.questions.append(
            "it does not show whether it is in UTC or UK clock time (give --times utc or --times clock)"
        )


def _counts_clock_periods(draft: Draft, columns: WhenColumns, whens: Sequence[When]) -> bool:
    """Whether its periods are those of settlement, or a day has as many as its clock."""
    if columns.stamped:
        return False
    if says(columns.heading("period"), ["settlement"]):
        return True
    changes = {when.day for when in whens if periods_in(when.day) != 48}
    if not changes or (minutes := draft.settings.get("minutes", 30)) > 30:
        return False
    if columns.layout.is_wide:
        return _has_a_clock_day(draft, columns, changes, 30 // minutes)
    last = MINUTES_IN_A_DAY // minutes - (draft.settings.get("first_period") == 0)
    long_days = {when.day for when in whens if (when.period or 0) > last}
    return bool(long_days) and all(periods_in(day) == 50 for day in long_days)  # More would be padding.


def _has_a_clock_day(draft: Draft, columns: WhenColumns, changes: set[dt.date], parts: int) -> bool:
    """Whether a day on which the clocks change has its 46 or 50 half hours. `parts` is the columns in a half hour.

    Zeros in periods 49 and 50 show that only if an ordinary day is not padded with them too.
    """
    ends_in_zeros = ordinary_day_is_padded = False
    for day, supplied in _telling_days(draft, columns, changes):
        last = max(supplied, default=0)
        after_48 = [cell for period, cell in supplied.items() if period > 48 * parts]
        if day not in changes:
            ordinary_day_is_padded |= bool(after_48)
        elif last == periods_in(day) * parts:
            if not after_48 or any(cell.strip("0.,") for cell in after_48):
                return True
            ends_in_zeros = True
    return ends_in_zeros and not ordinary_day_is_padded


def _telling_days(
    draft: Draft, columns: WhenColumns, changes: set[dt.date]
) -> Iterator[tuple[dt.date, dict[int, str]]]:
    """The rows of these days, and each block's first row, with the cells that they supply by period."""
    values = columns.layout.with_role("value")
    for block in blocks_of(draft.sample.table):
        combinations, codes = block.distinct(columns.indexes)
        days = [_day(columns, cells) for cells in combinations]
        for place, code in enumerate(codes.tolist()):
            if (day := days[code]) and (day in changes or place == 0):
                cells = block.row(place).cells
                supplied = (index for index in values if cells[index].lower() not in words.NOT_SUPPLIED)
                yield day, {values[index].period or 0: cells[index] for index in supplied}


def _day(columns: WhenColumns, cells: Cells) -> dt.date | None:
    with suppress(ValueError):
        return columns.read(cells).day
    return None
