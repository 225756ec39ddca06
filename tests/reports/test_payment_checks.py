"""Payments that make no sense are named in `status`, and those that make sense are not."""

import pytest

from gridledger.ledger.statements import statement
from gridledger.store.queries import account_of
from tests.support.books import day, fact, party, payment
from tests.support.cash import credit, give, position_of, set_up, unpaid

KINDS = (
    *("unallocated-cash", "stray-payment", "stray-reversal", "stray-refund", "stray-allocation"),
    *("excess-refund", "paid-twice"),
)
DAY = "2026-05-01"


@pytest.fixture
def billed(books):
    set_up(books).bill(DAY)
    return books


def refund(payer, amount, **options):
    return fact("refund.paid", at=DAY, issuer="NESO", payer=payer, paid_on=DAY, amount=amount, **options)


def reversal(payer, payment_id):
    return fact("payment.reversed", at=DAY, issuer="NESO", payer=payer, payment_id=payment_id)


def found(books):
    return [(item.kind, item.detail) for item in books.status(*KINDS)]


@pytest.mark.parametrize(
    ("event", "kind", "words"),
    [
        (payment("SUP-A", DAY, "1.00", issuer="NSEO"), "unallocated-cash", "issuer NSEO is not registered"),
        (payment("SUP-A", DAY, "1.00", document="NESO-000009"), "stray-payment", "is no document's number"),
        (payment("SUP-A", DAY, "1.00", document="NESO-000002"), "stray-payment", "is SUP-B's document"),
        (reversal("SUP-A", "never-sent"), "stray-reversal", "names never-sent"),
        (reversal("SUPA", "never-sent"), "stray-reversal", "between SUPA and NESO"),
        (refund("SUP-A", "50.00"), "excess-refund", "£50.00 more than its credit"),
        (refund("SUPA", "50.00"), "stray-refund", "is on no account"),
    ],
)
def test_each_is_named(billed, event, kind, words):
    billed.tell(event)

    ((listed, detail),) = found(billed)

    assert listed == kind
    assert words in detail


def test_a_refund_is_named_only_for_what_the_credit_lacks(billed):
    billed.tell(payment("SUP-B", DAY, "33000.00", document="NESO-000002"), refund("SUP-B", "24.00"))
    assert found(billed) == []

    billed.tell(refund("SUP-B", "0.01"))

    assert "£0.01 more than its credit" in found(billed)[0][1]


def test_a_refund_can_be_reversed(billed):
    billed.tell(refund("SUP-B", "5000.00", event_id="refund-1"), reversal("SUP-B", "refund-1"))

    lines = statement(billed.run(account_of(billed.connection, "NESO", "SUP-B")), first=None, day=day(DAY))

    assert [str(line.balance) for line in lines] == ["32976.00", "37976.00", "32976.00"]
    assert (str(billed.liabilities(DAY)["SUP-B"].outstanding), found(billed)) == ("32976.00", [])


def test_a_payment_may_come_before_its_payer_is_registered(billed):
    billed.tell(payment("SUP-C", DAY, "10.00"))
    billed.tell(party("SUP-C"))

    assert (str(billed.liabilities(DAY)["SUP-C"].paid), found(billed)) == ("10.00", [])


def test_an_allocated_payment_that_later_finds_its_own_payer_is_named(billed):
    billed.tell(payment("SUP-C", DAY, "10.00"))
    give(billed, position_of(billed, "payment.received"), "SUP-B")
    billed.tell(party("SUP-C"))

    assert [kind for kind, _ in found(billed)] == ["stray-allocation"]


def test_money_that_a_statement_and_a_payment_both_report_is_named(billed):
    billed.tell(credit("100.00", "NESO-000002"), payment("SUP-B", DAY, "100.00"))

    assert [kind for kind, _ in found(billed)] == ["paid-twice"]
    assert unpaid(billed, "SUP-B") == {"NESO-000002": "32776.00"}
