"""Billing runs that repeat, overlap, preview and catch up."""

import asyncio
import datetime as dt
from contextlib import AsyncExitStack

import pytest

from gridledger.billing.run import bill
from gridledger.core.periods import days, uk_day
from gridledger.store import listings
from gridledger.store.database import open_ledger, open_preview
from tests.support import story
from tests.support.books import NOW, Books, day, fact, metered, metered_daily, opened, party, payment, summary

YEAR = {"year": "2023/24", "status": "final"}


def generators(count, *, stations_each=1):
    """Each station pays a made-up £100 a month."""
    yield party("NESO", "system_operator")
    yield opened("tnuos-generation", "2023-04-01", "2024-03-31", late_interest=False)
    yield fact("wider-tariff.published", **YEAR, zone=1, peak=0, shared=0, not_shared=12, adjustment=0)
    yield fact("generic-alf.published", **YEAR, technology="solar", alf="0.1")
    for owner in range(count):
        yield party(f"G{owner}", "generator")
        for number in range(stations_each):
            station = {"station": f"S{owner}-{number}", "effective_from": "2020-01-01"}
            yield fact(
                "station.registered",
                **station,
                party=f"G{owner}",
                zone=1,
                technology="solar",
                connection="transmission",
            )
            yield fact("tec.changed", **station, tec_mw="0.1")


def supplier():
    yield from (party("NESO", "system_operator"), party("SUP"), opened("aahedc", "2023-04-01", "2023-06-30"))
    yield fact("aahedc-tariff.published", **YEAR, p_per_kwh="1")
    yield fact("base-rate.changed", effective_from="2020-01-01", percent="2")
    yield fact("bm-unit.registered", bm_unit="U", lead_party="SUP", category="supplier", effective_from="2020-01-01")


def test_a_run_that_repeats_or_straddles_local_midnight_issues_one_invoice_for_a_period(books):
    books.tell(*generators(1))
    moments = ("2023-05-31T22:59:59Z", "2023-05-31T23:00:00Z", "2023-05-31T23:00:01Z", "2023-06-01T00:00:01Z")

    issued = [[it.period for it in books.bill(uk_day(dt.datetime.fromisoformat(moment)))] for moment in moments]

    assert issued == [["2023-04", "2023-05"], ["2023-06"], [], []]
    before = books.stored()
    assert books.bill("2023-06-01") == books.bill("2023-05-01") == []
    assert books.stored() == before


def test_runs_at_once_share_the_work_and_no_number_is_shared_or_skipped(books):
    books.tell(*generators(6))

    async def three_runs():
        async with AsyncExitStack() as stack:
            connections = [await stack.enter_async_context(open_ledger(books.url)) for _ in range(3)]
            return await asyncio.gather(*(bill(it, through=day("2024-05-31"), now=NOW) for it in connections))

    runs = books.run(three_runs())

    documents = books.documents()
    assert [it.number for it in documents] == [f"NESO-{number:06d}" for number in range(1, 73)]
    assert len({(it.payer, it.period) for it in documents}) == 72
    assert {it.net for it in documents} == {100}
    assert sum(bool(run.documents) for run in runs) > 1
    closed = [it.day for it in books.payloads("billing-day.closed")]
    assert closed == sorted(set(closed))


def test_each_issuer_has_its_own_series_and_a_scheme_opened_later_bills_its_past(books):
    books.tell(*generators(1))
    books.bill("2023-05-31")
    books.tell(
        party("OTHER", "system_operator"), opened("tnuos-generation", "2023-04-01", issuer="OTHER", late_interest=False)
    )

    assert [(it.number, str(it.issue_date)) for it in books.bill("2023-06-01")] == [
        ("OTHER-000001", "2023-04-03"),
        ("OTHER-000002", "2023-05-02"),
        ("NESO-000003", "2023-06-01"),
        ("OTHER-000003", "2023-06-01"),
    ]


def test_loading_history_and_billing_through_it_gives_what_live_billing_gave(books, new_database):
    history = [
        *metered_daily("U", "2023-04-01", "2023-05-25", 100),
        *metered_daily("U", "2023-05-26", "2023-06-30", 200, at="2023-08-19"),
        payment("SUP", "2023-09-25", 50),
        payment("SUP", "2023-09-30", 50, at="2023-11-20"),
    ]
    books.tell(*supplier(), *history)
    at_once = books.bill("2023-11-30")

    with Books(new_database()) as live:
        live.tell(*supplier())
        for today in days(day("2023-08-10"), day("2023-11-30")):
            live.tell(
                *(it for it in history if it["time"] < str(today) and (today.day == 10 or it["time"] > "2023-08"))
            )
            live.bill(today)
        assert summary(live.documents()) == summary(at_once)

    assert summary(at_once)[0] == ("invoice", "SUP", "2023/24-Q1", "2023-08-20", "127.00")
    assert len(at_once) == 2


