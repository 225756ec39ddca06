"""Setting money against documents, day by day."""

import datetime as dt
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from gridledger.core.facts import Facts, Known
from gridledger.core.money import ZERO, total
from gridledger.core.withdrawals import original_id
from gridledger_events.accounts import AccountFact, Payment, PaymentReceived, PaymentReversed, RefundPaid
from gridledger_events.bank import BankCreditAllocated
from gridledger_events.documents import Document

Reference = tuple[str | None, ...]
"""What a payment names: ("number", "NESO-000001"), ("invoice", "bsuos", "2025-04-01") or ("scheme", "bsuos")."""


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


def payments_in(facts: Facts) -> list[Known[Payment]]:
    """An account's payments and allocated bank credits, reversed or not."""
    payments: list[Known[Payment]] = [*facts.every(PaymentReceived)]
    if allocations := facts.every(BankCreditAllocated):
        return sorted([*payments, *allocations], key=lambda known: known.rank)
    return payments


def standing_payments(facts: Facts) -> list[Known[Payment]]:
    """Those that have not been reversed."""
    reversed_ = facts.derived(reversals_by_position)
    return [known for known in payments_in(facts) if known.position not in reversed_]


def standing_refunds(facts: Facts) -> list[Known[RefundPaid]]:
    reversed_ = facts.derived(reversals_by_position)
    return [known for known in facts.every(RefundPaid) if known.position not in reversed_]


def reversals_by_position(facts: Facts) -> dict[int, list[Known[PaymentReversed]]]:
    """Those of each payment or refund that has any. If a payment and a refund share an id, the payment is meant."""
    if not (reversals := facts.every(PaymentReversed)):
        return {}
    payments, refunds = _by_id(payments_in(facts)), _by_id(facts.every(RefundPaid))
    found = defaultdict(list)
    for reversal in reversals:
        name = original_id(reversal.fact.payment_id)
        named = [known for known in payments[name] if reverses(reversal.fact, known)]
        for known in named or [known for known in refunds[name] if reverses(reversal.fact, known)]:
            found[known.position].append(reversal)
    return dict(found)


def reverses(reversal: PaymentReversed, money: Known[AccountFact]) -> bool:
    is_its_id = reversal.payment_id in (money.id, original_id(money.id))
    return is_its_id and reversal.payment_source in (None, money.source)


def _by_id(money: Iterable[Known[AccountFact]]) -> dict[str, list[Known[AccountFact]]]:
    found = defaultdict(list)
    for known in money:
        found[original_id(known.id)].append(known)
    return found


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
    payments = [known.fact for known in standing_payments(facts) if known.fact.received_on <= through]
    by_reference = _by_reference(debts)
    for payment in payments:
        references = references_of(payment)
        named = [debt for reference in references for debt in by_reference.get(reference, ())]
        # A payment ahead of the one document that it names waits for that document.
        waits = named and references[0][0] != "scheme"
        day = max(payment.received_on, _issued(named[0])) if waits else payment.received_on
        arriving[day].append((payment.amount, named))
    refunds = [known.fact for known in standing_refunds(facts) if known.fact.paid_on <= through]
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


def references_of(payment: Payment) -> list[Reference]:
    if isinstance(payment, BankCreditAllocated):
        return [("number", number) for number in payment.documents]
    return [_reference(payment)] if isinstance(payment, PaymentReceived) else []


def _reference(payment: PaymentReceived) -> Reference:
    if payment.document:
        return ("number", payment.document)
    if payment.period:
        # A year has no invoice of its own, so it can only mean that year's reconciliation.
        is_year = len(payment.period) == 7 and "/" in payment.period
        return ("reconciliation" if is_year else "invoice", payment.scheme, payment.period)
    return ("scheme", payment.scheme)


def _by_reference(debts: Sequence[Debt]) -> dict[Reference, list[Debt]]:
    """The debts that each `_reference` names, the oldest due first."""
    named: dict[Reference, list[Debt]] = defaultdict(list)
    for debt in sorted(debts, key=lambda debt: debt.due):
        if document := debt.document:
            named["number", document.number].append(debt)
            named[document.KIND, document.scheme, document.period].append(debt)
            named["scheme", document.scheme].append(debt)
    return named
