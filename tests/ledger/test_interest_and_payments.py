"""Payments and late interest, on one made-up AAHEDC invoice of £36,500 gross that is due on 12 September 2025.

At a base rate of 2% it bears 10% a year, which is £10 a day.
"""

import pytest

from gridledger.core.errors import RefusedError
from tests.support.books import fact, metered, opened, party, payment, summary

INVOICE = "NESO-000001"


def supply(books, day, kwh, until):
    """The unit is registered for one day alone."""
    registration = {
        "bm_unit": "U",
        "lead_party": "SUP",
        "category": "supplier",
        "effective_from": day,
        "effective_to": day,
    }
    books.tell(
        opened("aahedc", "2025-04-01", until), fact("bm-unit.registered", **registration), metered("U", day, kwh)
    )


@pytest.fixture
def without_rates(books):
    books.tell(party("NESO", "system_operator"), party("SUP"))
    books.tell(fact("aahedc-tariff.published", year="2025/26", status="final", p_per_kwh="1"))
    supply(books, "2025-06-30", 3_041_667, until="2025-06-30")
    assert books.bill("2025-08-15")[0].gross == 36_500
    return books


@pytest.fixture
def owing(without_rates):
    without_rates.tell(fact("base-rate.changed", effective_from="2020-01-01", percent="2"))
    return without_rates


def interest(books, through):
    return [(it.period, str(it.net)) for it in books.bill(through) if it.KIND == "interest"]


def test_payment_on_the_due_date_bears_no_interest(owing):
    owing.tell(payment("SUP", "2025-09-12", 36_500, document=INVOICE))
    assert owing.bill("2026-06-30") == []


def test_interest_runs_from_the_day_after_the_due_date_up_to_and_including_the_day_of_payment(owing):
    owing.tell(payment("SUP", "2025-09-15", 36_500, scheme="aahedc", period="2025/26-Q1"))

    (charged,) = owing.bill("2026-06-30")

    assert summary([charged]) == [("interest", "SUP", "2025/26-Q2", "2025-11-17", "30.00")]
    assert (str(charged.due_date), charged.vat, charged.lines[0].subject) == ("2025-12-13", 0, INVOICE)


def test_an_unpaid_invoice_is_charged_on_each_invoice_day_and_interest_bears_none(owing):
    # 13 September to 16 November, to 15 February, and to 14 May.
    assert interest(owing, "2026-05-31") == [
        ("2025/26-Q2", "650.00"),
        ("2025/26-Q3", "910.00"),
        ("2025/26-Q4", "880.00"),
    ]


def test_a_part_payment_lowers_the_interest_from_the_next_day(owing):
    owing.tell(payment("SUP", "2025-09-14", 18_250), payment("SUP", "2025-09-24", 18_250))
    assert interest(owing, "2025-11-30") == [("2025/26-Q2", "70.00")]


def test_a_new_base_rate_counts_from_the_day_after_the_business_day_on_which_it_stood_at_the_close(owing):
    owing.tell(
        fact("base-rate.changed", effective_from="2025-09-15", percent="12"),  # a Monday, so from Tuesday
        fact("base-rate.changed", effective_from="2025-09-20", percent="22"),  # a Saturday, so from the next Tuesday
        payment("SUP", "2025-09-23", 36_500),
    )
    assert interest(owing, "2025-11-30") == [("2025/26-Q2", f"{3 * 10 + 7 * 20 + 30}.00")]


def test_a_payment_that_is_reported_late_has_the_interest_corrected(owing):
    owing.tell(payment("SUP", "2025-09-14", 36_500, at="2025-12-01", document=INVOICE))
    assert interest(owing, "2026-06-30") == [("2025/26-Q2", "650.00"), ("2025/26-Q3", "-630.00")]


def test_a_payment_made_twice_over_leaves_credit_that_pays_the_next_invoice(owing):
    owing.tell(
        payment("SUP", "2025-09-10", 36_500, document=INVOICE), payment("SUP", "2025-09-11", 36_500, document=INVOICE)
    )
    supply(owing, "2025-09-30", 1_000_000, until="2025-09-30")

    assert summary(owing.bill("2026-06-30")) == [("invoice", "SUP", "2025/26-Q2", "2025-11-17", "10000.00")]
    assert owing.liabilities("2025-10-31")["SUP"].outstanding == -36_500
    assert owing.liabilities("2026-06-30")["SUP"].outstanding == -24_500


