"""A scheme's duties on their issue days."""

import datetime as dt
from dataclasses import replace
from itertools import takewhile
from typing import Any

from gridledger.core.business_days import BusinessDays
from gridledger.core.periods import Period
from gridledger.core.scheme import Duty, Scheme
from gridledger.core.terms import Opening, Terms

_ORDER_IN_A_DAY = ("invoice", "reconciliation", "interest")


def issue_days(
    scheme: Scheme[Any], opening: Opening[Terms], business_days: BusinessDays, *, through: dt.date
) -> dict[Duty, dt.date]:
    """Every duty that falls due up to a day, in the order in which they are billed."""
    duties = [duty for duty in scheme.reconciliations(opening, through) if duty.scheduled <= through]
    for invoice in takewhile(lambda duty: duty.scheduled <= through, scheme.invoices(opening)):
        if invoice.period.first <= opening.last:
            duties.append(invoice)
        if opening.terms.late_interest:
            duties.append(
                replace(invoice, kind="interest", charge_period=invoice.period, months_left=None, final=False)
            )
    moved = {duty: business_days.on_or_after(duty.scheduled) for duty in duties}
    order = sorted(duties, key=lambda duty: (moved[duty], _ORDER_IN_A_DAY.index(duty.kind), duty.period))
    return {duty: moved[duty] for duty in order if moved[duty] <= through}


def charge_periods(scheme: Scheme[Any], opening: Opening[Terms], *, through: dt.date) -> list[Period]:
    """The charge periods that have begun by a day, in order."""
    last = min(through, opening.last)
    begun = takewhile(lambda duty: duty.period.first <= last, scheme.invoices(opening))
    return list(dict.fromkeys(duty.charge_period for duty in begun))
