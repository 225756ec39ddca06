"""Finding the runs of headings that step through a day: HH1 to HH48, 00:30 to 00:00, H0000 to H2330."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from gridledger.feeds.meters.stamps import CLOCK, MINUTES_IN_A_DAY, clock_time
from gridledger.feeds.tables.headings import words_of

_NUMBER = re.compile(r"\d{1,8}(?:[._h]\d\d(?!\d)|\.\d{1,20})?")
"""7, 0730, 07.30, 07_30 or 0.3125."""
_DATE_OF_A_TIME = re.compile(r"^(1899|1900)-\d\d-\d\d[T ]")
"""A spreadsheet's time may come with its day zero."""
_RENAMED_REPEAT = re.compile(r"(?<=\d)\.[1-9]$")
"""pandas calls a second `00:30` `00:30.1`."""
_INTERVALS = (60, 30, 15, 10, 5)


class Series(NamedTuple):
    name: str
    """What its headings say besides their place."""
    indexes: list[int]
    """Its columns, in the order of the day."""
    minutes: int
    timed: bool


def series_in(headings: Sequence[str]) -> list[Series]:
    """In the order of their first columns."""
    found: list[Series] = []
    for which_number in (-1, 0):
        taken = {index for series in found for index in series.indexes}
        runs: dict[tuple[frozenset[str], bool, int], dict[int, str]] = defaultdict(dict)
        names: dict[frozenset[str], str] = {}
        seen: Counter[object] = Counter()
        for index, heading in enumerate(headings):
            if index not in taken and (parts := name_and_place(heading, which_number)):
                name, place = parts
                words = words_of(name)
                names.setdefault(words, name)
                runs[words, ":" in place, seen[words, place]][index] = place  # A repeat starts another run.
                seen[words, place] += 1
        for (words, _, _), places in runs.items():
            if len(places) >= 24 and (series := _as_series(names[words], places)):
                found.append(series)
    return sorted(found, key=lambda series: min(series.indexes))


def name_and_place(heading: str, which_number: int = -1) -> tuple[str, str] | None:
    """`kWh 07:00-07:30` is `kWh` at `7:00`, and `HH15 flag` is `HH flag` at `15`."""
    heading = _DATE_OF_A_TIME.sub("", heading[:200].replace("1 day, 0:", "24:"))
    if clock := CLOCK.search(heading):
        try:
            minute = clock_time(clock).minute
        except ValueError:
            return None
        name = _NUMBER.sub(" ", CLOCK.sub(" ", _RENAMED_REPEAT.sub("", heading)))
        return name, f"{minute // 60}:{minute % 60:02d}"
    if not (numbers := list(_NUMBER.finditer(heading))):
        return None
    if which_number == 0:  # 0700-0730
        return _NUMBER.sub(" ", heading), numbers[0][0]
    return f"{heading[: numbers[-1].start()]} {heading[numbers[-1].end() :]}", numbers[-1][0]


def _as_series(name: str, places: dict[int, str]) -> Series | None:
    indexes, written = list(places), list(places.values())
    if all(place.isdecimal() for place in written):
        numbers = [int(place) for place in written]
        counted = sorted(numbers) == list(range(min(numbers), min(numbers) + len(numbers))) and min(numbers) <= 1
        for minutes in _INTERVALS:
            if counted and _fills_a_day(len(numbers), minutes):
                return Series(name, [index for _, index in sorted(zip(numbers, indexes, strict=True))], minutes, False)
    for times in _as_minutes(written):
        others = [time for time in times if time]
        runs_backwards = others == sorted(others, reverse=True)
        if 0 in times and not (runs_backwards or others == sorted(others)):
            continue  # In no order, nothing shows whether 00:00 opens the day or ends it.
        first, last = (-1, 0) if runs_backwards else (0, -1)
        if times[last] == 0:
            times[last] = MINUTES_IN_A_DAY  # A 00:00 beside the day's last time ends the day.
        in_order = sorted(times)
        minutes = in_order[1] - in_order[0]
        steady = minutes in _INTERVALS and all(later - time == minutes for time, later in pairwise(in_order))
        # 00:00 anywhere but at an end would leave it open which day the earlier columns belong to.
        midnight_is_clear = 0 not in times or times[first] == 0
        if steady and in_order[0] <= minutes and _fills_a_day(len(times), minutes) and midnight_is_clear:
            return Series(name, [index for _, index in sorted(zip(times, indexes, strict=True))], minutes, True)
    return None


def _fills_a_day(count: int, minutes: int) -> bool:
    """With or without the hour that October adds."""
    return MINUTES_IN_A_DAY <= count * minutes <= MINUTES_IN_A_DAY + 60


def _as_minutes(written: list[str]) -> Iterator[list[int]]:
    """Each way in which the places could be times."""
    with suppress(ValueError):
        yield [int(digits[:-2] or 0) * 60 + int(digits[-2:]) for digits in (re.sub("[:._h]", "", at) for at in written)]
    with suppress(ValueError):
        for minutes_in_one in (1, 60, MINUTES_IN_A_DAY):
            yield [round(float(place) * minutes_in_one) for place in written]
