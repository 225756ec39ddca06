"""A party's chargeable volumes for a year: as forecast, as metered, or as far as each is known."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from gridledger.charges.tnuos.demand.metering import Metered
from gridledger.charges.tnuos.demand.triads import Triad
from gridledger.core.facts import Facts
from gridledger.core.periods import DAY, Period
from gridledger_events.demand import DemandForecast, SiteCountReported, UnmeteredSupplyReported

BANDED_FROM = dt.date(2023, 4, 1)
"""Before this the residual was inside the zonal tariffs."""


class ZoneVolume(NamedTuple):
    hh_kw: Fraction = Fraction(0)
    nhh_kwh: Fraction = Fraction(0)
    export_kw: Fraction = Fraction(0)


class Sites(NamedTuple):
    """Days in a row on which a band had the same count."""

    band: str
    first: dt.date
    days: int
    sites: int


@dataclass
class Volumes:
    zones: dict[int, ZoneVolume] = field(default_factory=dict)
    sites: list[Sites] = field(default_factory=list)
    unmetered_kwh: Fraction = Fraction(0)


def forecast_of(facts: Facts, supplier: str, year: Period) -> DemandForecast | None:
    return next((known.fact for known in facts.about(DemandForecast, supplier) if known.fact.year == year.label), None)


def unmetered_forecast(forecast: DemandForecast | None, year: Period) -> Fraction:
    return Fraction(forecast.unmetered_kwh or 0) if forecast and year.first >= BANDED_FROM else Fraction(0)


def unmetered_reported(facts: Facts, supplier: str, year: Period) -> Fraction | None:
    reports = facts.about(UnmeteredSupplyReported, supplier) if year.first >= BANDED_FROM else []
    return next((Fraction(known.fact.supplied_kwh) for known in reports if known.fact.year == year.label), None)


def sites_of(facts: Facts, supplier: str, year: Period) -> Iterator[Sites]:
    """Each report holds until the next, and the latest stands for the days to come."""
    if year.first < BANDED_FROM:
        return
    reports = sorted((known.fact for known in facts.about(SiteCountReported, supplier)), key=lambda report: report.date)
    ends = [*(report.date for report in reports[1:]), dt.date.max]
    for report, end in zip(reports, ends, strict=False):
        first = max(report.date, year.first)
        if (days := (min(end, year.last + DAY) - first).days) > 0:
            yield from (Sites(band, first, days, sites) for band, sites in sorted(report.bands.items()) if sites)


def forecast_zones(forecast: DemandForecast | None) -> dict[int, ZoneVolume]:
    zones = forecast.zones if forecast else {}
    return {
        zone: ZoneVolume(*map(Fraction, (volume.hh_kw, volume.nhh_kwh, volume.export_kw)))
        for zone, volume in zones.items()
    }


def by_zone(units: Iterable[Metered]) -> dict[int, list[Metered]]:
    zones = defaultdict(list)
    for unit in units:
        if unit.holding.zone:
            zones[unit.holding.zone].append(unit)
    return dict(zones)


def metered_volume(units: Sequence[Metered]) -> ZoneVolume:
    return ZoneVolume(
        hh_kw=sum((unit.hh_kw for unit in units), Fraction(0)),
        nhh_kwh=Fraction(sum(unit.nhh_wh for unit in units), 1000),
        export_kw=sum((unit.export_kw for unit in units), Fraction(0)),
    )


def expected_volume(forecast: ZoneVolume, units: Sequence[Metered], triads: Sequence[Triad]) -> ZoneVolume:
    """What a zone's reconciliation is heading for: readings where there are any, and the forecast for the rest.

    NHH energy takes the forecast's share for each unread day. Power keeps its forecast until there are three
    Triads, even provisional ones, and every unit has been read for them.
    """
    so_far = metered_volume(units)
    customers = [unit for unit in units if unit.holding.customers]
    unread = Fraction(sum(len(unit.missing) for unit in customers), sum(unit.days for unit in customers) or 1)
    measured = len(triads) == 3 and not any(triad.day in unit.missing for unit in units for triad in triads)
    return (so_far if measured else forecast)._replace(nhh_kwh=so_far.nhh_kwh + forecast.nhh_kwh * unread)
