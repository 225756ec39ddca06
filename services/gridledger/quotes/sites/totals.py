"""A quote's totals by month and by site."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gridledger.core.money import rounded, total
from gridledger.quotes.sites.workings import CHARGES, Month, Site


class Totals(NamedTuple):
    label: str
    amounts: dict[str, Decimal | None]
    """By charge. None where it was left out, as that is not the same as zero."""
    amount: Decimal
    kwh: Decimal
    """Metered import."""
    left_out: list[str]
    """The charges of which some or all is not in the amounts."""

    @property
    def pence_per_kwh(self) -> Decimal | None:
        return rounded(100 * Fraction(self.amount) / Fraction(self.kwh), 3) if self.kwh else None


def totals_of(label: str, months: Sequence[Month]) -> Totals:
    priced = {charge for month in months for charge, lines in month.lines.items() if lines}
    lacking = {gap.charge for month in months for gap in month.left_out}
    amounts = {
        charge: None if charge in lacking - priced else total(month.amount(charge) for month in months)
        for charge in CHARGES
    }
    kwh = sum((month.kwh() for month in months), Decimal(0))
    left_out = [charge for charge in CHARGES if charge in lacking]
    return Totals(label, amounts, total(month.amount() for month in months), kwh, left_out)


def by_month(sites: Sequence[Site]) -> list[Totals]:
    labelled = defaultdict(list)
    for site in sites:
        for month in site.months:
            labelled[month.period.label].append(month)
    return [totals_of(label, labelled[label]) for label in sorted(labelled)]


def by_site(sites: Sequence[Site]) -> list[Totals]:
    return [totals_of(site.name, site.months) for site in sites]


def overall(sites: Sequence[Site]) -> Totals:
    return totals_of("total", [month for site in sites for month in site.months])
