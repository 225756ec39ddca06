"""Other Charges (part 3): each is invoiced after the month of its date, and reconciled if it is later corrected."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from gridledger.charges.calendars import monthly_in_arrears, on_each_invoice_day
from gridledger.charges.connection.costs import raised_items
from gridledger.charges.connection.fees import Job, closing_items, opening_items, refund_items
from gridledger.charges.connection.rates import RateBook
from gridledger.charges.connection.statement import (
    Item,
    OwnerScheme,
    OwnerTerms,
    add_item,
    backing_row,
    for_each,
    held,
    standing,
    unopened_owners,
)
from gridledger.core.errors import listing
from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Change, Charge, Duty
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


class OtherCharges(OwnerScheme[OwnerTerms]):
    name = "connection-other"
    title = "Transmission Owner's other charges"
    rule_version = 1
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
    reconciles_on_change = True

    def invoices(self, opening: Opening[OwnerTerms]) -> Iterator[Duty]:
        return monthly_in_arrears(opening, invoice_day=opening.terms.invoice_day)

    def reconciliations(self, opening: Opening[OwnerTerms], through: dt.date) -> Iterable[Duty]:
        return on_each_invoice_day(opening, self.invoices(opening), through)

    def payers(self, facts: Facts, opening: Opening[OwnerTerms], period: Period) -> Collection[str]:
        return {entry.payer for entry in _entries_in(facts, opening, period)}

    def charge(self, case: Case[OwnerTerms], readings: Readings) -> Charge:
        charge = Charge()
        rates = RateBook(case.facts, case.opening.issuer, case.opening.terms.tariff_status if case.duty else "forecast")

        def add(entry: Entry) -> None:
            for item in entry.price(rates):
                add_item(charge, entry.reference, item)
                charge.backing.append({"date": str(entry.day), **backing_row(entry.reference, item)})

        for_each((it for it in _entries_in(case.facts, case.opening, case.period) if it.payer == case.payer), add)
        charge.tariffs = list(rates.used.values())
        return charge

    def warnings(
        self, facts: Facts, opening: Opening[OwnerTerms], day: dt.date, readings: Collection[Change]
    ) -> Iterable[str]:
        yield from unopened_owners(facts, self.name, ApplicationReceived, StudyOrdered, OtherChargeRaised)
        owner = opening.issuer
        applications = {it.reference for it in standing(facts, ApplicationReceived, owner)}
        jobs = applications | {it.reference for it in standing(facts, StudyOrdered, owner)}
        if unknown := sorted({it.reference for it in standing(facts, ActualCostsReported, owner)} - jobs):
            yield f"Costs are reported for {listing(unknown)}, but {owner} has no such application or study."
        if unknown := sorted({it.reference for it in standing(facts, ApplicationFeeRefunded, owner)} - applications):
            yield f"A fee is refunded for {listing(unknown)}, but {owner} has no such application."


def _entries_in(facts: Facts, opening: Opening[OwnerTerms], month: Period) -> list[Entry]:
    first, last = opening.days_of(month)
    return [entry for entry in facts.derived(_entries, opening.issuer) if first <= entry.day <= last]


def _entries(facts: Facts, owner: str) -> list[Entry]:
    applications = {it.reference: it for it in standing(facts, ApplicationReceived, owner)}
    studies = {it.reference: it for it in standing(facts, StudyOrdered, owner)}
    actuals = {it.reference: it for it in standing(facts, ActualCostsReported, owner)}
    entries = [Entry(it.received_on, name, it.payer, partial(opening_items, it)) for name, it in applications.items()]
    entries += [Entry(it.ordered_on, name, it.payer, partial(opening_items, it)) for name, it in studies.items()]
    for name, actual in actuals.items():
        jobs: list[Job] = [it for it in (applications.get(name), studies.get(name)) if it]
        if jobs:
            entries.append(Entry(actual.completed_on, name, jobs[0].payer, partial(_closing_items, jobs, actual)))
    for refund in standing(facts, ApplicationFeeRefunded, owner):
        if job := applications.get(refund.reference):
            price = partial(refund_items, job, actuals.get(job.reference), refund)
            entries.append(Entry(refund.refunded_on, job.reference, job.payer, price))
    for raised in standing(facts, OtherChargeRaised, owner):
        entries.append(Entry(raised.raised_on, raised.reference, raised.payer, partial(raised_items, raised)))
    return sorted(entries, key=lambda entry: (entry.day, entry.reference))


def _closing_items(jobs: list[Job], actual: ActualCostsReported, rates: RateBook) -> list[Item]:
    if len(jobs) > 1:
        raise held(f"{actual.reference} names both an application and a study, so its costs fit either", "6.2 and 7.1")
    return closing_items(jobs[0], actual, rates)
