"""Accounts: the list, aged debt, one account's statement, and the search across them all."""

import asyncio
import datetime as dt
from decimal import Decimal
from operator import attrgetter
from typing import Literal

from fastapi import APIRouter, Request, Response

from gridledger.core.errors import RefusedError
from gridledger.core.money import total
from gridledger.ledger import statements
from gridledger.ledger.liabilities import Liability, liability, standing
from gridledger.ledger.statements import AgedDebt, StatementLine
from gridledger.render.statement import statement_pdf
from gridledger.reports.receivables import AccountRow
from gridledger.store import listings
from gridledger.web import charts
from gridledger.web.console.book import Book, account_on, accounts_found, documents_found, payments_found
from gridledger.web.console.tables import Orders, Table, View, as_csv, attachment
from gridledger.web.context import AsOf, OwnLedger
from gridledger.web.pages import page, waiting
from gridledger.web.rules import Reader

router = APIRouter()
AGES = {
    "not_due": "Not yet due",
    "days_1_to_30": "1–30 days",
    "days_31_to_60": "31–60 days",
    "days_61_to_90": "61–90 days",
    "over_90_days": "Over 90 days",
}
_LAST_DAY = dt.date(2199, 12, 31)
_FOUND_OF_A_KIND = 10
_BY_NAME: Orders[AccountRow] = {"payer": lambda row: row.name.casefold()}
_BY_OWED: Orders[AccountRow] = {
    **_BY_NAME,
    **{name: attrgetter(f"owed.{name}") for name in ("accrued", "billed", "paid", "outstanding")},
    "overdue": attrgetter("owed.overdue", "owed.outstanding"),
}
_BY_AGE: Orders[AccountRow] = {**_BY_NAME, **{name: attrgetter(f"aged.{name}") for name in (*AGES, "balance")}}


@router.get("/accounts")
async def accounts(
    request: Request, book: Book, day: AsOf, view: View, status: Literal["", "overdue", "owing", "credit"] = ""
) -> Response:
    if book is None:
        return waiting(request, "Accounts")
    rows = [row for row in accounts_found(book, view) if _has_status(row.owed, status)]
    table = view.table(rows, _BY_OWED, usual="-overdue")
    if view.download:
        columns = list(Liability.__annotations__)
        return as_csv(f"accounts-{day}", columns, (attrgetter(*columns)(row.owed) for row in table.everything))
    owed = [row.owed for row in book.accounts]
    return page(
        request,
        "accounts",
        day,
        path="/accounts",  # also where it stands in for the first page
        table=table,
        outstanding=total(account.outstanding for account in owed if account.outstanding > 0),
        credit=total(-account.outstanding for account in owed if account.outstanding < 0),
        overdue=[account.overdue for account in owed if account.overdue],
        unbilled=total(account.accrued - account.billed_net for account in owed),
    )


@router.get("/aged-debt")
async def aged_debt(request: Request, book: Book, day: AsOf, view: View) -> Response:
    if book is None:
        return waiting(request, "Aged debt")
    rows = [row for row in accounts_found(book, view) if row.aged.balance or row.aged.credit]
    table = view.table(rows, _BY_AGE, usual="-balance")
    if view.download:
        return as_csv(f"aged-debt-{day}", AgedDebt._fields, (row.aged for row in table.everything))
    totals: dict[str, Decimal] = {
        column: total(getattr(row.aged, column) for row in rows) for column in (*AGES, "credit", "balance")
    }
    bar = charts.shares({age: totals[age] for age in AGES})
    return page(request, "aged_debt", day, table=table, ages=AGES, totals=totals, bar=bar)


@router.get("/account")
async def account(
    request: Request,
    caller: Reader,
    ledger: OwnLedger,
    day: AsOf,
    view: View,
    issuer: str,
    payer: str,
    pdf: bool = False,
) -> Response:
    found = await account_on(ledger, issuer, payer, day)
    exists = found.position or (await account_on(ledger, issuer, payer, _LAST_DAY)).position
    if not (exists and caller.may_see(payer)):
        raise RefusedError("There is no such account.")
    lines = statements.statement(found, first=None, day=day)
    if view.download:
        return as_csv(f"statement-{day}", StatementLine._fields, lines)
    parties = await listings.parties(ledger, [issuer, payer])
    if pdf:
        rendered = await asyncio.to_thread(statement_pdf, found, parties, first=None, day=day)
        return attachment(rendered.content, rendered.file_name, rendered.media_type)
    return page(
        request,
        "account",
        day,
        names={party: details.name for party, details in parties.items()},
        owed=liability(found, day=day),
        chart=charts.account_chart(statements.movements(found, day=day), day),
        table=view.paged(lines[::-1]),
        standings=standing(found, day=day),
        documents={document.number: document for document in found.documents},
    )


@router.get("/search")
async def search(request: Request, book: Book, day: AsOf, view: View) -> Response:
    if book is None:
        return waiting(request, "Search")
    documents = sorted(documents_found(book, view), key=attrgetter("document.issue_date"), reverse=True)
    payments = sorted(payments_found(book, view), key=attrgetter("movement.date"), reverse=True)
    return page(
        request,
        "search",
        day,
        accounts=Table(accounts_found(book, view), size=_FOUND_OF_A_KIND),
        documents=Table(documents, size=_FOUND_OF_A_KIND),
        payments=Table(payments, size=_FOUND_OF_A_KIND),
    )


def _has_status(owed: Liability, status: str) -> bool:
    holds = {"overdue": owed.overdue > 0, "owing": owed.outstanding > 0, "credit": owed.outstanding < 0}
    return holds.get(status, True)
