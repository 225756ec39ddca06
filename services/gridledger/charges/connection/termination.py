"""The end of an asset's service: termination (15), write-off (8.3), and repayment on re-use or sale (16)."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from gridledger.charges.connection.contributions import funding, in_force, shown
from gridledger.charges.connection.rates import AssetRates
from gridledger.charges.connection.register import Asset
from gridledger.charges.connection.statement import Item, held
from gridledger.charges.connection.valuation import plant_in
from gridledger.core.money import ZERO, pennies, plain, pounds, product, total
from gridledger.core.periods import year_of
from gridledger_events.assets import AssetTerminated

NAV, ALLOWANCE, REMOVAL, USE_OF_SYSTEM = "termination", "contribution-allowance", "removal", "use-of-system"
REUSE, SALE = "re-use", "sale"
END_OF_LIFE_COMPONENTS = (NAV, ALLOWANCE, REMOVAL, USE_OF_SYSTEM, REUSE, SALE)


def termination_items(asset: Asset, termination: AssetTerminated, rates: AssetRates) -> Iterator[Item]:
    """UoS + NAV + R - CC (15.3). The outstanding connection charge is what is left of the asset's own line."""
    day, year = termination.terminated_on, year_of(termination.terminated_on)
    plant = plant_in(asset, year)
    gav, life, age = plant.gav_in(year, rates), plant.life_years, plant.age_in(year)
    if termination.write_off:
        days, year_days = (day - year.first).days, (year.last - year.first).days + 1
        nav, aged = plant.nav(gav, age + Fraction(days, year_days)), f"{age} + {days} ÷ {year_days}"
        description, paragraph = f"Write-off: NAV on {day}", "8.3"
    else:
        nav, aged = plant.nav(gav, age + 1), f"{age} + 1"
        description, paragraph = f"Termination on {day}: NAV on {year.last}", "15.2"
    if nav:
        working = f"{pounds(gav)} × ({life} - ({aged})) ÷ {life} = {pounds(nav)}"
        yield Item(NAV, description, pennies(nav), working, paragraph)
    contributed = 1 - funding(plant, in_force(asset, year, rates), rates).share
    if allowance := pennies(nav * contributed):
        working = f"{pounds(nav)} × {shown(contributed)} contributed = {pounds(allowance)}"
        yield Item(ALLOWANCE, "Allowance for capital contributions", -allowance, working, "15.3")
    if cost := termination.removal_cost:
        yield Item(REMOVAL, "Removal and making good", cost, f"{pounds(cost)}, as stated", "15.2")
    if cost := termination.use_of_system:
        yield Item(USE_OF_SYSTEM, "Outstanding use of system charges", cost, f"{pounds(cost)}, as stated", "15.3")


def repayment_items(asset: Asset, first: dt.date, last: dt.date, rates: AssetRates) -> Iterator[Item]:
    """For a re-use or a sale between two days."""
    if (reuse := asset.reuse) and first <= reuse.reused_on <= last:
        paid = _termination_amount(asset, _ended_by(asset, reuse.reused_on), rates)
        storage = reuse.storage_cost or ZERO
        repaid = max(min(paid, reuse.nav) - storage, ZERO)
        working = (
            f"The lower of {pounds(paid)} on termination and a NAV of {pounds(reuse.nav)} on re-use, "
            f"less {pounds(storage)} for storage, and not below zero: {pounds(repaid)}"
        )
        yield Item(REUSE, f"Repayment on re-use on {reuse.reused_on}", -repaid, working, "16.2 and 16.3")
    if (sale := asset.sale) and first <= sale.sold_on <= last:
        _ended_by(asset, sale.sold_on)
        repaid = pennies(product(sale.proceeds, sale.share))
        working = f"{pounds(sale.proceeds)} × {plain(sale.share)} = {pounds(repaid)}"
        yield Item(SALE, f"Share of the proceeds of sale on {sale.sold_on}", -repaid, working, "16.5")


def _termination_amount(asset: Asset, termination: AssetTerminated, rates: AssetRates) -> Decimal:
    """What was charged for the asset itself, which leaves out the year's charges for using it and the system."""
    return total(
        item.amount for item in termination_items(asset, termination, rates) if item.component != USE_OF_SYSTEM
    )


def _ended_by(asset: Asset, day: dt.date) -> AssetTerminated:
    if asset.reuse and asset.sale:
        raise held(f"{asset.name} is both re-used and sold: withdraw one", "16")
    if not asset.termination or asset.termination.terminated_on > day:
        raise held(f"{asset.name} is re-used or sold on {day}, but is not terminated by then", "16.1")
    return asset.termination
