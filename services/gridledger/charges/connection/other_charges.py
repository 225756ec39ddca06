"""Other Charges (part 3): each is invoiced after the month of its date, and reconciled if it is later corrected."""

import datetime as dt
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import NamedTuple

from gridledger.charges.calendars import monthly_in_arrears
from gridledger.charges.connection.costs import raised_items
from gridledger.charges.connection.fees import Job, closing_items, opening_items, refund_items
from gridledger.charges.connection.rates import RateBook
from gridledger.charges.connection.statement import (
    Item,
    OwnerScheme,
    OwnerTerms,
    add_item,
    backing_row,
    held,
    standing,
    unopened_owners,
)
from gridledger.charges.subjects import rate_each
from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern, loading
from gridledger.core.facts import Facts
from gridledger.core.periods import DAY, Period
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Charge, Duty
from gridledger.core.terms import Opening
from gridledger_events.owner_services import (
    ActualCostsReported,
    ApplicationFeeRefunded,
    ApplicationReceived,
    OtherChargeRaised,
    StudyOrdered,
)
from gridledger_events.owners import ApplicationFeePublished, ChargeOutRatePublished


class Entry(NamedTuple):
    """Something chargeable on a day. It is priced only for its own month, so a fault holds no other."""

    day: dt.date
    reference: str
    payer: str
    price: Callable[[RateBook], list[Item]]
    payable_on: dt.date | None = None
    """An agreed date of payment, which takes it out of its month and gives it an invoice of its own."""


class OtherCharges(OwnerScheme[OwnerTerms]):
    name = "connection-other"
    title = "Transmission Owner's other charges"
    rule_version = 2
    rule_changes = {2: "A correction bears the VAT rate of its supply."}
    terms_model = OwnerTerms
    fact_types = (
        ApplicationFeePublished,
        ChargeOutRatePublished,
        ApplicationReceived,
        ApplicationFeeRefunded,
        StudyOrdered,
        ActualCostsReported,
        OtherChargeRaised,
    )

    def invoices(self, opening: Opening[OwnerTerms], business_days: BusinessDays) -> Iterator[Duty]:
        return monthly_in_arrears(opening, invoice_day=opening.terms.invoice_day)

    def agreed_invoices(self, facts: Facts, opening: Opening[OwnerTerms]) -> Iterator[Duty]:
        """One-off works are paid on an agreed date (8.4), so they are invoiced one payment term before it.

        A date that was corrected keeps its place in the calendar, so that what was billed for it is credited.
        """
        references = facts.subjects(OtherChargeRaised)
        stated = (raised for reference in references for raised in facts.ever_stated(OtherChargeRaised, reference))
        for day in sorted(
            {raised.payable_on for raised in stated if raised.payable_on and raised.owner == opening.issuer}
        ):
            period, term = Period(day, day, str(day)), opening.terms_on(day).payment_days
            yield Duty("invoice", period, period, max(day - term * DAY, opening.first), term)

    def due_date(self, duty: Duty, counted_from: dt.date, business_days: BusinessDays) -> dt.date:
        """An agreed date holds, unless it has passed before the invoice can be issued."""
        issued = business_days.on_or_after(counted_from) if counted_from == duty.scheduled else counted_from
        if duty.kind == "invoice" and duty.period.is_a_day and issued <= duty.period.last:
            return duty.period.last
        return super().due_date(duty, counted_from, business_days)

    def payers(self, facts: Facts, opening: Opening[OwnerTerms], period: Period) -> Collection[str]:
        return {entry.payer for entry in _entries_in(facts, opening, period)}

    def charge(self, case: Case[OwnerTerms], readings: Readings) -> Charge:
        charge = Charge()
        rates = RateBook(case.facts, case.opening.issuer, case.opening.terms.tariff_status if case.duty else "forecast")

        def add(entry: Entry) -> None:
            for item in entry.price(rates):
                add_item(charge, entry.reference, item)
                charge.backing.append({"date": str(entry.day), **backing_row(entry.reference, item)})

        entries = _entries_in(case.facts, case.opening, case.period)
        rate_each(case, ((entry.reference, entry) for entry in entries if entry.payer == case.payer), add)
        charge.tariffs = list(rates.used.values())
        return charge

    def concerns(self, facts: Facts, opening: Opening[OwnerTerms], day: dt.date) -> Iterator[Concern]:
        yield from unopened_owners(facts, self.name, ApplicationReceived, StudyOrdered, OtherChargeRaised)
        owner = opening.issuer
        applications = {application.reference for application in standing(facts, ApplicationReceived, owner)}
        jobs = applications | {study.reference for study in standing(facts, StudyOrdered, owner)}
        for reference in sorted({costs.reference for costs in standing(facts, ActualCostsReported, owner)} - jobs):
            detail = f"Costs are reported for {reference}, but {owner} has no such application or study."
            yield Concern("unclaimed-fact", f"costs {reference}", detail, loading("the application or study"))
        refunded = {refund.reference for refund in standing(facts, ApplicationFeeRefunded, owner)}
        for reference in sorted(refunded - applications):
            detail = f"A fee is refunded for {reference}, but {owner} has no such application."
            yield Concern("unclaimed-fact", f"refund {reference}", detail, loading("the application"))


def _entries_in(facts: Facts, opening: Opening[OwnerTerms], period: Period) -> list[Entry]:
    """Those of a month, or of an agreed date of payment."""
    entries = [entry for entry in facts.derived(_entries, opening.issuer) if opening.first <= entry.day <= opening.last]
    if period.is_a_day:
        return [entry for entry in entries if entry.payable_on == period.last]
    return [entry for entry in entries if entry.day in period and not entry.payable_on]


def _entries(facts: Facts, owner: str) -> list[Entry]:
    applications = {job.reference: job for job in standing(facts, ApplicationReceived, owner)}
    studies = {job.reference: job for job in standing(facts, StudyOrdered, owner)}
    actuals = {costs.reference: costs for costs in standing(facts, ActualCostsReported, owner)}
    entries = [
        Entry(job.received_on, name, job.payer, partial(opening_items, job)) for name, job in applications.items()
    ]
    entries += [Entry(job.ordered_on, name, job.payer, partial(opening_items, job)) for name, job in studies.items()]
    for name, actual in actuals.items():
        jobs: list[Job] = [job for job in (applications.get(name), studies.get(name)) if job]
        if jobs:
            entries.append(Entry(actual.completed_on, name, jobs[0].payer, partial(_closing_items, jobs, actual)))
    for refund in standing(facts, ApplicationFeeRefunded, owner):
        if job := applications.get(refund.reference):
            price = partial(refund_items, job, actuals.get(job.reference), refund)
            entries.append(Entry(refund.refunded_on, job.reference, job.payer, price))
    for raised in standing(facts, OtherChargeRaised, owner):
        price = partial(raised_items, raised)
        entries.append(Entry(raised.raised_on, raised.reference, raised.payer, price, raised.payable_on))
    return sorted(entries, key=lambda entry: (entry.day, entry.reference))


def _closing_items(jobs: list[Job], actual: ActualCostsReported, rates: RateBook) -> list[Item]:
    if len(jobs) > 1:
        raise held(f"{actual.reference} names both an application and a study, so its costs fit either", "6.2 and 7.1")
    return closing_items(jobs[0], actual, rates)
