"""The calendar of the demand charge, who is on it, and which rule answers each case."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Sequence

from gridledger.charges.calendars import ended_years, monthly_instalments
from gridledger.charges.tnuos.demand.instalment import forecast_charge
from gridledger.charges.tnuos.demand.liability import Holding, holdings
from gridledger.charges.tnuos.demand.metering import metered
from gridledger.charges.tnuos.demand.rating import rate_volumes
from gridledger.charges.tnuos.demand.reconciliation import metered_charge
from gridledger.charges.tnuos.demand.terms import DemandTerms
from gridledger.charges.tnuos.demand.triads import triads_of
from gridledger.charges.tnuos.demand.volumes import (
    BANDED_FROM,
    Volumes,
    ZoneVolume,
    by_zone,
    expected_volume,
    forecast_of,
    forecast_zones,
    sites_of,
    unmetered_forecast,
    unmetered_reported,
)
from gridledger.core.errors import listing
from gridledger.core.facts import Facts
from gridledger.core.periods import Period, year_of
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.scheme import Case, Change, Charge, Duty, Scheme
from gridledger.core.terms import Opening, next_month_day
from gridledger_events import demand
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered
from gridledger_events.stations import StationRegistered, TecChanged, TecRegisterPublished
from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished

_OF_ONE_SUPPLIER = (demand.DemandForecast, demand.SiteCountReported, demand.UnmeteredSupplyReported)


class TnuosDemand(Scheme[DemandTerms]):
    name = "tnuos-demand"
    title = "TNUoS demand"
    rule_version = 1
    terms_model = DemandTerms
    fact_types = (
        *_OF_ONE_SUPPLIER,
        demand.SystemPeakMeasured,
        demand.TriadsPublished,
        BmUnitRegistered,
        StationRegistered,
        TecChanged,
        TecRegisterPublished,
        DemandTariffPublished,
        ResidualTariffPublished,
    )
    reading_types = (BmUnitMetered,)

    def invoices(self, opening: Opening[DemandTerms]) -> Iterator[Duty]:
        return monthly_instalments(opening, invoice_day=opening.terms.invoice_day)

    def reconciliations(self, opening: Opening[DemandTerms], through: dt.date) -> Iterable[Duty]:
        """One in the charging year that follows, and one in the year after that."""
        terms = opening.terms
        for year in ended_years(opening, through):
            initial = next_month_day(terms.initial_reconciliation_date, after=year.last)
            final = next_month_day(terms.final_reconciliation_date, after=year_of(initial).last)
            yield Duty("reconciliation", year, year, initial, terms.reconciliation_payment_days, stage="initial")
            yield Duty(
                "reconciliation", year, year, final, terms.reconciliation_payment_days, final=True, stage="final"
            )

    def payers(self, facts: Facts, opening: Opening[DemandTerms], period: Period) -> Collection[str]:
        return facts.derived(_payers, period)

    def readings_needed(self, case: Case[DemandTerms]) -> Sequence[ReadingSpan]:
        if case.duty and case.duty.kind == "invoice":
            return ()
        held, year = _holdings(case), case.period
        daily = {it.unit for it in held if it.customers}
        spans = [ReadingSpan(BmUnitMetered, sorted(daily), year.first, year.last)] if daily else []
        if others := sorted({it.unit for it in held} - daily):
            triads = case.facts.derived(triads_of, year).half_hours
            spans += [ReadingSpan(BmUnitMetered, others, triad.day, triad.day) for triad in triads]
        return spans

    def charge(self, case: Case[DemandTerms], readings: Readings) -> Charge:
        if case.duty is None:
            return _expected_charge(case, readings)
        if case.duty.kind == "invoice":
            return forecast_charge(case, _holdings(case), case.duty.period)
        return metered_charge(case, _holdings(case), readings, final=case.duty.final)

    def touched_by(self, facts: Facts, change: Change) -> Iterable[str] | None:
        if change.kind in _OF_ONE_SUPPLIER:
            return [change.subject]
        if change.kind not in (BmUnitRegistered, BmUnitMetered):
            return None
        units = facts.ever_stated(BmUnitRegistered, change.subject)
        stations = (it for unit in units if unit.station for it in facts.ever_stated(StationRegistered, unit.station))
        return {unit.lead_party for unit in units} | {station.party for station in stations}

    def warnings(
        self, facts: Facts, opening: Opening[DemandTerms], day: dt.date, readings: Collection[Change]
    ) -> Iterable[str]:
        year = year_of(min(day, opening.last))
        held = holdings(facts, year)
        known = {party: own for party, own in held.items() if facts.party(party)}
        forecasting = [it for it in facts.subjects(demand.DemandForecast) if forecast_of(facts, it, year)]
        findings = {
            "parties are not registered, so their BM Units pay no TNUoS demand charge": held.keys() - known.keys(),
            "BM Units have no gsp_group, so their demand reconciliation will be held": {
                it.unit for own in known.values() for it in own if it.zone is None
            },
            "suppliers have reported no site count, so they pay no banded residual": {
                it for it in forecasting if year.first >= BANDED_FROM and not facts.about(demand.SiteCountReported, it)
            },
        }
        return [f"These {finding}: {listing(sorted(names))}." for finding, names in findings.items() if names]


def _payers(facts: Facts, year: Period) -> set[str]:
    reporting = {supplier for kind in _OF_ONE_SUPPLIER for supplier in facts.subjects(kind)}
    return {party for party in facts.derived(holdings, year) if facts.party(party)} | {
        it
        for it in reporting
        if forecast_of(facts, it, year) or any(sites_of(facts, it, year)) or unmetered_reported(facts, it, year)
    }


def _holdings(case: Case[DemandTerms]) -> list[Holding]:
    """A small embedded generator is paid only by the final reconciliation (Embedded Export Tariffs)."""
    held = case.facts.derived(holdings, case.period).get(case.payer, []) if case.facts.party(case.payer) else []
    return [it for it in held if not it.paid_directly or case.duty is None or case.duty.final]


def _expected_charge(case: Case[DemandTerms], readings: Readings) -> Charge:
    """The accrual, which moves from the forecast to the reconciliation as readings arrive."""
    facts, year = case.facts, case.period
    triads = facts.derived(triads_of, year).half_hours
    forecast = forecast_of(facts, case.payer, year)
    expected = forecast_zones(forecast)
    units = by_zone(metered(holding, triads, readings) for holding in _holdings(case))
    # A zone in which the supplier has no unit keeps its forecast for as long as it may still gain one.
    zones = {} if units and case.day > year.last else dict(expected)
    zones |= {zone: expected_volume(expected.get(zone, ZoneVolume()), own, triads) for zone, own in units.items()}
    reported = unmetered_reported(facts, case.payer, year)
    unmetered = unmetered_forecast(forecast, year) if reported is None else reported
    volumes = Volumes(zones, list(sites_of(facts, case.payer, year)), unmetered)
    return rate_volumes(facts, year, volumes, at_least="forecast")
