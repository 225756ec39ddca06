"""Gross and Net Asset Value (section 5), and which plant a year is charged on after a replacement (18.1)."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache

from gridledger.charges.connection.rates import AssetRates
from gridledger.charges.connection.register import Asset
from gridledger.charges.connection.statement import held
from gridledger.core.money import WIDE, ZERO, Exact, product
from gridledger.core.periods import Period, year_named, year_of
from gridledger_events.assets import ValuedFact

_LARGEST_GAV = 10**12


@cache
def year_from(first_year: int) -> Period:
    return year_of(dt.date(first_year, 4, 1))


@dataclass(frozen=True)
class Plant:
    """The equipment whose cost an asset's charge recovers: the original, or a replacement."""

    stated: ValuedFact
    valued_in: Period
    first_year: Period
    life_years: int
    contribution: Decimal = ZERO
    takes_over: Period | None = None
    """For a replacement, the first year in which it is charged for."""

    @property
    def expires(self) -> Period:
        """The first year after its life."""
        return year_from(self.first_year.first.year + self.life_years)

    def age_in(self, year: Period) -> int:
        return year.first.year - self.first_year.first.year

    def gavs(self, year: Period, rates: AssetRates) -> Iterator[tuple[Period, Decimal]]:
        """The GAV in each year up to this one, indexed every 1 April and rounded to pence (5.2)."""
        if year < self.valued_in:
            raise held(f"{self.stated.asset} is valued in {self.valued_in}, so its GAV in {year} is not known", "5.2")
        gav = WIDE.quantize(self.stated.value, ZERO)
        yield self.valued_in, gav
        for later in map(year_from, range(self.valued_in.first.year + 1, year.first.year + 1)):
            gav = WIDE.quantize(WIDE.multiply(gav, rates.indexation(later)), ZERO)
            yield later, gav

    def gav_in(self, year: Period, rates: AssetRates) -> Decimal:
        *_, (_, gav) = self.gavs(year, rates)
        if gav >= _LARGEST_GAV:
            raise held(f"the GAV of {self.stated.asset} in {year} is £{gav:,}, which is too large to be right", "5.2")
        return gav

    def nav(self, gav: Decimal, age: Exact) -> Fraction:
        """What is left of a GAV at an age, and nothing beyond the life (5.4)."""
        return product(gav, max(self.life_years - Fraction(age), Fraction(0))) / self.life_years

    def nav_before(self, year: Period, rates: AssetRates) -> Fraction:
        """On the 31 March before a year. Under construction it is the GAV (3.8)."""
        last_year = max(year_from(year.first.year - 1), self.first_year)
        return self.nav(self.gav_in(last_year, rates), max(self.age_in(year), 0))


def is_fully_contributed(asset: Asset) -> bool:
    """Option (a)."""
    return asset.commissioned.capital_contribution == asset.commissioned.value


def original_plant(asset: Asset) -> Plant:
    """An outturn replaces the indicative GAV, except under option (a), where the quoted sum stays (3.10)."""
    commissioned, first_year = asset.commissioned, year_of(asset.commissioned.charging_from)
    return Plant(
        stated=asset.outturn.fact if asset.outturn and not is_fully_contributed(asset) else commissioned,
        valued_in=year_named(commissioned.valued_in) if commissioned.valued_in else first_year,
        first_year=first_year,
        life_years=commissioned.life_years,
        contribution=commissioned.capital_contribution or ZERO,
    )


def plant_in(asset: Asset, year: Period) -> Plant:
    """A replacement changes nothing until the life of what it replaced is over, and then counts at its own age."""
    plant = original_plant(asset)
    waiting = [replaced for replaced in asset.replacements if replaced.replaced_on <= year.last]
    if waiting and waiting[0].replaced_on < asset.commissioned.charging_from:
        raise held(f"{asset.name} is replaced on {waiting[0].replaced_on}, before it is commissioned", "18.1")
    while waiting and (expiry := max(plant.expires, plant.takes_over or plant.expires)) <= year:
        if not (early := [replaced for replaced in waiting if replaced.replaced_on < expiry.first]):
            raise held(
                f"{asset.name} is replaced on {waiting[0].replaced_on}, after its life ended, which is not early: "
                "withdraw that, terminate it and commission the replacement as a new asset",
                "18.1",
            )
        latest, waiting = early[-1], waiting[len(early) :]
        installed = year_of(latest.replaced_on)
        plant = Plant(latest, installed, installed, latest.life_years, takes_over=expiry)
    return plant
