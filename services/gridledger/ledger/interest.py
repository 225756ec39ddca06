"""Interest on late payment (AAHEDC Charging Statement, 3.8), which every scheme charges in the same way."""

import datetime as dt
from bisect import bisect_right
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import Facts, Known
from gridledger.core.money import pennies, plain, product, rounded
from gridledger.core.periods import DAY, days
from gridledger.core.scheme import Charge, Step
from gridledger.core.terms import Opening, Terms
from gridledger.ledger.payments import Debt, Settlement
from gridledger_events.accounts import BaseRateChanged
from gridledger_events.documents import Line, RateUsed

_RULE = "AAHEDC Charging Statement, 3.8"


class Stretch(NamedTuple):
    """Days in a row on which the same amount was unpaid at the same base rate."""

    first: dt.date
    days: int
    unpaid: Decimal
    base: Known[BaseRateChanged]


def late_interest(settlement: Settlement, opening: Opening[Terms], facts: Facts, *, day: dt.date) -> Charge:
    """All the interest that the scheme's invoices and reconciliations have borne up to the day before."""
    charge, terms = Charge(), opening.terms
    for debt in settlement.debts:
        document = debt.document
        if not document or document.scheme != opening.scheme or document.KIND == "interest":
            continue
        if not (stretches := _late_stretches(debt, facts, last=day - DAY)):
            continue
        interest, pound_days = Fraction(0), Decimal(0)
        for first, count, unpaid, base in stretches:
            percent = base.fact.percent + terms.interest_margin_percent
            interest += product(unpaid, count, percent) / 100 / terms.interest_year_days
            pound_days += unpaid * count
            working = f"From {first}: £{unpaid:,} × {plain(percent)}% × {count} ÷ {terms.interest_year_days} days"
            charge.steps.append(
                Step(document.number, "interest", f"{working}; £{rounded(interest, 4):,} so far", _RULE)
            )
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
                description=f"Interest on {document.number}, due {debt.due}, {late} day(s) late",
                quantity=pound_days,
                unit="£-day",
                rate=rounded(interest / Fraction(pound_days), 12),
                amount=pennies(interest),
                taxable=False,
            )
        )
    charge.tariffs = list(dict.fromkeys(charge.tariffs))
    return charge


def _late_stretches(debt: Debt, facts: Facts, *, last: dt.date) -> list[Stretch]:
    """From the day after the due date, up to and including the day of payment."""
    if not debt.unpaid:
        last = min(last, debt.payments[-1][0])
    late = days(debt.due + DAY, last)
    stretches = []
    for (unpaid, base), group in groupby(late, lambda day: (debt.unpaid_before(day), base_rate_for(facts, day))):
        run = list(group)
        stretches.append(Stretch(run[0], len(run), unpaid, base))
    return stretches


def base_rate_for(facts: Facts, day: dt.date) -> Known[BaseRateChanged]:
    """The rate at the close of the business day before."""
    rates, close = facts.derived(_base_rates), facts.business_days.before(day)
    if not (index := bisect_right(rates, close, key=lambda known: known.fact.effective_from)):
        raise MissingFactsError(f"no base rate is known for {close}")
    return rates[index - 1]


def _base_rates(facts: Facts) -> list[Known[BaseRateChanged]]:
    return sorted(facts.every(BaseRateChanged), key=lambda known: known.fact.effective_from)
