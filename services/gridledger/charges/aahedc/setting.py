"""Setting a year's AAHEDC tariffs (2.3 to 2.12)."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from pydantic import Field

from gridledger.charges.derivation import Derivation, Positive
from gridledger.charges.tariffs import tariff_table
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts
from gridledger.core.indices import yearly_change
from gridledger.core.money import pennies, product
from gridledger.core.periods import DAY, Period, year_named, year_of
from gridledger_events.aahedc import AahedcAmountsPublished, AahedcTariffPublished, Pounds
from gridledger_events.envelope import Record
from gridledger_events.fields import Money, TariffStatus, Year
from gridledger_events.indices import PriceIndexPublished

FACT_TYPES = (AahedcAmountsPublished, PriceIndexPublished)
CPIH_FROM = dt.date(2023, 4, 1)
_NAMES = {
    "assistance": "Assistance Amount",
    "shetland": "Shetland Assistance Amount",
    "administration": "Administration Allowance",
}


class Amounts(Record):
    year: Year
    assistance: Pounds
    shetland: Pounds
    administration: Pounds


class AahedcInputs(Record):
    scheme: Literal["aahedc"]
    year: Year
    charging_base_twh: Positive
    amounts: Amounts | None = Field(default=None, description="To index from. Default: the latest that are held.")
    correction: Money | None = Field(default=None, description="Default: from the ledger's income.")
    previous_total: Money | None = Field(default=None, description="Last year's Total Scheme Amount.")


class Recovery(NamedTuple):
    """What the ledger shows of the year before."""

    income: Decimal
    mean_base_rate_percent: Fraction


def derive_aahedc(inputs: AahedcInputs, facts: Facts, recovery: Recovery | None, status: TariffStatus) -> Derivation:
    """`recovery` is needed only where the inputs give no correction."""
    result = Derivation(year_named(inputs.year), status)
    amounts = _indexed(result, inputs.amounts or _latest_amounts(facts, result.year), facts)
    if inputs.correction is None:
        correction = _correction(result, inputs, facts, recovery)
    else:
        correction = inputs.correction
        result.show("Correction Amount", correction, "£", "given; positive after an over-recovery", places=2)
    whole = sum(amounts.values()) - correction
    result.show("Total Scheme Amount", whole, "£", "the three amounts, less the correction (2.3)", places=2)

    def tariff(name: str, pounds: Decimal, paragraph: str) -> Fraction:
        working = f"£{pounds:,} × 100 ÷ {inputs.charging_base_twh} TWh ({paragraph})"
        return result.show(
            name, product(pounds, 100) / product(inputs.charging_base_twh, 10**9), "p/kWh", working, places=6
        )

    total_tariff = tariff("Total scheme tariff", whole, "2.9")
    shetland_tariff = tariff("Shetland tariff", amounts["shetland"], "2.11")
    tariff("Tariff excluding Shetland", whole - amounts["shetland"], "2.12")
    result.add(AahedcTariffPublished, p_per_kwh=total_tariff, shetland_p_per_kwh=shetland_tariff)
    result.add(AahedcAmountsPublished, **amounts, correction=correction)
    return result


def _latest_amounts(facts: Facts, year: Period) -> Amounts:
    """An earlier year's come first, so that a draft of this year's is never the source of its final."""
    held = [label for label in facts.subjects(AahedcAmountsPublished) if label <= year.label]
    if not held:
        raise MissingFactsError(f"no AAHEDC amounts are held for {year} or before, and the inputs have no [amounts]")
    latest = max((label for label in held if label < year.label), default=year.label)
    (row,) = tariff_table(facts, AahedcAmountsPublished, year_named(latest))
    return Amounts(**row.fact.model_dump(include={"year", *_NAMES}))


def _indexed(result: Derivation, base: Amounts, facts: Facts) -> dict[str, Decimal]:
    """Year by year, each time rounded to the penny (2.4 to 2.6)."""
    if base.year > result.year.label:
        raise MissingFactsError(f"the amounts are for {base.year}, and cannot be indexed back to {result.year}")
    year, amounts = year_named(base.year), {name: getattr(base, name) for name in _NAMES}
    while year < result.year:
        year = year_of(year.last + DAY)
        change = yearly_change(facts, "cpih" if year.first >= CPIH_FROM else "rpi", year)
        result.show(f"Indexation into {year}", change.percent, "%", str(change), places=2)
        amounts = {name: pennies(product(amount, 100 + change.percent) / 100) for name, amount in amounts.items()}
    for name, called in _NAMES.items():
        working = "given" if base.year == year.label else f"£{getattr(base, name):,} in {base.year}, indexed"
        result.show(called, amounts[name], "£", working, places=2)
    return amounts


def _correction(result: Derivation, inputs: AahedcInputs, facts: Facts, recovery: Recovery | None) -> Decimal:
    """Last year's income less its Total Scheme Amount, with a year's interest at the base rate (2.7)."""
    last_year = year_of(result.year.first - DAY)
    if recovery is None:
        raise MissingFactsError(f"the income of {last_year} is not known, and the inputs have no correction")
    allowed = _total_of(facts, last_year) if inputs.previous_total is None else inputs.previous_total
    result.show(f"Total Scheme Amount in {last_year}", allowed, "£", places=2)
    result.show(f"Income for {last_year}", recovery.income, "£", "paid on its invoices, without VAT", places=2)
    percent = result.show(f"Base rate in {last_year}", recovery.mean_base_rate_percent, "%", "daily mean", places=6)
    correction = pennies(product(recovery.income - allowed, 100 + percent) / 100)
    result.show("Correction Amount", correction, "£", "(income - amount) × (1 + base rate) (2.7)", places=2)
    return correction


def _total_of(facts: Facts, year: Period) -> Decimal:
    for row in tariff_table(facts, AahedcAmountsPublished, year):
        if row.fact.correction is not None:
            return row.fact.assistance + row.fact.shetland + row.fact.administration - row.fact.correction
    raise MissingFactsError(f"the Total Scheme Amount of {year} is not held, and the inputs have no previous_total")
