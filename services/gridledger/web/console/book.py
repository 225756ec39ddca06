"""The accounts, documents and payments that a caller may see, and what a search looks at in each."""

import datetime as dt
from functools import partial
from typing import Annotated

from fastapi import Depends

from gridledger.ledger.account import Account
from gridledger.render.wording import scheme_title
from gridledger.reports.receivables import AccountRow, DocumentRow, PaymentRow, Receivables, receivables
from gridledger.store import listings
from gridledger.web.console.background import Slow
from gridledger.web.console.tables import View
from gridledger.web.context import AsOf
from gridledger.web.rules import Reader
from gridledger_infra.database import Connection


async def _book(caller: Reader, slow: Slow, day: AsOf) -> Receivables | None:
    return await slow.read(("receivables", day, caller.payer), partial(receivables, day=day, payer=caller.payer))


Book = Annotated[Receivables | None, Depends(_book)]
"""None while it is being added up."""


async def account_on(ledger: Connection, issuer: str, payer: str, day: dt.date) -> Account:
    """Empty, if it had not begun by then."""
    return await anext(listings.accounts_on(ledger, day, [(issuer, payer)]), Account(issuer, payer))


def accounts_found(book: Receivables, view: View) -> list[AccountRow]:
    return [row for row in book.accounts if view.finds(row.name, row.payer, row.issuer)]


def documents_found(book: Receivables, view: View) -> list[DocumentRow]:
    def words(row: DocumentRow) -> tuple[object, ...]:
        document = row.document
        whose = (document.payer, document.payer_details.name)
        return document.number, *whose, document.scheme, scheme_title(document.scheme), document.period, document.gross

    return [row for row in book.documents if not view.q or view.finds(*words(row))]


def payments_found(book: Receivables, view: View) -> list[PaymentRow]:
    return [
        row
        for row in book.payments
        if view.finds(row.name, row.payer, row.issuer, row.movement.description, row.movement.amount)
    ]
