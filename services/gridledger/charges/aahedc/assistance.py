"""The four payments of each assistance amount (2.4, 2.5), as credit notes from the system operator."""

import datetime as dt
from collections.abc import Collection, Iterator
from decimal import Decimal

from pydantic import Field, StrictBool

from gridledger.charges.tariffs import rate_used, tariff_row
from gridledger.core.business_days import BusinessDays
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


def _payment_day(quarter: Period) -> dt.date:
    return months_after(quarter.last, 3)


class AahedcAssistance(Scheme[AssistanceTerms]):
    name = "aahedc-assistance"
    title = "AAHEDC assistance"
    rule_version = 1
    terms_model = AssistanceTerms
    fact_types = (AahedcAmountsPublished,)

    def invoices(self, opening: Opening[AssistanceTerms], business_days: BusinessDays) -> Iterator[Duty]:
        """Issued on the 1st of September, December, March and June, and so due on the 15th."""
        quarter = quarter_of(opening.first)
        while True:
            yield Duty("invoice", quarter, quarter, _payment_day(quarter), opening.terms.payment_days)
            quarter = quarter_of(quarter.last + DAY)

    def payers(self, facts: Facts, opening: Opening[AssistanceTerms], period: Period) -> Collection[str]:
        """A change of distributor leaves the earlier quarters with the earlier one."""
        return [opening.terms_on(_payment_day(period)).distributor]

    def charge(self, case: Case[AssistanceTerms], readings: Readings) -> Charge:
        charge, year = Charge(), case.period.year
        at_least = case.opening.terms.tariff_status if case.duty else "forecast"
        row = tariff_row(case.facts, AahedcAmountsPublished, year, at_least=at_least, called="AAHEDC assistance amount")
        index = (case.period.first.month - 4) % 12 // 3  # 0 for April to June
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
            charge.backing.append(
                {"amount": name, **{f"payment_{n}": f"{share:f}" for n, share in enumerate(shares, 1)}}
            )
            formula = f"× {percent}%" if index < 3 else " ".join(f"- £{share:,}" for share in shares[:3])
            working = f"£{amount:,} {formula} = £{shares[index]:,}, paid to the distributor"
            charge.steps.append(Step(case.payer, component, working, f"AAHEDC Charging Statement, {paragraph}"))
        return charge
