"""Which columns hold the energy, and which hold their totals and their flags."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from gridledger.feeds.meters import words
from gridledger.feeds.meters.draft import Draft, is_figure, named
from gridledger.feeds.meters.series import Series, name_and_place
from gridledger.feeds.meters.titles import label_above
from gridledger.feeds.meters.value_doubts import check_nothing_is_split, check_scale, climbs
from gridledger.feeds.tables.headings import says, says_only, vocabulary, words_of
from gridledger.feeds.tables.survey import Profile

_OF_A_TOTAL = words.OF_A_VALUE | words.TOTAL | {"day"}
_OF_A_READING = vocabulary("read reads reading readings value values volume quantity energy units amount demand load")
_OF_A_REGISTER = vocabulary("read reading total")


class _Candidate(NamedTuple):
    """One column, or a day of them, that may hold a channel's values."""

    name: str
    profiles: Sequence[Profile]

    @property
    def mpan(self) -> str | None:
        return min(words.mpans_in(self.name), default=None)

    @property
    def estimated(self) -> bool:
        return says(self.name, words.ESTIMATE)

    @property
    def rank(self) -> tuple[bool, ...]:
        """Of two for one channel, the higher is read: `kWh` over `Net kWh`, over `kW`, over `Consumption`."""
        measure = words.measure_in(self.name)
        is_power = measure.unit is not None and not measure.unit.endswith("h")
        plain = says_only(self.name, words.OF_A_VALUE) and not says(self.name, words.TOTAL)
        return words.names_energy(self.name), plain, not is_power, measure.unit is not None


def detect_wide(draft: Draft, runs: Sequence[Series]) -> None:
    """For a table in which a row is a day."""
    candidates: list[_Candidate] = []
    flags = []
    for series in runs:
        profiles = [draft.sample.profiles[index] for index in series.indexes]
        together = Profile(series.indexes[0], series.name, sum((each.cells for each in profiles), Counter()))
        if _holds_flags(together) or (not together.cells and any(other.name == series.name for other in candidates)):
            flags.append((series, profiles))
        elif says(series.name, words.NOT_ENERGY | words.CUMULATIVE):
            for profile in profiles:
                draft.ignore(profile, "not the energy of a half hour")
        else:
            candidates.append(_Candidate(f"{label_above(draft, series.indexes[0])} {series.name}".strip(), profiles))
            draft.settings["minutes"] = max(series.minutes, draft.settings.get("minutes", 0))
    chosen = _choose(draft, candidates)
    for series, profiles in flags:
        about = _about(series.name) or _of_the_values_before(series, chosen, shared=len(flags) == 1)
        for period, profile in enumerate(profiles, 1):
            draft.give(profile, "flag", period=period, **about)
    for candidate in chosen:
        _flags_beside(draft, candidate)
    _totals(draft, chosen)
    _check_runs(draft, runs, chosen)


def detect_long(draft: Draft) -> None:
    """For a table in which a row is a half hour, or a part of one."""
    figures = [
        profile
        for profile in draft.open
        if (profile.mostly(_is_value) or not profile.cells) and not (profile.cells and _holds_flags(profile))
    ]
    figures = [profile for profile in figures if not says(profile.heading, words.NOT_ENERGY | words.CUMULATIVE)]
    headed = [profile for profile in figures if _is_headed_as_values(profile)]
    if any(not says(profile.heading, words.TOTAL) for profile in headed):
        headed = [profile for profile in headed if not says(profile.heading, words.TOTAL) or _about(profile.heading)]
    headed = [profile for profile in headed if not _is_a_days_total(profile)]
    headed = _less_registers(draft, headed)
    chosen = _choose(draft, [_Candidate(profile.heading, [profile]) for profile in headed])
    check_nothing_is_split(draft, [candidate.profiles[0] for candidate in chosen])
    for profile in draft.open:
        if len(chosen) == 1 and _is_a_days_total(profile):
            draft.give(profile, "total", unit=words.measure_in(profile.heading).unit)


def _less_registers(draft: Draft, profiles: Sequence[Profile]) -> list[Profile]:
    """A column that climbs like a register gives way to another of its channel. With none, it is in doubt."""
    registers = [profile for profile in profiles if climbs(draft, profile)]
    others = {words.measure_in(profile.heading).channel for profile in profiles if profile not in registers}
    for profile in registers:
        if words.measure_in(profile.heading).channel in others:
            draft.ignore(profile, "a register's running total")
        else:
            doubt = f"{named(profile)} only climbs, like a meter's register and not like each half hour's energy"
            says_energy = words.names_energy(profile.heading) and not says(profile.heading, _OF_A_REGISTER)
            (draft.warnings if says_energy else draft.questions).append(doubt)
    return [profile for profile in profiles if profile in draft.open]


def _is_value(cell: str) -> bool:
    return is_figure(cell) or cell.lower() in words.NOT_SUPPLIED


def _is_headed_as_values(profile: Profile) -> bool:
    heading = profile.heading
    if not profile.cells and (says(heading, words.OF_A_FLAG) or not words.names_energy(heading)):
        return bool(words.mpans_in(heading))
    if words.mpans_in(heading) or words.measure_in(heading).unit:
        return True
    if says(heading, words.DESCRIPTIVE | {"mpan", "start", "end"}):
        return False
    return words.names_energy(heading) or (says(heading, _OF_A_READING) and says_only(heading, words.OF_A_VALUE))


