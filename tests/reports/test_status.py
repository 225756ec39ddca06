"""`gridledger status` lists all that needs a person, and nothing else."""

import datetime as dt
import shlex

import pytest

from tests.support import duos
from tests.support.books import fact, opened, payment
from tests.support.duos import A, B
from tests.support.stations import generation_year, tec


def noon(day):
    return dt.datetime.fromisoformat(f"{day}T12:00Z")


def listed(books, day, *kinds):
    return [(item.kind, item.subject) for item in books.status(*kinds, now=noon(day))]


@pytest.fixture
def works(books):
    """Billed through 10 December 2025, with nothing wrong."""
    books.tell(*duos.works_for(), *duos.readings_of(A))
    books.bill("2025-12-10")
    return books


def test_a_sound_ledger_has_no_item(works):
    assert listed(works, "2025-12-10") == listed(works, "2025-12-11") == []


def test_an_empty_ledger_exits_with_0_and_an_item_makes_it_1(books, gridledger):
    assert gridledger("status").stdout == "Nothing needs a person.\n"

    books.offer(b"not an event")

    (row,) = gridledger.rows("status", status=1)
    assert list(row) == ["kind", "subject", "detail", "amount", "remedy"]
    assert "not valid JSON" in row["detail"]


@pytest.mark.parametrize(
    ("today", "remedy"), [("2025-12-20", "gridledger bill"), ("2026-01-20", "gridledger bill --dated-today")]
)
def test_missed_days_offer_to_date_documents_today_once_an_invoice_day_is_among_them(works, today, remedy):
    assert [(item.kind, item.remedy) for item in works.status(now=noon(today))] == [("missed-days", remedy)]


def test_a_hold_shows_the_money_held_and_its_remedy_can_be_typed(books, gridledger):
    books.tell(
        *generation_year()[:1],
        duos.party("O'Neil & Co"),
        opened("aahedc", "2023-04-01", "2023-06-30"),
        fact("aahedc-tariff.published", year="2023/24", status="final", p_per_kwh="1"),
        fact(
            "bm-unit.registered",
            bm_unit="U",
            lead_party="O'Neil & Co",
            category="supplier",
            effective_from="2020-01-01",
        ),
        fact("bm-unit.metered", bm_unit="U", date="2023-06-30", run="SF", import_kwh=[100] * 48),
    )
    books.bill("2023-08-15")

    (hold,) = books.status("held")
    gridledger(*shlex.split(hold.remedy)[1:])

    assert hold.amount == 48
    assert [document.net for document in books.bill("2023-08-16")] == [48]


@pytest.mark.parametrize(
    ("stray", "kind", "named"),
    [
        (duos.reading(B, "2025-11-03", {1: 5}), "unclaimed-readings", B),
        (payment("SPU", "2025-12-05", "216.00", issuer="DNO"), "unallocated-cash", "SPU is not registered"),
        (duos.mpan(B, connection_point="Wroks"), "unregistered-site", "Wroks"),
        (
            duos.reading(A, "2025-11-03", {20: "16777.215"}, at="2025-12-01"),
            "beyond-capacity",
            "33,554.43 kVA on 2025-11-03",
        ),
    ],
)
def test_a_fact_that_makes_no_sense_is_listed_before_the_next_run(works, stray, kind, named):
    works.tell(stray)

    (item,) = works.status(now=noon("2025-12-11"))

    assert item.kind == kind
    assert named in item.detail


def test_tec_of_a_station_that_is_not_registered_is_listed(books):
    books.tell(*generation_year(), tec(50, name="Wnid"))
    books.bill("2023-04-03")

    assert [subject for _, subject in listed(books, "2023-04-03")] == ["Wnid"]


def test_a_site_that_was_billed_with_few_readings_is_listed_until_they_come(books):
    books.tell(*duos.works_for(), *duos.readings_of(A, last="2025-11-10"))
    books.bill("2025-12-09")
    assert listed(books, "2025-12-09") == []

    books.bill("2025-12-10")

    assert listed(books, "2025-12-10") == [("few-readings", "Works SUP 2025-11")]
    assert "with 960 half hours missing" in books.warnings()[0]
    books.tell(*duos.readings_of(A, first="2025-11-11", at="2025-12-11"))
    assert listed(books, "2025-12-11") == []


def test_a_tariff_that_the_next_issue_day_will_need_is_listed_before_it_holds_anyone(books):
    books.tell(*generation_year(until=None))
    books.bill("2024-03-20")

    (item,) = books.status(now=noon("2024-03-20"))

    assert (item.kind, item.subject) == ("will-be-held", "tnuos-generation NESO invoice for 2024-04")
    assert "due out on 2024-04-02" in item.detail
    assert "2024/25" in item.detail


def test_an_old_bank_rate_is_listed_only_while_interest_is_running(books):
    books.tell(*generation_year(until="2023-04-30", late_interest=True))
    books.tell(fact("base-rate.changed", at="2023-03-01", effective_from="2023-03-01", percent="4"))
    books.bill("2023-04-03")

    assert listed(books, "2023-04-30", "bank-rate") == []  # the 60th day
    assert listed(books, "2023-05-01", "bank-rate") == [("bank-rate", "table")]
    books.tell(payment("GEN", "2023-04-28", "120000.00"))
    assert listed(books, "2023-05-01", "bank-rate") == []


def test_a_period_that_an_opening_no_longer_covers_is_listed_with_what_it_billed(works, gridledger):
    gridledger("open", "duos-site", "--issuer", "DNO", "--from", "2025-12-01", "--until", "2025-12-31")

    assert [item.amount for item in works.status("outside-opening")] == [180]


def test_an_acknowledged_item_is_in_the_log_and_comes_back_if_it_changes(works, gridledger):
    works.tell(duos.reading(A, "2025-11-03", {20: 1000}, at="2025-12-01"))

    gridledger("acknowledge", "beyond-capacity", "--reason", "The site confirms a test of its furnace")

    assert works.status("beyond-capacity") == []
    assert any(b"a test of its furnace" in event.body for event in works.stored())
    works.tell(duos.reading(A, "2025-11-03", {20: 2000}, at="2025-12-02"))
    assert len(works.status("beyond-capacity")) == 1


def test_acknowledge_names_what_there_is_to_acknowledge(works, gridledger):
    assert "missed-days" in gridledger("acknowledge", "mised-days", "--reason", "x", status=1).stderr
    assert "'duos-site DNO'" in gridledger("acknowledge", "missed-days", "DNO", "--reason", "x", status=1).stderr


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_bill_prints_the_items_that_bear_on_what_it_issues(books, gridledger, options):
    books.tell(*duos.works_for(), *duos.readings_of(A), duos.reading(A, "2025-11-03", {20: 1000}, at="2025-12-01"))

    assert f"Works (MPAN {A}) shows 2,000.00 kVA" in gridledger("bill", "--through", "2025-12-10", *options).stderr


def test_status_writes_nothing(works):
    works.tell(duos.reading(A, "2025-11-03", {20: 1000}, at="2025-12-01"))
    before = works.stored()

    assert works.status()
    assert works.stored() == before
