"""Where an account stands on a day."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from gridledger.core.money import ZERO, total
from gridledger.core.periods import DAY, start_of
from gridledger.ledger.account import Account
from gridledger.ledger.payments import settle


@dataclass(frozen=True)
class Liability:
    issuer: str
    payer: str
    accrued: Decimal
    """Charges as now known, billed or not, net of VAT."""
    billed_net: Decimal
    """Invoices and reconciliations, net of VAT."""
    billed: Decimal
    """Every document, with VAT and interest."""
    paid: Decimal
    outstanding: Decimal
    """Negative when the payer is in credit."""
    overdue: Decimal


def liability(account: Account, *, day: dt.date) -> Liability:
    """At the end of `day`. The account must hold no document or accrual of a later day."""
    documents = account.standing_documents()
    settlement = settle(documents, account.facts(start_of(day + DAY)), through=day)
    billed = total(document.gross for document in documents)
    return Liability(
        issuer=account.issuer,
        payer=account.payer,
        accrued=total(account.accrued.values()),
        billed_net=total(document.net for document in documents if document.KIND != "interest"),
        billed=billed,
        paid=settlement.paid,
        outstanding=billed - settlement.paid,
        overdue=total(debt.unpaid for debt in settlement.debts if debt.due < day),
    )


class Standing(NamedTuple):
    word: Literal["paid", "due", "overdue", "credit", "cancelled"]
    unpaid: Decimal = ZERO


def standing(account: Account, *, day: dt.date) -> dict[str, Standing]:
    """Where each of its documents stands at the end of `day`, by number."""
    documents = account.standing_documents()
    found = {document.number: Standing("cancelled") for document in account.documents}
    found |= {document.number: Standing("credit" if document.gross else "paid") for document in documents}
    for debt in settle(documents, account.facts(start_of(day + DAY)), through=day).debts:
        if debt.document and debt.unpaid:
            found[debt.document.number] = Standing("overdue" if debt.due < day else "due", debt.unpaid)
        elif debt.document:
            found[debt.document.number] = Standing("paid")
    return found
