"""The columns that are left: a row's channel, its flags, and what has no bearing on its values."""

import re
from collections.abc import Sequence

from gridledger.core.errors import listing, shortened
from gridledger.feeds.meters import words
from gridledger.feeds.meters.draft import Draft, is_figure, named
from gridledger.feeds.tables.headings import says, says_only, vocabulary, words_of
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.survey import Profile

_BEARS_ON_VALUES = re.compile(
    r"(read|reading|data|value|consumption|energy|measurement|measure|quality|register)?"
    r"(type|flag|status|quality|channel|units?|uom|direction|quantity)(id|code|name|ofmeasure(ment)?)?"
)
"""`readtype` or `channelid`, but not `sitetype`. Such a column is never passed over unread."""
_FLAGS_OF_A_DAY = re.compile(r"(?=.*E)[AE]{46,50}")
"""A letter for each half hour, all in one cell."""
_OF_A_COUNT = words.ESTIMATE | vocabulary(
    "actual actuals % percent percentage pct no number num count of periods reads readings hh intervals"
)
_OF_ANY_METER = vocabulary("active hh halfhourly live smart amr")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def detect_labels(draft: Draft, profiles: Sequence[Profile]) -> None:
    """The profiles are of the whole table, as a file's first estimate may be in its last row."""
    for profile in profiles:
        if not profile.cells:
            draft.ignore(profile, "empty")
        elif _holds_zones(profile):
            draft.ignore(profile, "the time zone")
        elif _holds_flags(profile):
            draft.give(profile, "flag", **_flagged(draft, profile))
            _check_letters_are_flags(draft, profile)
        elif _holds_channels(profile):
            draft.give(profile, "channel")
        elif _bears_on_values(profile):
            draft.give(profile, "flag" if says(profile.heading, words.OF_A_FLAG) else "channel")
            draft.questions.append(
                f"{named(profile)} holds {listing(map(shortened, profile.cells), limit=3)}, which is no channel, "
                "unit or flag that is known (say what it means under `words` in a layout, or ignore the column there)"
            )
        elif doubt := _doubt_about(draft, profile):
            draft.give(profile, "unknown")
            draft.questions.append(f"{named(profile)} {doubt} (give the column a role in a layout, or ignore it there)")
        elif _is_harmless(profile):
            draft.ignore(profile, "no bearing on the values")
        else:
            draft.give(profile, "unknown")


def zones_in(profile: Profile) -> set[str]:
    return {words.zone_in(cell) or "" for cell in profile.cells} if _holds_zones(profile) else set()


def _holds_zones(profile: Profile) -> bool:
    return profile.mostly(lambda cell: key_of(cell) in ("utc", "gmt", "bst", "local", "europelondon", "gmtbst"))


def _is_descriptive(profile: Profile) -> bool:
    return says(profile.heading, words.DESCRIPTIVE) and not _BEARS_ON_VALUES.fullmatch(key_of(profile.heading))


def _holds_flags(profile: Profile) -> bool:
    """One flag is enough, unless it could be something else: a measurement class may be E, and a block A."""
    heading = profile.heading
    flags = [cell for cell in profile.cells if words.is_estimate(cell, heading) is not None]
    if words.is_direction(heading) or says(heading, words.NOT_ENERGY):
        return False
    is_a_class = says(heading, words.OF_A_CLASS)
    if (is_a_class or _is_descriptive(profile)) and not says(heading, words.ESTIMATE | {"flag", "quality", "actual"}):
        has_both_letters = set(profile.cells) == {"A", "E"} and not is_a_class
        return has_both_letters or (any(len(cell) > 1 for cell in flags) and profile.mostly(flags.__contains__))
    return any(words.is_estimate(cell, heading) for cell in flags) or profile.mostly(flags.__contains__)


