"""Exact arithmetic for money and rates.

Products and quotients are taken as fractions, so that nothing is rounded before the one rounding that a
rule calls for.
"""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int
ZERO = Decimal("0.00")
WIDE = Context(prec=200, rounding=ROUND_HALF_UP)
"""No product of two figures is rounded in it. For inner loops, as it is many times faster than fractions."""


def product(*factors: Exact) -> Fraction:
    numerator = denominator = 1
    for factor in factors:
        above, below = factor.as_integer_ratio()
        numerator, denominator = numerator * above, denominator * below
    return Fraction(numerator, denominator)


def rounded(value: Exact, places: int) -> Decimal:
    """Halves go away from zero."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(f"{-units if numerator < 0 else units}e-{places}")


def pennies(value: Exact) -> Decimal:
    """Pounds, rounded to the penny."""
    return rounded(value, 2)


def total(amounts: Iterable[Decimal]) -> Decimal:
    return sum(amounts, ZERO)


def pounds(value: Exact) -> str:
    amount = pennies(value)
    return f"{'-' if amount < 0 else ''}£{abs(amount):,}"


def kwh(wh: int) -> Decimal:
    return Decimal(wh).scaleb(-3)


def plain(value: Decimal) -> str:
    """`350` for 350.000, never `3.5E+2`."""
    return f"{value.normalize():f}"
