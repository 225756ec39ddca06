"""DUoS through the ledger. With no readings the made-up Works owes £180 net, £216 gross, for November 2025."""

from decimal import Decimal

import pytest

from gridledger.core.late_fees import STATUTORY_BANDS, late_fee
from tests.support.books import fact, opened, party, payment, summary
from tests.support.duos import TARIFFS, A, B, mpan, point, reading, report, schedule

MONDAY, INVOICE = "2025-11-03", "DNO-000001"
PARTIES = (party("DNO", "distributor"), party("SUP"), party("NEW"))


@pytest.fixture
def works(books):
    books.tell(
        *PARTIES,
        schedule(),
        point(),
        mpan(),
        opened("duos-site", "2025-11-01", "2025-11-30", "DNO", late_interest=False),
    )
    return books


@pytest.fixture
def owing(books):
    """Due on 24 December. At 28.5% and 8% more, £216 bears 21.6p a day."""
    books.tell(*PARTIES, schedule(), point(), mpan(), opened("duos-site", "2025-11-01", "2025-11-30", "DNO"))
    books.tell(fact("base-rate.changed", effective_from="2020-01-01", percent="28.5"))
    return books


def nets(books, through):
    return [(it.KIND, it.payer, str(it.issue_date), str(it.net)) for it in books.bill(through)]


def penalties(books, through):
    return [
        {it.component: str(it.amount) for it in document.lines}
        for document in books.bill(through)
        if document.KIND == "interest"
    ]


def test_an_actual_reading_replaces_an_estimate_on_the_next_invoice_day_and_is_never_replaced_by_one(works):
    works.tell(reading(A, MONDAY, {33: 40}, estimated=True), reading(A, MONDAY, {33: 10}, at="2025-12-15"))
    works.tell(reading(A, MONDAY, {33: 45}, estimated=True, at="2026-01-20"))

    invoice, credit = works.bill("2026-03-31")

    assert summary([invoice, credit]) == [
        ("invoice", "SUP", "2025-11", "2025-12-10", "184.00"),
        ("reconciliation", "SUP", "2025-11", "2026-01-12", "-3.00"),
    ]
    assert (str(credit.due_date), works.liabilities("2026-03-31")["SUP"].accrued) == ("2026-01-24", 181)


def test_a_partial_reading_fills_its_own_half_hours_and_a_whole_one_replaces_the_day(works):
    gaps = dict.fromkeys(range(1, 49))
    works.tell(reading(A, MONDAY, {33: 10, 34: 10}), reading(A, MONDAY, gaps | {34: 30}, partial=True, at="2025-11-09"))
    works.tell(reading(A, MONDAY, gaps | {34: 30}, at="2025-12-20"))

    assert [net for *_, net in nets(works, "2026-01-31")] == ["184.00", "-1.00"]


def test_a_revised_schedule_leads_to_a_reconciliation_that_replay_reproduces(works, gridledger):
    works.tell(point(name="Depot"), mpan(B, "L02", connection_point="Depot"))
    works.bill("2025-12-31")
    works.tell(schedule(tariffs=[TARIFFS[1], TARIFFS[2] | {"fixed": 210}]), reading(A, MONDAY, {}, at="2026-01-05"))
    works.tell(reading(B, MONDAY, {33: 10}, at="2026-01-20"))

    first, second = works.bill("2026-02-28")

    assert [(it.subject, it.component, it.amount) for it in first.lines] == [("Depot", "import-fixed", 3)]
    assert (second.net, [row["connection_point"] for row in first.basis.backing]) == (2, ["Depot"])
    gridledger("replay")


def test_a_back_dated_change_of_supplier_credits_one_and_bills_the_other(works):
    works.bill("2025-12-31")
    works.tell(mpan(first="2025-11-21", supplier="NEW", at="2026-01-05"))

    assert nets(works, "2026-01-31") == [
        ("invoice", "NEW", "2026-01-06", "60.00"),
        ("reconciliation", "SUP", "2026-01-12", "-60.00"),
    ]


