"""What an operator can decide: to cancel a document, or to release a hold."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

from gridledger.billing.day import Biller
from gridledger.billing.run import billers_of
from gridledger.core.errors import MissingFactsError, RefusedError, listing
from gridledger.core.periods import DAY, uk_day
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.documents import reversal
from gridledger.store import queries, recording
from gridledger.store.billing import claim_account
from gridledger.store.listings import current_holds, find_document
from gridledger_events.documents import Document, Line
from gridledger_events.operations import AccountHeld, AccountReleased
from gridledger_infra.database import Connection


async def cancel(connection: Connection, number: str, *, reason: str, by: str | None = None) -> Document:
    """Issue a document's exact reverse, dated on its scheme's last closed day."""
    document = await find_document(connection, number)
    if document.cancels:
        raise RefusedError(
            f"{number} is itself the cancellation of {document.cancels}. Bill the period afresh instead."
        )
    async with claim_account(connection, document.issuer, document.payer):
        account = await queries.account_of(connection, document.issuer, document.payer)
        for other in account.documents:
            if other.cancels == number:
                raise RefusedError(f"{number} is already cancelled, by {other.number}.")
        closed = await queries.last_closed(connection, document.scheme, document.issuer)
        day = max(document.issue_date, closed.day) if closed else document.issue_date
        return await recording.issue(connection, reversal(document, day=day, reason=reason, by=by))


class Release(NamedTuple):
    event: AccountReleased
    lines: list[Line]
    """What its document will bill, on the facts known now."""


async def release(
    connection: Connection,
    payer: str,
    *,
    scheme: str | None,
    issuer: str | None,
    period: str | None,
    reason: str,
    now: dt.datetime,
    by: str | None = None,
) -> list[Release]:
    """Let the holds that match be billed: missing volumes as zero, and without the subjects that cannot be rated."""
    holds = [
        hold
        for hold in await current_holds(connection)
        if hold.payer == payer
        and scheme in (None, hold.scheme)
        and issuer in (None, hold.issuer)
        and period in (None, hold.period)
    ]
    if not holds:
        raise RefusedError(f"{payer} has no such hold. `gridledger holds` lists them.")
    billers = {
        (biller.store.scheme, biller.store.issuer): biller for biller in await billers_of(connection, uk_day(now), now)
    }
    releases, refusals = [], []
    for hold in holds:
        async with claim_account(connection, hold.issuer, payer):
            account = await queries.account_of(connection, hold.issuer, payer)
            biller = billers.get((hold.scheme, hold.issuer))
            if biller and account.progress(hold.scheme, duty_key(hold)).hold == hold:
                try:
                    if found := await _release_of(biller, account, hold, reason, by):
                        releases.append(found)
                        await recording.record(connection, [found.event], time=now)
                except RefusedError as refusal:
                    refusals.append(refusal)
    if not releases:
        raise refusals[0] if refusals else RefusedError(f"Nothing holds {payer} any more. Run `gridledger bill`.")
    return releases


async def _release_of(
    biller: Biller, account: Account, hold: AccountHeld, reason: str, by: str | None
) -> Release | None:
    """None for a hold that needs no release, such as one that only waits for another."""
    if hold.kind == "interest" or not (duty := biller.calendar.duty(duty_key(hold))):
        raise RefusedError(f"{hold.payer}'s {duty_key(hold)} cannot be released, as {hold.reasons[0]}.")
    pricing = biller.pricing_on_all_facts(max(hold.day, biller.next_day - DAY))
    try:
        priced = await pricing.rate(replace(pricing.case(account, duty.charge_period, duty), released=True), None)
        pricing.draft(account, duty, priced)
    except MissingFactsError as missing:
        raise RefusedError(
            "Only missing volumes and single subjects can be released, "
            f"and {hold.payer} is held because {missing.reasons[0]}."
        ) from missing
    if priced.fault and not priced.lines:
        raise RefusedError(
            f"Without {listing(sorted(priced.fault.subjects))} there is nothing to bill, so {hold.payer}'s "
            f"{duty_key(hold)} stays held: {priced.fault.reasons[0]}."
        )
    if not (hold.releasable or priced.fault):
        return None
    about = hold.model_dump(exclude={"reasons", "releasable"})
    event = AccountReleased(**about, reason=reason, left_out=sorted(priced.case.left_out) or None, decided_by=by)
    return Release(event, priced.lines)
