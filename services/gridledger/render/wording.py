"""Words and figures that read the same in every format."""

import datetime as dt
from decimal import Decimal

from gridledger.charges import SCHEMES
from gridledger.charges.aahedc.assistance import AahedcAssistance
from gridledger.core import money
from gridledger_events.documents import Document

_TITLES = {"invoice": "Invoice", "reconciliation": "Reconciliation", "interest": "Late payment charge"}
_CREDIT_TITLES = {"invoice": "Credit note", "reconciliation": "Reconciliation", "interest": "Late payment refund"}


def title_of(document: Document) -> str:
    if document.cancels:
        return "Cancellation"
    if is_paid_out(document):
        return "Payment advice"
    return (_CREDIT_TITLES if document.gross < 0 else _TITLES)[document.KIND]


def is_paid_out(document: Document) -> bool:
    """Whether the issuer pays it in cash on its due date. Any other credit is set against the account."""
    return document.scheme == AahedcAssistance.name and document.gross < 0 and not document.cancels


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
