"""Clearing away an account's finished past must never change which debts are late, or how they were paid."""

import datetime as dt
from random import Random

import pytest

from gridledger.core.facts import Known
from gridledger.core.periods import DAY, days, start_of
from gridledger.core.withdrawals import Withdrawal, Withdrawals
from gridledger.ledger import open_items
from gridledger.ledger.account import Account
from gridledger.ledger.open_items import OpenItems
from gridledger.ledger.payments import settle
from gridledger_events.accounts import PaymentReceived, PaymentReversed, RefundPaid
from gridledger_events.bank import BankCreditAllocated
from gridledger_events.documents import Basis, InvoiceIssued, PartyDetails

FIRST, LAST = dt.date(2026, 1, 1), dt.date(2026, 1, 24)
ON = {"issuer": "I", "payer": "P"}


def issue(account, day, gross=100, cancels=None):
    basis = Basis(position=0, facts_before=start_of(day), rule_version=1, scheduled=day, charge_period=str(day))
    parties = dict.fromkeys(("issuer_details", "payer_details"), PartyDetails(name="Made-up"))
    figures = {"lines": [], "net": gross, "vat_percent": 0, "vat": 0, "gross": gross}
    dates = {"period": str(day), "issue_date": day, "due_date": day + 2 * DAY}
    number = f"I-{len(account.documents) + 1}"
    account.apply(
        InvoiceIssued(**ON, **parties, **figures, **dates, scheme="s", number=number, basis=basis, cancels=cancels)
    )
    return account.documents[-1]


def state(account, fact, day):
    moment, position = start_of(day) + dt.timedelta(hours=9), len(account.stated) + 1
    account.stated.append(Known(fact, position, moment, moment, "test", f"fact-{position}"))


def payment(day, **reference):
    return PaymentReceived(**ON, received_on=day, amount=100, **reference)


def allocation(day, numbers):
    credit = {"credit_source": "bank", "credit_id": str(day), "matched_by": "person"}
    return BankCreditAllocated(**ON, **credit, received_on=day, amount=100, documents=numbers)


def usual_day(account, day, chance):
    """An invoice, and its payment on time or a day late."""
    invoice, paid_on = issue(account, day), day + chance.choice([0, 1, 2, 2, 3]) * DAY
    references = [{"document": invoice.number}, {"scheme": "s", "period": invoice.period}, {"scheme": "s"}, {}]
    state(account, payment(paid_on, **chance.choice(references)), paid_on)


def mishap(account, day, chance):
    """Anything that may reach back, or forward. All sums are alike, so that totals often agree by accident."""
    some_day = day + chance.randint(-10, 3) * DAY
    numbers = [f"I-{chance.randint(1, len(account.documents) + 6)}" for _ in range(2)]
    match chance.randrange(9):
        case 0:
            issue(account, min(some_day, day), chance.choice([100, -100]))
        case 1:
            cancelled = chance.choice(account.standing_documents() or [issue(account, day)])
            issue(account, day, -cancelled.gross, cancels=cancelled.number)
        case 2:
            state(account, payment(some_day), day)
        case 3:
            state(account, payment(some_day, document=numbers[0]), day)
        case 4:
            state(account, payment(day, scheme="s", period=str(day + chance.randint(-6, 6) * DAY)), day)
        case 5:
            state(account, allocation(day, numbers), day)
        case 6:
            state(account, RefundPaid(**ON, paid_on=some_day, amount=100), day)
        case 7:
            state(account, PaymentReversed(**ON, payment_id=chance.choice(account.stated).id), day)
        case 8:
            issue(account, day)


def late_by_settling_all(account, cutoff, day):
    issued = [document for document in account.standing_documents() if document.issue_date <= day]
    debts = settle(issued, account.facts(cutoff), through=day).debts
    return [debt for debt in debts if debt.document and debt.due < day and debt.unpaid_before(debt.due + DAY)]


@pytest.mark.parametrize("seeds", [range(first, first + 100) for first in (0, 100, 200)], ids=str)
def test_each_day_gives_what_settling_the_whole_account_gives(monkeypatch, seeds):
    monkeypatch.setattr(open_items, "KEPT_OPEN", 2 * DAY)
    for seed in seeds:
        chance = Random(seed)
        withdrawn, withdrawn_on = chance.randint(1, 40), FIRST + chance.randint(0, 24) * DAY
        withdrawal = Withdrawal(1000, start_of(withdrawn_on), False, [range(withdrawn, withdrawn + 1)])
        account = Account(**ON, withdrawals=Withdrawals([withdrawal]))
        items = OpenItems(account)
        for day in days(FIRST, LAST):
            usual_day(account, day, chance)
            while chance.random() < 0.2:
                mishap(account, day, chance)
            asked_for, cutoff = (day - chance.choice([0] * 20 + [4]) * DAY for _ in range(2))

            found = items.late_debts(cutoff=start_of(cutoff), day=asked_for)

            assert found == late_by_settling_all(account, start_of(cutoff), asked_for), f"seed {seed} on {day}"


def test_a_year_of_paid_invoices_leaves_only_the_last_weeks_to_settle(monkeypatch):
    account, chance, sizes = Account(**ON), Random(0), []

    def counted(documents, facts, *, through):
        sizes.append(len(documents))
        return settle(documents, facts, through=through)

    monkeypatch.setattr(open_items, "settle", counted)
    items = OpenItems(account)
    for day in days(FIRST, FIRST + 364 * DAY):
        usual_day(account, day, chance)
        items.late_debts(cutoff=start_of(day), day=day)

    assert len(sizes) == 365
    assert max(sizes) < 25
