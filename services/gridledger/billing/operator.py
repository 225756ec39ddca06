"""What an operator can decide: to cancel a document, or to release a hold."""

import datetime as dt

from gridledger.billing.day import account_lock
from gridledger.core.errors import RefusedError
from gridledger.ledger.account import Account, duty_key
from gridledger.ledger.documents import reversal
from gridledger.store import queries, recording
from gridledger.store.listings import current_holds, find_document
from gridledger_events.documents import Document
from gridledger_events.operations import AccountReleased
from gridledger_infra.database import Connection, claimed


async def cancel(connection: Connection, number: str, *, reason: str) -> Document:
    """Issue a document's exact reverse, dated on its scheme's last closed day."""
    document = await find_document(connection, number)
    if document.cancels:
        raise RefusedError(
            f"{number} is itself the cancellation of {document.cancels}. Bill the period afresh instead."
        )
    async with claimed(connection, account_lock(document.issuer, document.payer)):
        account = await queries.catch_up(connection, Account(document.issuer, document.payer))
        for other in account.documents:
            if other.cancels == number:
                raise RefusedError(f"{number} is already cancelled, by {other.number}.")
        closed = await queries.last_closed(connection, document.scheme, document.issuer)
        day = max(document.issue_date, closed.day) if closed else document.issue_date
        return await recording.issue(connection, reversal(document, day=day, reason=reason))


async def release(
    connection: Connection,
    payer: str,
    *,
    scheme: str | None,
    issuer: str | None,
    period: str | None,
    reason: str,
    now: dt.datetime,
) -> list[AccountReleased]:
    """Have a payer's missing volumes billed as zero, on the holds that match."""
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
    if not any(hold.releasable for hold in holds):
        raise RefusedError(f"Only missing volumes can be released, and {payer} is held because {holds[0].reasons[0]}.")
    released = []
    for hold in holds:
        async with claimed(connection, account_lock(hold.issuer, payer)):
            account = await queries.catch_up(connection, Account(hold.issuer, payer))
            if hold.releasable and account.progress(hold.scheme, duty_key(hold)).hold == hold:
                released.append(AccountReleased(**hold.model_dump(exclude={"reasons", "releasable"}), reason=reason))
                await recording.record(connection, released[-1:], time=now)
    return released
