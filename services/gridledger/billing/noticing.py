"""The end of a billing run: telling of the documents that have become overdue, or are settled."""

import datetime as dt
from collections.abc import Sequence

from gridledger.billing.day import Biller
from gridledger.ledger.notices import next_change, notices_due
from gridledger.store import notices


async def give_notices(billers: Sequence[Biller], *, first: dt.date, last: dt.date) -> None:
    """For the days from `first` to `last`. An account runs across its issuer's schemes, so one biller will do."""
    up_to_date = (biller for biller in billers if biller.closed and biller.closed.day == last)
    for biller in {biller.store.issuer: biller for biller in up_to_date}.values():
        await _for_issuer(biller, first, last)


async def _for_issuer(biller: Biller, first: dt.date, last: dt.date) -> None:
    store = biller.store
    connection = store.connection
    last_withdrawal = max((withdrawal.position for withdrawal in biller.index.withdrawals), default=0)
    for payer in await notices.payers_to_look_at(connection, store.issuer, day=last, last_withdrawal=last_withdrawal):
        async with store.claimed(payer):
            account = await biller.account(payer)
            told, last_told = await notices.given(connection, store.issuer, payer)
            # An earlier day, or fewer facts, would take back what has been told.
            if last < last_told or await notices.was_looked_at_beyond(connection, account, store.position):
                continue
            due = notices_due(account, told, first=max(first, last_told), last=last, position=store.position)
            await notices.give(connection, due)
            told |= {notice.number: type(notice) for notice in due}
            next_day = next_change(account, told, after=last)
            await notices.note_look(connection, account, facts_to=store.position, next_day=next_day)
