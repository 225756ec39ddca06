"""Words and figures that read the same in every format."""

import datetime as dt
from decimal import Decimal

from gridledger.charges import SCHEMES
from gridledger.core import money
from gridledger_events.documents import Document

_TITLES = {"invoice": "Invoice", "reconciliation": "Reconciliation", "interest": "Late payment charge"}


def title_of(document: Document) -> str:
    if document.cancels:
        return "Cancellation"
    return "Credit note" if document.KIND == "invoice" and document.gross < 0 else _TITLES[document.KIND]


def scheme_title(name: str) -> str:
    return SCHEMES[name].title


def pounds(amount: Decimal) -> str:
    return money.pounds(amount).replace("-", "−")


def figure(value: Decimal, *, places: int = 0) -> str:
    """With thousands marked, and every decimal that matters."""
    shown = max(places, -int(value.normalize().as_tuple().exponent))
    return f"{value or abs(value):,.{shown}f}".replace("-", "−")


def long_date(day: dt.date) -> str:
    return f"{day.day} {day:%B %Y}"
