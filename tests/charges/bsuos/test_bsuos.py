"""BSUoS, billed through the ledger. The tariffs are NESO's: £13.74/MWh from April 2026, and £12.49 from October."""

import datetime as dt
from decimal import Decimal

import pytest

from gridledger.core.periods import start_of
from tests.support.books import fact, metered, party, payment, summary

NATIONAL_MWH = """
13559.57 13427.42 13511.29 13601.93 13484.58 13175.29 12941.61 12695.72 12612.99 12518.60 12703.58 13040.12
14154.32 14989.01 16193.49 17035.18 17843.88 18135.38 18465.56 18503.37 18453.34 18437.64 18360.78 18295.27
18317.13 18181.44 18128.90 17934.70 17829.32 17744.31 17803.16 17932.91 18109.15 18468.59 18794.63 19050.09
19148.93 19193.26 19146.46 19024.30 18765.70 18211.07 17547.63 16830.57 16002.96 15146.87 14396.91 13874.15
"""
"""Each half hour of 1 April 2026 in the SF run, from NESO's data portal."""


def unit(name="U1", supplier="SUP", category="supplier", since="2026-01-01", **options):
    return fact(
        "bm-unit.registered", bm_unit=name, lead_party=supplier, category=category, effective_from=since, **options
    )


def reading(kwh, *, of="U1", on="2026-04-01", event_id=None, **options):
    """Its import is far from its BSUoS volume, so that billing the wrong one shows."""
    event = metered(of, on, 7, **options)
    event["id"] = event_id or event["id"]
    event["data"]["bsuos_kwh"] = [kwh] + [0] * 47
    return event


@pytest.fixture
def opened(gridledger, books):
    def open_for(first="2026-04-01", last=None, *terms):
        options = [word for term in terms or ["late_interest=false"] for word in ("--term", term)]
        gridledger("open", "bsuos", "--from", first, "--until", last or first, *options)
        books.tell(party("SUP"), unit())
        return books

    return open_for


def test_nesos_volume_for_1_april_2026_bills_what_neso_recovered(opened):
    books, national = opened(), reading(0)
    national["data"]["bsuos_kwh"] = [str(Decimal(mwh) * 1000) for mwh in NATIONAL_MWH.split()]
    books.tell(national)

    (invoice,) = books.bill("2026-05-31")

    assert (invoice.period, invoice.net, len(invoice.lines)) == ("2026-04-01", Decimal("10878274.84"), 1)


def test_each_day_is_invoiced_17_business_days_on_and_due_3_after_that(opened):
    books = opened("2026-04-01", "2026-04-07")
    books.tell(*(reading(1000, on=f"2026-04-0{date}") for date in range(1, 8)))

    dates = [
        (invoice.period[5:], str(invoice.issue_date), str(invoice.due_date)) for invoice in books.bill("2026-06-01")
    ]

    # Good Friday is 3 April, Easter Monday is the 6th, and 4 May is a bank holiday too.
    assert dates == [
        ("04-01", "2026-04-28", "2026-05-01"),
        *((f"04-0{date}", "2026-04-29", "2026-05-05") for date in range(2, 7)),
        ("04-07", "2026-04-30", "2026-05-06"),
    ]


def test_the_days_are_terms(opened):
    books = opened("2026-04-01", None, "invoice_days=5", "payment_days=10")
    books.tell(reading(1000))

    (invoice,) = books.bill("2026-04-20")

    assert (str(invoice.issue_date), str(invoice.due_date)) == ("2026-04-10", "2026-04-24")


def test_each_day_takes_its_own_tariff(opened):
    books = opened("2026-09-30", "2026-10-01")
    books.tell(reading(1000, on="2026-09-30"), reading(1000, on="2026-10-01"))

    assert [str(invoice.net) for invoice in books.bill("2026-10-31")] == ["13.74", "12.49"]


def test_only_a_suppliers_final_demand_pays_and_import_stands_in_with_a_note(opened):
    books = opened()
    books.tell(reading(1000), unit("U2", category="non_embedded_customer"), metered("U2", "2026-04-01", 2000))
    books.tell(unit("PUMP", category="pumping"), reading(500, of="PUMP"))
    books.tell(party("GEN", "generator"), unit("U3", "GEN", "embedded_demand"), reading(500, of="U3"))

    (invoice,) = books.bill("2026-05-31")

    assert (invoice.payer, str(invoice.net)) == ("SUP", "41.22")
    assert "given for U2, so import is billed" in invoice.basis.notes[0]


def test_a_day_is_reconciled_once_its_rf_run_arrives_and_after_any_later_change(opened):
    books = opened()
    books.tell(reading(1000), reading(1500, run="R1", at="2026-06-01"))
    books.tell(reading(2000, run="RF", at="2026-08-28"), reading(1900, run="DF", at="2026-10-06"))

    assert summary(books.bill("2026-11-30")) == [
        ("invoice", "SUP", "2026-04-01", "2026-04-28", "13.74"),
        ("reconciliation", "SUP", "2026-04-01", "2026-09-01", "13.74"),  # after a weekend and a bank holiday
        ("reconciliation", "SUP", "2026-04-01", "2026-10-07", "-1.37"),  # £26.11 less £27.48
    ]


def test_a_run_before_rf_is_accrued_and_not_billed(opened):
    books = opened()
    books.tell(reading(1000), reading(2000, run="R2", at="2026-06-01"))
    books.bill("2026-07-01")

    owed = books.liabilities("2026-07-01")["SUP"]

    assert (str(owed.billed_net), str(owed.accrued)) == ("13.74", "27.48")


