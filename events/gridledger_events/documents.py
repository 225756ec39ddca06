"""The documents that the ledger issues. Money is positive when the payer owes it."""

import datetime as dt
from typing import ClassVar, Literal

from pydantic import AwareDatetime, ConfigDict, Field

from gridledger_events.envelope import Payload, Record
from gridledger_events.fields import DecidedBy, Money, Number
from gridledger_events.topics import Topic

DocumentKind = Literal["invoice", "reconciliation", "interest"]


class Issued(Record):
    """Part of something that the ledger writes. A consumer ignores fields that a later version adds."""

    model_config = ConfigDict(extra="ignore")


class AccountEvent(Payload, Issued):
    """Something that the ledger records about one payer's account with one issuer."""

    scheme: str
    issuer: str
    payer: str


class Line(Issued):
    subject: str = Field(description="What is charged for: a station, a party, a late document.")
    component: str
    description: str
    quantity: Number
    unit: str
    rate: Number = Field(description="Pounds per unit.")
    amount: Money
    taxable: bool = Field(default=True, description="Whether VAT is charged on it. Interest bears none.")
    charge: Money | None = Field(default=None, description="The whole charge, where this bills a part.")
    billed_before: Money | None = None


class PartyDetails(Issued):
    name: str
    address: str | None = None
    vat_number: str | None = None


class RateUsed(Issued):
    name: str
    value: Number
    unit: str
    position: int = Field(description="Where the fact that gave it stands in the log.")


class Substitution(Issued):
    meter: str
    date: dt.date
    method: str
    taken_from: dt.date | None = None


class Workings(Issued):
    """The parts of a basis that grow with the size of the account."""

    tariffs: list[RateUsed] = []
    substitutions: list[Substitution] = []
    backing: list[dict[str, str]] = Field(default=[], description="The backing sheet, row by row.")
    notes: list[str] = []


class Basis(Workings):
    """What a document was worked out from."""

    position: int = Field(description="No fact later in the log was used.")
    facts_before: AwareDatetime = Field(description="No fact published at or after this moment was used.")
    rule_version: int
    scheduled: dt.date = Field(description="The calendar day that called for it, before any move or hold.")
    stage: str = Field(default="", description="Which of a period's reconciliations it is, if there are several.")
    charge_period: str = Field(description="The period whose charge it bills: the year, for an instalment.")
    months_left: int | None = None
    runs: dict[str, int] = Field(default={}, description="Meter days used from each settlement run.")


class Document(AccountEvent):
    TOPIC = Topic.DOCUMENTS
    KIND: ClassVar[DocumentKind]

    number: str
    period: str
    issue_date: dt.date
    due_date: dt.date
    issuer_details: PartyDetails
    payer_details: PartyDetails
    lines: list[Line]
    net: Money
    vat_percent: Number
    vat: Money
    gross: Money
    basis: Basis
    details: int = Field(default=0, description="How many detail events go before it.")
    cancels: str | None = Field(default=None, description="The number of the document that this reverses.")
    reason: str | None = Field(default=None, description="Why it was cancelled.")
    decided_by: DecidedBy = None


class InvoiceIssued(Document):
    """The charge for a period, or an instalment of a year's charge. A negative one is a credit note."""

    TYPE = "gridledger.invoice.issued.v1"
    KIND = "invoice"


class ReconciliationIssued(Document):
    """A period's charge as now known, less what was billed for it."""

    TYPE = "gridledger.reconciliation.issued.v1"
    KIND = "reconciliation"


class LateInterestCharged(Document):
    """Interest on documents that were paid late or are still unpaid."""

    TYPE = "gridledger.late-interest.charged.v1"
    KIND = "interest"


class DocumentDetail(AccountEvent, Workings):
    """A share of the lines and workings of a document too large for one message. It goes before it."""

    TYPE = "gridledger.document.detail.v1"
    TOPIC = Topic.DOCUMENTS

    number: str
    kind: DocumentKind
    period: str
    charge_period: str
    part: int
    parts: int
    lines: list[Line]


DOCUMENTS: tuple[type[Document], ...] = (InvoiceIssued, ReconciliationIssued, LateInterestCharged)
