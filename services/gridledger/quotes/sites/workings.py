"""A priced site, with all that the report and a bill's check need beyond its rows."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger.charges.duos.site_charges import Priced
from gridledger.charges.duos.supplies import Supply
from gridledger.core.facts import Facts
from gridledger.core.money import kwh, total
from gridledger.core.periods import Period
from gridledger.feeds.formats.duos_schedule.site_tables import SiteTables
from gridledger_events.documents import Line
from gridledger_events.duos_schedule import Direction

CHARGES = {"duos": "DUoS", "tnuos": "TNUoS", "bsuos": "BSUoS", "aahedc": "AAHEDC"}
UNNAMED_METER = "0000000000000"
"""Stands for the MPAN of readings that name none."""
Wh = NDArray[np.int64]
"""A day's energy by settlement period, with NOT_SUPPLIED where no meter has a reading."""


class LeftOut(NamedTuple):
    charge: str
    what: str
    """The charge's name, or that of the part of it which is left out."""
    reason: str


@dataclass
class Month:
    period: Period
    """The days that are priced, under the month's label."""
    supplies: list[Supply]
    metered: dict[Direction, dict[dt.date, Wh]] = field(default_factory=dict)
    priced: list[Priced] = field(default_factory=list)
    """The supplies whose DUoS was priced: all of them, or none."""
    lines: dict[str, list[Line]] = field(default_factory=dict)
    """By charge."""
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def amount(self, *charges: str) -> Decimal:
        return total(line.amount for charge in charges or self.lines for line in self.lines.get(charge, ()))

    def kwh(self, direction: Direction = "import") -> Decimal:
        return kwh(sum(int(day.clip(0).sum()) for day in self.metered.get(direction, {}).values()))


@dataclass
class Site:
    name: str
    months: list[Month] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def supplies(self) -> Iterator[Supply]:
        return (supply for month in self.months for supply in month.supplies)

    @property
    def mpans(self) -> dict[str, Direction]:
        registered = (mpan for supply in self.supplies for mpan in supply.mpans)
        return {mpan.mpan: mpan.direction for mpan in registered if mpan.mpan != UNNAMED_METER}

    @property
    def directions(self) -> set[Direction]:
        return {supply.direction for supply in self.supplies}

    @property
    def kwh(self) -> Decimal:
        """Metered import."""
        return sum((month.kwh() for month in self.months), Decimal(0))

    def amount(self, *charges: str) -> Decimal:
        return total(month.amount(*charges) for month in self.months)


@dataclass
class Workings:
    sites: list[Site]
    facts: Facts
    listed: bool
    """Whether the sites came from a list."""
    tables: Mapping[int, SiteTables]
    """The rest of each schedule's workbook, by the schedule's position."""
    rejected: list[str]
    """Input that was set aside, and sites that could not be priced at all."""
