"""An operator's decisions. Each has a page that says what it will do, and a form that takes the reason."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import RedirectResponse

from gridledger.audit.what_if import if_withdrawn
from gridledger.billing import operator
from gridledger.core.errors import RefusedError
from gridledger.core.periods import uk_day
from gridledger.intake import withdrawing
from gridledger.ledger.account import duty_key
from gridledger.reports import status
from gridledger.store import listings
from gridledger.store.queries import LAST_POSITION
from gridledger.web.console.background import Slow
from gridledger.web.console.month_end import concerns_of
from gridledger.web.console.remedies import title_of
from gridledger.web.context import Ledger, Now, Writing
from gridledger.web.pages import address, page, path_of_document, waiting
from gridledger.web.rules import Operator, Staff
from gridledger_events.fields import Label

router = APIRouter()
Reason = Annotated[Label, Form()]
At = Annotated[int, Query(ge=1, le=LAST_POSITION)]


@router.get("/release")
async def release_form(
    request: Request, ledger: Ledger, payer: str, scheme: str, period: str, issuer: str | None = None
) -> Response:
    holds = [
        hold
        for hold in await listings.current_holds(ledger)
        if (hold.payer, hold.scheme, hold.period) == (payer, scheme, period) and issuer in (None, hold.issuer)
    ]
    if not holds:
        raise RefusedError("This is no longer held.")
    party = (await listings.parties(ledger, [payer])).get(payer)
    return page(request, "release", None, holds=holds, name=party.name if party else payer, duty_of=duty_key)


@router.post("/release")
async def release(
    caller: Operator,
    ledger: Writing,
    now: Now,
    reason: Reason,
    payer: str,
    scheme: str,
    period: str,
    issuer: str | None = None,
) -> Response:
    await operator.release(
        ledger, payer, scheme=scheme, issuer=issuer, period=period, reason=reason, now=now, by=caller.name
    )
    return RedirectResponse(address("/", done="released"), 303)


@router.get("/acknowledge")
async def acknowledge_form(request: Request, _caller: Staff, slow: Slow, now: Now, kind: str, subject: str) -> Response:
    if (concerns := await concerns_of(slow, now)) is None:
        return waiting(request, "Acknowledge")
    if not (chosen := [concern for concern in concerns if (concern.kind, concern.subject) == (kind, subject)]):
        raise RefusedError("This item is no longer listed.")
    return page(request, "acknowledge", None, concerns=chosen, title=title_of(kind))


@router.post("/acknowledge")
async def acknowledge(caller: Operator, ledger: Writing, now: Now, reason: Reason, kind: str, subject: str) -> Response:
    await status.acknowledge(ledger, kind, subject, reason=reason, now=now, by=caller.name)
    return RedirectResponse(address("/", done="acknowledged"), 303)


@router.get("/withdraw")
async def withdraw_form(request: Request, ledger: Ledger, slow: Slow, now: Now, position: At) -> Response:
    target = await withdrawing.target_at(ledger, position)
    comparing = partial(if_withdrawn, slow.url, target, now=now)
    comparison = await slow.result(("withdrawal", position, uk_day(now)), comparing)
    parties = await listings.parties(ledger, (effect.payer for effect in comparison.effects) if comparison else ())
    return page(request, "withdraw", None, target=target, comparison=comparison, parties=parties)


@router.post("/withdraw")
async def withdraw(caller: Operator, ledger: Writing, now: Now, reason: Reason, position: At) -> Response:
    target = await withdrawing.target_at(ledger, position)
    await withdrawing.withdraw(ledger, target, reason=reason, now=now, by=caller.name)
    is_one_fact = target.name == f"position {position}"
    return RedirectResponse(address("/" if is_one_fact else "/files", done="withdrawn"), 303)


@router.get("/cancel")
async def cancel_form(request: Request, ledger: Ledger, number: str) -> Response:
    return page(request, "cancel", None, document=await listings.find_document(ledger, number))


@router.post("/cancel")
async def cancel(caller: Operator, ledger: Writing, reason: Reason, number: str) -> Response:
    reverse = await operator.cancel(ledger, number, reason=reason, by=caller.name)
    return RedirectResponse(address(path_of_document(reverse.number), done="cancelled"), 303)
