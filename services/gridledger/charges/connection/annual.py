"""One asset's Site Specific Charge for one year (3.1 and 4.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

from gridledger.charges.connection.contributions import Funding, funding, in_force, shown
from gridledger.charges.connection.rates import AssetRates
from gridledger.charges.connection.register import Asset
from gridledger.charges.connection.statement import held
from gridledger.charges.connection.valuation import Plant, plant_in
from gridledger.core.money import ZERO, pennies, plain, pounds, product, rounded, total
from gridledger.core.periods import DAY, Period
from gridledger_events.owners import ConnectionTermsPublished


@dataclass(frozen=True)
class AnnualCharge:
    year: Period
    plant: Plant
    gav: Decimal
    funding: Funding
    terms: ConnectionTermsPublished
    capital_days: int
    upkeep_days: int
    """The days that bear maintenance and running cost."""

    @property
    def age(self) -> int:
        return self.plant.age_in(self.year)

    @property
    def year_days(self) -> int:
        return (self.year.last - self.year.first).days + 1

    @cached_property
    def nav(self) -> Fraction:
        """At mid-year (5.4)."""
        return self.plant.nav(self.gav, self.age + Fraction(1, 2))

    @cached_property
    def exact(self) -> dict[str, Fraction]:
        capital = self.funding.share * Fraction(self.capital_days, self.year_days)
        upkeep = product(self.gav, Fraction(self.upkeep_days, self.year_days * 100))
        depreciation_rate = Fraction(1, self.plant.life_years) if self.age < self.plant.life_years else 0
        return {
            "depreciation": product(self.gav, depreciation_rate, capital),
            "return": product(self.nav, self.terms.return_percent, capital) / 100,
            "maintenance": product(upkeep, self.terms.maintenance_percent),
            "running_cost": product(upkeep, self.terms.running_cost_percent),
        }

    @cached_property
    def components(self) -> dict[str, Decimal]:
        """In pence that add up to the charge, which is rounded once: each is the step between two running totals."""
        running = [ZERO, *map(pennies, accumulate(self.exact.values()))]
        return {name: after - before for name, (before, after) in zip(self.exact, pairwise(running), strict=True)}

    @property
    def amount(self) -> Decimal:
        return total(self.components.values())

    def workings(self, rates: AssetRates) -> Iterator[tuple[str, str]]:
        """Each step with its paragraph."""
        yield from self._value_workings(rates)
        plant, terms, gav = self.plant, self.terms, pounds(self.gav)
        yield from ((working, "3.6 to 3.11") for working in self.funding.workings)
        share = "" if self.funding.share == 1 else f" × {shown(self.funding.share)}"
        capital, upkeep = share + self._part(self.capital_days), self._part(self.upkeep_days)
        exact = {name: f"£{rounded(value, 4):,}" for name, value in self.exact.items()}
        if self.age < (life := plant.life_years):
            nav = f"£{rounded(self.nav, 4):,}"
            yield f"NAV = {gav} × ({life} - ({self.age} + 0.5)) ÷ {life} = {nav}", "5.4"
            yield f"Depreciation = {gav} ÷ {life}{capital} = {exact['depreciation']}", "3.3"
            yield f"Return = {nav} × {plain(terms.return_percent)}%{capital} = {exact['return']}", "3.4"
        else:
            yield f"Its life of {life} years is over, so there is no depreciation or return", "3.1"
        yield f"Maintenance = {gav} × {plain(terms.maintenance_percent)}%{upkeep} = {exact['maintenance']}", "4.3.1"
        yield f"Running cost = {gav} × {plain(terms.running_cost_percent)}%{upkeep} = {exact['running_cost']}", "4.3.2"
        yield f"{' + '.join(exact.values())} = {pounds(self.amount)} for {self.year}", "3.1"

    def _value_workings(self, rates: AssetRates) -> Iterator[tuple[str, str]]:
        plant = self.plant
        if plant.takes_over:
            yield f"The replacement installed in {plant.first_year} is charged for from {plant.takes_over}", "18.1"
        parts = [f"{pounds(cost)} {name.replace('_', ' ')}" for name, cost in plant.stated.components.items()]
        summed = f"{' + '.join(parts)} = " if parts else ""
        yield f"GAV in {plant.valued_in} = {summed}{pounds(plant.stated.value)}", "5.1"
        for (_, before), (year, gav) in pairwise(plant.gavs(self.year, rates)):
            yield f"GAV in {year} = {pounds(before)} × {plain(rates.indexation(year))} = {pounds(gav)}", "5.2"

    def _part(self, days: int) -> str:
        return "" if days == self.year_days else f" × {days} ÷ {self.year_days} days"


def annual_charge(asset: Asset, year: Period, rates: AssetRates) -> AnnualCharge | None:
    """None for a year in which the asset is not in service.

    A termination stops maintenance and running cost on its day and leaves the capital charge for the whole
    year (15.2). A write-off stops both, as it charges the NAV of that day.
    """
    charging_from, termination = asset.commissioned.charging_from, asset.termination
    if termination and termination.terminated_on < charging_from:
        raise held(
            f"{asset.name} is terminated on {termination.terminated_on}, before it is commissioned: "
            "withdraw it, and raise the costs incurred as cancelled_works",
            "15.4 and 17.1",
        )
    if charging_from > year.last or (termination and termination.terminated_on < year.first):
        return None
    first, end = max(year.first, charging_from), year.last + DAY
    stops = min(termination.terminated_on, end) if termination else end
    terms, plant = rates.terms(year), plant_in(asset, year)
    return AnnualCharge(
        year=year,
        plant=plant,
        gav=plant.gav_in(year, rates),
        funding=funding(plant, in_force(asset, year, rates), rates),
        terms=terms,
        capital_days=((stops if termination and termination.write_off else end) - first).days,
        upkeep_days=(stops - first).days,
    )
