"""What the ledger records beside documents: accruals, holds, closed days and rejected input."""

import datetime as dt
from typing import Annotated

from pydantic import Field

from gridledger_events.documents import AccountEvent, DocumentKind, Issued
from gridledger_events.envelope import Payload, Record
from gridledger_events.fields import DecidedBy, Money, Text
from gridledger_events.topics import Topic

Base64 = Annotated[str, Field(pattern=r"^([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$")]  # such as aGk=


class LiabilityAccrued(AccountEvent):
    """A payer's liability for a period, net of VAT, has changed."""

    TYPE = "gridledger.liability.accrued.v1"
    TOPIC = Topic.ACCRUALS

    period: str
    day: dt.date
    amount: Money = Field(description="The whole liability as now known, billed or not.")
    change: Money
    position: int = Field(description="No fact later in the log was used.")


class DutyEvent(AccountEvent):
    """What became of one entry in a scheme's calendar, for one payer."""

    TOPIC = Topic.OPERATIONS

    kind: DocumentKind
    period: str
    stage: str = ""
    day: dt.date


class AccountHeld(DutyEvent):
    """A document cannot be issued until a fact arrives or, where it is releasable, an operator decides."""

    TYPE = "gridledger.account.held.v1"

    reasons: list[str]
    releasable: bool


class AccountReleased(DutyEvent):
    """An operator decided that a held document bills its missing volumes as zero, or leaves some subjects out."""

    TYPE = "gridledger.account.released.v1"

    reason: Text
    left_out: list[str] | None = Field(default=None, description="Subjects that wait for a later reconciliation.")
    decided_by: DecidedBy = None


class NothingToBill(DutyEvent):
    """A document fell due but had no line other than zero."""

    TYPE = "gridledger.account.nothing-to-bill.v1"


class BillingDayClosed(Payload, Issued):
    """Every day up to this one is billed, for one scheme and issuer."""

    TYPE = "gridledger.billing-day.closed.v1"
    TOPIC = Topic.OPERATIONS

    scheme: str
    issuer: str
    day: dt.date
    opened_from: dt.date
    position: int = Field(description="Every fact up to here in the log was taken into account.")
    head: str = Field(
        default="",
        description="`POSITION:HASH` of the event before this one. Keep it elsewhere, for `gridledger verify --head`.",
    )
    rule_version: int | None = Field(default=None, description="The version of the scheme's rules that billed it.")


class PeriodClosed(Payload, Issued):
    """An issuer's journal is final up to a day. Whatever comes later in the log is posted after that day."""

    TYPE = "gridledger.period.closed.v1"
    TOPIC = Topic.OPERATIONS

    issuer: str
    through: dt.date
    decided_by: DecidedBy = None


class ItemAcknowledged(Payload, Issued):
    """An operator has seen an item of `gridledger status`, and accepts it as it is."""

    TYPE = "gridledger.item.acknowledged.v1"
    TOPIC = Topic.OPERATIONS

    kind: str
    subject: str
    state: str = Field(description="What was accepted, such as an amount. The item comes back if that changes.")
    detail: str
    reason: Text
    decided_by: DecidedBy = None


class FileLoaded(Payload, Issued):
    """One batch of a file was stored: the events just before this one. Withdrawing it withdraws them all."""

    TYPE = "gridledger.file.loaded.v1"
    TOPIC = Topic.OPERATIONS

    file: str
    load: int = Field(description="The same for every batch of one load: the position of its first such event.")
    first_position: int
    stored: int = Field(description="How many facts, from `first_position` on.")
    repeated: int
    rejected: int
    decided_by: DecidedBy = None


class Header(Record):
    """One header of a message. Bytes of its name that are not UTF-8 are written as escapes."""

    name: str
    value_base64: Base64 | None = None


class InputRejected(Payload):
    """Input that was set aside, with its bytes. A long one is split over several events."""

    TYPE = "gridledger.input.rejected.v1"
    TOPIC = Topic.DEAD_LETTER

    origin: Text
    reason: Text
    content_base64: Base64
    size: int = Field(ge=0, description="Bytes in the whole input.")
    part: int = Field(default=1, ge=1)
    parts: int = Field(default=1, ge=1)
    key_base64: Base64 | None = Field(default=None, description="The Kafka message's key, in the first part.")
    headers: list[Header] | None = Field(default=None, description="The message's headers, in the first part.")