def _check_letters_are_flags(draft: Draft, profile: Profile) -> None:
    """E may be export beside I, and A active beside R."""
    is_headed_so = says(profile.heading, words.OF_A_FLAG | {"act", "actual"}) or key_of(profile.heading) in ("ae", "ea")
    if other_letters := profile.cells.keys() & {"I", "R"}:
        draft.questions.append(
            f"{named(profile)} holds {min(other_letters)!r}, so its letters may be channels and not flags "
            "(say what they mean under `words` in a layout)"
        )
    elif "E" in profile.cells and not is_headed_so:
        draft.warnings.append(f"an E in {named(profile)} is taken to mark an estimate")


def _doubt_about(draft: Draft, profile: Profile) -> str | None:
    """Why a column that is neither flags nor channels may yet change what its row's values mean."""
    heading = profile.heading
    if _counts_estimates(profile) and not draft.with_role("flag"):
        return "shows that some values are estimates, but not which"
    if says(heading, words.NOT_ENERGY):
        return None
    for cell in profile.cells:
        if words_of(cell) & {"estimate", "estimated"} or _FLAGS_OF_A_DAY.fullmatch(cell):
            return f"holds {shortened(cell)}, which may mark estimates"
        if words.measure_in(cell).reactive and not (draft.with_role("channel") or _has_reactive_values(draft)):
            return f"holds {shortened(cell)}, so its row may not be of active energy"
    return None


def _counts_estimates(profile: Profile) -> bool:
    """Such as `No of estimates` with a 3, or `% actual` with a 90."""
    if not (profile.mostly(lambda cell: is_figure(cell.rstrip("%"))) and says_only(profile.heading, _OF_A_COUNT)):
        return False
    counts = {cell.rstrip("%").partition(".")[0] for cell in profile.cells}
    if says(profile.heading, words.ESTIMATE):
        return counts != {"0"}
    return says(profile.heading, ["actual", "actuals"]) and not counts <= {"46", "48", "50", "100"}


def _has_reactive_values(draft: Draft) -> bool:
    values = (draft.columns[profile.index] for profile in draft.with_role("value"))
    return any(words.Measure.of(column.channel, column.unit).reactive for column in values)


def _holds_channels(profile: Profile) -> bool:
    known = [cell for cell in profile.cells if words.measure_named(cell, profile.heading) is not None]
    known += filter(words.is_other_quantity, profile.cells)
    if says(profile.heading, ["status"]) and {key_of(cell) for cell in known} == {"active"}:
        return False
    return profile.mostly(known.__contains__) if _is_descriptive(profile) else bool(known)


def _bears_on_values(profile: Profile) -> bool:
    if _BEARS_ON_VALUES.fullmatch(key_of(profile.heading)):
        return {key_of(cell) for cell in profile.cells} - _OF_ANY_METER != set()
    asks_for_a_flag = says(profile.heading, words.ESTIMATE) and not says(profile.heading, words.NOT_ENERGY)
    return (asks_for_a_flag or words.is_direction(profile.heading)) and not profile.mostly(is_figure)


def _is_harmless(profile: Profile) -> bool:
    if any(words.measure_in(cell).channel != "AI" for cell in profile.cells):
        return False  # `Main meter reactive` may be more than a name.
    return (
        says(profile.heading, words.DESCRIPTIVE | words.NOT_ENERGY | words.CUMULATIVE)
        or key_of(profile.heading) in ("meter", "metertype", "meterstatus", "type", "status")
        or profile.mostly(lambda cell: cell.lower().startswith(_WEEKDAYS))
        or profile.mostly(words.is_mpan)
    )


def _flagged(draft: Draft, flag: Profile) -> dict[str, str | None]:
    """Which values a flag is for: those that it names, those just before it if there are several flags, or all."""
    if (measure := words.measure_in(flag.heading)) != words.Measure():
        return {"channel": measure.channel} if len(draft.with_role("value")) > 1 else {}
    values = [draft.columns[profile.index] for profile in draft.with_role("value")]
    namesakes = [other for other in draft.sample.profiles if _name(other) == _name(flag)]
    before = draft.columns.get(flag.index - 1)
    if len(namesakes) > 1 and before in values and before and not before.period:
        return {"channel": words.Measure.of(before.channel, before.unit).channel, "mpan": before.mpan}
    return {}


def _name(profile: Profile) -> str:
    return key_of(profile.heading).rstrip("0123456789")
