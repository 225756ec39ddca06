"""The issuers' journal, from the ledger."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from gridledger.core.errors import RefusedError, listing
from gridledger.core.facts import END_OF_TIME
from gridledger.ledger.account import Account
from gridledger.ledger.journal import Book, Posting
from gridledger.store import journal as stored
from gridledger.store import queries
from gridledger.store.journal import Closing
from gridledger.store.openings import open_schemes
from gridledger_events.bank import BankCreditReceived
from gridledger_events.operations import LiabilityAccrued
from gridledger_infra import eventlog
from gridledger_infra.database import Connection


async def journal(
    connection: Connection, *, issuer: str | None = None, first: dt.date | None = None, day: dt.date
) -> list[Posting]:
    """The postings that are dated from `first` to `day`, in order of date."""
    first = first or dt.date.min
    head, postings = (await eventlog.head(connection)).position, []
    for name, payers in sorted((await stored.payers_by_issuer(connection)).items()):
        if issuer in (None, name):
            accounts = [Account(name, payer) for payer in payers]
            books = _Books(connection, name, accounts, await stored.accruals(connection, name))
            postings += await books.postings(first, day, head=head)
    return sorted((posting for posting in postings if first <= posting.date <= day), key=lambda posting: posting.date)


def codes_for(postings: Iterable[Posting], codes: Mapping[str, str]) -> dict[str, str]:
    """The code of each account that is posted to. `Revenue` stands for `Revenue: bsuos` unless that has its own."""
    found = {
        account: codes.get(account.lower()) or codes.get(account.lower().partition(":")[0], "")
        for account in sorted({posting.account for posting in postings})
    }
    if lacking := [account for account, code in found.items() if not code]:
        raise RefusedError(f"The file of codes has none for these accounts: {listing(lacking, limit=50)}.")
    return found


@dataclass
class _Books:
    """One issuer's. Its accounts only read forwards, so ask for books in the order of the log."""

    connection: Connection
    issuer: str
    accounts: list[Account]
    accruals: list[tuple[int, LiabilityAccrued]]

    async def postings(self, first: dt.date, last: dt.date, *, head: int) -> list[Posting]:
        """Those of every period, closed or open, that has one of these days."""
        closings = await stored.closings(self.connection, self.issuer)
        closings = [closing for closing in closings if closing.position <= head]
        earlier = [closing for closing in closings if closing.through < first]
        before = await self._at(earlier[-1]) if earlier else None
        postings: list[Posting] = []
        for closing in (*closings[len(earlier) :], Closing(head, last)):
            book = await self._at(closing)
            postings += book.postings_since(before)
            if closing.through >= last:
                break
            before = book
        return postings

    async def _at(self, closing: Closing) -> Book:
        position = closing.position
        openings = await open_schemes(self.connection, position=position)
        last_days = {opening.scheme: opening.last for opening in openings if opening.issuer == self.issuer}
        book = Book(self.issuer, closing.through, last_days)
        index = await queries.fact_index(self.connection, [BankCreditReceived], position=position)
        received = index.before(END_OF_TIME).every(BankCreditReceived)
        book.add_bank_credits(known for known in received if known.fact.issuer == self.issuer)
        payers = [account.payer for account in self.accounts]
        strays = await stored.strays_at(self.connection, self.issuer, payers, position=position)
        for account in self.accounts:
            account.withdrawals = index.withdrawals
            await queries.catch_up(self.connection, account, through=position)
            book.add_account(account, is_stray=account.payer in strays)
        book.add_accruals(accrual for at, accrual in self.accruals if at <= position)
        return book
