"""Site-specific billing, from half-hourly readings (2.14 to 2.57)."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from gridledger.charges.duos.lines import lines_of
from gridledger.charges.duos.measures import Measure, measured
from gridledger.charges.duos.monthly import DuosTerms, MonthlyInArrears, days_charged, least_status
from gridledger.charges.duos.register import Register
from gridledger.charges.duos.site_charges import priced_at_point
from gridledger.charges.duos.site_concerns import doubts, unbilled_sites
from gridledger.charges.duos.site_workings import steps, workings
from gridledger.charges.duos.supplies import Supply, supplies_at
from gridledger.core.concerns import Concern
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.scheme import Case, Change, Charge, Reach
from gridledger.core.terms import Opening
from gridledger_events import duos
from gridledger_events.duos_schedule import SchedulePublished
from gridledger_events.fields import Quantity

POINTS_IN_A_PART = 128


class SiteTerms(DuosTerms):
    reactive_estimate: Annotated[Quantity, Field(le=2, decimal_places=4)] = Field(
        default=Decimal("0.4843"), description="kVArh for each kWh with no reactive reading: a power factor of 0.9."
    )


class DuosSite(MonthlyInArrears[SiteTerms]):
    name = "duos-site"
    title = "DUoS site-specific"
    rule_version = 2
    rule_changes = {
        2: "Exceeded capacity is charged for the whole month, de-energised days included, and a correction bears "
        "the VAT rate of its supply."
    }
    terms_model = SiteTerms
    fact_types = (
        SchedulePublished,
        duos.ConnectionPointRegistered,
        duos.MpanRegistered,
        duos.CapacityReductionRequested,
        duos.SiteCertified,
        duos.TariffCorrected,
    )
    reading_types = (duos.MpanMetered,)

    def payers(self, facts: Facts, opening: Opening[SiteTerms], period: Period) -> Collection[str]:
        return facts.derived(_payers, opening.issuer, *opening.days_of(period))

    def readings_needed(self, case: Case[SiteTerms]) -> Sequence[ReadingSpan]:
        """Other suppliers' MPANs at a point count too, for simultaneous flow and for the month's peak."""
        register, (first, last) = case.facts.derived(Register), days_charged(case)
        mpans = (tenure.registration for point in _points(case) for tenure in register.tenures_at(point, first, last))
        return [ReadingSpan(duos.MpanMetered, sorted({mpan.gross_meter or mpan.mpan for mpan in mpans}), first, last)]

    def parts(self, case: Case[SiteTerms]) -> Sequence[Case[SiteTerms]]:
        points = _points(case)
        starts = range(0, len(points), POINTS_IN_A_PART)
        return [replace(case, subjects=frozenset(points[start : start + POINTS_IN_A_PART])) for start in starts]

    def measure(self, part: Case[SiteTerms], readings: Readings) -> dict[str, dict[Supply, Measure]]:
        """Each point's supplies in order, whoever pays for them."""
        (first, last), status = days_charged(part), least_status(part)
        runs = {
            point: list(supplies_at(part.facts, point, part.opening.issuer, first, last, status))
            for point in (_points(part) if first <= last else ())
        }
        estimate = part.opening.terms.reactive_estimate
        measures = measured([run for own in runs.values() for run in own], readings, estimate=estimate)
        return {point: {supply: measures[supply] for run in own for supply in run} for point, own in runs.items()}

    def charge(self, case: Case[SiteTerms], readings: Readings) -> Charge:
        (first, last), estimate = days_charged(case), case.opening.terms.reactive_estimate
        by_point = self.measure(case, readings) if case.measured is None else case.measured
        by_point = {point: measures for point, measures in by_point.items() if case.covers(point)}
        _check(case.payer, by_point)
        priced = {point: priced_at_point(case.payer, list(own), own, first, last) for point, own in by_point.items()}
        charge = Charge()
        if case.duty or case.explaining:
            charge = workings([supply for own in priced.values() for supply in own], estimate=estimate)
        for point, own in priced.items():
            lines = lines_of(point, (item for supply in own for item in supply.items))
            charge.lines += lines
            if concerns := doubts(own, case.period, invoiced=case.duty is not None):
                charge.concerns[point] = concerns
            if case.explaining:
                charge.steps += steps(lines, own, estimate=estimate)
        return charge

    def reach(self, facts: Facts, change: Change) -> Reach:
        register = facts.derived(Register)
        points = register.points_touched(change)
        return Reach(register.suppliers_at(points), points)

    def concerns(self, facts: Facts, opening: Opening[SiteTerms], day: dt.date) -> Iterable[Concern]:
        return unbilled_sites(facts, opening, day)


def _points(case: Case[SiteTerms]) -> list[str]:
    """The payer's connection points that the case asks about."""
    own = case.facts.derived(Register).points_of_supplier(case.payer)
    return sorted(filter(case.covers, own if case.subjects is None else own.intersection(case.subjects)))


def _check(payer: str, supplies: Mapping[str, Iterable[Supply]]) -> None:
    faults = {}
    for point, at_point in supplies.items():
        if reasons := [fault for supply in at_point if supply.supplier == payer for fault in supply.faults]:
            faults[point] = MissingFactsError(*reasons)
    if faults:
        raise MissingFactsError.of_subjects(faults)


def _payers(facts: Facts, issuer: str, first: dt.date, last: dt.date) -> set[str]:
    register = facts.derived(Register)
    return {
        supplier
        for supplier in register.suppliers
        if any(
            site.registration.distributor == issuer
            and max(first, mpan.first, site.first) <= min(last, mpan.last, site.last)
            for point in register.points_of_supplier(supplier)
            for mpan in register.tenures_at(point, first, last)
            if mpan.registration.supplier == supplier
            for site in register.site(point).tenures
        )
    }
