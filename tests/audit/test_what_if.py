"""A change that takes effect later is looked at to the end of its charging year."""

import asyncio
import datetime as dt

import pytest

from gridledger.audit.what_if import what_if
from gridledger.core.errors import RefusedError
from gridledger.feeds.items import Message
from tests.support.books import day, encoded, payment
from tests.support.stations import generation_year, tec

IN_MAY = dt.datetime(2023, 5, 10, 12, tzinfo=dt.UTC)
RISE = tec(150, "2024-01-01")


@pytest.fixture
def in_may(books):
    books.tell(
        *generation_year(late_interest=True), *(payment("GEN", f"2023-0{month}-05", "120000.00") for month in (4, 5))
    )
    books.bill("2023-05-10")
    return books


def compared(books, extra):
    return asyncio.run(what_if(books.url, [Message(encoded(extra), "extra")], day=None, now=IN_MAY))


def test_a_rise_in_january_shows_in_may_with_no_interest_on_invoices_that_nobody_has_had(in_may):
    comparison = compared(in_may, RISE)

    (effect,) = comparison.effects
    assert (comparison.through, effect.liability_change, effect.issued_change) == (day("2024-03-31"), 600_000, 600_000)
    assert {document.KIND for document in comparison.documents} == {"invoice"}


def test_a_date_that_is_decades_away_must_be_asked_for(in_may):
    with pytest.raises(RefusedError, match="A fact is dated 2062-01-01"):
        compared(in_may, tec(150, "2062-01-01"))


def test_a_previews_documents_can_be_listed_shown_and_explained(in_may, gridledger):
    command = ("what-if", gridledger.file("rise.jsonl", [RISE]), "--through", "2024-01-02")

    *_, january = (row for row in gridledger.rows(*command, "--documents") if row["kind"] == "invoice")

    assert (january["period"], january["net"]) == ("2024-01", "300000.00")  # (1,800,000 - 900,000) / 3
    assert "300,000.00" in gridledger(*command, "--show", january["number"]).stdout
    assert "£900,000.00 billed before" in " ".join(gridledger(*command, "--explain", january["number"]).stdout.split())
    assert len(in_may.documents()) == 2


def test_a_dry_runs_document_can_be_shown(in_may, gridledger):
    shown = gridledger("bill", "--through", "2023-06-01", "--dry-run", "--show", "NESO-000003").stdout

    assert "2023-06" in shown
    assert "100,000.00" in shown
