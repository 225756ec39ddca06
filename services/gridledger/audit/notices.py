"""Recomputing the notices of overdue and settled documents."""

from collections.abc import AsyncIterator
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple, cast

from gridledger.audit.differences import Difference
from gridledger.core.withdrawals import Withdrawals
from gridledger.ledger.account import Account
from gridledger.ledger.notices import notices_due
from gridledger.store import notices, queries
from gridledger.store.listings import indexed_events
from gridledger_events.catalogue import decode, short_name
from gridledger_events.notices import NOTICES, DocumentNotice
from gridledger_infra.database import Connection


class _Batch(NamedTuple):
    """The notices that one run gave one account. They stand in a row in the log."""

    start: int
    notices: list[DocumentNotice]

    def is_continued_by(self, position: int, notice: DocumentNotice) -> bool:
        first = self.notices[0]
        is_same_look = (first.issuer, first.payer, first.position) == (notice.issuer, notice.payer, notice.position)
        return is_same_look and position == self.start + len(self.notices)


async def wrong_notices(connection: Connection, withdrawals: Withdrawals) -> AsyncIterator[tuple[str, Difference]]:
    """The first notice of each batch that the facts do not give, with its document's number."""
    accounts: dict[tuple[str, str], Account] = {}
    async for start, stored in _batches(connection):
        key, position = (stored[0].issuer, stored[0].payer), stored[0].position
        account = await queries.catch_up(connection, accounts.setdefault(key, Account(*key)), through=start - 1)
        stated = [known for known in account.stated if known.position <= position]
        then = replace(account, stated=stated, withdrawals=withdrawals.up_to(position))
        given = await notices.given(connection, *key, through=start - 1)
        recomputed = notices_due(then, given.told, first=stored[0].day, last=stored[-1].day, position=position)
        for old, new in zip_longest(stored, recomputed):
            if old != new:
                yield (old or new).number, Difference("a notice", _in_words(old), _in_words(new))
                break


async def _batches(connection: Connection) -> AsyncIterator[_Batch]:
    batch = None
    async for position, type_, body in indexed_events(connection, [kind.TYPE for kind in NOTICES]):
        notice = cast(DocumentNotice, decode(type_, body).data)
        if batch and batch.is_continued_by(position, notice):
            batch.notices.append(notice)
            continue
        if batch:
            yield batch
        batch = _Batch(position, [notice])
    if batch:
        yield batch


def _in_words(notice: DocumentNotice | None) -> str:
    if notice is None:
        return "none"
    fields = notice.model_dump(mode="json", exclude={"issuer", "payer", "position"}, exclude_none=True)
    return f"{short_name(notice.TYPE)}: {', '.join(f'{name} {value}' for name, value in fields.items())}"
