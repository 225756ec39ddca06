"""Setting money against documents, day by day."""

import datetime as dt
from bisect import insort
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from gridledger.core.facts import Facts, Known
from gridledger.core.money import ZERO, total
from gridledger.core.withdrawals import original_id
from gridledger_events.accounts import PaymentReceived, PaymentReversed, RefundPaid
from gridledger_events.documents import Document


@dataclass
class Debt:
    """A document that the payer owes, or a refund that the payer's credit must cover."""

    document: Document | None
    due: dt.date
    amount: Decimal
    payments: list[tuple[dt.date, Decimal]] = field(default_factory=list)
    unpaid: Decimal = field(init=False)

    def __post_init__(self) -> None:
        self.unpaid = self.amount

    def unpaid_before(self, day: dt.date) -> Decimal:
        """What was unpaid when a day began."""
        return self.amount - total(amount for paid_on, amount in self.payments if paid_on < day)

    def take(self, offered: Decimal, day: dt.date) -> Decimal:
        """Pay as much as is needed, and give back the rest."""
        if taken := min(offered, self.unpaid):
            self.payments.append((day, taken))
            self.unpaid -= taken
        return offered - taken


@dataclass(frozen=True)
class Settlement:
    debts: list[Debt]
    credit: Decimal
    paid: Decimal
    """Payments less refunds."""


def standing_payments(facts: Facts) -> list[PaymentReceived]:
    """Payments that have not been reversed."""
    reversals = defaultdict(list)
    for reversal in facts.every(PaymentReversed):
        reversals[original_id(reversal.fact.payment_id)].append(reversal.fact)
    payments = facts.every(PaymentReceived)
    if reversals:
        payments = [
            known
            for known in payments
            if not any(reverses(reversal, known) for reversal in reversals.get(original_id(known.id), ()))
        ]
    return [known.fact for known in payments]


def reverses(reversal: PaymentReversed, payment: Known[PaymentReceived]) -> bool:
    return reversal.payment_id in (payment.id, original_id(payment.id)) and reversal.payment_source in (
        None,
        payment.source,
    )


def settle(documents: Sequence[Document], facts: Facts, *, through: dt.date) -> Settlement:
    """Allocate an account's payments and credit notes to the documents that stand.

    A payment goes first to the document that it names. What is left over is credit, as is a credit note,
    and credit pays the oldest due first from the day on which both exist.
    """
    arising: dict[dt.date, list[Debt]] = defaultdict(list)
    arriving: dict[dt.date, list[tuple[Decimal, list[Debt]]]] = defaultdict(list)
    debts = [Debt(document, document.due_date, document.gross) for document in documents if document.gross > 0]
    for document in documents:
        if document.gross < 0:
            arriving[document.issue_date].append((-document.gross, []))
    for debt in debts:
        arising[_issued(debt)].append(debt)
    payments = [payment for payment in standing_payments(facts) if payment.received_on <= through]
    by_reference = _by_reference(debts)
    for payment in payments:
        named = by_reference.get(_reference(payment), [])
        # A payment ahead of the one document that it names waits for that document.
        waits = named and (payment.document or payment.period)
        day = max(payment.received_on, _issued(named[0])) if waits else payment.received_on
        arriving[day].append((payment.amount, named))
    refunds = [known.fact for known in facts.every(RefundPaid) if known.fact.paid_on <= through]
    for refund in refunds:
        debts.append(Debt(None, refund.paid_on, refund.amount))
        arising[refund.paid_on].append(debts[-1])

    credit = _allocate(arising, arriving)
    return Settlement(debts, credit, total(paid.amount for paid in payments) - total(paid.amount for paid in refunds))


def _allocate(arising: dict[dt.date, list[Debt]], arriving: dict[dt.date, list[tuple[Decimal, list[Debt]]]]) -> Decimal:
    credit, open_debts = ZERO, list[Debt]()
    for day in sorted(arising.keys() | arriving.keys()):
        for debt in arising[day]:
            insort(open_debts, debt, key=lambda debt: debt.due)
        for amount, named in arriving[day]:
            for debt in named:
                if _issued(debt) <= day:
                    amount = debt.take(amount, day)
            credit += amount
        while credit and open_debts:
            credit = open_debts[0].take(credit, day)
            if not open_debts[0].unpaid:
                del open_debts[0]
    return credit


def _issued(debt: Debt) -> dt.date:
    return debt.document.issue_date if debt.document else debt.due


def _reference(payment: PaymentReceived) -> tuple[str | None, ...]:
    if payment.document:
        return ("number", payment.document)
    if payment.period:
        # A year has no invoice of its own, so it can only mean that year's reconciliation.
        is_year = len(payment.period) == 7 and "/" in payment.period
        return ("reconciliation" if is_year else "invoice", payment.scheme, payment.period)
    return ("scheme", payment.scheme)


def _by_reference(debts: Sequence[Debt]) -> dict[tuple[str | None, ...], list[Debt]]:
    """The debts that each `_reference` names, the oldest due first."""
    named: dict[tuple[str | None, ...], list[Debt]] = defaultdict(list)
    for debt in sorted(debts, key=lambda debt: debt.due):
        if document := debt.document:
            named["number", document.number].append(debt)
            named[document.KIND, document.scheme, document.period].append(debt)
            named["scheme", document.scheme].append(debt)
    return named
