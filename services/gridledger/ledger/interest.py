"""Interest on late payment, which every scheme charges in the same way, and the fee that some add."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Known
from gridledger.core.late_fees import LateFeeTerms, late_fee
from gridledger.core.money import ZERO, pennies, plain, product, rounded
from gridledger.core.periods import DAY, days
from gridledger.core.scheme import Charge, Step
from gridledger.core.terms import Opening, Terms
from gridledger.ledger.payments import Debt, Settlement
from gridledger_events.accounts import BaseRateChanged
from gridledger_events.disputes import DocumentDisputed
from gridledger_events.documents import Line, RateUsed

_RULE = "AAHEDC Charging Statement, 3.8"
_RULE_WITH_FEES = "Use of System Charging Statement, 7.2 and 7.3"


class Stretch(NamedTuple):
    """Days in a row on which the same amount was unpaid at the same base rate."""

    first: dt.date
    days: int
    unpaid: Decimal
    base: Known[BaseRateChanged]


def late_interest(settlement: Settlement, opening: Opening[Terms], facts: Facts, *, day: dt.date) -> Charge:
    """All the interest that the scheme's invoices and reconciliations have borne up to the day before."""
    charge, terms = Charge(), opening.terms
    rule = _RULE_WITH_FEES if isinstance(terms, LateFeeTerms) else _RULE
    for debt in settlement.debts:
        document = debt.document
        if not document or document.scheme != opening.scheme or document.KIND == "interest":
            continue
        disputes = [known.fact for known in facts.about(DocumentDisputed, document.number)]
        if not (stretches := _late_stretches(debt, disputes, facts, last=day - DAY)):
            continue
        interest, pound_days = Fraction(0), Decimal(0)
        for first, count, unpaid, base in stretches:
            percent = base.fact.percent + terms.interest_margin_percent
            interest += product(unpaid, count, percent) / 100 / terms.interest_year_days
            pound_days += unpaid * count
            working = f"From {first}: £{unpaid:,} × {plain(percent)}% × {count} ÷ {terms.interest_year_days} days"
            charge.steps.append(Step(document.number, "interest", f"{working}; £{rounded(interest, 4):,} so far", rule))
            name = f"base rate from {base.fact.effective_from}"
            charge.tariffs.append(RateUsed(name=name, value=base.fact.percent, unit="%", position=base.position))
            charge.backing.append(
                {
                    "document": document.number,
                    "from": str(first),
                    "days": str(count),
                    "unpaid": f"{unpaid:.2f}",
                    "percent_a_year": plain(percent),
                }
            )
        late = sum(stretch.days for stretch in stretches)
        charge.lines.append(
            Line(
                subject=document.number,
                component="interest",
                description=f"Interest on {document.number}, due {debt.due}, {late} day{'s' * (late > 1)} late",
                quantity=pound_days,
                unit="£-day",
                rate=rounded(interest / Fraction(pound_days), 12),
                amount=pennies(interest),
                taxable=False,
            )
        )
        charge.steps += (Step(document.number, "interest", _in_dispute(it), rule) for it in disputes)
        if isinstance(terms, LateFeeTerms):
            _add_fee(charge, document.number, stretches[0], terms)
    charge.tariffs = list(dict.fromkeys(charge.tariffs))
    return charge


def _add_fee(charge: Charge, number: str, first: Stretch, terms: LateFeeTerms) -> None:
    """Once for each late document, by what was unpaid and not in dispute when it first bore interest."""
    fee = pennies(late_fee(first.unpaid, terms.late_fees))
    description = f"Late payment fee on {number}"
    charge.lines.append(
        Line(
            subject=number,
            component="fee",
            description=description,
            quantity=Decimal(1),
            unit="item",
            rate=fee,
            amount=fee,
        )
    )
    working = f"£{first.unpaid:,} was overdue when {first.first} began, which takes a fee of £{fee:,}"
    charge.steps.append(Step(number, "fee", working, _RULE_WITH_FEES))


def _in_dispute(dispute: DocumentDisputed) -> str:
    amount = f"£{dispute.disputed_amount:,}" if dispute.disputed_amount else "All of it"
    return f"{amount} is in dispute from {dispute.raised_on} to {dispute.resolved_on or 'date'}, and bears nothing"


def _late_stretches(debt: Debt, disputes: Sequence[DocumentDisputed], facts: Facts, *, last: dt.date) -> list[Stretch]:
    """From the day after the due date, up to and including the day of payment, less what is in dispute."""

    def overdue(day: dt.date) -> tuple[Decimal, Known[BaseRateChanged]] | None:
        current = (it for it in disputes if it.raised_on <= day <= (it.resolved_on or day))
        unpaid = debt.unpaid_before(day) - sum((it.disputed_amount or debt.amount for it in current), ZERO)
        return (unpaid, base_rate_for(facts, day)) if unpaid > 0 else None

    if not debt.unpaid:
        last = min(last, debt.payments[-1][0])
    stretches = []
    for bearing, group in groupby(days(debt.due + DAY, last), overdue):
        if bearing:
            run = list(group)
            stretches.append(Stretch(run[0], len(run), *bearing))
    return stretches


def base_rate_for(facts: Facts, day: dt.date) -> Known[BaseRateChanged]:
    """The rate at the close of the business day before."""
    rates, close = facts.derived(_base_rates), facts.business_days.before(day)
    if not (index := bisect_right(rates, close, key=lambda known: known.fact.effective_from)):
        raise MissingFactsError(f"no base rate is known for {close}")
    return rates[index - 1]


def _base_rates(facts: Facts) -> list[Known[BaseRateChanged]]:
    return sorted(facts.every(BaseRateChanged), key=lambda known: known.fact.effective_from)
