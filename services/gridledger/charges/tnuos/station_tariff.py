"""A station's tariff: the wider tariff for its zone and class, plus its local tariffs."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from gridledger.charges.tariffs import rate_used, tariff_row, tariff_table
from gridledger.core.facts import Facts, Known
from gridledger.core.money import product, rounded
from gridledger.core.periods import Period
from gridledger_events.documents import RateUsed
from gridledger_events.fields import TariffStatus
from gridledger_events.stations import AlfPublished, StationRegistered, Technology
from gridledger_events.tariffs import Tariff
from gridledger_events.tnuos import (
    CircuitTariffPublished,
    GenericAlfPublished,
    OffshoreTariffPublished,
    SmallGeneratorDiscountPublished,
    SubstationTariffPublished,
    WiderTariffPublished,
)

T = TypeVar("T", bound=Tariff)

INTERMITTENT = ("offshore_wind", "onshore_wind", "solar", "tidal", "wave")
LOW_CARBON = ("hydro", "nuclear")
LARGE_SUBSTATION_MW = 1320
SMALL_GENERATOR_UNDER_MW = 100


def wider_elements(zone: WiderTariffPublished, technology: Technology, alf: Decimal) -> dict[str, Fraction]:
    """What a station pays of each element. Whatever is neither intermittent nor low carbon is conventional carbon."""
    carbon = technology not in (*INTERMITTENT, *LOW_CARBON)
    return {
        "system peak": product(zone.peak, technology not in INTERMITTENT),
        "shared year round": product(zone.shared, alf),
        "not shared year round": product(zone.not_shared, alf if carbon else 1),
        "adjustment": Fraction(zone.adjustment),
    }


def wider_tariff(zone: WiderTariffPublished, technology: Technology, alf: Decimal) -> Decimal:
    """£/kW, to six decimals."""
    return rounded(sum(wider_elements(zone, technology, alf).values()), 6)


def wider_working(zone: WiderTariffPublished, technology: Technology, alf: Decimal) -> str:
    """The same formula, in words and numbers."""
    peak, shared = f"peak {zone.peak}", f"shared {zone.shared}"
    not_shared = f"not shared {zone.not_shared}"
    if technology in INTERMITTENT:
        terms = f"ALF {alf} × {shared} + {not_shared}"
    elif technology in LOW_CARBON:
        terms = f"{peak} + ALF {alf} × {shared} + {not_shared}"
    else:
        terms = f"{peak} + ALF {alf} × ({shared} + {not_shared})"
    return f"{terms} + adjustment {zone.adjustment} = £{wider_tariff(zone, technology, alf)}/kW"


@dataclass(frozen=True)
class StationTariff:
    alf: Decimal
    wider: Decimal
    local: Decimal
    """With any Small Generator Discount taken off."""
    components: dict[str, Fraction]
    """£/kW, before the wider tariff is rounded."""
    rates: list[RateUsed]
    workings: list[str]

    @property
    def gbp_per_kw(self) -> Decimal:
        return self.wider + self.local


@dataclass(frozen=True)
class TariffBook:
    """One year's generation tariffs."""

    facts: Facts
    year: Period
    at_least: TariffStatus

    def tariff_of(self, station: StationRegistered, tec_mw: Decimal, *, alf: Decimal | None = None) -> StationTariff:
        """`alf` stands in for the station's own, in a quote."""
        zone = self._row(WiderTariffPublished, f"wider tariff for zone {station.zone}", station.zone)
        factor = self._alf(station) if alf is None else RateUsed(name="ALF", value=alf, unit="fraction", position=0)
        elements = {
            "system peak": zone.fact.peak,
            "shared year round": zone.fact.shared,
            "not shared year round": zone.fact.not_shared,
            "adjustment": zone.fact.adjustment,
        }
        local = [*self._local(station), *self._discount(station, tec_mw)]
        return StationTariff(
            workings=[
                f"Wider tariff in zone {station.zone}: {wider_working(zone.fact, station.technology, factor.value)}",
                *(f"Plus the {rate.name}, £{rate.value}/kW" for rate in local),
            ],
            alf=factor.value,
            wider=wider_tariff(zone.fact, station.technology, factor.value),
            local=sum((rate.value for rate in local), Decimal(0)),
            components=wider_elements(zone.fact, station.technology, factor.value)
            | {rate.name: Fraction(rate.value) for rate in local},
            rates=[
                *(_used(f"zone {station.zone} {name}", rate, zone) for name, rate in elements.items()),
                factor,
                *local,
            ],
        )

    def _alf(self, station: StationRegistered) -> RateUsed:
        for own in self.facts.about(AlfPublished, station.station):
            if own.fact.year == self.year.label:
                name = f"{self.year} ALF of {station.station}"
                return RateUsed(name=name, value=own.fact.alf, unit="fraction", position=own.position)
        called = f"generic ALF for {station.technology}"
        generic = self._row(GenericAlfPublished, called, station.technology)
        return rate_used(called, generic.fact.alf, "fraction", generic)

    def _local(self, station: StationRegistered) -> Iterator[RateUsed]:
        if station.offshore:
            row = self._row(OffshoreTariffPublished, f"offshore tariff for {station.offshore}", station.offshore)
            yield _used(f"{row.fact.offshore} offshore substation", row.fact.substation, row)
            yield _used(f"{row.fact.offshore} offshore circuit", row.fact.circuit, row)
            yield _used(f"{row.fact.offshore} ETUoS", row.fact.etuos, row)
        if station.connection == "embedded":
            return
        if site := station.substation:
            large = site.tec_mw >= LARGE_SUBSTATION_MW
            called = (
                f"substation tariff for {site.voltage_kv} kV, {'at least' if large else 'under'} 1,320 MW, "
                f"{'with' if site.redundancy else 'no'} redundancy"
            )
            substation = self._row(SubstationTariffPublished, called, site.voltage_kv, large, site.redundancy)
            yield _used(called, substation.fact.gbp_per_kw, substation)
        if station.circuit:
            called = f"local circuit tariff for {station.circuit}"
            circuit = self._row(CircuitTariffPublished, called, station.circuit)
            yield _used(called, circuit.fact.gbp_per_kw, circuit)

    def _discount(self, station: StationRegistered, tec_mw: Decimal) -> Iterator[RateUsed]:
        """Section 23. It ended with 2020/21, and applies only in a year for which one is published."""
        at_132_kv = station.connection == "transmission" and station.substation and station.substation.voltage_kv == 132
        small = at_132_kv and tec_mw < SMALL_GENERATOR_UNDER_MW
        if small and tariff_table(self.facts, SmallGeneratorDiscountPublished, self.year):
            row = self._row(SmallGeneratorDiscountPublished, "Small Generator Discount")
            yield _used("Small Generator Discount", -row.fact.discount_gbp_per_kw, row)

    def _row(self, kind: type[T], called: str, *key: Hashable) -> Known[T]:
        return tariff_row(self.facts, kind, self.year, *key, at_least=self.at_least, called=called)


def _used(name: str, gbp_per_kw: Decimal, row: Known[Tariff]) -> RateUsed:
    return rate_used(name, gbp_per_kw, "£/kW", row)
