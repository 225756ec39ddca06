"""An invoice for each settlement day, corrected once the day's RF run has come. The calendar is assumed."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Annotated

from pydantic import Field

from gridledger.charges.bsuos.daily import daily_charge
from gridledger.charges.bsuos.liability import liable_parties, liable_tenures, liable_units
from gridledger.charges.unclaimed import unregistered_lead_parties
from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern
from gridledger.core.facts import Facts
from gridledger.core.periods import DAY, Period
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.scheme import Awaited, Case, Change, Charge, Duty, Reach, Scheme
from gridledger.core.terms import Opening, Terms
from gridledger_events.bsuos import BsuosTariffPublished
from gridledger_events.fields import Count
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered


class BsuosTerms(Terms):
    invoice_days: Annotated[Count, Field(ge=1, le=60)] = Field(
        default=17, description="Business days from a settlement day to its invoice."
    )
    payment_days: Annotated[Count, Field(le=60)] = Field(default=3, description="Business days.")


class Bsuos(Scheme[BsuosTerms]):
    name = "bsuos"
    title = "BSUoS"
    rule_version = 1
    terms_model = BsuosTerms
    fact_types = (BmUnitRegistered, BsuosTariffPublished)
    reading_types = (BmUnitMetered,)
    awaits = Awaited("that day's RF run", within_months=15)

    def invoices(self, opening: Opening[BsuosTerms], business_days: BusinessDays) -> Iterator[Duty]:
        """A Friday, its weekend and any holiday that follows are all invoiced on one day."""
        day = opening.first
        scheduled = _business_days_after(day, opening.terms.invoice_days, business_days)
        while True:
            period = Period(day, day, day.isoformat())
            yield Duty("invoice", period, period, scheduled, opening.terms.payment_days)
            day += DAY
            if business_days.is_business_day(day):
                scheduled = _business_days_after(scheduled, 1, business_days)

    def due_date(self, duty: Duty, counted_from: dt.date, business_days: BusinessDays) -> dt.date:
        return _business_days_after(counted_from, duty.payment_days, business_days)

    def payers(self, facts: Facts, opening: Opening[BsuosTerms], period: Period) -> Collection[str]:
        return facts.derived(liable_parties, period.first)

    def readings_needed(self, case: Case[BsuosTerms]) -> Sequence[ReadingSpan]:
        day = case.period.first
        return [ReadingSpan(BmUnitMetered, liable_units(case.facts, case.payer, day), day, day)]

    def charge(self, case: Case[BsuosTerms], readings: Readings) -> Charge:
        units = liable_units(case.facts, case.payer, case.period.first)
        return daily_charge(case, units, readings) if units else Charge()

    def reach(self, facts: Facts, change: Change) -> Reach:
        if change.kind is BsuosTariffPublished:
            return Reach()
        return Reach({stated.lead_party for stated in facts.ever_stated(BmUnitRegistered, change.subject)})

    def concerns(self, facts: Facts, opening: Opening[BsuosTerms], day: dt.date) -> Iterable[Concern]:
        charged = Period(opening.first, min(day, opening.last), "so far")
        return unregistered_lead_parties(
            party
            for party, tenures in facts.derived(liable_tenures).items()
            if facts.party(party) is None and any(charged.overlaps(tenure.first, tenure.last) for tenure in tenures)
        )


def _business_days_after(day: dt.date, count: int, business_days: BusinessDays) -> dt.date:
    for _ in range(count):
        day = business_days.on_or_after(day + DAY)
    return day
