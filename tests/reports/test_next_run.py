"""The next run against the last. tests/support/cash.py lists the invoices."""

import datetime as dt
from decimal import Decimal
from types import SimpleNamespace

import pytest

from gridledger.reports.next_run import Compared, next_run
from tests.support import cash


def run_on(books, today):
    return books.run(next_run(books.url, now=dt.datetime.fromisoformat(f"{today}T12:00:00Z")))


def test_each_invoice_stands_beside_the_last_and_a_payer_who_gets_none_is_shown(books):
    cash.set_up(books).bill("2026-04-28")

    run = run_on(books, "2026-04-29")

    rows = [(row.document.payer, row.new and row.new.net, row.change, row.is_large) for row in run.rows]
    assert rows == [("SUP-B", None, Decimal(-27480), True), ("SUP-A", Decimal(6870), Decimal(-6870), True)]
    assert (run.gross, run.open_days, len(books.documents())) == (Decimal(8244), 1, 2)


def test_with_nothing_due_today_it_looks_to_the_next_issue_day(books):
    cash.set_up(books).bill("2026-04-20")

    run = run_on(books, "2026-04-20")

    assert (str(run.through), run.open_days, [row.last for row in run.rows]) == ("2026-04-28", 0, [None, None])


@pytest.mark.parametrize(
    ("last", "new", "is_large"),
    [("1000", "1200", True), ("1000", "1199.99", False), ("-1000", "-800", True), ("10", "109.99", False)],
)
def test_a_change_is_large_from_a_fifth_and_a_hundred_pounds(last, new, is_large):
    assert Compared(SimpleNamespace(net=Decimal(new)), SimpleNamespace(net=Decimal(last))).is_large is is_large
