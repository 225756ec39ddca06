"""A received line's quantity and rate in our own units, with what it leaves unsaid worked out where that is certain."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from gridledger.core.money import Exact, pennies, product, rounded
from gridledger.feeds.received.bill import ReceivedLine
from gridledger.quotes.bills.other_rates import OtherRates
from gridledger.quotes.bills.ours import OurLine

BY_THE_DAY = ("day", "site-day")
BY_CAPACITY = "kVA-day"
_MOST_DAYS = 400
_DAYS_ASTRAY = 3
"""How far a bill that does not state its days is taken to have miscounted them, as by taking 31 for 28."""


@dataclass(frozen=True)
class Figures:
    """An amount is meant to be quantity times rate. For capacity the quantity is kVA-days."""

    quantity: Fraction
    rate: Fraction
    days: Fraction | None = None
    """Those of a capacity charge."""
    quantity_is_stated: bool = True
    rate_is_stated: bool = True


def figures_of(line: ReceivedLine, ours: OurLine, others: OtherRates) -> Figures | None:
    """None where the bill gives too little to tell the rate from the quantity."""
    line = _in_pounds(_without_a_lump_sum(line, ours), ours)
    rate = None if line.rate is None else Fraction(line.rate)
    if rate is not None and line.rate_is_monthly and ours.line.unit in (*BY_THE_DAY, BY_CAPACITY):
        rate /= Fraction(line.days or ours.days or 1)
    quantity, days = _quantity_and_days(line, ours, rate)
    stated = {"quantity_is_stated": quantity is not None, "rate_is_stated": rate is not None}
    if ours.line.charge is not None:  # An instalment's amount is a part of the charge, and implies neither figure.
        quantity = Fraction(ours.line.quantity) if quantity is None else quantity
        rate = Fraction(ours.line.rate) if rate is None else rate
    if rate is None:
        rate = _likely_rate(line.amount, quantity, ours, others)
    if quantity is None and rate:
        quantity = _quantity_for(line.amount, rate, ours)
    if quantity is None or rate is None:
        return None
    if ours.line.unit == BY_CAPACITY and days is None:
        days = _likely_days(quantity, ours)
    # A credit is written with a negative quantity or a negative rate, and ours always has the second.
    if quantity < 0 < ours.line.quantity:
        quantity, rate = -quantity, rate if product(rate, line.amount) > 0 else -rate
    return Figures(quantity, rate, days, **stated)


def _without_a_lump_sum(line: ReceivedLine, ours: OurLine) -> ReceivedLine:
    """One item at the price of the whole line says no more than the amount does."""
    is_lump = line.quantity in (1, -1) and line.days is None and abs(line.rate or line.amount) == abs(line.amount)
    return replace(line, quantity=None, rate=None) if is_lump and ours.line.quantity != 1 else line


def _in_pounds(line: ReceivedLine, ours: OurLine) -> ReceivedLine:
    """A rate with no unit is in pounds, unless pence bear out the line's own amount or lie nearer to our rate."""
    if not line.rate or line.rate_is_marked:
        return line
    pence = line.rate.scaleb(-2)
    adding_up = [rate for rate in (line.rate, pence) if line.quantity and _gives(line.amount, line.quantity, rate)]
    if adding_up:
        return replace(line, rate=adding_up[0])
    return replace(line, rate=pence) if 0 < abs(ours.line.rate) * 10 < abs(line.rate) else line


def _quantity_and_days(
    line: ReceivedLine, ours: OurLine, rate: Fraction | None
) -> tuple[Fraction | None, Fraction | None]:
    quantity, days, kva = (
        None if figure is None else Fraction(figure) for figure in (line.quantity, line.days, line.kva)
    )
    if line.rate_is_monthly and days is None and ours.days:
        days = Fraction(ours.days)
    if ours.line.unit in BY_THE_DAY:
        return days if quantity is None else quantity if days in (None, quantity) else quantity * days, None
    if ours.line.unit != BY_CAPACITY:
        return quantity, None
    if kva is not None and ours.line.component.endswith("capacity"):  # beside an excess it is still the agreed kVA
        if days is None and quantity not in (None, kva) and quantity <= _MOST_DAYS:
            days, quantity = quantity, kva
        quantity = kva if quantity in (None, days) else quantity
    if quantity is None:
        return None, days
    return _kva_days(quantity, days, line.amount, rate or Fraction(ours.line.rate), ours)


