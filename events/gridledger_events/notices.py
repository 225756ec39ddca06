"""What the ledger tells those who chase payment. For each document, only the latest notice stands."""

import datetime as dt

from pydantic import Field

from gridledger_events.documents import AccountEvent
from gridledger_events.fields import Money
from gridledger_events.topics import Topic


class DocumentNotice(AccountEvent):
    """How a document that the payer owes stood when a billing day began."""

    TOPIC = Topic.COLLECTIONS

    number: str
    due_date: dt.date
    gross: Money
    day: dt.date = Field(description="The billing day. No fact published on or after it was used.")
    position: int = Field(description="No fact later in the log was used.")


class DocumentOverdue(DocumentNotice):
    """Its due date has passed, and some of it is unpaid. It comes again if a payment that settled it is undone."""

    TYPE = "gridledger.document.overdue.v1"

    unpaid: Money


class DocumentSettled(DocumentNotice):
    """Nothing is left to pay of it, as payments or credit cover it, or it is cancelled."""

    TYPE = "gridledger.document.settled.v1"

    settled_on: dt.date
    cancelled_by: str | None = Field(default=None, description="The number of the document that reverses it.")


NOTICES: tuple[type[DocumentNotice], ...] = (DocumentOverdue, DocumentSettled)
