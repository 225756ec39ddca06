"""Money on an issuer's bank statement, and whose it is."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import Field

from gridledger_events.accounts import Payment
from gridledger_events.envelope import Fact
from gridledger_events.fields import Day, DecidedBy, Id, Label, Money, Text
from gridledger_events.topics import Topic

StatementFormat = Literal["camt.053", "mt940", "table"]
MatchedBy = Literal["document", "bank_account", "person"]


class BankCreditReceived(Fact):
    """Sterling that a bank has booked to an issuer. It pays nothing until it is allocated."""

    TYPE = "gridledger.bank-credit.received.v1"
    TOPIC = Topic.PAYMENTS
    EXAMPLE = {
        "issuer": "NESO",
        "received_on": "2025-09-12",
        "amount": "1200.00",
        "reference": "INV NESO 000001",
        "payer_name": "MADE-UP SUPPLY",
    }

    issuer: Id
    received_on: Day
    amount: Annotated[Money, Field(gt=0)]
    reference: Text | None = Field(default=None, description="All that the payer and the bank wrote about it.")
    payer_name: Label | None = None
    payer_account: Label | None = Field(default=None, description="An IBAN, or a sort code and account number.")
    credited_account: Label | None = Field(default=None, description="The issuer's own account.")
    bank_reference: Label | None = Field(default=None, description="The bank's own name for the entry.")
    doubt: Label | None = Field(default=None, description="Why a person must allocate it, whatever it names.")
    read_from: StatementFormat | None = None

    @property
    def subject(self) -> str:
        return f"{self.issuer} {self.received_on} {self.amount:.2f}"

    def earliest_day(self) -> dt.date:
        return self.received_on


class BankCreditReturned(Fact):
    """A bank has taken back a credit. It does not say which, so a person withdraws that one."""

    TYPE = "gridledger.bank-credit.returned.v1"
    TOPIC = Topic.PAYMENTS
    EXAMPLE = {"issuer": "NESO", "returned_on": "2025-09-15", "amount": "1200.00", "reference": "RECALL NESO 000001"}

    issuer: Id
    returned_on: Day
    amount: Annotated[Money, Field(gt=0)]
    reference: Text | None = None

    def earliest_day(self) -> dt.date:
        return self.returned_on


class BankCreditAllocated(Payment):
    """A bank credit, or part of one, is a payer's. It counts as a payment, for as long as its credit stands."""

    TYPE = "gridledger.bank-credit.allocated.v1"
    TOPIC = Topic.PAYMENTS
    EXAMPLE = {
        "issuer": "NESO",
        "payer": "SUP-A",
        "received_on": "2025-09-12",
        "amount": "1200.00",
        "credit_source": "bank",
        "credit_id": "4711",
        "matched_by": "document",
        "documents": ["NESO-000001"],
    }

    credit_source: Label = Field(description="The `source` of the credit's event.")
    credit_id: Label = Field(description="Its `id`. It may also be a payment from a payer that is not registered.")
    matched_by: MatchedBy
    documents: list[Label] = Field(default=[], max_length=500, description="Those that it pays first.")
    reason: Text | None = None
    decided_by: DecidedBy = None

    @property
    def subject(self) -> str:
        return f"{self.credit_source}\n{self.credit_id}"

    @property
    def pays_for(self) -> str:
        return ", ".join(self.documents)
