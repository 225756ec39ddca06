"""Whose rate a wrong one is: another tariff's, another band's or another year's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from gridledger.charges.duos.bands import UNIT_RATES
from gridledger.charges.duos.schedule import band_table_of, family_of
from gridledger.core.errors import listing
from gridledger.core.facts import Facts
from gridledger.core.periods import year_of
from gridledger.quotes.bills.ours import OurLine
from gridledger.quotes.sites.national import TRIAD, a_third_of
from gridledger_events.aahedc import AahedcTariffPublished
from gridledger_events.bsuos import BsuosTariffPublished
from gridledger_events.duos_schedule import RATES, DuosTariff, SchedulePublished
from gridledger_events.time_bands import bands_of
from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished

FACT_TYPES = (
    SchedulePublished,
    ResidualTariffPublished,
    DemandTariffPublished,
    BsuosTariffPublished,
    AahedcTariffPublished,
)
_NAMED = 3


class OtherRate(NamedTuple):
    rate: Decimal
    """Pounds per unit."""
    called: str
    remoteness: int = 0
    """Of several that fit, only the nearest to our own tariff are named."""


@dataclass(frozen=True)
class OtherRates:
    facts: Facts

    def fitting(self, ours: OurLine, fits: Callable[[Decimal], bool]) -> OtherRate | None:
        """The published rates other than ours that fit, as one."""
        found = [other for other in self._of(ours) if other.rate and other.rate != ours.line.rate and fits(other.rate)]
        if not found:
            return None
        best = min(found, key=lambda other: other.remoteness)
        alike = (other.called for other in found if (other.remoteness, other.rate) == (best.remoteness, best.rate))
        return best._replace(called=listing(dict.fromkeys(alike), limit=_NAMED))

    def _of(self, ours: OurLine) -> Iterator[OtherRate]:
        if ours.charge == "duos":
            for schedule in self.facts.every(SchedulePublished):
                yield from _duos_rates(schedule.fact, ours)
        else:
            yield from _national_rates(self.facts, ours)


def _national_rates(facts: Facts, ours: OurLine) -> Iterator[OtherRate]:
    match ours.charge, ours.line.component:
        case "tnuos", "residual":
            for row in (known.fact for known in facts.every(ResidualTariffPublished)):
                yield OtherRate(row.gbp_per_site_day or Decimal(0), f"band {row.band} in {row.year} ({row.status})")
        case "tnuos", "hh":
            for_one_triad = ours.line.description.startswith(TRIAD)
            for zonal in (known.fact for known in facts.every(DemandTariffPublished) if known.fact.kind == "hh"):
                rate = a_third_of(zonal.rate) if for_one_triad else zonal.rate
                yield OtherRate(rate, f"zone {zonal.zone} in {zonal.year} ({zonal.status})")
        case "bsuos", _:
            for fixed in (known.fact for known in facts.every(BsuosTariffPublished)):
                called = f"BSUoS from {fixed.effective_from} to {fixed.effective_to} ({fixed.status})"
                yield OtherRate(fixed.gbp_per_mwh.scaleb(-3), called)
        case "aahedc", _:
            for levy in (known.fact for known in facts.every(AahedcTariffPublished)):
                yield OtherRate(levy.p_per_kwh.scaleb(-2), f"AAHEDC in {levy.year} ({levy.status})")


def _duos_rates(schedule: SchedulePublished, ours: OurLine) -> Iterator[OtherRate]:
    """Each tariff's rate for the same component, and our own tariff's other rates in the same unit."""
    direction, _, component = ours.line.component.partition("-")
    where = f"in {year_of(schedule.effective_from)} ({schedule.distributor} {schedule.gsp_group})"
    for tariff in schedule.tariffs:
        if tariff.direction != direction:
            continue
        is_ours = f"{tariff.name})" in ours.line.description
        remoteness = 0 if is_ours else 1 if family_of(tariff) in ours.line.description else 2 + (tariff.annex != 1)
        called = f"{tariff.name} ({tariff.ids[0]}) {where}" if tariff.ids else f"{tariff.name} {where}"
        for name, field in _rate_fields(tariff).items():
            rate = (getattr(tariff, field) or Decimal(0)).scaleb(-2)
            if name == component:
                yield OtherRate(rate, called, remoteness)
            elif is_ours and ours.line.unit == "kWh" and field in UNIT_RATES:
                yield OtherRate(rate, f"the {name} band of {called}")


def _rate_fields(tariff: DuosTariff) -> dict[str, str]:
    """Each component of a tariff, and the field that holds its rate."""
    by_band: dict[str, str] = dict(zip(bands_of(band_table_of(tariff)), UNIT_RATES, strict=False))
    return by_band | {name: name for name in RATES if name not in UNIT_RATES}
