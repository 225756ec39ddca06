"""PostgreSQL picks the reports that are rated. An MPAN costs 10p a day, so 100 of them cost £10."""

import pytest

from gridledger.audit.explain import explain
from tests.support.books import opened, party, withdrawal
from tests.support.duos import report, schedule

MONDAY, TUESDAY = "2025-11-03", "2025-11-04"
INVOICE_DAY, NEXT_INVOICE_DAY = "2025-12-10", "2026-01-12"


@pytest.fixture
def books(books):
    books.tell(party("DNO", "distributor"), party("SUP"), party("NEW"), schedule())
    books.tell(opened("duos-aggregated", MONDAY, None, "DNO", late_interest=False))
    return books


def nets(books, through):
    return [(document.issuer, document.KIND, document.payer, str(document.net)) for document in books.bill(through)]


def test_the_better_run_wins_then_the_later_time_then_the_later_place_in_the_log(books):
    books.tell(report(MONDAY, run="R1", mpans=1), report(MONDAY, run="SF", mpans=2, at="2025-12-01"))
    books.tell(report(TUESDAY, mpans=10, at="2025-12-01"), report(TUESDAY, mpans=20))
    books.tell(report("2025-11-05", mpans=200), report("2025-11-05", mpans=100))

    assert nets(books, INVOICE_DAY) == [("DNO", "invoice", "SUP", "11.10")]


def test_a_run_that_is_withdrawn_gives_way_to_the_one_before_it(books):
    better = report(MONDAY, run="R1", mpans=130)
    books.tell(report(MONDAY), better, withdrawal(better["id"], at="2025-12-20"))

    assert nets(books, NEXT_INVOICE_DAY) == [
        ("DNO", "invoice", "SUP", "13.00"),
        ("DNO", "reconciliation", "SUP", "-3.00"),
    ]


def test_a_combination_that_is_named_none_does_not_replace_the_valid_row(books):
    books.tell(report(MONDAY), report(MONDAY, mpans=7, invalid_combination="None"))

    assert nets(books, INVOICE_DAY) == [("DNO", "invoice", "SUP", "10.70")]


def test_each_distributor_bills_its_own_reports_and_explains_with_them_alone(books):
    books.tell(party("FAR", "distributor"), schedule(distributor="FAR"))
    books.tell(opened("duos-aggregated", MONDAY, None, "FAR", late_interest=False))
    books.tell(report(MONDAY, mpans=110), report(MONDAY, mpans=50, distributor="FAR"))

    assert nets(books, INVOICE_DAY) == [("DNO", "invoice", "SUP", "11.00"), ("FAR", "invoice", "SUP", "5.00")]
    used = books.run(explain(books.connection, "FAR-000001")).facts
    assert ["mpans 50" in fact.content for fact in used if fact.type == "aggregate.reported"] == [True]


def test_a_report_from_before_the_opening_makes_nobody_a_payer(books):
    books.tell(report("2025-11-01", supplier="NEW"), report(MONDAY, supplier="NEW", at="2025-12-15"))

    assert nets(books, "2025-12-16") == [("DNO", "invoice", "NEW", "10.00")]
