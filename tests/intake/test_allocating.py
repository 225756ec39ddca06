"""Bank credits find their payers, or wait for a person."""

from decimal import Decimal

import pytest

from gridledger.audit.replay import replay
from gridledger.core.errors import RefusedError
from tests.support.books import fact, payment, summary
from tests.support.cash import (
    ACCOUNT_OF_A,
    ACCOUNT_OF_B,
    credit,
    give,
    interest,
    position_of,
    set_up,
    take_back,
    unpaid,
)

ALL_OF_A = {"NESO-000001": "16488.00", "NESO-000003": "8244.00"}


@pytest.fixture
def billed(books):
    set_up(books).bill("2026-05-01")
    return books


def waiting(books):
    return books.status("unallocated-cash")


def replays(books):
    return books.run(replay(books.connection)).clean


def test_a_credit_pays_the_documents_that_it_names_and_not_the_oldest(billed):
    billed.tell(credit("8244.00", "inv neso 000 003"))

    assert unpaid(billed, "SUP-A") == {"NESO-000001": "16488.00"}
    assert waiting(billed) == []


def test_several_documents_are_paid_in_the_order_named(billed):
    billed.tell(credit("10000.00", "NESO000003 NESO000001"))

    assert unpaid(billed, "SUP-A") == {"NESO-000001": "14732.00"}  # 16,488 less the 1,756 that 8,244 leaves


@pytest.mark.parametrize("reference", [None, "NESO-000777"])
def test_with_no_document_a_known_account_pays_the_oldest(billed, reference):
    billed.tell(credit("16488.00", reference, payer_account="GB82 WEST 1234 5698 7654 32"))

    assert unpaid(billed, "SUP-A") == {"NESO-000003": "8244.00"}


def test_a_document_and_its_exact_amount_outweigh_another_payers_account(billed):
    billed.tell(credit("32976.00", "NESO-000002", payer_account=ACCOUNT_OF_A))

    assert (unpaid(billed, "SUP-A"), unpaid(billed, "SUP-B")) == (ALL_OF_A, {})


def test_what_is_less_sure_waits_and_says_why(billed):
    billed.tell(fact("party.registered", party="C", name="C", roles=["supplier"], bank_accounts=[ACCOUNT_OF_B]))
    doubtful = {
        "names documents of SUP-A, SUP-B": credit("1.00", "NESO-000001 NESO-000002"),
        "came from the bank account of SUP-A": credit("2.00", "NESO-000002", payer_account=ACCOUNT_OF_A),
        "shared by C, SUP-B": credit("3.00", payer_account=ACCOUNT_OF_B),
        "NESO-000003 had not been issued by that day": credit("4.00", "NESO-000003", on="2026-04-28"),
        "reversal of a debit": credit("5.00", "NESO-000001", doubt="it is the reversal of a debit"),
        "names no document": credit("6.00", "THANKS"),
        "issuer NESSO is not registered": credit("7.00", "NESO-000001", issuer="NESSO"),
    }

    receipt = billed.offer(*doubtful.values())

    assert "7 credit(s), of £28.00 in all, wait to be allocated" in receipt.notices[0].text
    for reason, item in zip(doubtful, waiting(billed), strict=True):
        assert reason in item.detail
    assert unpaid(billed, "SUP-A") == ALL_OF_A


def test_the_same_money_from_another_kind_of_statement_waits(billed):
    billed.tell(*(credit("100.00", "NESO-000001", read_from=kind) for kind in ("camt.053", "camt.053", "table")))

    (item,) = waiting(billed)

    assert "another kind of statement" in item.detail
    assert unpaid(billed, "SUP-A")["NESO-000001"] == "16288.00"


def test_registering_the_account_matches_what_waited(billed):
    billed.tell(credit("100.00", payer_account="11111122222222"))
    billed.tell(
        fact("party.registered", party="SUP-B", name="B", roles=["supplier"], bank_accounts=["11-11-11 22222222"])
    )

    assert unpaid(billed, "SUP-B") == {"NESO-000002": "32876.00"}


def test_suggestions_come_from_the_amount_the_name_and_a_short_number(billed):
    billed.tell(credit("8244.00"), credit("1.00", payer_name="MADE UP BIRCH POWR"), credit("2.00", "invoice 2"))

    assert [item.remedy.split()[-1] for item in waiting(billed)] == ["NESO-000003", "SUP-B", "NESO-000002"]


def test_a_statement_loaded_with_the_history_is_matched_before_interest_is_charged(books):
    set_up(books).tell(credit("16488.00", "NESO-000001"), credit("8244.00", "NESO-000003", on="2026-05-05"))
    books.tell(credit("32976.00", "NESO-000002", on="2026-05-06"))

    documents = books.bill("2026-05-12")

    assert [row[:2] for row in summary(documents)[:3]] == [("invoice", payer) for payer in ("SUP-A", "SUP-B", "SUP-A")]
    assert interest(documents, "SUP-A") == 0
    assert interest(documents, "SUP-B") == Decimal("45.17")  # £32,976 at 10% for five days
    assert replays(books)


