"""Nobody bears interest on an invoice that did not yet exist."""

import datetime as dt

import pytest

from gridledger.billing.run import first_late_day
from tests.support.books import day, payment
from tests.support.stations import generation_year


@pytest.fixture
def stopped_in_april(books):
    books.tell(*generation_year(late_interest=True), payment("GEN", "2023-04-10", "120000.00"))
    books.bill("2023-04-20")
    return books


def dates(documents):
    return [(it.KIND, it.period, str(it.issue_date), str(it.due_date), str(it.net)) for it in documents]


def test_a_plain_run_dates_documents_on_their_own_days_and_so_charges_interest(stopped_in_april):
    assert dates(stopped_in_april.bill("2023-06-20")) == [
        ("invoice", "2023-05", "2023-05-02", "2023-05-15", "100000.00"),
        ("invoice", "2023-06", "2023-06-01", "2023-06-15", "100000.00"),
        ("interest", "2023-06", "2023-06-01", "2023-06-15", "526.03"),  # 120,000 * 10% * 16 / 365
    ]


def test_dated_today_gives_each_the_full_term_and_replays(stopped_in_april, gridledger):
    assert dates(stopped_in_april.bill("2023-06-20", dated_today=True)) == [
        ("invoice", "2023-05", "2023-06-20", "2023-07-04", "100000.00"),
        ("invoice", "2023-06", "2023-06-20", "2023-07-04", "100000.00"),
    ]
    assert dates(stopped_in_april.bill("2023-07-03")) == [
        ("invoice", "2023-07", "2023-07-03", "2023-07-15", "100000.00")
    ]
    assert " 0 differ" in gridledger("replay").stdout


@pytest.mark.parametrize(("today", "late"), [("2023-05-02", None), ("2023-05-03", day("2023-05-02"))])
def test_a_run_is_late_once_an_issue_day_has_passed(stopped_in_april, today, late):
    now = dt.datetime.fromisoformat(f"{today}T12:00Z")

    assert stopped_in_april.run(first_late_day(stopped_in_april.connection, through=day(today), now=now)) == late


def test_bill_warns_of_past_dates_only_on_a_ledger_that_has_been_billing(books, gridledger):
    books.tell(*generation_year())

    assert "--dated-today" not in gridledger("bill", "--through", "2023-04-20").stderr
    warned = gridledger("bill", "--through", "2023-06-20").stderr
    assert "from 2023-05-02 on are dated in the past" in warned
    assert "--dated-today" in warned