def test_an_mpan_that_was_never_a_suppliers_is_credited_in_full(works):
    works.bill("2025-12-31")
    works.tell(mpan(supplier="NEW", connection_point="Depot", at="2026-01-05"))

    assert nets(works, "2026-01-31") == [("reconciliation", "SUP", "2026-01-12", "-180.00")]


def test_an_unknown_tariff_holds_that_supplier_until_it_is_put_right(works):
    works.tell(point(name="Depot"), mpan(B, "Z99", connection_point="Depot", supplier="NEW"))

    assert nets(works, "2025-12-12") == [("invoice", "SUP", "2025-12-10", "180.00")]
    ((reason,),) = (hold.reasons for hold in works.holds())
    assert f"MPAN {B}" in reason

    works.tell(mpan(B, connection_point="Depot", supplier="NEW", at="2025-12-15"))
    assert nets(works, "2026-01-31") == [("invoice", "NEW", "2025-12-16", "180.00")]


def test_a_cancelled_invoice_is_billed_afresh_on_the_newest_facts(works):
    works.bill("2025-12-12")
    works.tell(reading(A, MONDAY, {33: 10}, at="2025-12-12"))
    works.cancel(INVOICE)

    assert [(kind, net) for kind, *_, net in nets(works, "2026-02-28")] == [("invoice", "181.00")]


def test_aggregated_billing_is_reconciled_as_each_later_run_arrives(books):
    books.tell(*PARTIES, schedule(), opened("duos-aggregated", "2025-11-01", None, "DNO", late_interest=False))
    books.tell(report(MONDAY), report(MONDAY, run="R1", mpans=130, at="2026-01-15"))
    books.tell(
        report(MONDAY, run="R2", mpans=130, at="2026-02-15"), report(MONDAY, run="RF", mpans=120, at="2026-03-15")
    )

    assert nets(books, "2026-04-30") == [
        ("invoice", "SUP", "2025-12-10", "10.00"),
        ("reconciliation", "SUP", "2026-02-10", "3.00"),
        ("reconciliation", "SUP", "2026-04-10", "-1.00"),
    ]


@pytest.mark.parametrize(("unpaid", "fee"), [("0.01", 40), ("999.99", 40), (1000, 70), ("9999.99", 70), (10_000, 100)])
def test_the_late_fee_follows_the_size_of_the_debt(unpaid, fee):
    assert late_fee(Decimal(unpaid), STATUTORY_BANDS) == fee


def test_the_fee_is_charged_once_and_bears_vat_where_interest_does_not(owing):
    _, first, second = owing.bill("2026-02-10")

    # 25 December to 11 January is 18 days, and to 9 February 47.
    assert (first.net, first.vat, second.net) == (Decimal("43.89"), 8, Decimal("6.26"))


def test_the_fee_is_refunded_if_the_payment_proves_to_have_been_on_time(owing):
    owing.tell(payment("SUP", "2025-12-24", 216, issuer="DNO", document=INVOICE, at="2026-01-20"))

    _, charged, refunded = owing.bill("2026-03-31")

    assert (refunded.net, refunded.vat) == (-charged.net, -8)


def test_an_invoice_in_dispute_bears_neither_interest_nor_the_fee_until_that_ends(owing):
    dispute = {"document": INVOICE, "raised_on": "2025-12-20"}
    owing.tell(fact("document.disputed", **dispute, at="2025-12-20"))
    owing.tell(fact("document.disputed", **dispute, resolved_on="2026-01-30", at="2026-01-30"))

    assert penalties(owing, "2026-02-10") == [{"interest": "2.16", "fee": "40.00"}]


def test_only_the_part_in_dispute_is_spared(owing):
    owing.tell(fact("document.disputed", document=INVOICE, raised_on="2025-12-20", disputed_amount=116))

    assert penalties(owing, "2026-01-12") == [{"interest": "1.80", "fee": "40.00"}]
