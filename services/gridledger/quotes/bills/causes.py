"""Why a line differs from ours, and each cause's share of the money.

Our figures are changed into the bill's one at a time: capacity, days or quantity, then the rate. Each step's share is
what it does to the rounded amount, so the shares add up to the difference exactly.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from gridledger.core.money import Exact, pennies, plain, pounds, product, rounded, total
from gridledger.feeds.received.bill import ReceivedLine
from gridledger.quotes.bills.figures import BY_CAPACITY, BY_THE_DAY, Figures, figures_of
from gridledger.quotes.bills.other_rates import OtherRates
from gridledger.quotes.bills.ours import OurLine

PENNY = Decimal("0.01")
Kind = Literal[
    "rate", "quantity", "days", "capacity", "missing", "extra", "rounding", "arithmetic", "lines", "unexplained"
]
_IN_PENCE = ("kWh", "kVArh", "day", BY_CAPACITY)
"""The units whose rates are published in pence."""


class Cause(NamedTuple):
    cause: Kind
    amount: Decimal
    """In pounds, and positive where the bill is the higher."""
    detail: str


def causes_of(received: Sequence[ReceivedLine], ours: Sequence[OurLine], others: OtherRates) -> list[Cause]:
    """For lines that stand for one another. Their amounts add up to the received amount less ours."""
    difference = total(line.amount for line in received) - total(own.line.amount for own in ours)
    if not received:
        return [Cause("missing", difference, "it is not on the bill")]
    if not ours:
        return [Cause("extra", difference, "it is not in our calculation")]
    once = list(dict.fromkeys(received))
    causes = []
    if len(once) < len(received) and abs(total(line.amount for line in once) - ours[0].line.amount) < abs(difference):
        repeated = total(line.amount for line in received) - total(line.amount for line in once)
        causes.append(Cause("extra", repeated, "the same line is on the bill more than once"))
        received, difference = once, difference - repeated
    if difference:
        causes += _of_distinct_lines(received, ours, difference, others)
    return [cause for cause in causes if cause.amount]


def _of_distinct_lines(
    received: Sequence[ReceivedLine], ours: Sequence[OurLine], difference: Decimal, others: OtherRates
) -> list[Cause]:
    figures = _figures_of_all(received, ours[0], others) if len(ours) == 1 else None
    if figures is None or not (figures.quantity_is_stated or figures.rate_is_stated):
        if abs(difference) <= PENNY * max(len(received), len(ours)):
            return [Cause("rounding", difference, "it is within a penny a line")]
        if figures is None:
            why = "it stands for several of our lines" if len(ours) > 1 else "the bill gives no quantity or rate"
            return [Cause("unexplained", difference, why)]
    causes = list(_steps(figures, ours[0], others))
    rest = difference - total(cause.amount for cause in causes)
    return [*causes, _remainder(rest, figures, received, ours[0])]


def _figures_of_all(received: Sequence[ReceivedLine], ours: OurLine, others: OtherRates) -> Figures | None:
    """A charge on several lines, as when a rate changes, has their whole quantity at their mean rate."""
    if len(received) == 1:
        return figures_of(received[0], ours, others)
    parts = [figures_of(line, ours, others) for line in received if line.quantity or line.days or line.rate]
    known = [part for part in parts if part]
    quantity = sum((part.quantity for part in known), Fraction(0))
    if len(known) < len(received) or not quantity:
        return None
    days = sum((part.days for part in known if part.days), Fraction(0)) or None
    return Figures(quantity, sum(part.quantity * part.rate for part in known) / quantity, days)


def _steps(theirs: Figures, ours: OurLine, others: OtherRates) -> Iterator[Cause]:
    line = ours.line
    quantity, rate, unit = Fraction(line.quantity), Fraction(line.rate), line.unit
    # An instalment bills a part of its charge, and the bill is taken to have the same part.
    part = Fraction(line.amount) / (quantity * rate) if line.charge is not None and quantity * rate else 1
    so_far = line.amount

    def step(kind: Kind, new_quantity: Fraction, new_rate: Fraction, detail: str) -> Cause:
        nonlocal so_far
        before, so_far = so_far, pennies(new_quantity * new_rate * part)
        return Cause(kind, so_far - before, detail)

    if unit == BY_CAPACITY and theirs.days and ours.days:
        kva, own_kva = theirs.quantity / theirs.days, quantity / ours.days
        if kva != own_kva:
            yield step("capacity", kva * ours.days, rate, _against(kva, own_kva, "kVA"))
        if theirs.days != ours.days:
            yield step("days", theirs.quantity, rate, _against(theirs.days, ours.days, "days"))
    elif theirs.quantity != quantity:
        kind: Kind = "days" if unit in BY_THE_DAY else "rounding" if _rounds(quantity, theirs.quantity) else "quantity"
        yield step(kind, theirs.quantity, rate, _against(theirs.quantity, quantity, "days" if kind == "days" else unit))
    if theirs.rate != rate:
        yield step("rate", theirs.quantity, theirs.rate, _rate_detail(theirs, ours, others))


def _rate_detail(theirs: Figures, ours: OurLine, others: OtherRates) -> str:
    unit = ours.line.unit
    detail = f"{_rate(theirs.rate, unit)}, ours {_rate(ours.line.rate, unit)}"
    if _rounds(ours.line.rate, theirs.rate):
        return f"{detail}: it is ours, rounded"
    other = others.fitting(ours, lambda rate: rate == theirs.rate) or others.fitting(
        ours, lambda rate: _rounds(rate, theirs.rate, least_digits=4)
    )
    return f"{detail}: it is the rate of {other.called}" if other else detail


def _remainder(amount: Decimal, theirs: Figures, received: Sequence[ReceivedLine], ours: OurLine) -> Cause:
    """What the bill's own quantity and rate do not account for."""
    if abs(amount) <= PENNY * len(received):
        return Cause("rounding", amount, "it is within a penny a line")
    if ours.line.charge is not None:
        return Cause("unexplained", amount, "ours is a part of the charge, which depends on what was billed before")
    billed = total(line.amount for line in received)
    working = f"{_figure(theirs.quantity)} {ours.line.unit} at {_rate(theirs.rate, ours.line.unit)}"
    detail = f"{working} is {pounds(theirs.quantity * theirs.rate)}, not {pounds(billed)}"
    quantity = ours.line.quantity if _rounds(ours.line.quantity, theirs.quantity) else theirs.quantity
    rate = ours.line.rate if _rounds(ours.line.rate, theirs.rate) else theirs.rate
    billed_unrounded = abs(product(quantity, rate) - Fraction(billed)) <= PENNY
    return Cause("rounding" if billed_unrounded else "arithmetic", amount, detail)


def _rounds(exact: Exact, shown: Fraction, *, least_digits: int = 3) -> bool:
    """Whether `shown` is `exact` to fewer places, and keeps enough digits for that to be no accident."""
    candidates = (rounded(exact, places) for places in range(12))
    return any(figure == shown and len(figure.as_tuple().digits) >= least_digits for figure in candidates)


def _against(theirs: Exact, own: Exact, unit: str) -> str:
    return f"{_figure(theirs)} {unit}, ours {_figure(own)}"


def _figure(value: Exact) -> str:
    return f"{Decimal(plain(rounded(value, 3))):,}"


def _rate(pounds_per_unit: Exact, unit: str) -> str:
    if unit in _IN_PENCE:
        return f"{plain(rounded(product(pounds_per_unit, 100), 6))}p/{unit}"
    return f"£{plain(rounded(pounds_per_unit, 6))}/{unit}"
