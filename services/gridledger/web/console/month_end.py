"""The month end: what needs a person, what is held, and the billing run."""

import datetime as dt
from decimal import Decimal
from functools import partial
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from gridledger.billing.run import bill, refuse_if_facts_were_lost
from gridledger.core.concerns import Concern
from gridledger.core.errors import RefusedError
from gridledger.core.periods import DAY, start_of, uk_day
from gridledger.ledger.account import duty_key
from gridledger.ledger.documents import summary
from gridledger.reports import next_run, outlook
from gridledger.reports.next_run import NextRun
from gridledger.reports.status import status
from gridledger.store import listings, queries
from gridledger.store.openings import open_schemes
from gridledger.web.console.accounts import accounts
from gridledger.web.console.background import Background, Slow
from gridledger.web.console.book import Book
from gridledger.web.console.remedies import item_of
from gridledger.web.console.tables import Table, View
from gridledger.web.context import AsOf, Date, Ledger, Now, OwnLedger, Position
from gridledger.web.pages import page, waiting
from gridledger.web.rules import Operator, Reader, Staff
from gridledger_events.documents import Document
from gridledger_infra.database import Connection

router = APIRouter()
_SHOWN = 8
_ITEMS_ON_A_PAGE = 20


class Billed(NamedTuple):
    through: dt.date
    documents: list[Document]
    holds: int
    warnings: list[str]
    previewed: Decimal
    """What the operator saw that it would come to, with VAT."""


async def concerns_of(slow: Background, now: dt.datetime) -> list[Concern] | None:
    return await slow.read(("status", uk_day(now)), partial(status, now=now))


async def _preview(slow: Background, now: dt.datetime, *, backdated: bool = False) -> NextRun | None:
    previewing = partial(next_run.next_run, slow.url, now=now, backdated=backdated)
    return await slow.result(("next run", uk_day(now), backdated), previewing)


@router.get("/")
async def month_end(
    request: Request,
    caller: Reader,
    ledger: OwnLedger,
    slow: Slow,
    book: Book,
    now: Now,
    view: View,
    as_of: Date = None,
) -> Response:
    """Only today has a month end to work, and a payer has none."""
    if caller.payer or as_of:
        return await accounts(request, book, as_of or uk_day(now), view)
    closed = {}
    for opening in await open_schemes(ledger):
        last = await queries.last_closed(ledger, opening.scheme, opening.issuer)
        closed[opening.scheme, opening.issuer] = last.day if last else None
    coming = {(entry.scheme, entry.issuer): entry for entry in await outlook.coming(ledger, after=uk_day(now))}
    concerns, run = await concerns_of(slow, now), await _preview(slow, now)
    overdue = [row for row in book.accounts if row.owed.overdue] if book else []
    overdue.sort(key=lambda row: -row.owed.overdue)
    return page(
        request,
        "month_end",
        None,
        today=uk_day(now),
        closed=closed,
        coming=coming,
        items=None if concerns is None else view.paged(list(map(item_of, concerns)), size=_ITEMS_ON_A_PAGE),
        overdue=Table(overdue, size=_SHOWN) if book else None,
        run=run,
        compared=run and Table(run.rows, size=_SHOWN),
    )


@router.get("/run")
async def run_form(
    request: Request, _caller: Staff, slow: Slow, now: Now, view: View, backdated: bool = False
) -> Response:
    concerns, run = await concerns_of(slow, now), await _preview(slow, now, backdated=backdated)
    if concerns is None or run is None:
        return waiting(request, "The next run")
    return page(
        request,
        "run",
        None,
        today=uk_day(now),
        run=run,
        compared=view.paged(run.rows),
        unresolved=sum(concern.kind != "missed-days" for concern in concerns),
        rules=next_run,
    )


@router.post("/run")
async def run(
    _caller: Operator,
    slow: Slow,
    now: Now,
    through: Annotated[dt.date, Form()],
    previewed: Annotated[Decimal, Form(max_digits=20, decimal_places=2)],
    dated_today: Annotated[bool, Form()] = False,
) -> Response:
    if through != uk_day(now):
        raise HTTPException(409, f"That preview was of {through}, which is not today. Nothing was billed.")

    async def billing(ledger: Connection) -> Billed:
        await refuse_if_facts_were_lost(ledger)
        done = await bill(ledger, through=through, now=now, dated_today=dated_today)
        return Billed(through, list(map(summary, done.documents)), len(done.holds), done.warnings, previewed)

    return RedirectResponse(f"/runs/{slow.begin('run', billing)}", 303)


@router.get("/runs/{name}")
async def run_report(request: Request, _caller: Staff, slow: Slow, view: View, name: str) -> Response:
    try:
        billed: Billed | None = await slow.outcome("run", name)
    except RefusedError as refusal:
        raise HTTPException(409, str(refusal)) from refusal
    if billed is None:
        return waiting(request, "Billing", "The run goes on if you leave this page.")
    return page(request, "run_report", None, billed=billed, table=view.paged(billed.documents))


@router.get("/holds")
async def holds(request: Request, ledger: Ledger, day: AsOf, view: View, after: Position = 0) -> Response:
    table = view.paged([hold for _, hold in await listings.holds_page(ledger, after=after, before=start_of(day + DAY))])
    parties = await listings.parties(ledger, (hold.payer for hold in table.rows))
    return page(request, "holds", day, table=table, parties=parties, duty_of=duty_key)
