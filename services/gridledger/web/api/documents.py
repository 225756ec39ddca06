"""Routes that read documents, and the feed of all that is issued."""

import asyncio
import datetime as dt
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import Query, Response
from pydantic import BaseModel, Field

from gridledger.audit.evidence import evidence_of
from gridledger.render import formats
from gridledger.reports.documents import PaidStatus, with_status
from gridledger.store import listings
from gridledger.web.api.paging import BY_POSITION, Cursor, Limit, Page
from gridledger.web.api.parameters import api_router
from gridledger.web.context import AsOf, OwnLedger, Position
from gridledger.web.rules import Reader
from gridledger_events.catalogue import types_on
from gridledger_events.documents import Document, DocumentKind
from gridledger_events.topics import Topic

router = api_router()
_FED_TO_STAFF = types_on([Topic.DOCUMENTS, Topic.ACCRUALS, Topic.OPERATIONS])
_FED_TO_PAYERS = types_on([Topic.DOCUMENTS, Topic.ACCRUALS])
"""No holds, as the reason for one may name another supplier's meter at a shared site."""
_MEDIA_TYPES = (*(media_type for _, media_type in formats.TYPES.values()), formats.EVIDENCE_TYPE)
_FEED_BYTES = 4 * 1024 * 1024


class DocumentSummary(BaseModel):
    position: int
    number: str
    kind: DocumentKind
    scheme: str
    issuer: str
    payer: str
    period: str
    issue_date: dt.date
    due_date: dt.date
    net: Decimal
    vat: Decimal
    gross: Decimal
    cancels: str | None
    unpaid: Decimal | None = Field(default=None, description="Worked out only where `status` is asked for.")


class FeedItem(BaseModel):
    position: int
    event: dict[str, Any] = Field(description="Exactly as it is published to Kafka.")


class Feed(BaseModel):
    items: list[FeedItem]
    after: int = Field(description="Ask from here next time. There is nothing new while `items` is empty.")


@router.get("/documents")
async def documents(
    caller: Reader,
    ledger: OwnLedger,
    day: AsOf,
    scheme: str | None = None,
    issuer: str | None = None,
    payer: str | None = None,
    period: Annotated[str | None, Query(description="As the document gives it, such as 2025-10.")] = None,
    kind: DocumentKind | None = None,
    status: Annotated[PaidStatus | None, Query(description="At the end of `as_of`. Overdue is unpaid too.")] = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[DocumentSummary]:
    """Documents in the order in which they were issued."""
    after = BY_POSITION.after(cursor)
    if payer is not None and not caller.may_see(payer):
        return Page(items=[], next=None)
    filters = {"scheme": scheme, "issuer": issuer, "payer": caller.payer or payer, "period": period, "kind": kind}
    if status is None:
        page = await listings.documents_page(ledger, after=after, limit=limit, **filters)
        items = [_summary(position, document, None) for position, document in page]
    else:
        items = []
        async for position, document, unpaid in with_status(ledger, status, day=day, after=after, **filters):
            items.append(_summary(position, document, unpaid))
            if len(items) == limit:
                break
    return Page(items=items, next=BY_POSITION.following([item.position for item in items], limit))


def _summary(position: int, document: Document, unpaid: Decimal | None) -> DocumentSummary:
    return DocumentSummary(position=position, kind=document.KIND, unpaid=unpaid, **dict(document))


@router.get(
    "/documents/{number:path}",
    response_model=Document,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES}}},
)
async def document(
    caller: Reader,
    ledger: OwnLedger,
    number: str,
    form: Annotated[Literal["json", formats.Form, "evidence"], Query(alias="format")] = "json",
) -> Response:
    """One document with all of its lines. `csv` and `xlsx` give its backing sheet, and `evidence` its proof."""
    await listings.refuse_unless_own(ledger, number, caller.payer)
    if form == "json":
        whole = await listings.find_document(ledger, number)
        return Response(whole.model_dump_json(exclude_none=True), media_type="application/json")
    if form == "evidence":
        rendered = formats.as_evidence(number, await evidence_of(ledger, number))
    else:
        rendered = await asyncio.to_thread(formats.render, await formats.invoice_of(ledger, number), form)
    disposition = f'{"inline" if form == "pdf" else "attachment"}; filename="{rendered.file_name}"'
    return Response(rendered.content, media_type=rendered.media_type, headers={"Content-Disposition": disposition})


@router.get("/feed", response_model=Feed)
async def feed(caller: Reader, ledger: OwnLedger, after: Position = 0, limit: Limit = 100) -> Response:
    """What the ledger has issued after a position: documents, accruals, holds, decisions and closed days."""
    types = _FED_TO_PAYERS if caller.payer else _FED_TO_STAFF
    items, size, last = [], 0, after
    for position, _, body in await listings.indexed_page(ledger, types, after=after, limit=limit, payer=caller.payer):
        items.append(b'{"position":%d,"event":%s}' % (position, body))
        size, last = size + len(body), position
        if size > _FEED_BYTES:
            break
    return Response(b'{"items":[%s],"after":%d}' % (b",".join(items), last), media_type="application/json")
