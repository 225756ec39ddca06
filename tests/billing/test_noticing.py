"""What billing tells of overdue and settled documents, on the invoices of tests/support/cash.py."""

import json

import pytest

from gridledger.audit.replay import replay
from gridledger.core.periods import days
from gridledger.store import notices
from gridledger_events.catalogue import decode, short_name
from gridledger_events.notices import NOTICES
from tests.support import cash
from tests.support.books import day, fact, payment

FIRST = "NESO-000001"
"""£16,488.00, due on 1 May."""


@pytest.fixture
def books(books):
    return cash.set_up(books)


def told(books, number=FIRST):
    found = (decode(event.type, event.body).data for event in books.stored(*(kind.TYPE for kind in NOTICES)))
    return [(short_name(notice.TYPE), str(notice.day)) for notice in found if notice.number == number]


def paid(on, amount="16488.00", **fields):
    return payment("SUP-A", on, amount, document=FIRST, **fields)


@pytest.mark.parametrize("first_run", ["2026-05-12", "2026-05-01"], ids=["at once", "daily"])
def test_each_change_is_told_once_also_after_a_reversal(books, first_run):
    bounced = fact("payment.reversed", at="2026-05-07", issuer="NESO", payer="SUP-A", payment_id="bank-1")
    books.tell(paid("2026-05-02", "488.00"), paid("2026-05-04", "16000.00", event_id="bank-1"), bounced)
    books.tell(paid("2026-05-10", "16000.00"))

    for through in (*days(day(first_run), day("2026-05-12")), "2026-05-12"):
        books.bill(through)

    assert told(books) == [
        ("document.overdue", "2026-05-02"),
        ("document.settled", "2026-05-05"),
        ("document.overdue", "2026-05-08"),
        ("document.settled", "2026-05-11"),
    ]
    overdue = [notice for notice in books.payloads("document.overdue") if notice.number == FIRST]
    assert [str(notice.unpaid) for notice in overdue] == ["16488.00", "16000.00"]
    assert books.run(replay(books.connection)).clean


def test_a_bank_credit_on_the_due_date_is_in_time_until_its_allocation_is_withdrawn(books):
    books.tell(cash.credit("16488.00", FIRST, on="2026-05-01"))
    books.bill("2026-05-02")
    cash.take_back(books, cash.position_of(books, "bank-credit.allocated"))
    books.bill("2026-05-03")

    assert told(books) == [("document.settled", "2026-05-02"), ("document.overdue", "2026-05-03")]


def test_a_cancelled_document_is_chased_no_more(books):
    books.bill("2026-05-02")
    cancellation = books.cancel(FIRST)
    books.bill("2026-05-03")

    assert [(notice.number, notice.cancelled_by) for notice in books.payloads("document.settled")] == [
        (FIRST, cancellation.number)
    ]


def test_a_late_run_does_not_chase_what_has_been_paid_since(books):
    books.bill("2026-04-30")
    books.tell(paid("2026-05-04"))
    books.bill("2026-05-06", dated_today=True)

    assert told(books) == [("document.settled", "2026-05-06")]


def test_an_account_is_not_looked_at_for_what_is_already_overdue(books):
    def to_look_at():
        return books.run(notices.payers_to_look_at(books.connection, "NESO", day=day("2026-05-04"), last_withdrawal=0))

    books.bill("2026-05-03")
    assert to_look_at() == []
    books.tell(paid("2026-05-03"))
    assert to_look_at() == ["SUP-A"]


def test_nothing_is_told_twice_when_the_record_of_looks_is_lost(books):
    books.bill("2026-05-02")
    books.run(books.connection.execute("TRUNCATE noticed"))
    books.bill("2026-05-03")

    assert told(books) == [("document.overdue", "2026-05-02")]


def test_a_dry_run_tells_nothing_and_leaves_the_notice_to_the_real_one(gridledger, books):
    books.bill("2026-05-01")
    gridledger("bill", "--through", "2026-05-02", "--dry-run")
    assert told(books) == []

    books.bill("2026-05-02")

    assert told(books) == [("document.overdue", "2026-05-02")]
    assert {row["type"].split(".")[1] for row in gridledger.rows("documents")} == {"invoice"}


def test_replay_finds_a_notice_that_the_facts_do_not_give(gridledger, books):
    books.tell(paid("2026-05-01"))
    books.bill("2026-05-02")
    (true,) = books.payloads("document.overdue")
    books.run(notices.give(books.connection, [true.model_copy(update={"payer": "SUP-A", "number": FIRST})]))

    rows = map(json.loads, gridledger("replay", "--format", "jsonl", status=1).stdout.splitlines())

    assert [(row["document"], row["recomputed"]) for row in rows] == [(FIRST, "none")]
