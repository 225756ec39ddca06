"""The sales ledger at the end of a day: each account, each document with how far it is paid, and each payment."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple

from gridledger.ledger.account import Account
from gridledger.ledger.liabilities import Liability, Standing, liability, standing
from gridledger.ledger.statements import AgedDebt, Movement, aged_debt, movements
from gridledger.store import listings, queries
from gridledger_events.documents import Document
from gridledger_infra.database import Connection


class AccountRow(NamedTuple):
    issuer: str
    payer: str
    name: str
    """The payer's, or its id if it is not registered."""
    owed: Liability
    aged: AgedDebt


class DocumentRow(NamedTuple):
    document: Document
    """Without its lines and workings."""
    standing: Standing


class PaymentRow(NamedTuple):
    """A payment, a reversal or a refund."""

    issuer: str
    payer: str
    name: str
    movement: Movement


@dataclass
class Receivables:
    accounts: list[AccountRow] = field(default_factory=list)
    documents: list[DocumentRow] = field(default_factory=list)
    payments: list[PaymentRow] = field(default_factory=list)

    def add(self, account: Account, name: str, day: dt.date) -> None:
        whose, standings = (account.issuer, account.payer, name), standing(account, day=day)
        self.accounts.append(AccountRow(*whose, liability(account, day=day), aged_debt(account, day=day)))
        self.documents += [DocumentRow(document, standings[document.number]) for document in account.documents]
        self.payments += [PaymentRow(*whose, movement) for movement in movements(account, day=day) if movement.is_cash]


async def receivables(connection: Connection, *, day: dt.date, payer: str | None = None) -> Receivables:
    """Of one payer, or of all."""
    keys = [key for key in await queries.accounts(connection) if payer in (None, key[1])]
    parties = await listings.parties(connection, (key[1] for key in keys))
    found = Receivables()
    async for account in listings.accounts_on(connection, day, keys):
        found.add(account, parties[account.payer].name if account.payer in parties else account.payer, day)
    return found
