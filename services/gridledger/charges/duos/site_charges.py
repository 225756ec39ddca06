"""What one supplier pays at one connection point (2.18 to 2.57)."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridledger.charges.duos.lines import Item, unit_charges
from gridledger.charges.duos.measures import Measure, Peak, kvarh
from gridledger.charges.duos.supplies import Supply
from gridledger.core.money import kwh
from gridledger.core.periods import DAY


class Breach(NamedTuple):
    excess_kva: Decimal
    agreed_kva: Decimal
    peak: Peak
    days: int
    """Those for which this supply pays it."""


class Priced(NamedTuple):
    supply: Supply
    measure: Measure
    breach: Breach | None
    items: list[Item]


def priced_at_point(
    payer: str, supplies: Sequence[Supply], measures: Mapping[Supply, Measure], first: dt.date, last: dt.date
) -> list[Priced]:
    """`supplies` are all of the point's from `first` to `last`, whoever pays for them."""
    priced = []
    for supply in supplies:
        if supply.supplier == payer and supply.pays and supply.tariff and supply.schedule:
            breach = _worst_breach(supply, supplies, measures, first, last) if supply.pays_for_capacity else None
            items = [
                Item(component, quantity, unit, pence, supply.tariff, supply.schedule)
                for component, quantity, unit, pence in _quantities(supply, measures[supply], breach)
                if quantity and pence
            ]
            priced.append(Priced(supply, measures[supply], breach, items))
    return priced


def _quantities(
    supply: Supply, measure: Measure, breach: Breach | None
) -> Iterator[tuple[str, Decimal, str, Decimal | None]]:
    if (tariff := supply.tariff) is None:
        return
    yield from unit_charges(tariff, [kwh(wh) for wh in measure.wh])
    if "fixed" in supply.pays:
        yield "fixed", Decimal(supply.days), "day", tariff.fixed
    if "capacity" in supply.pays:
        yield "capacity", supply.charged_kva * supply.days, "kVA-day", tariff.capacity
        yield "standby", supply.standby_kva * supply.days, "kVA-day", tariff.capacity
    if breach:
        yield "exceeded", breach.excess_kva * breach.days, "kVA-day", tariff.exceeded
    if "reactive" in supply.pays:
        yield "reactive", kvarh(measure.excess_scaled_varh), "kVArh", tariff.reactive


def _worst_breach(
    supply: Supply, month: Sequence[Supply], measures: Mapping[Supply, Measure], first: dt.date, last: dt.date
) -> Breach | None:
    """A breach is charged for the whole month (2.42), so also before and after a change of supplier or tariff."""
    worst = None
    for other in month:
        if other.agreed_kva is not None and "capacity" in other.pays and _continues(supply, other):
            peak = measures[other].peak
            if (excess := peak.kva - other.agreed_kva) > (worst.excess_kva if worst else 0):
                worst = Breach(excess, other.agreed_kva, peak, _days_answered_for(supply, month, first, last))
    return worst


def _days_answered_for(supply: Supply, month: Sequence[Supply], first: dt.date, last: dt.date) -> int:
    """Its own days and the idle ones after them. The month's first supply also takes the idle days before it."""
    starts = [other.first for other in month if _continues(supply, other)]
    start = first if supply.first == min(starts) else supply.first
    following = min((day for day in starts if day > supply.last), default=last + DAY)
    return (following - start).days


def _continues(supply: Supply, other: Supply) -> bool:
    """Whether two supplies are the same use of the point's capacity, at the same or another time."""
    if other is supply or not {mpan.mpan for mpan in supply.mpans}.isdisjoint(mpan.mpan for mpan in other.mpans):
        return other.direction == supply.direction
    return other.direction == supply.direction and other.pays_for_capacity and other.share == supply.share == 1
