"""The read-only JSON API."""

import asyncio
import base64
import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field, TypeAdapter

from gridledger.intake import rejects
from gridledger.ledger.liabilities import Liability, liability
from gridledger.render import formats
from gridledger.store import listings, queries
from gridledger.web.context import AsOf, Ledger, Position
from gridledger_events.catalogue import decode, types_on
from gridledger_events.documents import Document, DocumentKind
from gridledger_events.operations import AccountHeld, InputRejected
from gridledger_events.topics import Topic

router = APIRouter(prefix="/api/v1")
T = TypeVar("T")
Limit = Annotated[int, Query(ge=1, le=500)]
Cursor = Annotated[str | None, Query(max_length=2000, description="The `next` of the page before.")]
_AFTER_ACCOUNT, _AFTER_POSITION = TypeAdapter(tuple[str, str]), TypeAdapter[int](Annotated[int, Field(ge=0, le=2**62)])
_ISSUED = types_on([Topic.DOCUMENTS, Topic.ACCRUALS, Topic.OPERATIONS])
_FEED_BYTES = 4 * 1024 * 1024


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Give it as `cursor` for the next page. Null on the last.")


class AccountName(BaseModel):
    issuer: str
    payer: str
    name: str | None = Field(description="The payer's name, if it is registered.")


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


class Reject(BaseModel):
    position: int
    time: dt.datetime
    origin: str
    reason: str
    size: int


class FeedItem(BaseModel):
    position: int
    event: dict[str, Any] = Field(description="Exactly as it is published to Kafka.")


class Feed(BaseModel):
    items: list[FeedItem]
    after: int = Field(description="Ask from here next time. There is nothing new while `items` is empty.")


@router.get("/accounts")
async def accounts(ledger: Ledger, cursor: Cursor = None, limit: Limit = 100) -> Page[AccountName]:
    """Each payer's account with each issuer."""
    keys = await queries.accounts(ledger, after=_opened(cursor, _AFTER_ACCOUNT, ("", "")), limit=limit)
    names = {party: it.name for party, it in (await listings.parties(ledger, (key[1] for key in keys))).items()}
    items = [AccountName(issuer=issuer, payer=payer, name=names.get(payer)) for issuer, payer in keys]
    return Page(items=items, next=_following(keys, _AFTER_ACCOUNT, limit))


@router.get("/liabilities")
async def liabilities(
    ledger: Ledger,
    day: AsOf,
    issuer: str | None = None,
    payer: str | None = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[Liability]:
    """What each account had accrued, been billed, paid and still owed at the end of a day."""
    later = await queries.accounts(ledger, after=_opened(cursor, _AFTER_ACCOUNT, ("", "")))
    items = []
    wanted = (key for key in later if issuer in (None, key[0]) and payer in (None, key[1]))
    async for account in listings.accounts_on(ledger, day, wanted):
        items.append(liability(account, day=day))
        if len(items) == limit:
            break
    return Page(items=items, next=_following([(it.issuer, it.payer) for it in items], _AFTER_ACCOUNT, limit))


@router.get("/documents")
async def documents(
    ledger: Ledger,
    scheme: str | None = None,
    issuer: str | None = None,
    payer: str | None = None,
    cursor: Cursor = None,
    limit: Limit = 100,
) -> Page[DocumentSummary]:
    """Documents in the order in which they were issued."""
    after, equal = _opened(cursor, _AFTER_POSITION, 0), {"scheme": scheme, "issuer": issuer, "payer": payer}
    page = await listings.documents_page(ledger, after=after, limit=limit, **equal)
    items = [DocumentSummary(position=position, kind=it.KIND, **dict(it)) for position, it in page]
    return Page(items=items, next=_following([it.position for it in items], _AFTER_POSITION, limit))


@router.get(
    "/documents/{number:path}",
    response_model=Document,
    responses={200: {"content": {media_type: {} for _, media_type in formats.TYPES.values()}}},
)
async def document(
    ledger: Ledger, number: str, form: Annotated[Literal["json", formats.Form], Query(alias="format")] = "json"
) -> Response:
    """One document with all of its lines. `csv` and `xlsx` give its backing sheet."""
    if form == "json":
        whole = await listings.find_document(ledger, number)
        return Response(whole.model_dump_json(exclude_none=True), media_type="application/json")
    rendered = await asyncio.to_thread(formats.render, await formats.invoice_of(ledger, number), form)
    disposition = f'{"inline" if form == "pdf" else "attachment"}; filename="{rendered.file_name}"'
    return Response(rendered.content, media_type=rendered.media_type, headers={"Content-Disposition": disposition})


@router.get("/holds")
async def holds(ledger: Ledger, cursor: Cursor = None, limit: Limit = 100) -> Page[AccountHeld]:
    """The documents that are held, and why."""
    page = await listings.holds_page(ledger, after=_opened(cursor, _AFTER_POSITION, 0), limit=limit)
    return Page(items=[it for _, it in page], next=_following([at for at, _ in page], _AFTER_POSITION, limit))


@router.get("/rejects")
async def rejected(ledger: Ledger, cursor: Cursor = None, limit: Limit = 100) -> Page[Reject]:
    """The input that was set aside, and why."""
    page = await listings.indexed_page(
        ledger, [InputRejected.TYPE], after=_opened(cursor, _AFTER_POSITION, 0), limit=limit
    )
    events: list[tuple[int, Any]] = [(position, decode(type_, body)) for position, type_, body in page]
    items = [Reject(position=at, time=it.time, **dict(it.data)) for at, it in events if it.data.part == 1]
    return Page(items=items, next=_following([at for at, _ in events], _AFTER_POSITION, limit))


@router.get("/rejects/{position}", response_class=Response)
async def rejected_bytes(ledger: Ledger, position: int) -> Response:
    """The bytes of one rejected input."""
    content = await rejects.rejected_bytes(ledger, position)
    headers = {"Content-Disposition": f'attachment; filename="rejected-{position}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)


@router.get("/feed", response_model=Feed)
async def feed(ledger: Ledger, after: Position = 0, limit: Limit = 100) -> Response:
    """What the ledger has issued after a position: documents, accruals, holds and closed days."""
    items, size = [], 0
    for after, _, body in await listings.indexed_page(ledger, _ISSUED, after=after, limit=limit):  # noqa: B020
        items.append(b'{"position":%d,"event":%s}' % (after, body))
        if (size := size + len(body)) > _FEED_BYTES:
            break
    return Response(b'{"items":[%s],"after":%d}' % (b",".join(items), after), media_type="application/json")


def _following(keys: Sequence[T], kind: TypeAdapter[T], limit: int) -> str | None:
    return base64.urlsafe_b64encode(kind.dump_json(keys[-1])).decode() if len(keys) == limit else None


def _opened(cursor: str | None, kind: TypeAdapter[T], start: T) -> T:
    try:
        if cursor and b"\\u0000" in (text := base64.urlsafe_b64decode(cursor)):
            raise ValueError
        return kind.validate_json(text) if cursor else start
    except ValueError:
        raise HTTPException(400, "The cursor is not one that this route gave.") from None
