"""From volumes to lines: three for each zone, and one for each band of the residual."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from gridledger.charges.tariffs import rate_used, tariff_row
from gridledger.charges.tnuos import APPENDIX_A, STATEMENT
from gridledger.charges.tnuos.demand.liability import ZONES
from gridledger.charges.tnuos.demand.volumes import Sites, Volumes, ZoneVolume
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Known
from gridledger.core.money import pennies, product, rounded
from gridledger.core.periods import Period
from gridledger.core.scheme import Charge, Step
from gridledger_events.documents import Line
from gridledger_events.fields import TariffStatus
from gridledger_events.tariffs import Tariff
from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished

T = TypeVar("T", bound=Tariff)

UNMETERED = "Unmetered"
RULES = {
    "hh": f"{APPENDIX_A}, HH gross demand tariffs",
    "nhh": f"{APPENDIX_A}, NHH demand tariffs",
    "embedded_export": f"{APPENDIX_A}, Embedded Export Tariffs",
    "residual": f"{STATEMENT}, section 22, in force from April 2023",
}
_ZONAL = (
    # The component, its name, its unit, its tariff's unit, and what turns that tariff into pounds owed.
    ("hh", "HH gross demand", "kW", "£/kW", Decimal(1)),
    ("nhh", "NHH demand", "kWh", "p/kWh", Decimal("0.01")),
    ("embedded_export", "embedded export", "kW", "£/kW", Decimal(-1)),
)


def rate_volumes(facts: Facts, year: Period, volumes: Volumes, *, at_least: TariffStatus) -> Charge:
    """Raises MissingFactsError with every zone, band and tariff that is at fault."""
    rating = _Rating(facts, year, at_least)
    for zone, volume in sorted(volumes.zones.items()):
        rating.add_zone(zone, volume)
    rating.add_bands(volumes.sites)
    if volumes.unmetered_kwh:
        rating.add_unmetered(volumes.unmetered_kwh)
    if rating.faults:
        raise MissingFactsError(*dict.fromkeys(rating.faults))
    return rating.charge


@dataclass
class _Rating:
    facts: Facts
    year: Period
    at_least: TariffStatus
    charge: Charge = field(default_factory=Charge)
    faults: list[str] = field(default_factory=list)

    def add_zone(self, zone: int, volume: ZoneVolume) -> None:
        if zone not in ZONES.values():
            self.faults.append(f"zone {zone} is not one of the demand zones, 1 to {len(ZONES)}")
            return
        for (component, name, unit, tariff_unit, to_pounds), quantity in zip(_ZONAL, volume, strict=True):
            called = f"{name} tariff for zone {zone}"
            if quantity and (row := self._row(DemandTariffPublished, called, zone, component)):
                self.charge.tariffs.append(rate_used(called, row.fact.rate, tariff_unit, row))
                self._add(f"zone {zone}", component, f"TNUoS {name}", quantity, unit, row.fact.rate * to_pounds)

    def add_bands(self, sites: list[Sites]) -> None:
        bands = defaultdict(list)
        for counted in sites:
            if row := self._row(ResidualTariffPublished, f"residual tariff for band {counted.band}", counted.band):
                bands[row].append(counted)
        for row, counts in bands.items():
            band, rate = row.fact.band, row.fact.gbp_per_site_day
            if rate is None:
                self.faults.append(f"the band {band} is charged by the kWh, so it takes no site count")
                continue
            site_days = sum(count.sites * count.days for count in counts)
            working = " + ".join(f"{count.sites:,} sites × {count.days} days from {count.first}" for count in counts)
            self.charge.steps.append(Step(band, "residual", f"{working} = {site_days:,} site-days", RULES["residual"]))
            self.charge.tariffs.append(rate_used(f"residual tariff for {band}", rate, "£/site/day", row))
            self._add(band, "residual", "TNUoS demand residual", Fraction(site_days), "site-day", rate)

    def add_unmetered(self, kwh: Fraction) -> None:
        called = "residual tariff for unmetered supplies"
        if not (row := self._row(ResidualTariffPublished, called, UNMETERED)):
            return
        if (rate := row.fact.p_per_kwh) is None:
            self.faults.append(f"the {called} for {self.year} is not in p/kWh")
            return
        self.charge.tariffs.append(rate_used(called, rate, "p/kWh", row))
        self._add(UNMETERED, "residual", "TNUoS demand residual", kwh, "kWh", rate.scaleb(-2))

    def _add(self, subject: str, component: str, name: str, quantity: Fraction, unit: str, rate: Decimal) -> None:
        """The amount comes from the exact quantity, of which the line shows three decimals."""
        shown = rounded(quantity, 0 if quantity.denominator == 1 else 3)
        amount = pennies(product(quantity, rate))
        self.charge.lines.append(
            Line(
                subject=subject,
                component=component,
                description=f"{name}, {subject}",
                quantity=shown,
                unit=unit,
                rate=rate if rate == rounded(rate, 12) else rounded(rate, 12),
                amount=amount,
            )
        )
        exact = f"{shown:,}" if shown == quantity else f"{rounded(quantity, 9):,}"
        working = f"{exact} {unit} × £{rate:f}/{unit} = £{amount:,}"
        self.charge.steps.append(Step(subject, component, working, RULES[component]))

    def _row(self, kind: type[T], called: str, *key: Hashable) -> Known[T] | None:
        try:
            return tariff_row(self.facts, kind, self.year, *key, at_least=self.at_least, called=called)
        except MissingFactsError as missing:
            self.faults += missing.reasons
            return None
