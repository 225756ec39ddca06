"""Capital contributions (3.6 to 3.11): how much of an asset's capital is left to recover by annual charges."""

import datetime as dt
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridledger.charges.connection.rates import AssetRates
from gridledger.charges.connection.register import Asset
from gridledger.charges.connection.statement import Item, cite, held
from gridledger.charges.connection.valuation import Plant, plant_in
from gridledger.core.concerns import Concern, loading
from gridledger.core.money import ZERO, pennies, plain, pounds, rounded
from gridledger.core.periods import Period, year_of
from gridledger_events.assets import CapitalContributionNotified as Contribution

CONTRIBUTION = "contribution"
LEAST_SHARE_OF_NAV = Fraction(1, 10)


class Funding(NamedTuple):
    share: Fraction
    """What the owner still funds, by which depreciation and return are scaled."""
    overpaid: Decimal
    """What was contributed beyond the whole. Only an outturn below the indicative GAV leaves any."""
    workings: list[str]


def funding(plant: Plant, contributions: Iterable[Contribution], rates: AssetRates) -> Funding:
    """Each later contribution buys out its proportion of the NAV on the 31 March before its year."""
    gav, first = plant.stated.value, plant.contribution
    share, overpaid, workings = Fraction(max(gav - first, ZERO)) / Fraction(gav), max(first - gav, ZERO), []
    if first:
        workings.append(
            f"Share funded = ({pounds(gav)} - {pounds(first)} contributed) ÷ {pounds(gav)} = {shown(share)}"
        )
    for later in contributions:
        if plant.takes_over and later.takes_effect < plant.takes_over.first:
            continue
        nav = plant.nav_before(year_of(later.takes_effect), rates)
        if (excess := later.amount - pennies(share * nav)) >= 0:
            share, overpaid = Fraction(0), overpaid + excess
        else:
            share -= Fraction(later.amount) / nav
        workings.append(f"From {later.year}, less {pounds(later.amount)} ÷ NAV of {pounds(nav)}, it is {shown(share)}")
    return Funding(share, overpaid, workings)


def in_force(asset: Asset, year: Period, rates: AssetRates) -> list[Contribution]:
    """The later contributions that count in a year: those that were paid (3.8). One that breaks a rule is a hold."""
    contributions = [
        notified for notified in asset.contributions if notified.takes_effect <= year.first and notified.paid_on
    ]
    for contribution in contributions:
        _check(asset, contribution, rates)
    return contributions


def unpaid_contributions(assets: Iterable[Asset], day: dt.date) -> Iterator[Concern]:
    for asset in assets:
        for notified in asset.contributions:
            if not notified.paid_on and notified.pay_by < day:
                detail = (
                    f"The contribution to {asset.name} for {notified.year} had to be paid by {notified.pay_by}, so the "
                    f"ordinary charge is billed ({cite('3.8')}). If it was paid, state it again with paid_on. "
                    "If it never will be, withdraw it, which credits its invoice."
                )
                remedy = loading("the contribution and its paid_on")
                yield Concern("unpaid-contribution", f"{asset.name} {notified.year}", detail, remedy, notified.amount)


def contribution_items(asset: Asset, year: Period, rates: AssetRates) -> Iterator[Item]:
    """What is invoiced in a year for the next."""
    for notified in asset.contributions:
        if notified.takes_effect.year == year.last.year:
            nav = _check(asset, notified, rates)
            working = f"{pounds(notified.amount)} notified on {notified.notified_on}, against a NAV of {pounds(nav)}"
            yield Item(CONTRIBUTION, f"Capital contribution from {notified.year}", notified.amount, working, "3.8")


def shown(share: Fraction) -> str:
    return plain(rounded(share, 12))


def _check(asset: Asset, contribution: Contribution, rates: AssetRates) -> Fraction:
    """Gives the NAV that it was measured against, which is the one that was known when it was notified."""
    called, year = f"the contribution to {asset.name} for {contribution.year}", year_of(contribution.takes_effect)
    if len(same_year := [other for other in asset.contributions if other.year == contribution.year]) > 1:
        notices = " and ".join(str(other.notified_on) for other in same_year)
        raise held(f"{called} was notified on {notices}, but one a year is allowed: withdraw the others", "3.8")
    if asset.termination and asset.termination.terminated_on < year.first:
        raise held(f"{called} comes after its termination: withdraw it", "3.8")
    if asset.outturn and contribution.notified_on <= asset.outturn.day:
        asset = asset.before_outturn()
    plant = plant_in(asset, year)
    nav = plant.nav_before(year, rates)
    earlier = (other for other in asset.contributions if other.year < contribution.year and other.paid_on)
    left = pennies(funding(plant, earlier, rates).share * nav)
    if contribution.amount > left:
        raise held(f"{called} is {pounds(contribution.amount)}, but only {pounds(left)} is left to pay", "3.8")
    if contribution.amount < min(least := pennies(nav * LEAST_SHARE_OF_NAV), left):
        raise held(f"{called} is {pounds(contribution.amount)}, under 10% of the NAV, which is {pounds(least)}", "3.8")
    return nav
