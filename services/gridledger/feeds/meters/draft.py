"""A layout while it is being worked out."""

import re
from dataclasses import dataclass, field
from typing import Any

from gridledger.core.errors import shortened
from gridledger.feeds.items import Options
from gridledger.feeds.meters.layout import INTERVALS, MeterColumn, MeterLayout, Role
from gridledger.feeds.meters.stamps import split_stamp
from gridledger.feeds.tables.dates import could_be_date
from gridledger.feeds.tables.sheets import column_letters
from gridledger.feeds.tables.survey import Profile, Sample

_FIGURE = re.compile(r"[(+-]?[£€$]?[0-9., \xa0]*[0-9][0-9.,]*([eE][+-]?[0-9]+)?\)?")
"""1,234.5, however it is later read."""


@dataclass
class Draft:
    sample: Sample
    options: Options
    columns: dict[int, MeterColumn] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    """The layout's fields but its columns."""
    questions: list[str] = field(default_factory=list)
    """What must be settled before the table is read, each with the way to settle it."""
    warnings: list[str] = field(default_factory=list)
    by_hand: bool = False
    """Whether a saved layout gave the roles."""

    @property
    def open(self) -> list[Profile]:
        """The columns that have no role yet."""
        return [profile for profile in self.sample.profiles if profile.index not in self.columns]

    def give(self, profile: Profile, role: Role, **details: Any) -> None:
        self.columns[profile.index] = MeterColumn(heading=profile.heading, role=role, **details)

    def ignore(self, profile: Profile, why: str) -> None:
        self.give(profile, "ignored", note=why)

    def with_role(self, *roles: Role) -> list[Profile]:
        return [self.sample.profiles[index] for index, column in sorted(self.columns.items()) if column.role in roles]

    def layout(self) -> MeterLayout:
        columns = {
            column_letters(profile.index): self.columns.get(profile.index)
            or MeterColumn(heading=profile.heading, role="unknown")
            for profile in self.sample.profiles
        }
        settings = self.settings.copy()
        if settings.get("minutes") not in INTERVALS:
            settings.pop("minutes", None)  # A table of longer intervals is refused, and no layout can read it.
        return MeterLayout(columns=columns, **settings)


def named(*profiles: Profile) -> str:
    """`'Date' and column F`."""
    names = [shortened(each.heading) if each.heading else f"column {column_letters(each.index)}" for each in profiles]
    if len(names) > 6:
        names[5:] = [f"{len(names) - 5} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def is_figure(cell: str) -> bool:
    return len(cell) < 60 and _FIGURE.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    return could_be_date(split_stamp(cell)[0])
