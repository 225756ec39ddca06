"""Notices of overdue and settled documents, without a database."""

import datetime as dt
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger.core.facts import Known
from gridledger.core.periods import DAY, days, start_of
from gridledger.core.withdrawals import Withdrawal, Withdrawals
from gridledger.ledger.account import Account, uncancelled
from gridledger.ledger.notices import next_change, notices_due
from gridledger.ledger.payments import settle
from gridledger_events.accounts import PaymentReceived, PaymentReversed, RefundPaid
from gridledger_events.documents import Basis, InvoiceIssued, PartyDetails
from gridledger_events.notices import DocumentOverdue, DocumentSettled

FIRST, LAST = dt.date(2026, 1, 1), dt.date(2026, 1, 31)
ON = {"issuer": "I", "payer": "P"}
a_day = st.integers(0, 20).map(lambda count: FIRST + count * DAY)
a_wait = st.sampled_from([0, 0, 1, 4]).map(lambda count: count * DAY)
a_sum = st.sampled_from([Decimal(50), Decimal(100), Decimal(150)])


def invoice(number, issued, due, gross, cancels=None):
    basis = Basis(position=0, facts_before=start_of(issued), rule_version=1, scheduled=issued, charge_period="2026-01")
    parties = dict.fromkeys(("issuer_details", "payer_details"), PartyDetails(name="Made-up"))
    figures = {"lines": [], "net": gross, "vat_percent": 0, "vat": 0, "gross": gross}
    dates = {"period": f"2025-0{number[-1]}", "issue_date": issued, "due_date": due}
    return InvoiceIssued(**ON, **parties, **figures, **dates, scheme="s", number=number, basis=basis, cancels=cancels)


@st.composite
def accounts(draw):
    """With credit notes, cancellations, refunds, reversals, withdrawals, and money that comes early or is told late."""
    documents, stated, withdrawals = [], [], []

    def state(fact, published):
        moment, position = start_of(published) + dt.timedelta(hours=9), len(stated) + 1
        stated.append(Known(fact, position, moment, moment, "test", f"fact-{position}"))

    for index in range(1, draw(st.integers(2, 5))):
        issued, gross = draw(a_day), draw(a_sum) * draw(st.sampled_from([1, 1, 1, -1]))
        documents.append(invoice(f"I-{index}", issued, issued + draw(a_wait), gross))
        if draw(st.integers(0, 4)) == 0:
            cancelled_on = issued + draw(a_wait)
            documents.append(invoice(f"C-{index}", cancelled_on, cancelled_on, -gross, cancels=f"I-{index}"))
    for _ in range(draw(st.integers(0, 4))):
        made_on = draw(a_day)
        named = draw(st.sampled_from([{}, {"document": "I-1"}, {"scheme": "s"}, {"scheme": "s", "period": "2025-02"}]))
        payment = PaymentReceived(**ON, received_on=made_on, amount=draw(a_sum), **named)
        money = draw(st.sampled_from([payment, payment, payment, RefundPaid(**ON, paid_on=made_on, amount=50)]))
        state(money, made_on + draw(a_wait) - draw(a_wait))
        if (fate := draw(st.integers(0, 4))) == 0:
            state(PaymentReversed(**ON, payment_id=stated[-1].id), draw(a_day))
        elif fate == 1:
            target = range(len(stated), len(stated) + 1)
            withdrawals.append(Withdrawal(100 + len(stated), start_of(draw(a_day)), False, [target]))
    return Account("I", "P", Withdrawals(withdrawals), documents=documents, stated=stated)


def day_by_day(account):
    """The rule at its plainest: settle the whole account afresh each morning, and tell of what differs."""
    told, notices = {}, []
    for day in days(FIRST, LAST):
        issued = [document for document in account.documents if document.issue_date < day]
        debts = settle(uncancelled(issued), account.facts(start_of(day)), through=day - DAY).debts
        unpaid = {debt.document.number: debt.unpaid for debt in debts if debt.document}
        for document in sorted(issued, key=lambda document: document.number):
            owed = unpaid.get(document.number, 0)
            kind = DocumentSettled if not owed else DocumentOverdue if document.due_date < day else None
            if document.gross > 0 and not document.cancels and kind not in (None, told.get(document.number)):
                told[document.number] = kind
                notices.append((day, document.number, kind, owed))
    return notices


def in_brief(notices):
    return [(notice.day, notice.number, type(notice), getattr(notice, "unpaid", 0)) for notice in notices]


@settings(max_examples=300, deadline=None)
@given(accounts())
def test_a_month_at_once_gives_the_notices_of_each_morning(account):
    assert in_brief(notices_due(account, {}, first=FIRST, last=LAST, position=0)) == day_by_day(account)


@settings(max_examples=150, deadline=None)
@given(accounts())
def test_no_notice_is_missed_by_looking_only_on_the_days_of_a_change(account):
    told, notices, day = {}, [], FIRST
    while day:
        notices += notices_due(account, told, first=day, last=day, position=0)
        told = {notice.number: type(notice) for notice in notices}
        day = next_change(account, told, after=day)

    assert in_brief(notices) == day_by_day(account)
