"""Routes that read how the ledger is doing. None is for payers."""

import datetime as dt
from decimal import Decimal

from fastapi import Response
from pydantic import BaseModel, Field

from gridledger.core.concerns import Concern
from gridledger.intake import rejects
from gridledger.intake.withdrawing import is_withdrawn
from gridledger.reports import status as report
from gridledger.store import listings
from gridledger.store import loads as recorded
from gridledger.store.lookups import withdrawn_now
from gridledger.web.api.paging import BY_POSITION, Cursor, Limit, Page
from gridledger.web.api.parameters import api_router
from gridledger.web.context import Ledger, Now
from gridledger_events.catalogue import envelope_of
from gridledger_events.operations import AccountHeld, InputRejected

router = api_router()


class StatusItem(BaseModel):
    kind: str
    subject: str
    detail: str
    amount: Decimal | None
    remedy: str = Field(description="What to type at the command line.")


class StatusItems(BaseModel):
    items: list[StatusItem]

    @classmethod
    def of(cls, concerns: list[Concern]) -> "StatusItems":
        return cls(items=[StatusItem(**vars(concern)) for concern in concerns])


class Load(BaseModel):
    position: int = Field(description="Give it to withdraw the load.")
    file: str
    time: dt.datetime
    stored: int
    repeated: int
    rejected: int
    withdrawn: bool
    loaded_by: str | None


class Reject(BaseModel):
    position: int
    time: dt.datetime
    origin: str
    reason: str
    size: int


@router.get("/status")
async def status(ledger: Ledger, now: Now) -> StatusItems:
    """All that needs a person, the most pressing kinds first."""
    return StatusItems.of(await report.status(ledger, now=now))


@router.get("/loads")
async def loads(ledger: Ledger, cursor: Cursor = None, limit: Limit = 100) -> Page[Load]:
    """Each load that stored something, the oldest first."""
    after, withdrawn = BY_POSITION.after(cursor), await withdrawn_now(ledger)
    later = [load for load in await recorded.loads(ledger) if load.position > after]
    items = [
        Load(
            position=load.position,
            file=load.file,
            time=load.time,
            stored=load.count("stored"),
            repeated=load.count("repeated"),
            rejected=load.count("rejected"),
            withdrawn=is_withdrawn(load, withdrawn),
            loaded_by=load.batches[load.position].decided_by,
        )
        for load in later[:limit]
    ]
    return Page(items=items, next=BY_POSITION.following([item.position for item in items], limit))


@router.get("/holds")
async def holds(ledger: Ledger, cursor: Cursor = None, limit: Limit = 100) -> Page[AccountHeld]:
    """The documents that are held, and why."""
    page = dict(await listings.holds_page(ledger, after=BY_POSITION.after(cursor), limit=limit))
    return Page(items=list(page.values()), next=BY_POSITION.following(list(page), limit))


@router.get("/rejects")
async def rejected(ledger: Ledger, cursor: Cursor = None, limit: Limit = 100) -> Page[Reject]:
    """The input that was set aside, and why."""
    page = await listings.indexed_page(ledger, [InputRejected.TYPE], after=BY_POSITION.after(cursor), limit=limit)
    events = {position: envelope_of(InputRejected).model_validate_json(body) for position, _, body in page}
    items = [
        Reject(position=position, time=event.time, **dict(event.data))
        for position, event in events.items()
        if event.data.part == 1
    ]
    return Page(items=items, next=BY_POSITION.following(list(events), limit))


@router.get(
    "/rejects/{position}", response_class=Response, responses={200: {"content": {"application/octet-stream": {}}}}
)
async def rejected_bytes(ledger: Ledger, position: int) -> Response:
    """The bytes of one rejected input."""
    content = await rejects.rejected_bytes(ledger, position)
    headers = {"Content-Disposition": f'attachment; filename="rejected-{position}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)
