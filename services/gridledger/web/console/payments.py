"""Payments: those on accounts, the bank's credits, and allocating one that was not matched."""

import re
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from gridledger.core.errors import RefusedError, shortened
from gridledger.core.money import total
from gridledger.intake.allocating import Share, allocate
from gridledger.ledger.cash import Cash
from gridledger.reports.cash import unallocated_cash
from gridledger.reports.receivables import PaymentRow
from gridledger.store.cash import all_cash, registered_parties
from gridledger.web.console.background import Slow
from gridledger.web.console.book import Book, payments_found
from gridledger.web.console.decisions import At
from gridledger.web.console.tables import Orders, View, as_csv
from gridledger.web.context import AsOf, Ledger, Now, Writing
from gridledger.web.pages import address, page, waiting
from gridledger.web.rules import Operator, Staff
from gridledger_events.fields import Label

router = APIRouter()
_AMOUNT = re.compile(r"£?([0-9]{1,3}(,[0-9]{3})+|[0-9]+)(\.[0-9]+)?")  # such as £1,200.50 or 1200.5, but not 12,50
_ORDERS: Orders[PaymentRow] = {
    "payer": lambda row: row.name.casefold(),
    "date": attrgetter("movement.date"),
    "amount": lambda row: -row.movement.amount,
}
_CASH_ORDERS: Orders[Cash] = {
    "date": attrgetter("received_on", "position"),
    "amount": attrgetter("amount"),
    "unallocated": attrgetter("unallocated", "received_on"),
}


@router.get("/payments")
async def payments(request: Request, book: Book, day: AsOf, view: View) -> Response:
    if book is None:
        return waiting(request, "Payments")
    table = view.table(payments_found(book, view), _ORDERS, usual="-date")
    if view.download:
        cells = (
            (row.movement.date, row.issuer, row.payer, row.movement.description, -row.movement.amount)
            for row in table.everything
        )
        return as_csv(f"payments-{day}", ("date", "issuer", "payer", "description", "amount"), cells)
    return page(request, "payments", day, table=table, received=-total(row.movement.amount for row in table.everything))


@router.get("/payments/bank")
async def bank_credits(request: Request, _caller: Staff, slow: Slow, view: View) -> Response:
    if (every := await slow.read("cash", all_cash)) is None:
        return waiting(request, "Payments")
    found = [cash for cash in every if view.finds(cash.payer_name, cash.reference, cash.issuer, cash.amount)]
    table = view.table(found, _CASH_ORDERS, usual="-unallocated")
    if view.download:
        columns = ("position", "received_on", "issuer", "payer_name", "reference", "amount", "unallocated")
        return as_csv("bank-credits", columns, map(attrgetter(*columns), table.everything))
    return page(request, "bank_credits", None, table=table, unallocated=total(cash.unallocated for cash in found))


@router.get("/allocate")
async def allocate_form(request: Request, ledger: Ledger, slow: Slow, now: Now, position: At, to: str = "") -> Response:
    return await _form(request, ledger, slow, now, position, typed=[(to, "")] if to else [])


@router.post("/allocate")
async def allocate_cash(
    request: Request,
    caller: Operator,
    ledger: Writing,
    slow: Slow,
    now: Now,
    position: At,
    to: Annotated[list[str], Form()],
    amount: Annotated[list[str], Form()],
    reason: Annotated[Label | None, Form()] = None,
) -> Response:
    typed = [(whose.strip(), figure.strip()) for whose, figure in zip(to, amount, strict=False)]
    try:
        shares = [Share(whose, _pounds(figure)) for whose, figure in typed if whose or figure]
        await allocate(ledger, position, shares, reason=reason, by=caller.name)
    except RefusedError as refusal:
        slow.wait_to_the_end()  # a page that asked again would lose what was typed
        return await _form(request, ledger, slow, now, position, typed=typed, fault=str(refusal), code=409)
    return RedirectResponse(address("/", done="allocated"), 303)


async def _form(request: Request, ledger: Ledger, slow: Slow, now: Now, position: int, **values: Any) -> Response:
    if (left := await slow.read("unallocated", partial(unallocated_cash, now=now))) is None:
        return waiting(request, "Allocate a payment")
    if (found := next((entry for entry in left if entry.cash.position == position), None)) is None:
        raise RefusedError("This payment is already allocated, or has been withdrawn.")
    return page(request, "allocate", None, entry=found, parties=await registered_parties(ledger), **values)


def _pounds(figure: str) -> Decimal | None:
    if figure and not _AMOUNT.fullmatch(figure):
        raise RefusedError(f"An amount is written as 1,200.50, but one is {shortened(figure)}.")
    return Decimal(figure.removeprefix("£").replace(",", "")) if figure else None
