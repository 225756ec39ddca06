"""A station's Annual Load Factor, from five years of output and TEC (Appendix E)."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from gridledger.charges.tariffs import tariff_row
from gridledger.charges.tnuos.output import net_output_wh, station_units
from gridledger.charges.tnuos.tec import highest_tec
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Tenure
from gridledger.core.money import product, rounded
from gridledger.core.periods import Period, days, year_of
from gridledger.core.readings import Readings, ReadingSpan
from gridledger_events.readings import periods_in
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered
from gridledger_events.stations import StationRegistered, TecChanged, TecRegisterPublished
from gridledger_events.tnuos import GenericAlfPublished

FACT_TYPES = (StationRegistered, TecChanged, TecRegisterPublished, BmUnitRegistered, GenericAlfPublished)
YEARS_USED = 3

Units = Sequence[Tenure[BmUnitRegistered]]


@dataclass(frozen=True)
class LoadYear:
    """A day counts if the station had TEC on it and all of its units were read."""

    year: Period
    days: int
    unread_days: int
    output_wh: int
    capacity_wh: Fraction

    @property
    def share(self) -> Fraction:
        """How much of the year counts."""
        return Fraction(self.days, (self.year.last - self.year.first).days + 1)

    @property
    def factor(self) -> Fraction:
        return self.output_wh / self.capacity_wh if self.days else Fraction(0)


@dataclass(frozen=True)
class Alf:
    station: str
    history: list[LoadYear]
    used: list[LoadYear]
    generic: Decimal | None = None
    """Given where it fills a gap."""

    @property
    def value(self) -> Decimal:
        """To six decimals, as NESO prints a percentage to four."""
        measured = sum(year.factor * year.share for year in self.used)
        gaps = YEARS_USED - sum(year.share for year in self.used)
        return rounded((measured + product(gaps, self.generic or 0)) / YEARS_USED, 6)


def years_behind(year: Period) -> list[Period]:
    """The five that had ended when the year's tariffs were set: 2014/15 to 2018/19 for 2020/21."""
    return [year_of(dt.date(year.first.year - back, 4, 1)) for back in range(6, 1, -1)]


def readings_for_alf(facts: Facts, station: str, year: Period) -> ReadingSpan:
    years = years_behind(year)
    meters = sorted({unit.registration.bm_unit for unit in _units(facts, station, years)})
    return ReadingSpan(BmUnitMetered, meters, years[0].first, years[-1].last)


def alf_of(facts: Facts, station: str, year: Period, readings: Readings) -> Alf:
    years = years_behind(year)
    history = [_load_year(facts, station, earlier, _units(facts, station, years), readings) for earlier in years]
    alf = Alf(station, history, years_used(history))
    if sum(used.share for used in alf.used) == YEARS_USED:
        return alf
    technology = registration_in(facts, station, year).technology
    called = f"generic ALF for {technology}"
    generic = tariff_row(facts, GenericAlfPublished, year, technology, at_least="forecast", called=called)
    return replace(alf, generic=generic.fact.alf)


def years_used(history: Sequence[LoadYear]) -> list[LoadYear]:
    """The middle three of five whole years, or the best three of four. Short of three, the fullest part years too."""
    whole = sorted((year for year in history if year.share == 1), key=lambda year: year.factor, reverse=True)
    parts = sorted(
        (year for year in history if 0 < year.share < 1), key=lambda year: (year.share, year.year), reverse=True
    )
    return (whole[1:] if len(whole) == 5 else whole + parts)[:YEARS_USED]


def stations_in(facts: Facts, year: Period) -> list[str]:
    return [
        station
        for station in facts.subjects(StationRegistered)
        if any(year.overlaps(tenure.first, tenure.last) for tenure in facts.tenures(StationRegistered, station))
    ]


def registration_in(facts: Facts, station: str, year: Period) -> StationRegistered:
    """The last that holds in the year."""
    tenures = facts.tenures(StationRegistered, station)
    held = [tenure for tenure in tenures if year.overlaps(tenure.first, tenure.last)]
    if not held:
        raise MissingFactsError(f"no station called {station!r} is registered in {year}")
    return held[-1].registration


def _units(facts: Facts, station: str, years: Sequence[Period]) -> Units:
    return facts.derived(station_units, years[0].first, years[-1].last).get(station, [])


def _load_year(facts: Facts, station: str, year: Period, units: Units, readings: Readings) -> LoadYear:
    counted = unread = output_wh = 0
    capacity_wh = Fraction(0)
    for day, tec_mw in _days_with_tec(facts, station, year):
        own = [readings.get((unit.registration.bm_unit, day)) for unit in units if unit.first <= day <= unit.last]
        if not own or None in own:
            unread += 1
            continue
        first, *others = (net_output_wh(reading) for reading in own if reading)
        counted += 1
        output_wh += int(sum(others, first).clip(min=0).sum())
        capacity_wh += product(tec_mw, 500_000, periods_in(day))
    return LoadYear(year, counted, unread, output_wh, capacity_wh)


def _days_with_tec(facts: Facts, station: str, year: Period) -> Iterator[tuple[dt.date, Decimal]]:
    for day in days(year.first, year.last):
        if tec_mw := highest_tec(facts, station, day, day):
            yield day, tec_mw
