"""The yearly change in a price index, measured on its mean from May to October."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts
from gridledger.core.money import rounded
from gridledger.core.periods import Period
from gridledger_events.indices import PriceIndex, PriceIndexPublished

_MAY_TO_OCTOBER = range(5, 11)


@dataclass(frozen=True)
class IndexChange:
    """How far prices moved between the May to October of one calendar year and that of the next."""

    index: PriceIndex
    later_year: int
    earlier_mean: Fraction
    later_mean: Fraction

    @property
    def ratio(self) -> Fraction:
        """Unrounded."""
        return self.later_mean / self.earlier_mean

    @property
    def percent(self) -> Decimal:
        """To two decimals, which reproduces the amounts in NESO's AAHEDC statements."""
        return rounded((self.ratio - 1) * 100, 2)

    def __str__(self) -> str:
        return (
            f"mean {self.index.upper()} from May to October, {rounded(self.later_mean, 4)} in {self.later_year} "
            f"over {rounded(self.earlier_mean, 4)} in {self.later_year - 1}"
        )


def yearly_change(facts: Facts, index: PriceIndex, year: Period) -> IndexChange:
    """The change that carries an amount into a charging year: for 2025/26, that from 2023 to 2024.

    Raises MissingFactsError, naming the months that are not known.
    """
    later = year.first.year - 1
    _require(facts, index, later - 1, later)
    return IndexChange(
        index, later, may_to_october_mean(facts, index, later - 1), may_to_october_mean(facts, index, later)
    )


def may_to_october_mean(facts: Facts, index: PriceIndex, calendar_year: int) -> Fraction:
    _require(facts, index, calendar_year)
    levels = facts.derived(_levels, index)
    return sum((Fraction(levels[month]) for month in _months(calendar_year)), Fraction()) / len(_MAY_TO_OCTOBER)


def _require(facts: Facts, index: PriceIndex, *calendar_years: int) -> None:
    levels = facts.derived(_levels, index)
    if missing := [month for year in calendar_years for month in _months(year) if month not in levels]:
        raise MissingFactsError(f"{index.upper()} is not known for {listing(missing)}")


def _months(calendar_year: int) -> list[str]:
    return [f"{calendar_year}-{month:02d}" for month in _MAY_TO_OCTOBER]


def _levels(facts: Facts, index: PriceIndex) -> dict[str, Decimal]:
    return {known.fact.month: known.fact.value for known in facts.about(PriceIndexPublished, index)}
