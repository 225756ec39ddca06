"""Signs that a column of figures is not simply each half hour's energy."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from gridledger.core.errors import shortened
from gridledger.feeds.meters import words
from gridledger.feeds.meters.draft import Draft, named
from gridledger.feeds.tables.headings import says, words_of
from gridledger.feeds.tables.survey import Profile

_ROWS_THAT_SHOW_A_REGISTER = 6
_CUBIC = re.compile(r"\b(m|ft)[3³]", re.IGNORECASE)
"""m3, which measures gas or water."""


def check_scale(draft: Draft, heading: str) -> None:
    if words_of(heading) & words.OTHER_SCALES or _CUBIC.search(heading):
        draft.questions.append(f"{shortened(heading)} is not in a unit that is known")


def check_nothing_is_split(draft: Draft, values: Sequence[Profile]) -> None:
    """`Day kWh` beside `Night kWh` is only a part of the energy."""
    by_day = [profile for profile in values if says(profile.heading, ["day"])]
    by_night = [profile for profile in draft.open if says(profile.heading, ["night"])]
    if by_day and by_night:
        draft.questions.append(f"{named(*by_day, *by_night)} each hold a part of the energy (add them up first)")


def climbs(draft: Draft, profile: Profile) -> bool:
    """A register only climbs, and stands far above its steps."""
    meters = [meter.index for meter in draft.with_role("mpan")]
    first = [draft.sample.rows[0].cell(index) for index in meters]
    figures = []
    for row in draft.sample.rows:
        if [row.cell(index) for index in meters] == first:
            with suppress(ValueError):
                figures.append(float(row.cell(profile.index).replace(",", ".")))
    steps = [later - earlier for earlier, later in pairwise(figures)]
    one_way = all(step >= 0 for step in steps) or all(step <= 0 for step in steps)
    moves = [abs(step) for step in steps if step]
    return len(moves) >= _ROWS_THAT_SHOW_A_REGISTER and one_way and min(figures) > 20 * max(moves)
