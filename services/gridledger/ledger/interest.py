"""Interest on late payment, which every scheme charges in the same way, and the fee that some add."""

import datetime as dt
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Known
from gridledger.core.late_fees import LateFeeTerms, late_fee
from gridledger.core.money import WIDE, ZERO, pennies, plain, rounded
from gridledger.core.periods import DAY
from gridledger.core.scheme import Case, Charge, Step
from gridledger.core.terms import Opening, Terms
from gridledger.ledger.billed import one_sum
from gridledger.ledger.payments import Debt
from gridledger_events.accounts import BaseRateChanged
from gridledger_events.disputes import DocumentDisputed
from gridledger_events.documents import Line, RateUsed

_RULE = "AAHEDC Charging Statement, 3.8"
_RULE_WITH_FEES = "Use of System Charging Statement, 7.2 and 7.3"


class Stretch(NamedTuple):
    """Days in a row on which the same amount was unpaid at the same base rate, under the same terms."""

    first: dt.date
    days: int
    unpaid: Decimal
    base: Known[BaseRateChanged]
    margin_percent: Decimal
    year_days: int

    @property
    def percent(self) -> Decimal:
        return self.base.fact.percent + self.margin_percent


def late_interest(debts: Sequence[Debt], case: Case[Terms]) -> Charge:
    """All the interest that the scheme's invoices and reconciliations have borne up to the day before the case's."""
    charge, opening, facts = Charge(), case.opening, case.facts
    rule = _RULE_WITH_FEES if isinstance(opening.terms, LateFeeTerms) else _RULE
    rates_used: dict[int, Known[BaseRateChanged]] = {}
    yesterday = case.day - DAY
    for debt in debts:
        last = yesterday if debt.unpaid else min(yesterday, debt.payments[-1][0])
        document = debt.document
        if last <= debt.due or not document or document.scheme != opening.scheme or document.KIND == "interest":
            continue
        number = document.number
        disputes = [known.fact for known in facts.about(DocumentDisputed, number)]
        if not (stretches := _late_stretches(debt, disputes, opening, facts, last=last)):
            continue
        charge.lines.append(_interest_line(number, debt.due, stretches))
        charge.backing += (_backing_row(number, stretch) for stretch in stretches)
        rates_used |= {stretch.base.position: stretch.base for stretch in stretches}
        if case.explaining:
            workings = (*_workings(stretches), *map(_in_dispute, disputes))
            charge.steps += (Step(number, "interest", working, rule) for working in workings)
        if isinstance(terms := opening.terms_on(stretches[0].first), LateFeeTerms):
            _add_fee(charge, number, stretches[0], terms)
    charge.tariffs = [
        RateUsed(
            name=f"base rate from {base.fact.effective_from}", value=base.fact.percent, unit="%", position=position
        )
        for position, base in rates_used.items()
    ]
    return charge


def _interest(stretches: Sequence[Stretch]) -> Fraction:
    """Exact. The products are summed before they are divided, as fractions are slow to add."""
    by_year_days: dict[int, Decimal] = defaultdict(Decimal)
    with localcontext(WIDE):
        for stretch in stretches:
            by_year_days[stretch.year_days] += stretch.unpaid * stretch.days * stretch.percent
    return sum((Fraction(summed) / (100 * year_days) for year_days, summed in by_year_days.items()), Fraction(0))


def _interest_line(number: str, due: dt.date, stretches: Sequence[Stretch]) -> Line:
    interest, late = _interest(stretches), sum(stretch.days for stretch in stretches)
    pound_days = sum((stretch.unpaid * stretch.days for stretch in stretches), Decimal(0))
    return Line(
        subject=number,
        component="interest",
        description=f"Interest on {number}, due {due}, {late} day{'s' * (late > 1)} late",
        quantity=pound_days,
        unit="£-day",
        rate=rounded(interest / Fraction(pound_days), 12),
        amount=pennies(interest),
        taxable=False,
    )


def _backing_row(number: str, stretch: Stretch) -> dict[str, str]:
    return {
        "document": number,
        "from": str(stretch.first),
        "days": str(stretch.days),
        "unpaid": f"{stretch.unpaid:.2f}",
        "percent_a_year": plain(stretch.percent),
    }


