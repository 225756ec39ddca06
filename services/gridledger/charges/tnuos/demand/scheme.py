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
from gridledger.charges.unclaimed import unregistered_lead_parties
from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern, concerning, loading
from gridledger.core.facts import Facts
from gridledger.core.periods import Period, year_named, year_of
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.scheme import Case, Change, Charge, Duty, Reach, Scheme
from gridledger.core.terms import Opening, next_month_day
from gridledger_events import demand
from gridledger_events.envelope import Fact
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered
from gridledger_events.stations import StationRegistered, TecChanged, TecRegisterPublished
from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished

_OF_ONE_SUPPLIER = (demand.DemandForecast, demand.SiteCountReported, demand.UnmeteredSupplyReported)


class TnuosDemand(Scheme[DemandTerms]):
    name = "tnuos-demand"
    title = "TNUoS demand"
    rule_version = 2
    rule_changes = {2: "A reconciliation bears the VAT rate of the year's last invoice."}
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

    def invoices(self, opening: Opening[DemandTerms], business_days: BusinessDays) -> Iterator[Duty]:
        return monthly_instalments(opening, invoice_day=opening.terms.invoice_day)

    def reconciliations(self, opening: Opening[DemandTerms], through: dt.date) -> Iterable[Duty]:
        """One in the charging year that follows, and one in the year after that."""
        terms = opening.terms
        for year in ended_years(opening, through):
            initial = next_month_day(terms.initial_reconciliation_date, after=year.last)
            final = next_month_day(terms.final_reconciliation_date, after=year_of(initial).last)
            yield Duty("reconciliation", year, year, initial, terms.reconciliation_payment_days, stage="initial")
            yield Duty("reconciliation", year, year, final, terms.reconciliation_payment_days, stage="final")

    def payers(self, facts: Facts, opening: Opening[DemandTerms], period: Period) -> Collection[str]:
        return facts.derived(_payers, period)

    def readings_needed(self, case: Case[DemandTerms]) -> Sequence[ReadingSpan]:
        if case.duty and case.duty.kind == "invoice":
            return ()
        held, year = _holdings(case), case.period
        daily = {holding.unit for holding in held if holding.customers}
        spans = [ReadingSpan(BmUnitMetered, sorted(daily), year.first, year.last)] if daily else []
        if others := sorted({holding.unit for holding in held} - daily):
            triads = case.facts.derived(triads_of, year).half_hours
            spans += [ReadingSpan(BmUnitMetered, others, triad.day, triad.day) for triad in triads]
        return spans

    def charge(self, case: Case[DemandTerms], readings: Readings) -> Charge:
        if case.duty is None:
            return _expected_charge(case, readings)
        if case.duty.kind == "invoice":
            return forecast_charge(case, _holdings(case), case.duty.period)
        return metered_charge(case, _holdings(case), readings, final=_is_final(case.duty))

    def days_touched(self, fact: Fact) -> tuple[dt.date, dt.date]:
        match fact:
            case demand.DemandForecast() | demand.UnmeteredSupplyReported() | demand.TriadsPublished():
                return year_named(fact.year).first, year_named(fact.year).last
            case demand.SystemPeakMeasured():
                return fact.date, fact.date
            case demand.SiteCountReported():
                return fact.date, dt.date.max
        return super().days_touched(fact)

    def reach(self, facts: Facts, change: Change) -> Reach:
        if change.kind in _OF_ONE_SUPPLIER:
            return Reach([change.subject])
        if change.kind not in (BmUnitRegistered, BmUnitMetered):
            return Reach()
        units = facts.ever_stated(BmUnitRegistered, change.subject)
        stations = {unit.station for unit in units if unit.station}
        generators = {stated.party for station in stations for stated in facts.ever_stated(StationRegistered, station)}
        return Reach({unit.lead_party for unit in units} | generators)

    def concerns(self, facts: Facts, opening: Opening[DemandTerms], day: dt.date) -> Iterator[Concern]:
        year = year_of(min(day, opening.last))
        held = holdings(facts, year)
        yield from unregistered_lead_parties(party for party in held if not facts.party(party))
        yield from concerning(
            "no-gsp-group",
            (holding.unit for party, own in held.items() if facts.party(party) for holding in own if not holding.zone),
            "The BM Unit {} has no gsp_group, so its demand reconciliation will be held.",
            loading("its bm-unit.registered"),
        )
        if year.first >= BANDED_FROM:
            forecasting = (party for party in facts.subjects(demand.DemandForecast) if forecast_of(facts, party, year))
            yield from concerning(
                "no-site-count",
                (party for party in forecasting if not facts.about(demand.SiteCountReported, party)),
                "The supplier {} has reported no site count, so it pays no banded residual.",
                loading("its site-count.reported"),
            )


def _payers(facts: Facts, year: Period) -> set[str]:
    with_units = {party for party in facts.derived(holdings, year) if facts.party(party)}
    reporting = {supplier for kind in _OF_ONE_SUPPLIER for supplier in facts.subjects(kind)}
    return with_units | {supplier for supplier in reporting if _has_reported_on(facts, supplier, year)}


def _has_reported_on(facts: Facts, supplier: str, year: Period) -> bool:
    if forecast_of(facts, supplier, year) or unmetered_reported(facts, supplier, year):
        return True
    return any(sites_of(facts, supplier, year))


def _is_final(duty: Duty) -> bool:
    """The final reconciliation, or a correction after it."""
    return duty.kind == "reconciliation" and duty.stage != "initial"


def _holdings(case: Case[DemandTerms]) -> list[Holding]:
    """A small embedded generator is paid only by the final reconciliation (Embedded Export Tariffs)."""
    held = case.facts.derived(holdings, case.period).get(case.payer, []) if case.facts.party(case.payer) else []
    return [holding for holding in held if not holding.paid_directly or case.duty is None or _is_final(case.duty)]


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