def test_a_late_allocation_counts_from_the_day_received_and_every_bill_replays(billed):
    billed.tell(credit("32976.00", "APRIL"))
    charged = interest(billed.bill("2026-05-07"), "SUP-B")

    (allocation,) = give(billed, position_of(billed, "bank-credit.received"), "SUP-B", reason="By phone", by="clerk")

    assert charged == Decimal("45.17")
    assert interest(billed.bill("2026-05-12"), "SUP-B") == -charged
    assert (allocation.matched_by, allocation.decided_by, waiting(billed)) == ("person", "clerk", [])
    assert replays(billed)


def test_a_match_stands_when_the_account_passes_to_another_party(billed):
    billed.tell(credit("32976.00", payer_account=ACCOUNT_OF_B))
    billed.bill("2026-05-06")
    billed.tell(fact("party.registered", party="SUP-B", name="B", roles=["supplier"]))

    assert interest(billed.bill("2026-05-08"), "SUP-B") == 0
    assert replays(billed)


def test_a_credit_can_be_split_and_allocated_in_steps(billed):
    billed.tell(credit("10000.00"))
    position = position_of(billed, "bank-credit.received")

    give(billed, position, ("NESO-000003", "8244"))
    assert [item.amount for item in waiting(billed)] == [Decimal("1756.00")]
    give(billed, position, "SUP-B", ("SUP-A", "756"))

    assert (unpaid(billed, "SUP-A"), unpaid(billed, "SUP-B")) == (
        {"NESO-000001": "15732.00"},
        {"NESO-000002": "31976.00"},
    )
    with pytest.raises(RefusedError, match="already allocated"):
        give(billed, position, "SUP-A")


def test_an_allocation_that_makes_no_sense_stores_nothing(billed):
    billed.tell(credit("100.00"))
    position = position_of(billed, "bank-credit.received")

    for shares, reason in [
        ([("SUP-A", "60"), ("SUP-B", "40.01")], "come to £100.01"),
        ([("SUP-A", "1e400")], "is more than"),
        ([("SUP-A", "100"), "SUP-B"], "leave none"),
        (["SUP-A", "SUP-B"], "each share its amount"),
        ([("SUP-A", "1.005")], "whole pence"),
        ([("SUP-A", "-1")], "a penny or more"),
        ([("SUP-A", "NaN")], "a penny or more"),
        ([("SUP-A", "1"), "SUPB"], "neither a registered payer"),
        (["NESO"], "neither a registered payer"),
        ([], "Name a payer"),
    ]:
        with pytest.raises(RefusedError, match=reason):
            give(billed, position, *shares)
    with pytest.raises(RefusedError, match="holds no cash"):
        give(billed, 1, "SUP-A")
    assert billed.payloads("bank-credit.allocated") == []


def test_a_withdrawn_match_waits_for_a_person_and_is_not_made_again(billed):
    billed.tell(credit("100.00", "NESO-000001"))

    take_back(billed, position_of(billed, "bank-credit.allocated"))
    billed.bill("2026-05-02")

    assert "its allocation was withdrawn" in waiting(billed)[0].detail
    assert unpaid(billed, "SUP-A") == ALL_OF_A


def test_withdrawing_a_credit_takes_its_allocation_and_undoing_that_restores_both(billed):
    billed.tell(credit("32976.00", "NESO-000002"))
    billed.bill("2026-05-06")

    take_back(billed, position_of(billed, "bank-credit.received"))
    assert interest(billed.bill("2026-05-07"), "SUP-B") == Decimal("45.17")
    assert waiting(billed) == []
    take_back(billed, position_of(billed, "fact.withdrawn"))

    assert unpaid(billed, "SUP-B") == {f"NESO-{len(billed.documents()):06d}": "45.17"}
    assert replays(billed)


def test_a_mistyped_payer_opens_no_account_and_its_payment_can_be_allocated(billed):
    receipt = billed.offer(payment("SUPB", "2026-05-01", "32976.00", document="NESO-000002"))

    assert "SUPB and NESO is on no account" in receipt.notices[0].text
    assert set(billed.liabilities("2026-05-01")) == {"SUP-A", "SUP-B"}
    (item,) = waiting(billed)
    position = position_of(billed, "payment.received")
    assert item.remedy == f"gridledger allocate {position} --to NESO-000002"

    give(billed, position, "NESO-000002")

    assert (unpaid(billed, "SUP-B"), waiting(billed)) == ({}, [])


def test_the_command_splits_and_records_who_decided(gridledger, billed):
    billed.tell(credit("2000.00"))
    position = position_of(billed, "bank-credit.received")

    gridledger("allocate", position, "--to", "SUP-A=1,20", status=2)
    shown = gridledger("allocate", position, "--to", "NESO-000003=£1,200.50", "--to", "SUP-B").stdout

    assert shown.splitlines() == [
        "Allocated £1,200.50 to SUP-A for NESO-000003, from 2026-05-01.",
        "Allocated £799.50 to SUP-B, from 2026-05-01.",
    ]
    assert all(allocation.decided_by for allocation in billed.payloads("bank-credit.allocated"))
