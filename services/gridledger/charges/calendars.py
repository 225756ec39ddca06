"""Calendars that several schemes share."""

import datetime as dt
from collections.abc import Iterator

from gridledger.core.periods import DAY, Period, month_of, year_of
from gridledger.core.scheme import Duty
from gridledger.core.terms import Opening, Terms


def monthly_instalments(opening: Opening[Terms], *, invoice_day: int) -> Iterator[Duty]:
    """An invoice in each month, for that month's share of the year's charge."""
    month = month_of(opening.first)
    while True:
        yield Duty(
            kind="invoice",
            period=month,
            charge_period=month.year,
            scheduled=month.first.replace(day=invoice_day),
            payment_days=opening.terms.payment_days,
            months_left=12 - (month.first.month - 4) % 12,
        )
        month = month_of(month.last + DAY)


def monthly_in_arrears(opening: Opening[Terms], *, invoice_day: int) -> Iterator[Duty]:
    """An invoice in each month, for the month before."""
    month = month_of(opening.first)
    while True:
        following = month_of(month.last + DAY)
        yield Duty("invoice", month, month, following.first.replace(day=invoice_day), opening.terms.payment_days)
        month = following


def ended_years(opening: Opening[Terms], through: dt.date) -> Iterator[Period]:
    """The years that are over by `through`. One that the scheme leaves early is not its to reconcile."""
    year = year_of(opening.first)
    while year.last <= min(opening.last, through):
        yield year
        year = year_of(year.last + DAY)