def test_a_change_that_has_waited_15_months_for_rf_is_listed_until_rf_bills_it(opened):
    books = opened("2024-04-02")
    books.tell(unit(since="2024-01-01"), reading(1000, on="2024-04-02"))
    books.tell(reading(3000, on="2024-04-02", run="R3", at="2024-11-01"))
    books.bill("2025-07-30")

    assert books.status("long-wait", now=start_of(dt.date(2025, 7, 31))) == []
    (item,) = books.status("long-wait", now=start_of(dt.date(2025, 8, 1)))
    assert (item.subject, item.amount) == ("bsuos SUP 2024-04-02", Decimal("15.26"))  # 2 MWh at NESO's £7.63

    books.tell(reading(3000, on="2024-04-02", run="RF", at="2025-08-04"))

    assert (len(books.bill("2025-08-05")), books.status("long-wait")) == (1, [])


def test_a_day_is_held_until_its_sf_run_and_later_days_go_on(opened):
    books = opened("2026-04-01", "2026-04-02")
    books.tell(reading(5, run="II"), reading(1000, at="2026-05-11"), reading(1000, on="2026-04-02"))

    assert [invoice.period for invoice in books.bill("2026-05-11")] == ["2026-04-02"]
    assert "U1 has no reading of the SF run or a later one for 2026-04-01" in str(books.holds())
    (invoice,) = books.bill("2026-05-12")
    assert (str(invoice.net), str(invoice.due_date)) == ("13.74", "2026-05-15")


def test_a_release_bills_a_missing_unit_as_zero_until_rf(opened):
    books = opened()
    books.tell(reading(1000), unit("U2"), reading(3000, of="U2", run="RF", at="2026-09-01"))
    assert books.bill("2026-04-28") == []

    books.release("SUP")
    invoice, reconciliation = books.bill("2026-09-30")

    assert (str(invoice.net), str(reconciliation.net)) == ("13.74", "41.22")
    assert "U2 had no reading" in invoice.basis.notes[0]


def test_a_unit_that_was_another_suppliers_is_credited_and_billed_to_that_one(opened):
    books = opened()
    books.tell(party("NEW"), reading(1000), unit(supplier="NEW", at="2026-06-01"))

    assert summary(books.bill("2026-09-30")) == [
        ("invoice", "SUP", "2026-04-01", "2026-04-28", "13.74"),
        ("invoice", "NEW", "2026-04-01", "2026-06-02", "13.74"),
        ("reconciliation", "SUP", "2026-04-01", "2026-06-02", "-13.74"),
    ]


def withdrawal(event_id, at):
    return fact("fact.withdrawn", at=at, fact_source="test", fact_id=event_id, reason="sent in error")


def test_an_rf_run_that_comes_long_after_the_scheme_ended_is_still_reconciled(opened):
    books = opened("2023-04-03")
    books.tell(unit(since="2023-01-01"), reading(1000, on="2023-04-03"))
    books.bill("2024-06-07")

    books.tell(reading(3000, on="2023-04-03", run="RF", at="2024-06-03"))  # published before the last closed day

    assert summary(books.bill("2024-06-14")) == [("reconciliation", "SUP", "2023-04-03", "2024-06-10", "26.82")]


def test_a_reading_that_is_withdrawn_before_its_invoice_holds_the_day(opened):
    books = opened()
    books.tell(reading(1000, event_id="SF"), withdrawal("SF", "2026-04-20"))

    assert (books.bill("2026-04-30"), len(books.holds())) == ([], 1)


def test_an_invoiced_day_whose_reading_is_withdrawn_is_listed_until_another_comes(opened):
    books = opened()
    books.tell(reading(1000, event_id="SF"), withdrawal("SF", "2026-05-05"))
    books.bill("2026-05-08")
    assert [item.subject for item in books.status("unmetered-day")] == ["bsuos SUP 2026-04-01"]

    books.tell(reading(900, run="R1", at="2026-05-11"))

    assert (books.bill("2026-05-15"), books.status("unmetered-day")) == ([], [])


def test_a_reconciliation_is_undone_when_its_rf_run_is_withdrawn(opened):
    books = opened()
    books.tell(reading(1000), reading(9000, run="RF", at="2026-06-01", event_id="RF"), withdrawal("RF", "2026-06-03"))

    assert [row[3:] for row in summary(books.bill("2026-06-10"))] == [
        ("2026-04-28", "13.74"),
        ("2026-06-02", "109.92"),
        ("2026-06-04", "-109.92"),
    ]


def test_a_day_with_no_final_tariff_is_held(opened):
    books = opened("2023-03-31")
    books.tell(unit(since="2023-01-01"), reading(1000, on="2023-03-31"))

    assert books.bill("2023-05-31") == []
    assert "BSUoS had no fixed tariff on 2023-03-31" in str(books.holds())


def test_late_interest_runs_from_the_third_business_day(opened):
    books = opened("2026-04-01", None, "late_interest=true")
    books.tell(fact("base-rate.changed", at="2026-03-02", effective_from="2026-03-02", percent="2"), reading(10**7))
    books.tell(payment("SUP", "2026-05-06", "164880.00"))

    interest = [document.net for document in books.bill("2026-06-30") if document.KIND == "interest"]

    assert sum(interest) == Decimal("225.86")  # £137,400 with VAT, at 10% for the five days after 1 May
