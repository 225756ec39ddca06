"""Routes for an operator's decisions. Each does what the command of that name does, and records who decided."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Self

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gridledger.audit.what_if import if_withdrawn
from gridledger.billing import operator
from gridledger.intake import allocating, withdrawing
from gridledger.reports import status
from gridledger.store.queries import LAST_POSITION
from gridledger.web.api.operations import StatusItems
from gridledger.web.api.parameters import api_router
from gridledger.web.context import Now, Writing
from gridledger.web.rules import Operator
from gridledger_events.bank import BankCreditAllocated
from gridledger_events.documents import Document, Line
from gridledger_events.fields import Id, Label, Text
from gridledger_events.operations import AccountReleased

router = api_router()
Reason = Annotated[Label, Field(description="Kept in the log.")]
Position = Annotated[int, Field(strict=True, ge=1, le=LAST_POSITION)]
Pounds = Annotated[str, Field(pattern=r"^[0-9]{1,13}(\.[0-9]{1,2})?$")]
"""Such as "100.50". It is text, as a JSON number would be read as a float."""


class Asked(BaseModel):
    """A field that is not known is refused, as it may be a misspelt `dry_run`."""

    model_config = ConfigDict(extra="forbid")


class Release(Asked):
    payer: Id
    scheme: Id | None = None
    issuer: Id | None = None
    period: Id | None = None
    reason: Reason


class ReleasedHold(BaseModel):
    decision: AccountReleased
    lines: list[Line] = Field(description="What its document will bill, on the facts known now.")


class Released(BaseModel):
    items: list[ReleasedHold]


@router.post("/releases")
async def release(caller: Operator, ledger: Writing, now: Now, asked: Release) -> Released:
    """Let a held payer be billed: missing volumes as zero, and without the sites or assets that cannot be rated."""
    releases = await operator.release(ledger, **asked.model_dump(), now=now, by=caller.name)
    return Released(items=[ReleasedHold(decision=event, lines=lines) for event, lines in releases])


class Cancellation(Asked):
    number: Label
    reason: Reason


@router.post("/cancellations", response_model_exclude_none=True)
async def cancel(caller: Operator, ledger: Writing, asked: Cancellation) -> Document:
    """Issue a document's exact reverse, so that its period is billed afresh. The answer is that reverse."""
    return await operator.cancel(ledger, asked.number, reason=asked.reason, by=caller.name)


class Withdrawal(Asked):
    file: Label | None = Field(default=None, description="All that this file's latest load stored.")
    position: Position | None = Field(default=None, description="The fact, or the load, at this place in the log.")
    reason: Reason
    dry_run: bool = Field(default=False, strict=True, description="Show the effect, and store nothing.")

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        if (self.file is None) == (self.position is None):
            raise ValueError("give either file or position")
        return self


class Effect(BaseModel):
    """Net of VAT, without the withdrawal and with it."""

    scheme: str
    issuer: str
    payer: str
    liability: Decimal
    liability_if: Decimal
    liability_change: Decimal
    issued: Decimal
    issued_if: Decimal
    issued_change: Decimal


class Withdrawn(BaseModel):
    what: str
    through: dt.date = Field(description="The day to which the effects are worked out.")
    effects: list[Effect]
    remarks: list[str]
    undo: str | None = Field(description="The command that undoes it. Null after a dry run.")


@router.post("/withdrawals")
async def withdraw(request: Request, caller: Operator, ledger: Writing, now: Now, asked: Withdrawal) -> Withdrawn:
    """Take back a fact, or a load of a file, and show how each account changes."""
    if asked.position:
        target = await withdrawing.target_at(ledger, asked.position)
    else:
        target = await withdrawing.target_in_file(ledger, asked.file or "")
    comparison = await if_withdrawn(request.app.state.database_url, target, now=now)
    undo = None
    if not asked.dry_run:
        undo = await withdrawing.withdraw(ledger, target, reason=asked.reason, now=now, by=caller.name)
    return Withdrawn(
        what=target.described,
        through=comparison.through,
        effects=[Effect(**effect._asdict()) for effect in comparison.effects],
        remarks=comparison.remarks,
        undo=undo,
    )


class Share(Asked):
    to: Label = Field(description="A payer, or the number of one of its documents.")
    amount: Pounds | None = Field(default=None, description="Without it, all that the other shares leave.")


class Allocation(Asked):
    position: Position = Field(description="Of the cash, as its item in the status gives it.")
    shares: list[Share] = Field(min_length=1, max_length=500)
    reason: Reason | None = None


class Allocated(BaseModel):
    items: list[BankCreditAllocated]


@router.post("/allocations")
async def allocate(caller: Operator, ledger: Writing, asked: Allocation) -> Allocated:
    """Give unallocated cash to a payer or a document, or split it. All the shares are stored, or none."""
    shares = [allocating.Share(share.to, Decimal(share.amount) if share.amount else None) for share in asked.shares]
    allocations = await allocating.allocate(ledger, asked.position, shares, reason=asked.reason, by=caller.name)
    return Allocated(items=allocations)


class Acknowledgement(Asked):
    kind: Id
    subject: Text | None = Field(default=None, description="Without it, every item of the kind.")
    reason: Reason


@router.post("/acknowledgements")
async def acknowledge(caller: Operator, ledger: Writing, now: Now, asked: Acknowledgement) -> StatusItems:
    """Accept items of the status as they are. Each comes back if it changes."""
    return StatusItems.of(await status.acknowledge(ledger, **asked.model_dump(), now=now, by=caller.name))