def _kva_days(
    quantity: Fraction, days: Fraction | None, amount: Decimal, rate: Fraction, ours: OurLine
) -> tuple[Fraction, Fraction | None]:
    """A capacity line's quantity is in kVA or in kVA-days: whichever comes nearer to its amount."""
    implied = Fraction(round(Fraction(amount) / (quantity * rate))) if quantity and rate else None
    if days is None and implied and 1 < implied <= _MOST_DAYS and _gives(amount, quantity * implied, rate):
        return quantity * implied, implied
    for_days = days or Fraction(ours.days or 1)
    as_kva, as_kva_days = (abs(Fraction(amount) - count * rate) for count in (quantity * for_days, quantity))
    return (quantity * for_days, for_days) if as_kva < as_kva_days else (quantity, days)


def _likely_rate(amount: Decimal, quantity: Fraction | None, ours: OurLine, others: OtherRates) -> Fraction | None:
    """Our own if it gives the amount, or else a published one that does. Failing those, what the quantity implies."""
    own, counted = Fraction(ours.line.rate), Fraction(ours.line.quantity) if quantity is None else quantity
    if _gives(amount, counted, own) or (quantity is None and _is_for_whole_days(amount, ours)):
        return own
    if other := others.fitting(ours, lambda rate: _gives(amount, counted, rate)):
        return Fraction(other.rate)
    if quantity is None:
        return own if _is_for_whole_kva(amount, ours) else None
    return Fraction(amount) / quantity if quantity else None


def _quantity_for(amount: Decimal, rate: Fraction, ours: OurLine) -> Fraction:
    """Our own if it gives the amount, or else the roundest that does."""
    exact = Fraction(amount) / rate
    candidates = [Fraction(ours.line.quantity)]
    if ours.days and ours.line.unit == BY_CAPACITY:
        kva = Fraction(ours.line.quantity) / ours.days
        candidates += [kva * round(exact / kva), ours.days * Fraction(round(exact / ours.days))]
    candidates += [Fraction(rounded(exact, places)) for places in range(4)]
    return next((quantity for quantity in candidates if _gives(amount, quantity, rate)), exact)


def _likely_days(kva_days: Fraction, ours: OurLine) -> Fraction | None:
    """Other days than ours, if they are near enough and account for the whole difference."""
    if not (ours.days and ours.line.quantity):
        return None
    days = kva_days * ours.days / Fraction(ours.line.quantity)
    return days if days.denominator == 1 and abs(days - ours.days) <= _DAYS_ASTRAY else Fraction(ours.days)


def _is_for_whole_days(amount: Decimal, ours: OurLine) -> bool:
    if ours.line.unit not in (*BY_THE_DAY, BY_CAPACITY) or not ours.days:
        return False
    daily = product(ours.line.quantity, ours.line.rate) / ours.days
    days = round(Fraction(amount) / daily) if daily else 0
    return abs(days - ours.days) <= _DAYS_ASTRAY and _gives(amount, days, daily)


def _is_for_whole_kva(amount: Decimal, ours: OurLine) -> bool:
    if ours.line.unit != BY_CAPACITY or not (ours.days and ours.line.rate):
        return False
    for_one_kva = product(ours.days, ours.line.rate)
    return _gives(amount, round(Fraction(amount) / for_one_kva), for_one_kva)


def _gives(amount: Decimal, quantity: Exact, rate: Exact) -> bool:
    return pennies(product(quantity, rate)) == amount
