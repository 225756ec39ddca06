"""The General System Charge (section 2 and part 1): Allowed Revenue by instalments, or each month's sum as advised."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

from gridledger.charges.calendars import monthly_instalments
from gridledger.charges.connection.statement import (
    Item,
    OwnerScheme,
    OwnerTerms,
    add_item,
    backing_row,
    cite,
    held,
    standing,
    unopened_owners,
)
from gridledger.core.business_days import BusinessDays
from gridledger.core.concerns import Concern
from gridledger.core.facts import Facts, Known
from gridledger.core.money import ZERO, pennies, plain, pounds, product, total
from gridledger.core.periods import Period, month_of, months_after, year_of
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Charge, Corrections, Duty, Step
from gridledger.core.terms import Opening
from gridledger_events.documents import RateUsed
from gridledger_events.owner_revenue import AllowedRevenueSet, GeneralSystemChargeAdvised

SUBJECT = "General System Charge"
REVENUE = "allowed-revenue"


class GeneralSystem(OwnerScheme[OwnerTerms]):
    name = "general-system"
    title = "General System Charge"
    rule_version = 1
    terms_model = OwnerTerms
    fact_types = (AllowedRevenueSet, GeneralSystemChargeAdvised)
    corrects = Corrections.NEVER
    """March's invoice settles the year: what it recovers too much or too little goes into a later year's K (2.2)."""

    def invoices(self, opening: Opening[OwnerTerms], business_days: BusinessDays) -> Iterator[Duty]:
        return monthly_instalments(opening, invoice_day=opening.terms.invoice_day)

    def payers(self, facts: Facts, opening: Opening[OwnerTerms], period: Period) -> Collection[str]:
        """Whoever is named for the year. Failing that, for any year, so that one without terms is held."""
        years = [(revenue.year, revenue.payer) for revenue in standing(facts, AllowedRevenueSet, opening.issuer)]
        years += [
            (_year_of(advice), advice.payer) for advice in standing(facts, GeneralSystemChargeAdvised, opening.issuer)
        ]
        return {payer for year, payer in years if year == period.label} or {payer for _, payer in years}

    def charge(self, case: Case[OwnerTerms], readings: Readings) -> Charge:
        invoice = case.duty if case.duty and case.duty.kind == "invoice" else None
        month = invoice.period if invoice else month_of(min(case.day, case.period.last))
        advised, revenue = _advised(case, month), _revenue(case)
        by_instalment = invoice is None or month.label not in advised
        if invoice and by_instalment and not revenue:
            raise held(
                f"{case.opening.issuer} has no Allowed Revenue for {case.period}, and no sum is advised for {month}",
                "2.2 and part 1",
            )
        charge = Charge(
            at_once={(SUBJECT, _component(each_month.label)) for each_month in _months(case.period)},
            deferred=() if revenue and by_instalment else (REVENUE,),
        )
        allowed = _add_workings(charge, revenue) if revenue and by_instalment else ZERO
        # This line is there even when it is deferred, as a balance brought forward counts against it.
        less = f", less {pounds(total(advised.values()))} advised" if advised else ""
        working = f"{pounds(allowed)}{less}: billed by instalments"
        rest = allowed - total(advised.values())
        items = [Item(REVENUE, f"Allowed Revenue for {case.period}{less}", rest, working, "part 1", unit="year")]
        items += [
            Item(_component(label), f"Sum advised for {label}", amount, f"{pounds(amount)} for {label}", "part 1")
            for label, amount in advised.items()
        ]
        for item in items:
            add_item(charge, SUBJECT, item)
        charge.backing += [backing_row(SUBJECT, item) for item in items if item.component not in charge.deferred]
        return charge

    def concerns(self, facts: Facts, opening: Opening[OwnerTerms], day: dt.date) -> Iterable[Concern]:
        return unopened_owners(facts, self.name, AllowedRevenueSet, GeneralSystemChargeAdvised)


def allowed_revenue(terms: AllowedRevenueSet) -> list[Item]:
    """R, ADJR and AR in turn, as far as they are worked out here. ADJR is rounded to the penny."""
    items, adjr = [], terms.adjr or ZERO
    if terms.r and terms.pi and terms.pi_2018_19 and terms.adj is not None:
        r = total(amount for _, amount in terms.r)
        summed = " + ".join(f"{name.upper()} {pounds(amount)}" for name, amount in terms.r)
        items.append(Item("R", "Calculated Revenue", r, f"R = {summed} = {pounds(r)}", "2.4"))
        adjr = pennies(product(r, terms.pi) / Fraction(terms.pi_2018_19)) + terms.adj
        indexed = f"{pounds(r)} × {plain(terms.pi)} ÷ {plain(terms.pi_2018_19)}"
        working = f"ADJR = {indexed} + ADJ {pounds(terms.adj)} = {pounds(adjr)}"
        items.append(Item("ADJR", "Adjusted revenue", adjr, working, "2.3"))
    allowed = adjr + terms.k + terms.lar
    working = f"AR = ADJR {pounds(adjr)} + K {pounds(terms.k)} + LAR {pounds(terms.lar)} = {pounds(allowed)}"
    return [*items, Item("AR", "Allowed Revenue", allowed, working, "2.2")]


def _add_workings(charge: Charge, revenue: Known[AllowedRevenueSet]) -> Decimal:
    items = allowed_revenue(revenue.fact)
    charge.steps += [Step(SUBJECT, REVENUE, item.working, cite(item.paragraph)) for item in items]
    charge.backing += [backing_row(SUBJECT, item) for item in items]
    name = f"Allowed Revenue, {revenue.fact.year}"
    charge.tariffs.append(RateUsed(name=name, value=items[-1].amount, unit="£", position=revenue.position))
    return items[-1].amount


def _revenue(case: Case[OwnerTerms]) -> Known[AllowedRevenueSet] | None:
    stated = case.facts.about(AllowedRevenueSet, case.period.label)
    wanted = (case.opening.issuer, case.payer, False)
    return next(
        (known for known in stated if (known.fact.owner, known.fact.payer, known.fact.withdrawn) == wanted), None
    )


def _advised(case: Case[OwnerTerms], last: Period) -> dict[str, Decimal]:
    """The sums for the year's months so far, from the one in which the scheme opened."""
    first = month_of(case.opening.days_of(case.period)[0])
    advices = sorted(
        standing(case.facts, GeneralSystemChargeAdvised, case.opening.issuer), key=lambda advice: advice.month
    )
    return {
        advice.month: advice.amount
        for advice in advices
        if advice.payer == case.payer and first.label <= advice.month <= last.label
    }


def _months(year: Period) -> list[Period]:
    return [month_of(months_after(year.first, at)) for at in range(12)]


def _year_of(advice: GeneralSystemChargeAdvised) -> str:
    return year_of(dt.date.fromisoformat(f"{advice.month}-01")).label


def _component(month: str) -> str:
    return f"advised-{month}"
