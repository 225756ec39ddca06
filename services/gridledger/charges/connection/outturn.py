"""Reconciling what was invoiced on an indicative GAV once the final cost is agreed (3.13.1)."""

import datetime as dt
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridledger.charges.connection.annual import annual_charge
from gridledger.charges.connection.contributions import funding
from gridledger.charges.connection.rates import RateBook
from gridledger.charges.connection.register import Asset, Outturn
from gridledger.charges.connection.statement import Item, held
from gridledger.charges.connection.terms import ConnectionTerms
from gridledger.charges.connection.valuation import is_fully_contributed, original_plant, plant_in
from gridledger.core.facts import Facts, Known
from gridledger.core.money import ZERO, pennies, plain, pounds, product, rounded
from gridledger.core.periods import DAY, Period, days, month_of, months_after
from gridledger.core.terms import Opening
from gridledger_events.accounts import BaseRateChanged

CHARGES, CAPITAL, INTEREST = "outturn", "outturn-contribution", "outturn-interest"
OUTTURN_COMPONENTS = (CHARGES, CAPITAL, INTEREST)


@dataclass(frozen=True)
class Difference:
    """What an outturn adds to sums that were already invoiced."""

    item: Item
    due_dates: list[dt.date]
    """When it would have been due, in equal parts."""


def differences(
    asset: Asset, outturn: Outturn, year: Period, opening: Opening[ConnectionTerms], rates: RateBook
) -> list[Difference]:
    """An outturn from before the scheme opened has none: the earlier system reconciled it."""
    if outturn.day < opening.first:
        return []
    found = [_on_charges(asset, outturn, year, opening, rates)]
    if min(outturn.day, opening.last) in year:
        found.append(_on_contributions(asset, outturn, rates))
    return [difference for difference in found if difference and difference.item.amount]


def interest_items(
    found: list[Difference], outturn: Outturn, terms: ConnectionTerms, rates: RateBook
) -> Iterator[Item]:
    """Simple interest at Bank Rate, either way, from each due date to the day of the outturn."""
    interest, workings = Fraction(0), []
    margin, year_days = terms.outturn_interest_margin_percent, terms.interest_year_days
    for difference in found:
        part = Fraction(difference.item.amount) / len(difference.due_dates)
        for due in (day for day in difference.due_dates if day < outturn.day):
            percent_days = Decimal(0)
            for base, count in rates.facts.derived(_days_at_each_rate, due + DAY, outturn.day):
                percent = rates.use(f"base rate from {base.fact.effective_from}", base.fact.percent, "%", base.position)
                percent_days += (percent + margin) * count
            interest += product(part, percent_days) / 100 / year_days
            workings.append(f"£{rounded(part, 4):,} due {due} × {plain(percent_days)}")
    if workings:
        working = (
            f"Each sum × the total of its days' rates (Bank Rate + {plain(margin)}) to {outturn.day}: "
            f"({' + '.join(workings)}) ÷ 100 ÷ {year_days} = {pounds(interest)}"
        )
        description = f"Interest on the outturn difference, to {outturn.day}"
        yield Item(INTEREST, description, pennies(interest), working, "3.13.1", taxable=False)


def _on_charges(
    asset: Asset, outturn: Outturn, year: Period, opening: Opening[ConnectionTerms], rates: RateBook
) -> Difference | None:
    """The months invoiced by the day of the outturn. Later instalments are on the final GAV already."""
    terms, first = opening.terms_on(outturn.day), max(year.first, asset.commissioned.charging_from)
    months = [month for at in range(12) if (month := month_of(months_after(first, at))).last <= year.last]
    invoiced = [month for month in months if terms.invoice_date(month) <= outturn.day and month.first <= opening.last]
    if not invoiced:
        return None
    asset = asset.through(invoiced[-1].last)
    final, indicative = (annual_charge(version, year, rates) for version in (asset, asset.before_outturn()))
    if not (final and indicative):
        return None
    if asset.termination:  # The rest of the year was invoiced in the month of the termination.
        months = invoiced = [month for month in invoiced if month.first <= asset.termination.terminated_on]
    amount = pennies(product(final.amount - indicative.amount, len(invoiced)) / len(months))
    working = (
        f"({pounds(final.amount)} on the final GAV - {pounds(indicative.amount)} on the indicative one) "
        f"× {len(invoiced)} ÷ {len(months)} months = {pounds(amount)}"
    )
    description = f"Outturn at a GAV of {pounds(outturn.fact.value)}, for {len(invoiced)} month(s) of {year}"
    return Difference(
        Item(CHARGES, description, amount, working, "3.13.1"), [terms.due_date(month) for month in invoiced]
    )


def _on_contributions(asset: Asset, outturn: Outturn, rates: RateBook) -> Difference:
    """A full contribution follows the final cost. Others stand, but for what they exceed it by."""
    final, indicative = outturn.fact.value, asset.commissioned.value
    if is_fully_contributed(asset):
        amount = final - indicative
        working = f"{pounds(final)} final cost - {pounds(indicative)} contributed = {pounds(amount)}"
    else:
        original = original_plant(asset)
        made = [
            notified
            for notified in asset.contributions
            if notified.paid_on
            and notified.notified_on <= outturn.day
            and plant_in(asset, month_of(notified.takes_effect).year) == original
        ]
        amount = ZERO - funding(original, made, rates).overpaid
        working = f"Contributions exceed what a final cost of {pounds(final)} leaves to pay by {pounds(-amount)}"
    item = Item(CAPITAL, f"Capital contribution at a final cost of {pounds(final)}", amount, working, "3.13.1")
    return Difference(item, [asset.commissioned.charging_from])


def _days_at_each_rate(facts: Facts, first: dt.date, last: dt.date) -> list[tuple[Known[BaseRateChanged], int]]:
    changes = sorted(facts.every(BaseRateChanged), key=lambda known: known.fact.effective_from)
    starts = [known.fact.effective_from for known in changes]
    if not starts or first < starts[0]:
        raise held(f"no base rate is known for {first}, for the interest on an outturn", "3.13.1")
    counts = Counter(bisect_right(starts, day) - 1 for day in days(first, last))
    return [(changes[at], count) for at, count in counts.items()]
