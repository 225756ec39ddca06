"""A bill set against a quote, with no ledger."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from gridledger.core.errors import RefusedError, listing
from gridledger.core.money import total
from gridledger.feeds.received.bill import ReceivedLine, period_label
from gridledger.quotes.bills.checking import Check, check_bill
from gridledger.quotes.bills.ours import ours_of_sites
from gridledger.quotes.sites.workings import CHARGES, Site, Workings
from gridledger_events.mpans import mpan_core


class CheckedBill(NamedTuple):
    check: Check
    period: str
    notes: list[str]


def check_against_quote(lines: Sequence[ReceivedLine], workings: Workings, *, period_is_known: bool) -> CheckedBill:
    """A bill that names no period may be for all that was quoted or for any one month, and the nearest is taken."""
    _refuse_another_sites_bill(lines, workings.sites)
    labels = sorted({month.period.label for site in workings.sites for month in site.months})
    choices = [workings.sites]
    if not period_is_known and len(labels) > 1:
        choices += [_in_month(workings.sites, label) for label in labels]
    nearest = min((_checked(lines, sites, workings) for sites in choices), key=_distance)
    if len(choices) > 1:
        nearest.notes.append(
            f"The bill names no period, and is checked against {nearest.period}, which it is nearest to. "
            "--period gives another."
        )
    if absent := [CHARGES[charge] for charge in nearest.check.not_on_the_bill]:
        nearest.notes.append(f"The bill has no line of {listing(absent)}, so that part of the quote is not compared.")
    return nearest


def _refuse_another_sites_bill(lines: Sequence[ReceivedLine], sites: Sequence[Site]) -> None:
    billed, quoted = set(), {mpan for site in sites for mpan in site.mpans}
    for line in lines:
        with suppress(ValueError):
            billed.add(mpan_core(line.subject))
    if billed and quoted and billed.isdisjoint(quoted):
        raise RefusedError(
            f"The bill is for MPAN {listing(sorted(billed))}, but the readings are for {listing(sorted(quoted))}."
        )


def _in_month(sites: Sequence[Site], label: str) -> list[Site]:
    cut = (replace(site, months=[month for month in site.months if month.period.label == label]) for site in sites)
    return [site for site in cut if site.months]


def _checked(lines: Sequence[ReceivedLine], sites: Sequence[Site], workings: Workings) -> CheckedBill:
    check = check_bill(lines, ours_of_sites(sites, listed=workings.listed), workings.facts)
    ends = [day for site in sites for month in site.months for day in (month.period.first, month.period.last)]
    return CheckedBill(check, period_label(ends), [])


def _distance(checked: CheckedBill) -> tuple[int, Decimal]:
    """A line that agrees to the penny says more than a small difference does."""
    differences = [abs(row.difference) for row in checked.check.lines]
    return -differences.count(Decimal(0)), total(differences)