def _holds_flags(profile: Profile) -> bool:
    if not profile.cells:
        return says(profile.heading, words.OF_A_FLAG)
    if not profile.mostly(_is_value):
        is_flagged = profile.mostly(lambda cell: words.is_estimate(cell, profile.heading) is not None)
        return is_flagged or says(profile.heading, words.OF_A_FLAG) or profile.mostly(str.isalpha)
    says_a_unit = words.measure_in(profile.heading).unit is not None
    return says(profile.heading, words.OF_A_FLAG - words.ESTIMATE) or (
        says(profile.heading, words.ESTIMATE) and not says_a_unit and set(profile.cells) <= {"0", "1"}
    )


def _choose(draft: Draft, candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """One for each meter and channel."""
    rivals: dict[tuple[object, ...], list[_Candidate]] = defaultdict(list)
    for candidate in candidates:
        rivals[candidate.mpan, words.measure_in(candidate.name).channel, candidate.estimated].append(candidate)
    chosen = []
    for group in rivals.values():
        filled = [candidate for candidate in group if any(profile.cells for profile in candidate.profiles)]
        best, *others = sorted(filled or group, key=lambda candidate: candidate.rank, reverse=True)
        if tied := [other.profiles[0] for other in others if other.rank == best.rank]:
            draft.questions.append(f"{named(best.profiles[0], *tied)} could each be the same channel's values")
        for other in group:
            for profile in other.profiles if other is not best else ():
                draft.give(profile, "unknown")
        check_scale(draft, best.name)
        measure = words.measure_in(best.name)
        details = _about(best.name) | {"unit": measure.unit or ("kVArh" if measure.reactive else None)}
        if measure.export is None:
            details.pop("channel", None)  # The row may give the direction.
        for period, profile in enumerate(best.profiles, 1):
            place = period if len(best.profiles) > 1 else None
            draft.give(profile, "value", period=place, estimated=best.estimated, **details)
        chosen.append(best)
    _check_estimates_stand_alone(draft, chosen)
    return chosen


def _about(heading: str) -> dict[str, Any]:
    """The channel and the meter that a heading names."""
    measure = words.measure_in(heading)
    channel = None if measure == words.Measure() else measure.channel
    about = {"channel": channel, "mpan": min(words.mpans_in(heading), default=None)}
    return {name: value for name, value in about.items() if value}


def _of_the_values_before(flags: Series, chosen: Sequence[_Candidate], *, shared: bool) -> dict[str, Any]:
    before = [values for values in chosen if values.profiles[0].index < flags.indexes[0]]
    if not before or len(chosen) == 1 or (shared and len(before) == len(chosen)):
        return {}
    nearest = max(before, key=lambda values: values.profiles[0].index)
    return {"channel": words.measure_in(nearest.name).channel, "mpan": nearest.mpan}


def _flags_beside(draft: Draft, values: _Candidate) -> None:
    """A column after every value, or before every one, whatever its heading."""
    unclaimed = {profile.index: profile for profile in draft.open}
    sides = [[unclaimed.get(value.index + step) for value in values.profiles] for step in (1, -1)]
    for side in sides:
        beside = [profile for profile in side if profile and not profile.mostly(is_figure)]
        numeric = [profile for profile in side if profile and profile not in beside and _holds_flags(profile)]
        if len(beside) + len(numeric) == len(side):
            about = {"channel": words.measure_in(values.name).channel, "mpan": values.mpan}
            for period, profile in enumerate(filter(None, side), 1):
                draft.give(profile, "flag", period=period, **about)
            return


def _is_a_total(profile: Profile) -> bool:
    return says(profile.heading, words.TOTAL) and says_only(profile.heading, _OF_A_TOTAL) and profile.mostly(_is_value)


def _is_a_days_total(profile: Profile) -> bool:
    return _is_a_total(profile) and says(profile.heading, ["daily", "day"])


def _totals(draft: Draft, chosen: Sequence[_Candidate]) -> None:
    for profile in draft.open:
        heading = profile.heading
        if not _is_a_total(profile):
            continue
        about = _about(heading)
        if len(chosen) == 1 and about.get("channel") in (None, "AI"):
            about.pop("channel", None)
        elif not about:
            before = [values for values in chosen if values.profiles[0].index < profile.index] or chosen[:1]
            if len(before) != 1:
                continue  # Nothing shows what it is the total of.
            about = {"channel": words.measure_in(before[0].name).channel}
        draft.give(profile, "total", unit=words.measure_in(heading).unit, **about)


def _check_runs(draft: Draft, runs: Sequence[Series], chosen: Sequence[_Candidate]) -> None:
    if len({series.minutes for series in runs}) > 1:
        draft.questions.append("its runs of columns step through the day at different intervals")
    names = {words_of(candidate.name) for candidate in chosen}
    strays = [
        profile
        for profile in draft.open
        if profile.mostly(is_figure) and (parts := name_and_place(profile.heading)) and words_of(parts[0]) in names
    ]
    if strays:
        draft.questions.append(f"{named(*strays)} look like half hours, but are out of step with the others")


def _check_estimates_stand_alone(draft: Draft, chosen: Sequence[_Candidate]) -> None:
    """Beside a filled cell, an estimate could be a part of that value, its replacement, or neither."""
    for estimates in (candidate for candidate in chosen if candidate.estimated):
        for values in chosen:
            if values.estimated or words.measure_in(values.name).channel != words.measure_in(estimates.name).channel:
                continue
            for value, estimate in zip(values.profiles, estimates.profiles, strict=False):
                if any(row.cell(value.index) and row.cell(estimate.index).strip("0.,") for row in draft.sample.rows):
                    draft.questions.append(f"{named(value, estimate)} both give a value for one half hour")
                    return