def _workings(stretches: Sequence[Stretch]) -> Iterator[str]:
    for count, stretch in enumerate(stretches, 1):
        formula = f"£{stretch.unpaid:,} × {plain(stretch.percent)}% × {stretch.days} ÷ {stretch.year_days} days"
        yield f"From {stretch.first}: {formula}; £{rounded(_interest(stretches[:count]), 4):,} so far"


def _add_fee(charge: Charge, number: str, first: Stretch, terms: LateFeeTerms) -> None:
    """Once for each late document, by what was unpaid and not in dispute when it first bore interest."""
    fee = pennies(late_fee(first.unpaid, terms.late_fees))
    charge.lines.append(one_sum(number, "fee", f"Late payment fee on {number}", fee))
    working = f"£{first.unpaid:,} was overdue when {first.first} began, which takes a fee of £{fee:,}"
    charge.steps.append(Step(number, "fee", working, _RULE_WITH_FEES))


def _in_dispute(dispute: DocumentDisputed) -> str:
    amount = f"£{dispute.disputed_amount:,}" if dispute.disputed_amount else "All of it"
    return f"{amount} is in dispute from {dispute.raised_on} to {dispute.resolved_on or 'date'}, and bears nothing"


def _late_stretches(
    debt: Debt, disputes: Sequence[DocumentDisputed], opening: Opening[Terms], facts: Facts, *, last: dt.date
) -> list[Stretch]:
    """From the day after the due date, up to and including `last`, less what is in dispute."""
    first = debt.due + DAY
    changes = {
        *(paid_on + DAY for paid_on, _ in debt.payments),
        *(dispute.raised_on for dispute in disputes),
        *(dispute.resolved_on + DAY for dispute in disputes if dispute.resolved_on),
        *(start for start, _ in opening.versions),
        *facts.derived(_base_rate_changes, first, last),
    }
    stretches: list[Stretch] = []
    for start, following in pairwise([first, *sorted(day for day in changes if first < day <= last), last + DAY]):
        current = (dispute for dispute in disputes if dispute.raised_on <= start <= (dispute.resolved_on or start))
        unpaid = debt.unpaid_before(start) - sum((dispute.disputed_amount or debt.amount for dispute in current), ZERO)
        terms = opening.terms_on(start)
        if unpaid > 0 and terms.late_interest:
            rates = facts.derived(base_rate_for, start), terms.interest_margin_percent, terms.interest_year_days
            stretch = Stretch(start, (following - start).days, unpaid, *rates)
            if stretches and _runs_on_into(stretches[-1], stretch):
                stretches[-1] = stretches[-1]._replace(days=stretches[-1].days + stretch.days)
            else:
                stretches.append(stretch)
    return stretches


def _runs_on_into(earlier: Stretch, later: Stretch) -> bool:
    if earlier.base is not later.base:
        return False
    return earlier._replace(first=earlier.first + earlier.days * DAY, days=later.days) == later


def _base_rate_changes(facts: Facts, first: dt.date, last: dt.date) -> list[dt.date]:
    """The days on which `base_rate_for` first gives each rate that came into force between two days."""
    rates, business_days = facts.derived(base_rates), facts.business_days
    bounds = (bisect_right(rates, day, key=_effective_from) for day in (business_days.before(first), last))
    return [business_days.on_or_after(rate.fact.effective_from) + DAY for rate in rates[slice(*bounds)]]


def base_rate_for(facts: Facts, day: dt.date) -> Known[BaseRateChanged]:
    """The rate at the close of the business day before."""
    rates, close = facts.derived(base_rates), facts.business_days.before(day)
    if not (index := bisect_right(rates, close, key=_effective_from)):
        raise MissingFactsError(f"no base rate is known for {close}")
    return rates[index - 1]


def base_rates(facts: Facts) -> list[Known[BaseRateChanged]]:
    return sorted(facts.every(BaseRateChanged), key=_effective_from)


def _effective_from(rate: Known[BaseRateChanged]) -> dt.date:
    return rate.fact.effective_from
