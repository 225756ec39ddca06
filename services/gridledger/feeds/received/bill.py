"""What a received bill says, whatever form it came in."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from gridledger.core.periods import month_of, quarter_of, year_of


@dataclass(frozen=True, kw_only=True)
class ReceivedLine:
    subject: str = ""
    component: str = ""
    amount: Decimal
    """In pounds."""
    more_words: str = ""
    """The rest of its wording, where the bill has more than one column of it."""
    quantity: Decimal | None = None
    rate: Decimal | None = None
    """In pounds if `rate_is_marked`. Otherwise as it was written, which may be in pence."""
    rate_is_marked: bool = False
    rate_is_monthly: bool = False
    days: Decimal | None = None
    kva: Decimal | None = None


@dataclass(frozen=True)
class Received:
    lines: list[ReceivedLine]
    about: dict[str, str]
    """What it says of which document it is: its number, scheme, issuer, payer, period or kind."""


def period_label(days: Collection[dt.date]) -> str:
    """Of the first to the last of the days: `2026-09`, `2026/27-Q2`, `2026/27` or `2026-09-15..2026-10-14`."""
    first, last = min(days), max(days)
    for period in (month_of(first), quarter_of(first), year_of(first)):
        if (period.first, period.last) == (first, last):
            return period.label
    return f"{first}..{last}"