@pytest.mark.parametrize(
    ("reference", "overdue_first"), [({}, False), ({"scheme": "aahedc", "period": "2025/26-Q2"}, True)]
)
def test_a_payment_goes_to_what_it_names_or_else_to_the_oldest(owing, reference, overdue_first):
    supply(owing, "2025-09-30", 3_041_667, until="2025-09-30")
    owing.tell(payment("SUP", "2025-11-20", 36_500, **reference))

    last = owing.bill("2026-02-16")[-1]

    # The first invoice has been charged to 16 November. The second is due on 13 December.
    expected = {INVOICE: 910} if overdue_first else {INVOICE: 40, "NESO-000002": 640}
    assert {line.subject: line.amount for line in last.lines} == expected


def test_a_reversed_payment_counts_as_never_made(owing):
    paid = payment("SUP", "2025-09-10", 36_500)
    owing.tell(paid, fact("payment.reversed", at="2025-12-01", issuer="NESO", payer="SUP", payment_id=paid["id"]))

    assert interest(owing, "2026-02-28") == [("2025/26-Q3", "1560.00")]
    assert owing.liabilities("2026-02-28")["SUP"].paid == 0


def test_a_refund_uses_up_credit(owing):
    owing.tell(payment("SUP", "2025-09-10", 40_000))
    owing.tell(fact("refund.paid", at="2025-09-20", issuer="NESO", payer="SUP", paid_on="2025-09-20", amount=3_500))

    row = owing.liabilities("2025-09-30")["SUP"]

    assert (row.paid, row.outstanding, row.overdue) == (36_500, 0, 0)


def test_a_missing_base_rate_holds_the_interest(without_rates):
    assert without_rates.bill("2025-11-30") == []
    assert [(it.kind, it.reasons) for it in without_rates.holds()] == [
        ("interest", ["no base rate is known for 2025-09-12"])
    ]


def test_cancelling_an_invoice_refunds_its_interest_and_bills_the_quarter_afresh(owing):
    assert interest(owing, "2025-11-30") == [("2025/26-Q2", "650.00")]
    owing.cancel(INVOICE)
    owing.tell(
        metered("U", "2025-06-30", 100, run="R2", at="2025-11-30"),
        payment("SUP", "2025-12-05", "1.20", scheme="aahedc", period="2025/26-Q1"),
    )

    assert summary(owing.bill("2026-02-28")) == [
        ("invoice", "SUP", "2025/26-Q1", "2025-12-01", "1.00"),
        ("interest", "SUP", "2025/26-Q3", "2026-02-16", "-650.00"),
    ]
    row = owing.liabilities("2026-02-28")["SUP"]
    assert (row.accrued, row.billed_net, row.outstanding) == (1, 1, 0)


def test_a_document_is_cancelled_once_and_a_cancellation_never(owing):
    reverse = owing.cancel(INVOICE)
    for number, message in (
        (INVOICE, "already cancelled"),
        (reverse.number, "itself the cancellation"),
        ("X-1", "No document"),
    ):
        with pytest.raises(RefusedError, match=message):
            owing.cancel(number)


def test_liabilities_show_each_day_as_it_stood(owing):
    owing.tell(payment("SUP", "2025-09-20", 6_500))
    owing.bill("2025-11-30")

    def on(day):
        row = owing.liabilities(day)["SUP"]
        return [str(it) for it in (row.accrued, row.billed, row.paid, row.outstanding, row.overdue)]

    assert owing.liabilities("2025-06-01") == {}
    assert on("2025-09-12") == ["30416.67", "36500.00", "0.00", "36500.00", "0.00"]
    assert on("2025-09-20") == ["30416.67", "36500.00", "6500.00", "30000.00", "30000.00"]
    # £80 for eight days, then £30,000 for 57 days at 10%, which is £468.49.
    assert on("2025-11-30") == ["30416.67", "37048.49", "6500.00", "30548.49", "30000.00"]
