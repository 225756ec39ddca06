"""The report's column charts. Floats here place things on the page, and are never shown as money."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import ceil, floor, log10
from typing import NamedTuple

from gridledger.charges.duos.bands import clock_half_hours
from gridledger.charges.duos.measures import Peak
from gridledger.core.money import total
from gridledger.core.periods import month_of
from gridledger.quotes.sites.advice import Capacity, capacity_users
from gridledger.quotes.sites.workings import CHARGES, Site

_MOST_STEPS = 5
_CALLED = {
    "exceeded": "exceeded capacity",
    "reactive": "reactive power",
    "standby": "standby capacity",
    "hh": "Triads",
    "energy": "",
}


@dataclass(frozen=True)
class Axis:
    ticks: list[Decimal]

    @staticmethod
    def spanning(least: Decimal, most: Decimal) -> "Axis":
        """From zero or below, in steps of 1, 2 or 5 times a power of ten."""
        least, most = min(least, Decimal(0)), max(most, Decimal(1))
        rough = (most - least) / _MOST_STEPS
        power = Decimal(10) ** floor(log10(rough))
        step = next(power * times for times in (1, 2, 5, 10) if power * times >= rough)
        return Axis([step * count for count in range(floor(least / step), ceil(most / step) + 1)])

    def size(self, value: Decimal) -> float:
        """As a share of the chart's height."""
        return float(abs(value) / (self.ticks[-1] - self.ticks[0]))

    def place(self, value: Decimal) -> float:
        return self.size(value - self.ticks[0])


class Component(NamedTuple):
    name: str
    style: str
    """The class that gives it its colour."""
    amounts: dict[dt.date, Decimal]
    """By the first day of each month in which it has a line."""

    @property
    def amount(self) -> Decimal:
        return total(self.amounts.values())


class Block(NamedTuple):
    component: Component
    amount: Decimal
    base: Decimal


class CostChart(NamedTuple):
    axis: Axis
    components: list[Component]
    stacks: dict[dt.date, list[Block]]
    """Charges stand on the axis, and credits hang from it."""
    totals: dict[dt.date, Decimal]


class MonthPeak(NamedTuple):
    kva: Decimal
    agreed_kva: Decimal
    when: str


class PeakChart(NamedTuple):
    axis: Axis
    months: dict[dt.date, MonthPeak]


def cost_chart(sites: Sequence[Site]) -> CostChart:
    components = _components(sites)
    firsts = sorted({month_of(month.period.first).first for site in sites for month in site.months})
    stacks = {first: _stack(components, first) for first in firsts}
    blocks = [block for stack in stacks.values() for block in stack]
    axis = Axis.spanning(
        min((block.base for block in blocks), default=Decimal(0)),
        max((block.base + abs(block.amount) for block in blocks), default=Decimal(0)),
    )
    totals = {first: total(block.amount for block in stack) for first, stack in stacks.items()}
    return CostChart(axis, components, stacks, totals)


def peak_chart(site: Site, capacity: Capacity | None) -> PeakChart | None:
    if capacity is None:
        return None
    months = {}
    for month in site.months:
        if users := capacity_users(month):
            highest = max(users, key=lambda priced: priced.measure.peak.kva)
            peak, agreed = highest.measure.peak, highest.supply.agreed_kva or Decimal(0)
            months[month_of(month.period.first).first] = MonthPeak(peak.kva, agreed, _when(peak))
    most = max(max(peak.kva, peak.agreed_kva) for peak in months.values())
    return PeakChart(Axis.spanning(Decimal(0), most * Decimal("1.05")), months)


def _components(sites: Sequence[Site]) -> list[Component]:
    amounts: dict[tuple[str, str], dict[dt.date, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for month in (month for site in sites for month in site.months):
        for charge, lines in month.lines.items():
            for line in lines:
                amounts[charge, line.component][month_of(month.period.first).first] += line.amount
    in_order = sorted(amounts, key=lambda key: list(CHARGES).index(key[0]))
    return [Component(*_name_and_style(*key), dict(amounts[key])) for key in in_order]


def _name_and_style(charge: str, component: str) -> tuple[str, str]:
    exported = component.startswith("export-")
    part = component.removeprefix("import-").removeprefix("export-")
    words = (CHARGES[charge], "export" if exported else "", _CALLED.get(part, part))
    return " ".join(filter(None, words)), f"{charge} {part}{' export' if exported else ''}"


def _stack(components: Sequence[Component], month: dt.date) -> list[Block]:
    blocks, top, bottom = [], Decimal(0), Decimal(0)
    for component in components:
        amount = component.amounts.get(month, Decimal(0))
        if amount > 0:
            blocks.append(Block(component, amount, top))
            top += amount
        elif amount < 0:
            bottom += amount
            blocks.append(Block(component, amount, bottom))
    return blocks


def _when(peak: Peak) -> str:
    hour, half = divmod(clock_half_hours(peak.day)[peak.period - 1], 2)
    return f"{peak.day.day} {peak.day:%b %Y} at {hour:02d}:{30 * half:02d}"
