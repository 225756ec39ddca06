"""An account for the finance office: its statement and its aged debt."""

import datetime as dt
from bisect import bisect_left
from decimal import Decimal
from typing import NamedTuple

from gridledger.core.money import ZERO
from gridledger.core.periods import DAY, start_of, uk_day
from gridledger.ledger.account import Account
from gridledger.ledger.payments import payments_in, reversals_by_position, settle
from gridledger_events.accounts import Payment, RefundPaid
from gridledger_events.bank import BankCreditAllocated
from gridledger_events.documents import Document

BANK, UNALLOCATED_CASH = "Bank", "Unallocated cash"
_AGE_LIMITS_DAYS = (0, 30, 60, 90)


class Movement(NamedTuple):
    """Something that changed what a payer owes."""

    date: dt.date
    reference: str
    description: str
    contra: tuple[tuple[str, Decimal], ...]
    """The nominal accounts that are credited, as the payer's is debited."""

    @property
    def amount(self) -> Decimal:
        return sum((amount for _, amount in self.contra), ZERO)

    @property
    def is_cash(self) -> bool:
        return self.contra[0][0] in (BANK, UNALLOCATED_CASH)


class StatementLine(NamedTuple):
    date: dt.date
    reference: str
    description: str
    debit: Decimal | None
    credit: Decimal | None
    balance: Decimal


class AgedDebt(NamedTuple):
    """By days past the due date."""

    issuer: str
    payer: str
    not_due: Decimal
    days_1_to_30: Decimal
    days_31_to_60: Decimal
    days_61_to_90: Decimal
    over_90_days: Decimal
    credit: Decimal
    balance: Decimal


def movements(account: Account, *, day: dt.date, published_before: dt.datetime | None = None) -> list[Movement]:
    """Up to the end of a day, by default as was known then. The account must hold no document of a later one."""
    facts = account.facts(published_before or start_of(day + DAY))
    found = [_billed(document) for document in account.documents]
    cash = [
        (known, known.fact.received_on, _payment_called(known.fact), -known.fact.amount) for known in payments_in(facts)
    ]
    refunds = [(known, known.fact.paid_on, "Refund", known.fact.amount) for known in facts.every(RefundPaid)]
    reversals = reversals_by_position(facts)
    for known, made_on, description, amount in (*cash, *refunds):
        if made_on > day:
            continue
        source = UNALLOCATED_CASH if isinstance(known.fact, BankCreditAllocated) else BANK
        found.append(Movement(made_on, known.id, description, ((source, amount),)))
        if undone := reversals.get(known.position):
            first = min(undone, key=lambda reversal: reversal.published)
            undone_on = max(made_on, uk_day(first.published))
            found.append(Movement(undone_on, first.id, f"Reversal of {known.id}", ((BANK, -amount),)))
    return sorted(found, key=lambda movement: movement.date)


def statement(account: Account, *, first: dt.date | None, day: dt.date) -> list[StatementLine]:
    lines, balance = [], ZERO
    for movement in movements(account, day=day):
        balance += movement.amount
        lines.append(
            StatementLine(movement.date, movement.reference, movement.description, *sides(movement.amount), balance)
        )
    if first is None:
        return lines
    opening = next((line.balance for line in reversed(lines) if line.date < first), ZERO)
    return [
        StatementLine(first, "", "Brought forward", None, None, opening),
        *(line for line in lines if line.date >= first),
    ]


def aged_debt(account: Account, *, day: dt.date) -> AgedDebt:
    settlement = settle(account.standing_documents(), account.facts(start_of(day + DAY)), through=day)
    by_age = [ZERO] * (len(_AGE_LIMITS_DAYS) + 1)
    for debt in settlement.debts:
        by_age[bisect_left(_AGE_LIMITS_DAYS, (day - debt.due).days)] += debt.unpaid
    credit = ZERO - settlement.credit
    return AgedDebt._make((account.issuer, account.payer, *by_age, credit, sum(by_age, credit)))


def _payment_called(payment: Payment) -> str:
    return f"Payment for {payment.pays_for}" if payment.pays_for else "Payment"


def _billed(document: Document) -> Movement:
    income = f"{'Interest and fees' if document.KIND == 'interest' else 'Revenue'}: {document.scheme}"
    kind = "Credit note" if document.KIND == "invoice" and document.gross < 0 else document.KIND.capitalize()
    what = f"Cancellation of {document.cancels}" if document.cancels else kind
    description = f"{what}, {document.scheme} {document.period}"
    return Movement(document.issue_date, document.number, description, ((income, document.net), ("VAT", document.vat)))


def sides(debit: Decimal) -> tuple[Decimal | None, Decimal | None]:
    """As a debit and a credit, of which one is empty."""
    return (debit, None) if debit >= 0 else (None, -debit)
