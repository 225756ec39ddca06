"""Which columns say whose values a row holds, and for when."""

from collections.abc import Callable, Sequence

from gridledger.feeds.meters import words
from gridledger.feeds.meters.draft import Draft, is_date, is_figure, named
from gridledger.feeds.meters.layout import Role
from gridledger.feeds.meters.stamps import CLOCK, read_time, split_stamp
from gridledger.feeds.meters.titles import title_of
from gridledger.feeds.tables.headings import says, says_only, vocabulary, words_of
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.survey import Profile

START = vocabulary("start starts starting from begin begins beginning")
END = vocabulary("end ends ending to until finish stop")
_DATE = vocabulary("date day time timestamp datetime dt ts when")
_PERIOD = vocabulary("period sp hh halfhour slot interval half")
_OF_A_TIME = (_DATE | _PERIOD | START | END) | vocabulary(
    """read reading readings consumption usage settlement sett meter data supply of the at and stamp hour hourly
    utc gmt bst local clock uk no number num id index dd mm yy yyyy ss"""
)
_MINUTES = vocabulary("min mins minutes")
_OF_A_LENGTH = _OF_A_TIME | _MINUTES | vocabulary("duration length in")
_LENGTHS = vocabulary("5 10 15 30 60 1440")
_ADMINISTRATIVE = vocabulary(
    """report created creation updated modified received exported extract extracted run invoice invoiced bill billing
    contract install installed download downloaded generated processed published loaded upload uploaded effective
    month week year registration issue issued due printed"""
)


def detect_meter(draft: Draft) -> None:
    """A check digit shows an MPAN under any heading."""
    valid = [profile for profile in draft.open if profile.mostly(words.is_mpan)]
    headed = [profile for profile in draft.open if words.is_mpan_heading(profile.heading)]
    # One number in ten passes for an MPAN, so a column headed as one wins even if its cells are wrong.
    found = _narrowed(
        [profile for profile in headed if profile in valid or profile.mostly(is_figure)] or valid or headed,
        lambda profile: profile in valid,
        lambda profile: key_of(profile.heading) in ("mpan", "mpancore"),
    )
    if found and (found[0].cells or not draft.options.mpan):
        draft.give(found[0], "mpan")
        if rivals := [other for other in found[1:] if not _same_meters(draft, found[0], other)]:
            draft.questions.append(f"{named(found[0], *rivals)} could each be the MPAN")
    elif len(in_the_title := words.mpans_in(title_of(draft.sample.table))) == 1:
        draft.settings["mpan"] = in_the_title.pop()


def detect_when(draft: Draft, *, wide: bool) -> None:
    if not wide:
        _detect_length(draft)
    dates = [profile for profile in draft.open if _holds_dates(profile)]
    times = [profile for profile in draft.open if not wide and profile not in dates and _holds_times(profile)]
    periods = [profile for profile in draft.open if not wide and profile not in times and _holds_periods(profile)]
    for profile in (*dates, *times):
        if says(profile.heading, _ADMINISTRATIVE) and (profile in times or len(dates) > 1):
            draft.ignore(profile, "not the time of the energy")
    dates, times = ([profile for profile in each if profile in draft.open] for each in (dates, times))
    starts, ends = _starts_and_ends(dates)
    start_times, end_times = _starts_and_ends(times)
    if not wide and len(starts) > 1:
        starts = _narrowed(starts, lambda profile: has_times(profile) != bool(times or periods))
    if not (date := _give_one(draft, starts or ends, "date")):
        return
    has_a_start = bool(start_times) or has_times(date)
    _give_one(draft, _in_the_zone_of(date, ends if starts else []), "end-date")
    _give_one(draft, _in_the_zone_of(date, start_times if has_a_start else end_times), "time")
    _give_one(draft, _in_the_zone_of(date, end_times if has_a_start else []), "end-time")
    _give_one(draft, _in_the_zone_of(date, periods), "period")
    for profile in draft.open:
        if profile in (*dates, *times, *periods) and says_only(profile.heading, _OF_A_TIME):
            draft.ignore(profile, "the time, told another way")


def has_times(profile: Profile) -> bool:
    """Whether its dates come with times that differ, or that are not midnight."""
    times = {split_stamp(cell)[1].strip("Tt ,_") for cell in profile.cells if is_date(cell)}
    return any(time and not time.startswith(("00:00", "0:00")) for time in times)


def _holds_dates(profile: Profile) -> bool:
    """A bare number passes for a date only under a heading that says so."""
    if profile.mostly(lambda cell: cell.replace(".", "", 1).isdecimal()) and not says(
        profile.heading, _DATE | START | END | {"readdate"}
    ):
        return profile.mostly(lambda cell: len(cell) == 8 and is_date(cell)) and not says(
            profile.heading, words.DESCRIPTIVE | {"meter", "read", "reading"}
        )
    return profile.mostly(is_date) and not (words.measure_in(profile.heading).unit or _is_day_zero(profile))


