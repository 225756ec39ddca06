"""The year's charge on metered data, with its backing sheet by BM Unit, zone and Triad."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from gridledger.charges.runs import runs_in_words, runs_used
from gridledger.charges.tnuos.demand.liability import Holding
from gridledger.charges.tnuos.demand.metering import Metered, metered
from gridledger.charges.tnuos.demand.rating import RULES, rate_volumes
from gridledger.charges.tnuos.demand.terms import DemandTerms
from gridledger.charges.tnuos.demand.triads import Triad, settled_triads
from gridledger.charges.tnuos.demand.volumes import (
    Sites,
    Volumes,
    by_zone,
    forecast_of,
    forecast_zones,
    metered_volume,
    sites_of,
    unmetered_forecast,
    unmetered_reported,
)
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.money import kwh, plain, rounded
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Charge, Step
from gridledger_events.documents import Substitution


def metered_charge(case: Case[DemandTerms], held: list[Holding], readings: Readings, *, final: bool) -> Charge:
    facts, year = case.facts, case.period
    if nowhere := dict.fromkeys(holding.unit for holding in held if holding.zone is None):
        raise MissingFactsError(*(f"{unit} is registered with no gsp_group, so it has no zone" for unit in nowhere))
    triads = settled_triads(facts, year) if held else None
    half_hours = triads.half_hours if triads else []
    units = [metered(holding, half_hours, readings) for holding in held]
    volumes = Volumes(
        {zone: metered_volume(own) for zone, own in by_zone(units).items()},
        list(sites_of(facts, case.payer, year)),
        unmetered_reported(facts, case.payer, year) or Fraction(0),
    )
    charge = rate_volumes(facts, year, volumes, at_least=case.opening.terms.tariff_status)
    gaps = [*_unmet_forecast(case, held), *(gap for unit in units for gap in _gaps(unit, final=final))]
    if gaps and not case.released:
        raise MissingFactsError(*gaps, releasable=True)

    if triads:
        charge.notes.append(f"The Triads are {', '.join(map(str, half_hours))} ({triads.status}).")
    if gaps:
        charge.notes.append(
            "Released by an operator: missing volumes are billed as zero, and other days on the best run received. "
            f"{listing(gaps, limit=3)}."
        )
    if net_days := sum(unit.net_days for unit in units if unit.holding.demand):
        charge.notes.append(f"{net_days:,} BM Unit day(s) rest on net volumes, as no gross demand was given.")
    charge.runs = runs_used(sum((unit.runs for unit in units), Counter[str]()))
    charge.substitutions = [
        Substitution(meter=unit.holding.unit, date=day, method="zero, as an operator released the hold")
        for unit in units
        for day in unit.missing
    ]
    in_order = sorted(units, key=lambda unit: (unit.holding.zone, unit.holding.unit))
    charge.backing = [*(row for unit in in_order for row in _unit_rows(unit)), *map(_site_row, volumes.sites)]
    if case.explaining:
        charged = {(line.subject, line.component) for line in charge.lines}
        steps = (step for zone, own in sorted(by_zone(units).items()) for step in _steps(zone, own, half_hours))
        charge.steps[:0] = [step for step in steps if step[:2] in charged]
    return charge


def _unmet_forecast(case: Case[DemandTerms], held: list[Holding]) -> Iterator[str]:
    """Without these, a supplier whose facts were never loaded would be refunded its whole year."""
    forecast = forecast_of(case.facts, case.payer, case.period)
    if not held and any(map(any, forecast_zones(forecast).values())):
        yield f"{case.payer} forecast demand for {case.period}, but leads no BM Unit in that year"
    if unmetered_forecast(forecast, case.period) and unmetered_reported(case.facts, case.payer, case.period) is None:
        yield f"{case.payer} forecast unmetered supplies for {case.period}, but what they took is not reported"


def _gaps(unit: Metered, *, final: bool) -> Iterator[str]:
    if unit.missing:
        yield f"{unit.holding.unit} has no reading for {listing(unit.missing)}"
    if final and unit.before_final_run:
        yield f"{unit.holding.unit} has no RF reading for {listing(unit.before_final_run)}"


def _kw(wh: int) -> str:
    """The mean power of a half hour."""
    return plain(kwh(wh * 2))


def _unit_rows(unit: Metered) -> Iterator[dict[str, str]]:
    holding = unit.holding
    about = {"subject": f"zone {holding.zone}", "bm_unit": holding.unit}
    for read in unit.triads:
        yield about | {
            "when": str(read.triad),
            "run": read.run,
            "hh_kw": _kw(read.hh_wh),
            "export_kw": _kw(read.export_wh),
        }
    if holding.customers:
        runs = runs_in_words(unit.runs)
        yield about | {"when": f"{holding.first} to {holding.last}", "run": runs, "nhh_kwh": plain(kwh(unit.nhh_wh))}


def _site_row(counted: Sites) -> dict[str, str]:
    return {"subject": counted.band, "when": f"{counted.days} days from {counted.first}", "sites": str(counted.sites)}


def _steps(zone: int, units: Sequence[Metered], triads: Sequence[Triad]) -> Iterator[Step]:
    subject, volume = f"zone {zone}", metered_volume(units)
    measures = (
        ("hh", "hh_wh", "import less NHH", volume.hh_kw),
        ("embedded_export", "export_wh", "export", volume.export_kw),
    )
    for component, measure, name, mean_kw in measures:
        totals = []
        for triad in triads:
            wh = [
                (unit.holding.unit, getattr(read, measure))
                for unit in units
                for read in unit.triads
                if read.triad == triad
            ]
            totals.append(_kw(sum(value for _, value in wh)))
            terms = " + ".join(f"{unit} {plain(kwh(value))}" for unit, value in wh) or "0"
            yield Step(subject, component, f"{triad}, {name}: ({terms}) kWh × 2 = {totals[-1]} kW", RULES[component])
        yield Step(
            subject, component, f"({' + '.join(totals)}) ÷ 3 = {plain(rounded(mean_kw, 9))} kW", RULES[component]
        )
    for unit in units:
        if unit.nhh_wh:
            working = f"{unit.holding.unit}: 16:00 to 19:00 on {unit.runs.total()} days = {kwh(unit.nhh_wh):,} kWh"
            yield Step(subject, "nhh", working, RULES["nhh"])