def test_an_accrual_is_appended_only_when_a_liability_changes(books):
    books.tell(*supplier(), metered("U", "2023-04-01", 500))
    books.bill("2023-04-10")
    books.bill("2023-04-11")
    books.tell(metered("U", "2023-04-02", 300), metered("U", "2023-04-01", 400, run="R1", at="2023-04-12"))
    for through in ("2023-04-12", "2023-04-13", "2023-04-14"):
        books.bill(through)

    assert [(str(it.day), it.period, it.amount, it.change) for it in books.payloads("liability.accrued")] == [
        ("2023-04-10", "2023/24-Q1", 5, 5),
        ("2023-04-12", "2023/24-Q1", 8, 3),
        ("2023-04-13", "2023/24-Q1", 7, -1),
    ]


def test_a_preview_gives_the_real_documents_stores_nothing_and_blocks_no_writer(books):
    books.tell(*generators(2))
    books.bill("2023-04-30")
    stack = AsyncExitStack()
    preview = books.run(stack.enter_async_context(open_preview(books.url)))
    before = books.stored()

    previewed = books.run(bill(preview, through=day("2023-07-31"), now=NOW)).documents

    assert books.stored() == before
    assert books.bill("2023-07-31") == previewed
    assert len(previewed) == 6
    books.run(stack.aclose())


def test_a_run_that_dies_part_way_is_finished_by_the_next(books):
    books.tell(*generators(3))
    books.run(
        books.connection.execute("ALTER TABLE billed ADD CONSTRAINT dies CHECK ((payer, period) <> ('G1', '2023-05'))")
    )
    with pytest.raises(Exception, match="dies"):
        books.bill("2023-06-30")
    books.run(books.connection.execute("ALTER TABLE billed DROP CONSTRAINT dies"))

    books.bill("2023-06-30")

    expected = [(f"G{owner}", f"2023-0{month}") for month in (4, 5, 6) for owner in range(3)]
    assert [(it.payer, it.period) for it in books.documents()] == expected
    assert books.documents()[-1].number == "NESO-000009"


def test_past_a_thousand_lines_a_document_has_totals_and_its_lines_go_before_it(books):
    books.tell(*generators(1, stations_each=1001))

    april, may = books.bill("2023-05-31")

    assert [(line.component, line.amount) for line in may.lines] == [("generation", 100_100)]
    stored = books.stored("gridledger.document.detail.v1", "gridledger.invoice.issued.v1")
    assert [it.id for it in stored[: april.details + 1]][-1] == april.number
    assert max(len(event.body) for event in stored) < 900_000
    assert max(len(it.lines) for it in books.payloads("document.detail")) == 1000
    whole = books.run(listings.find_document(books.connection, may.number))
    assert (len(whole.lines), len(whole.basis.backing), whole.lines[0].billed_before) == (1001, 1001, 100)
    assert books.cancel(may.number).net == -100_100
    assert summary(books.bill("2023-05-31")) == [("invoice", "G0", "2023-05", "2023-05-31", "100100.00")]


def test_an_unregistered_payer_is_held_until_it_is_registered(books):
    books.tell(*(event for event in generators(1) if event["data"].get("name") != "Made-up G0 Ltd"))
    assert books.bill("2023-04-10") == []
    assert books.holds()[0].reasons == ["the party G0 is not registered"]

    books.tell(party("G0", "generator"))

    assert summary(books.bill("2023-04-30")) == [("invoice", "G0", "2023-04", "2023-04-11", "100.00")]


def test_an_operators_list_of_bank_holidays_beats_the_librarys(books):
    extra = [{"date": "2023-06-01", "name": "A made-up holiday"}]
    books.tell(*generators(1), fact("bank-holidays.published", calendar_year=2023, holidays=extra))

    assert [str(it.issue_date) for it in books.bill("2023-06-30")] == ["2023-04-03", "2023-05-01", "2023-06-02"]


def test_a_charge_too_large_for_any_document_holds_its_account_and_no_other(books):
    books.tell(*story.facts(), story.tariff("999999999999"))

    assert [(it.payer, str(it.net)) for it in books.bill("2023-08-15")] == [("SUP", "91.00")]
    assert "too large to be right" in books.holds()[0].reasons[0]