def _is_day_zero(profile: Profile) -> bool:
    return profile.mostly(lambda cell: cell.startswith(("1970-01-01", "01/01/1970")))


def _holds_times(profile: Profile) -> bool:
    if says(profile.heading, ["duration", "length", "offset", "zone", "timezone"]) or not profile.mostly(_is_time):
        return False
    if profile.mostly(CLOCK.search):
        return True
    # 1730 is a time only under a heading that says so, and 1 to 48 are periods even there.
    if not (says(profile.heading, _PERIOD | START | END | {"time"}) and says_only(profile.heading, _OF_A_TIME)):
        return False
    on_the_clock = all(read_time(cell).minute % 5 == 0 for cell in profile.cells if _is_time(cell))
    return on_the_clock and (
        says(profile.heading, START | END | {"time"}) or any(len(cell) > 2 for cell in profile.cells)
    )


def _is_time(cell: str) -> bool:
    try:
        read_time(cell)
    except ValueError:
        return False
    return True


def period_number(cell: str) -> int | None:
    """From 7, 7.0, HH07 or SP 7."""
    digits = cell.upper().removesuffix(".0").lstrip("HSP ")
    return int(digits) if digits.isascii() and digits.isdecimal() and len(digits) <= 4 else None


def _holds_periods(profile: Profile) -> bool:
    if words_of(profile.heading) & {"hour"} and not says(profile.heading, _PERIOD):
        return False
    is_headed_so = says(profile.heading, _PERIOD | {"time"}) and says_only(profile.heading, _OF_A_TIME)
    return is_headed_so and profile.mostly(lambda cell: period_number(cell) is not None)


def _detect_length(draft: Draft) -> None:
    """A column that says how many minutes each row covers."""
    for profile in draft.open:
        heading, lengths = profile.heading, set(profile.cells)
        is_headed_so = says(heading, ["duration", "length"]) or (
            says(heading, ["interval"]) and says(heading, _MINUTES)
        )
        if is_headed_so and says_only(heading, _OF_A_LENGTH) and len(lengths) == 1 and lengths <= _LENGTHS:
            draft.ignore(profile, "the interval")
            draft.settings["minutes"] = int(lengths.pop())


def _starts_and_ends(profiles: Sequence[Profile]) -> tuple[list[Profile], list[Profile]]:
    ends = [profile for profile in profiles if is_end(profile.heading)]
    return [profile for profile in profiles if profile not in ends], ends


def is_start(heading: str) -> bool:
    return says(heading, START) or key_of(heading).endswith("from")


def is_end(heading: str) -> bool:
    key = key_of(heading)
    return not is_start(heading) and (says(heading, END) or key.startswith("end") or key.endswith("end"))


def _in_the_zone_of(date: Profile, profiles: Sequence[Profile]) -> list[Profile]:
    """A UTC time does not go with a local date."""
    zone = words.zone_in(date.heading)
    fitting = [profile for profile in profiles if not zone or words.zone_in(profile.heading) in (zone, None)]
    return _narrowed(fitting, lambda profile: words.zone_in(profile.heading) == zone)


def _give_one(draft: Draft, profiles: Sequence[Profile], role: Role) -> Profile | None:
    """The likeliest. If another is as likely and says something else, the user is asked."""
    found = _narrowed(
        profiles,
        lambda profile: says_only(profile.heading, _OF_A_TIME),
        lambda profile: profile.mostly(_has_offset),
        lambda profile: words.zone_in(profile.heading) == (draft.options.times or "utc"),
        lambda profile: words.zone_in(profile.heading) is not None,
        lambda profile: is_start(profile.heading),
    )
    if rivals := [other for other in found[1:] if not draft.sample.agree(found[0], other)]:
        draft.questions.append(f"{named(found[0], *rivals)} could each be the {role} of the values")
    if not found:
        return None
    draft.give(found[0], role)
    return found[0]


def _has_offset(cell: str) -> bool:
    time = split_stamp(cell)[1]
    return _is_time(time) and read_time(time).offset is not None


def _same_meters(draft: Draft, one: Profile, other: Profile) -> bool:
    pairs = {(row.cell(one.index), row.cell(other.index)) for row in draft.sample.rows}
    return all(len({words.read_mpan(cell) for cell in pair if words.is_mpan(cell)}) <= 1 for pair in pairs)


def _narrowed(profiles: Sequence[Profile], *preferences: Callable[[Profile], bool]) -> list[Profile]:
    """Those that meet each preference in turn, where any does."""
    for prefers in preferences:
        profiles = [profile for profile in profiles if prefers(profile)] or profiles
    return list(profiles)
