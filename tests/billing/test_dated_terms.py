"""A changed term reprices nothing earlier, and a correction bears the VAT of its supply."""

import pytest

from tests.support import duos
from tests.support.books import fact, opened, payment
from tests.support.stations import generation_year, tec


def change(gridledger, term, *options, scheme="tnuos-generation", issuer="NESO", status=0):
    return gridledger("open", scheme, "--issuer", issuer, "--term", term, *options, status=status)


def vat(documents):
    return [(document.KIND, str(document.net), str(document.vat)) for document in documents]


def interest(documents):
    return [line.amount for document in documents if document.KIND == "interest" for line in document.lines]


@pytest.fixture
def duos_owing(books):
    """£216 is due on 24 December 2025. At 28.5% and 8% more, it bears 21.6p a day."""
    rate = fact("base-rate.changed", effective_from="2025-12-19", percent="28.5")
    books.tell(*duos.works_for(late_interest=True), rate)
    return books


def test_a_new_margin_leaves_the_interest_on_a_paid_invoice_alone(duos_owing, gridledger):
    duos_owing.tell(payment("SUP", "2026-01-03", "216.00", issuer="DNO"))
    assert sorted(map(str, interest(duos_owing.bill("2026-01-20")))) == ["2.16", "40.00"]

    said = change(gridledger, "interest_margin_percent=4", scheme="duos-site", issuer="DNO").stdout

    assert "interest_margin_percent is 4 from 2026-01-21, and 8 before." in said
    assert duos_owing.bill("2026-06-30") == []
    assert " 0 differ" in gridledger("replay").stdout


def test_each_day_of_interest_takes_the_margin_of_that_day(duos_owing, gridledger):
    duos_owing.tell(payment("SUP", "2026-01-03", "216.00", issuer="DNO"))
    change(gridledger, "interest_margin_percent=44.5", "--effective", "2025-12-30", scheme="duos-site", issuer="DNO")

    # 25 to 29 December at 36.5%, and the next five days at 73%.
    assert sorted(map(str, interest(duos_owing.bill("2026-01-20")))) == ["3.24", "40.00"]


def test_a_refunded_fee_gives_back_the_vat_that_it_bore(duos_owing, gridledger):
    duos_owing.bill("2026-01-20")
    change(gridledger, "vat_percent=5", scheme="duos-site", issuer="DNO")
    duos_owing.tell(payment("SUP", "2025-12-20", "216.00", issuer="DNO", at="2026-01-25"))

    assert [str(document.vat) for document in duos_owing.bill("2026-02-28")] == ["-8.00"]


def test_a_new_supply_takes_the_new_vat_and_a_correction_the_old(books, gridledger):
    books.tell(*duos.works_for(until="2025-12-31"))
    books.bill("2025-12-20")
    change(gridledger, "vat_percent=5", scheme="duos-site", issuer="DNO")
    books.tell(duos.point(mic_kva=40, at="2025-12-22"))

    assert sorted(vat(books.bill("2026-01-31"))) == [
        ("invoice", "93.00", "4.65"),
        ("reconciliation", "-90.00", "-18.00"),
    ]
    assert " 0 differ" in gridledger("replay").stdout


def test_a_term_with_a_date_to_come_waits_for_it(books, gridledger):
    books.tell(*generation_year())
    change(gridledger, "vat_percent=5", "--effective", "2023-05-10")

    assert [str(document.vat) for document in books.bill("2023-06-01")] == ["20000.00", "20000.00", "5000.00"]


def test_an_opening_with_a_mistyped_future_time_does_not_outrank_the_operator(books, gridledger):
    slip = opened("tnuos-generation", "2023-04-01", vat_percent=2) | {"time": "2062-01-01T00:00:00Z"}
    books.tell(*generation_year(), slip)

    change(gridledger, "vat_percent=20")

    assert vat(books.bill("2023-04-03")) == [("invoice", "100000.00", "20000.00")]


def test_open_says_when_a_term_will_not_last_or_comes_too_late(books, gridledger):
    books.tell(*generation_year(), tec(100))
    change(gridledger, "vat_percent=5", "--effective", "2023-09-01")
    books.bill("2023-05-10")

    warned = change(gridledger, "vat_percent=10", "--effective", "2023-05-01").stderr

    assert "the days to 2023-05-10 are already billed, and their documents stand" in warned
    assert "lasts only until another takes effect on 2023-09-01" in warned


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--term", "vat=5"), "vat"),
        (("--term", "vat_percent=500"), "100"),
        (("--effective", "2023-05-01"), "needs --term"),
    ],
)
def test_open_refuses_what_would_have_no_effect(books, gridledger, options, cause):
    books.tell(*generation_year())
    before = books.stored("gridledger.scheme.opened.v1")

    assert cause in gridledger("open", "tnuos-generation", *options, status=1).stderr
    assert books.stored("gridledger.scheme.opened.v1") == before
