"""The four payments of each assistance amount (2.4, 2.5), as credit notes from the system operator."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal

from pydantic import Field, StrictBool

from gridledger.charges.calendars import on_each_invoice_day
from gridledger.charges.tariffs import rate_used, tariff_row
from gridledger.core.facts import Facts
from gridledger.core.money import pennies, product, total
from gridledger.core.periods import DAY, Period, months_after, quarter_of
from gridledger.core.readings import Readings
from gridledger.core.scheme import Case, Charge, Duty, Scheme, Step
from gridledger.core.terms import Opening, Terms
from gridledger_events.aahedc import AahedcAmountsPublished
from gridledger_events.documents import Line
from gridledger_events.fields import Id

PERCENTS = (23, 22, 27, 28)


class AssistanceTerms(Terms):
    distributor: Id = Field(default="SHEPD", description="The party that is paid.")
    late_interest: StrictBool = False


def instalments(amount: Decimal) -> list[Decimal]:
    """The last is what is left, so that the four add up exactly."""
    first_three = [pennies(product(amount, percent) / 100) for percent in PERCENTS[:-1]]
    return [*first_three, amount - total(first_three)]


class AahedcAssistance(Scheme[AssistanceTerms]):
    name = "aahedc-assistance"
    title = "AAHEDC assistance"
    rule_version = 1
    terms_model = AssistanceTerms
    fact_types = (AahedcAmountsPublished,)
    reconciles_on_change = True

    def invoices(self, opening: Opening[AssistanceTerms]) -> Iterator[Duty]:
        """Issued on the 1st of September, December, March and June, and so due on the 15th."""
        quarter = quarter_of(opening.first)
        while True:
            yield Duty("invoice", quarter, quarter, months_after(quarter.last, 3), opening.terms.payment_days)
            quarter = quarter_of(quarter.last + DAY)

    def reconciliations(self, opening: Opening[AssistanceTerms], through: dt.date) -> Iterable[Duty]:
        """If a year's amounts are corrected, so are the payments already made."""
        return on_each_invoice_day(opening, self.invoices(opening), through)

    def payers(self, facts: Facts, opening: Opening[AssistanceTerms], period: Period) -> Collection[str]:
        return [opening.terms.distributor]

    def charge(self, case: Case[AssistanceTerms], readings: Readings) -> Charge:
        charge, year = Charge(), case.period.year
        if case.payer != case.opening.terms.distributor:
            return charge
        at_least = case.opening.terms.tariff_status if case.duty else "forecast"
        row = tariff_row(case.facts, AahedcAmountsPublished, year, at_least=at_least, called="AAHEDC assistance amount")
        index = (case.period.first.month - 4) % 12 // 3
        for component, name, amount, paragraph in (
            ("assistance", "Assistance Amount", row.fact.assistance, "2.4"),
            ("shetland", "Shetland Assistance Amount", row.fact.shetland, "2.5"),
        ):
            shares, percent = instalments(amount), PERCENTS[index]
            charge.lines.append(
                Line(
                    subject=case.payer,
                    component=component,
                    description=f"{name} for {year}, payment {index + 1} of 4",
                    quantity=Decimal(percent).scaleb(-2),
                    unit="share",
                    rate=-amount,
                    amount=-shares[index],
                    taxable=False,
                )
            )
            charge.tariffs.append(rate_used(name, amount, "£", row))
            charge.backing.append({"amount": name, **{f"payment_{n}": f"{it:f}" for n, it in enumerate(shares, 1)}})
            formula = f"× {percent}%" if index < 3 else " ".join(f"- £{it:,}" for it in shares[:3])
            working = f"£{amount:,} {formula} = £{shares[index]:,}, paid to the distributor"
            charge.steps.append(Step(case.payer, component, working, f"AAHEDC Charging Statement, {paragraph}"))
        return charge
