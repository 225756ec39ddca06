"""The console's pages. They only read, and need no script."""

import datetime as dt
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from fastapi.responses import HTMLResponse

from gridledger.audit import explain
from gridledger.core.errors import RefusedError
from gridledger.core.money import kwh, total
from gridledger.core.periods import DAY, start_of
from gridledger.core.readings import NOT_SUPPLIED, Readings
from gridledger.ledger import statements
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.liabilities import liability, standing
from gridledger.reports import outlook
from gridledger.reports.liabilities import liabilities
from gridledger.store import listings
from gridledger.web import charts
from gridledger.web.context import AsOf, Date, Ledger, Position
from gridledger.web.pages import page
from gridledger_events.catalogue import envelope_of
from gridledger_events.operations import InputRejected, LiabilityAccrued

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)
ROWS = 50
Skip = Annotated[int, Query(ge=0, le=10**9)]


@router.get("/")
async def overview(request: Request, ledger: Ledger, day: AsOf, skip: Skip = 0) -> HTMLResponse:
    owed = sorted(await liabilities(ledger, day=day), key=lambda it: (-it.overdue, -it.outstanding))
    shown, before = owed[skip : skip + ROWS], start_of(day + DAY)
    return page(
        request,
        "overview",
        day,
        owed=total(it.outstanding for it in owed if it.outstanding > 0),
        credit=total(-it.outstanding for it in owed if it.outstanding < 0),
        overdue=total(it.overdue for it in owed),
        late_accounts=sum(it.overdue > 0 for it in owed),
        holds=len(await listings.holds_page(ledger, before=before)),
        coming=await outlook.coming(ledger, after=day),
        accounts=shown,
        paging=_paging(owed, skip),
        parties=await listings.parties(ledger, (it.payer for it in shown)),
        documents=[it for _, it in await listings.documents_page(ledger, newest_first=True, limit=6, before=before)],
    )


@router.get("/account")
async def account(request: Request, ledger: Ledger, day: AsOf, issuer: str, payer: str, skip: Skip = 0) -> HTMLResponse:
    found = await _account(ledger, issuer, payer, day)
    if not (found.position or (await _account(ledger, issuer, payer, dt.date(2199, 12, 31))).position):
        raise RefusedError(f"{payer} has no account with {issuer}.")
    stored = listings.indexed_events(
        ledger, [LiabilityAccrued.TYPE], before=start_of(day + DAY), issuer=issuer, payer=payer
    )
    accruals = [envelope_of(LiabilityAccrued).model_validate_json(body).data async for _, _, body in stored]
    lines = statements.statement(found, first=None, day=day)[::-1]
    return page(
        request,
        "account",
        day,
        party=(await listings.parties(ledger, [payer])).get(payer),
        owed=liability(found, day=day),
        chart=charts.account_chart(accruals, statements.movements(found, day=day), day),
        lines=lines[skip : skip + ROWS],
        paging=_paging(lines, skip),
        standing=standing(found, day=day),
    )


@router.get("/documents")
async def documents(request: Request, ledger: Ledger, day: AsOf, after: Position = 0) -> HTMLResponse:
    found = await listings.documents_page(
        ledger, newest_first=True, after=after, limit=ROWS, before=start_of(day + DAY)
    )
    return page(request, "documents", day, documents=[it for _, it in found], older=found[ROWS - 1 :] and found[-1][0])


@router.get("/documents/{number:path}")
async def document(
    request: Request, ledger: Ledger, day: AsOf, number: str, meter: str = "", on: Date = None, skip: Skip = 0
) -> HTMLResponse:
    explanation = await explain.explain(ledger, number)
    found = explanation.document
    lines = found.lines[skip : skip + ROWS]
    unshown = {line.subject for line in found.lines} - {line.subject for line in lines}
    return page(
        request,
        "document",
        day,
        document=found,
        explanation=explanation,
        lines=lines,
        shared_steps=[step for step in explanation.shared_steps if step.subject not in unshown],
        paging=_paging(found.lines, skip),
        totals=explain.totals_working(found),
        standing=standing(await _account(ledger, found.issuer, found.payer, day), day=day).get(number),
        meters=explanation.meters,
        later_meters=explanation.later_meters,
        half_hourly=_half_hourly(explanation.readings, meter, on),
    )


@router.get("/holds")
async def holds(request: Request, ledger: Ledger, day: AsOf, after: Position = 0) -> HTMLResponse:
    found = await listings.holds_page(ledger, after=after, limit=ROWS, before=start_of(day + DAY))
    held = [(hold, duty_key(hold)) for _, hold in found]
    return page(request, "holds", day, holds=held, more=found[ROWS - 1 :] and found[-1][0])


@router.get("/rejects")
async def rejects(request: Request, ledger: Ledger, day: AsOf, after: Position = 0) -> HTMLResponse:
    found = await listings.indexed_page(
        ledger, [InputRejected.TYPE], newest_first=True, after=after, limit=ROWS, before=start_of(day + DAY)
    )
    events = ((position, envelope_of(InputRejected).model_validate_json(body)) for position, _, body in found)
    rejected = [(position, event) for position, event in events if event.data.part == 1]
    return page(request, "rejects", day, rejects=rejected, older=found[ROWS - 1 :] and found[-1][0])


async def _account(ledger: Ledger, issuer: str, payer: str, day: dt.date) -> Account:
    return await anext(listings.accounts_on(ledger, day, [(issuer, payer)]), Account(issuer, payer))


def _paging(rows: Sequence[object], skip: int) -> dict[str, int]:
    return {"skip": skip, "size": ROWS, "count": len(rows)}


def _half_hourly(readings: Readings, meter: str, on: dt.date | None) -> dict[str, Any] | None:
    """The meter and day asked for, or else those with the highest half hour."""
    of_meter = [key for key in readings if key[0] == meter] or list(readings)
    if not (choices := [key for key in of_meter if key[1] == on] or of_meter):
        return None
    meter, day = max(choices, key=lambda key: max(map(max, charts.half_hours(readings[key]).values())))
    columns, days = charts.half_hours(readings[meter, day]), [it for name, it in readings if name == meter]
    return {
        "meter": meter,
        "day": day,
        "first": min(days),
        "last": max(days),
        "position": readings[meter, day].position,
        "chart": charts.day_chart(readings[meter, day]),
        "rows": [
            [None if it == NOT_SUPPLIED else kwh(it) for it in row] for row in zip(*columns.values(), strict=True)
        ],
    }
