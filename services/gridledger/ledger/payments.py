"""Setting money against documents, day by day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from gridledger.core.facts import Facts, Known
from gridledger.core.money import ZERO, total
from gridledger_events.accounts import PaymentReceived, PaymentReversed, RefundPaid
from gridledger_events.documents import Document


@dataclass
class Debt:
    """A document that the payer owes, or a refund that the payer's credit must cover."""

    document: Document | None
    due: dt.date
    amount: Decimal
    payments: list[tuple[dt.date, Decimal]] = field(default_factory=list)

    def unpaid_before(self, day: dt.date) -> Decimal:
        """What was unpaid when a day began."""
        return self.amount - total(amount for paid_on, amount in self.payments if paid_on < day)

    @property
    def unpaid(self) -> Decimal:
        return self.unpaid_before(dt.date.max)

    def take(self, offered: Decimal, day: dt.date) -> Decimal:
        """Pay as much as is needed, and give back the rest."""
        if taken := min(offered, self.unpaid):
            self.payments.append((day, taken))
        return offered - taken


@dataclass(frozen=True)
class Settlement:
    debts: list[Debt]
    credit: Decimal
    paid: Decimal
    """Payments less refunds."""


def standing_payments(facts: Facts) -> list[PaymentReceived]:
    """Payments that have not been reversed."""
    reversals = [known.fact for known in facts.every(PaymentReversed)]
    return [known.fact for known in facts.every(PaymentReceived) if not any(reverses(it, known) for it in reversals)]


def reverses(reversal: PaymentReversed, payment: Known[PaymentReceived]) -> bool:
    return reversal.payment_id == payment.id and reversal.payment_source in (None, payment.source)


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
    for payment in payments:
        named = sorted((debt for debt in debts if _names(payment, debt)), key=lambda debt: debt.due)
        # A payment ahead of the one document that it names waits for that document.
        waits = named and (payment.document or payment.period)
        day = max(payment.received_on, _issued(named[0])) if waits else payment.received_on
        arriving[day].append((payment.amount, named))
    refunds = [known.fact for known in facts.every(RefundPaid) if known.fact.paid_on <= through]
    for refund in refunds:
        debts.append(Debt(None, refund.paid_on, refund.amount))
        arising[refund.paid_on].append(debts[-1])

    credit = _allocate(arising, arriving)
    return Settlement(debts, credit, total(it.amount for it in payments) - total(it.amount for it in refunds))


def _allocate(arising: dict[dt.date, list[Debt]], arriving: dict[dt.date, list[tuple[Decimal, list[Debt]]]]) -> Decimal:
    credit, open_debts = ZERO, list[Debt]()
    for day in sorted(arising.keys() | arriving.keys()):
        open_debts = sorted([*open_debts, *arising[day]], key=lambda debt: debt.due)
        for amount, named in arriving[day]:
            for debt in named:
                if _issued(debt) <= day:
                    amount = debt.take(amount, day)
            credit += amount
        for debt in open_debts:
            credit = debt.take(credit, day)
        open_debts = [debt for debt in open_debts if debt.unpaid]
    return credit


def _issued(debt: Debt) -> dt.date:
    return debt.document.issue_date if debt.document else debt.due


def _names(payment: PaymentReceived, debt: Debt) -> bool:
    if (document := debt.document) is None:
        return False
    if payment.document:
        return document.number == payment.document
    if payment.period:
        # A year has no invoice of its own, so it can only mean that year's reconciliation.
        kind = "reconciliation" if len(payment.period) == 7 and "/" in payment.period else "invoice"
        return (document.scheme, document.period, document.KIND) == (payment.scheme, payment.period, kind)
    return document.scheme == payment.scheme
