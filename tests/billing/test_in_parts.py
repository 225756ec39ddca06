"""A large account's readings are fetched and measured a few sites at a time."""

import pytest

from gridledger.charges.duos import site
from tests.support.books import summary
from tests.support.duos import A, B, C, mpan, point, reading, works_for


@pytest.fixture(autouse=True)
def _a_site_at_a_time(monkeypatch):
    monkeypatch.setattr(site, "POINTS_IN_A_PART", 1)


def three_sites(tariff_id="L01"):
    others = [point(name="Shop"), point(name="Yard"), mpan(B, connection_point="Shop")]
    readings = [reading(meter, "2025-11-03", {1: kwh}) for meter, kwh in ((A, 10), (B, 20), (C, 30))]
    return [*works_for(), *others, mpan(C, tariff_id, connection_point="Yard"), *readings]


def test_its_documents_are_those_of_the_whole_account_at_once(books, gridledger):
    books.tell(*three_sites())
    books.tell(*(reading(meter, "2025-11-03", {1: 40}, at="2025-12-20") for meter in (A, C)))

    # Each site pays £180, and 1p for a kWh in the first half hour.
    assert [(row[0], row[-1]) for row in summary(books.bill("2026-01-12"))] == [
        ("invoice", "540.60"),
        ("reconciliation", "0.40"),
    ]
    assert "2 the same" in gridledger("replay").stdout  # It rates an account whole.


def test_a_fault_in_any_part_holds_the_account(books):
    books.tell(*three_sites("Z99"))

    assert books.bill("2025-12-10") == []
    assert "Z99" in books.status("held")[0].detail
