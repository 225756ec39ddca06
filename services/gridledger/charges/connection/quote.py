"""An asset's charges over its life, by the rules that bill them, on rates that are assumed not to change."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from gridledger.charges.connection.annual import annual_charge
from gridledger.charges.connection.register import Asset
from gridledger.charges.connection.statement import Item
from gridledger.charges.connection.termination import termination_items
from gridledger.charges.connection.valuation import original_plant, year_from
from gridledger.core.money import pennies, pounds, total
from gridledger.core.periods import Period, year_of
from gridledger_events.assets import AssetCommissioned, AssetTerminated
from gridledger_events.owners import ConnectionTermsPublished


@dataclass(frozen=True)
class SteadyRates:
    published: ConnectionTermsPublished
    ratio: Decimal

    def terms(self, year: Period) -> ConnectionTermsPublished:
        return self.published

    def indexation(self, year: Period) -> Decimal:
        return self.ratio


def schedule(commissioned: AssetCommissioned, rates: SteadyRates) -> Iterator[dict[str, object]]:
    """A row for each year of the life, and one for the year after, when only upkeep is left.

    `termination` is what ending the asset in that year adds to the year's charge, before removal.
    """
    asset = Asset(commissioned)
    plant = original_plant(asset)
    for year in map(year_from, range(plant.first_year.first.year, plant.expires.first.year + 1)):
        if annual := annual_charge(asset, year, rates):
            ending = termination_items(asset, _termination(commissioned, year.last, None), rates)
            yield {
                "year": year.label,
                "age": annual.age,
                "gav": annual.gav,
                "nav": pennies(annual.nav),
                **annual.components,
                "charge": annual.amount,
                "termination": total(item.amount for item in ending),
            }


def termination_cost(
    commissioned: AssetCommissioned, rates: SteadyRates, day: dt.date, removal_cost: Decimal | None
) -> list[Item]:
    """All that is charged in the year of a termination, whether or not instalments have paid part of it."""
    termination, year = _termination(commissioned, day, removal_cost), year_of(day)
    asset = Asset(commissioned, termination=termination)
    items = list(termination_items(asset, termination, rates))
    if annual := annual_charge(asset, year, rates):
        working = " + ".join(f"{pounds(part)} {name.replace('_', ' ')}" for name, part in annual.components.items())
        items.insert(0, Item("connection", f"Site Specific Charge for {year}", annual.amount, working, "15.2"))
    return items


def _termination(commissioned: AssetCommissioned, day: dt.date, removal_cost: Decimal | None) -> AssetTerminated:
    return AssetTerminated(
        asset=commissioned.asset, owner=commissioned.owner, terminated_on=day, removal_cost=removal_cost
    )
