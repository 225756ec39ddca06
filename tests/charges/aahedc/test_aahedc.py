"""AAHEDC, against the Charging Statements of 2021 (issue 16) and 2025 (issue 20)."""

from decimal import Decimal

import pytest

from gridledger.core.errors import RefusedError
from tests.support.books import fact, metered, metered_daily, opened, party, summary

Q1 = ("2025-04-01", "2025-06-30")  # 91 days


def unit(name, supplier="SUP", category="supplier", since="2020-01-01", **more):
    return fact(
        "bm-unit.registered", bm_unit=name, lead_party=supplier, category=category, effective_from=since, **more
    )


def tariff(year, p_per_kwh, status="final", **more):
    return fact("aahedc-tariff.published", year=year, status=status, p_per_kwh=p_per_kwh, **more)


def begin(books, first="2025-04-01", until="2025-06-30", **terms):
    terms = {"late_interest": False} | terms
    books.tell(party("NESO", "system_operator"), party("SUP"), opened("aahedc", first, until, **terms))


@pytest.fixture
def quarter(books):
    """One unit in 2025/26-Q1 at a made-up 1 p/kWh, so that 100 kWh cost £1."""
    begin(books)
    books.tell(unit("U"), tariff("2025/26", "1"))
    return books


@pytest.mark.parametrize(
    ("start", "year", "total", "shetland", "net", "split"),
    [
        (2021, "2021/22", "0.040427", "0.012049", "606405.00", ("£180,735.00", "£425,670.00")),
        (2025, "2025/26", "0.040984", "0.012247", "614760.00", ("£183,705.00", "£431,055.00")),
    ],
)
def test_the_example_in_appendix_1(books, start, year, total, shetland, net, split):
    begin(books, f"{start}-04-01", f"{start}-06-30")
    books.tell(tariff(year, total, shetland_p_per_kwh=shetland))
    units = {f"2__{group}AAAA000": "supplier" for group in "ABCDEFGHJKLMNP"} | {"T_CUST-1": "non_embedded_customer"}
    for name, category in units.items():
        books.tell(
            unit(name, category=category),
            *metered_daily(name, f"{start}-04-01", f"{start}-06-29", 1_000_000),
            metered(name, f"{start}-06-30", 10_000_000),
        )

    (invoice,) = books.bill(f"{start}-08-31")

    assert (invoice.lines[0].quantity, str(invoice.net)) == (1_500_000_000, net)
    assert invoice.vat == Decimal(net) / 5
    assert all(part in invoice.basis.notes[0] for part in split)
    assert [(row["kwh"], row["runs"]) for row in invoice.basis.backing] == [("100000000.000", "SF 91")] * 15


@pytest.mark.parametrize(
    ("start", "issued"),
    [
        (2021, ["2021-08-16", "2021-11-15", "2022-02-15", "2022-05-16"]),
        (2025, ["2025-08-15", "2025-11-17", "2026-02-16", "2026-05-15"]),
    ],
)
def test_the_timetable_in_3_6_moves_invoices_off_weekends_but_never_a_due_date(books, start, issued):
    first, last = f"{start}-04-01", f"{start + 1}-03-31"
    begin(books, first, last)
    books.tell(unit("U"), tariff(f"{start}/{start - 1999}", "1"), *metered_daily("U", first, last, 100))

    invoices = books.bill(f"{start + 1}-11-30")

    assert [str(it.issue_date) for it in invoices] == issued
    due = [f"{start}-09-12", f"{start}-12-13", f"{start + 1}-03-15", f"{start + 1}-06-12"]
    assert [str(it.due_date) for it in invoices] == due
    assert [it.net for it in invoices] == [91, 92, 92, 90]


@pytest.mark.parametrize(
    ("start", "liable", "pounds_a_day"),
    [
        (2022, {"supplier", "embedded_demand", "non_embedded_customer"}, 3 * 7),
        (
            2023,
            {"supplier", "embedded_demand", "non_embedded_customer", "station_load", "pumping", "additional_load"},
            6 * 10,
        ),
    ],
)
def test_april_2023_widens_the_liable_units_and_stops_netting_export(books, start, liable, pounds_a_day):
    first, last = f"{start}-04-01", f"{start}-04-02"
    begin(books, first, last)
    books.tell(tariff(f"{start}/{start - 1999}", "1"))
    for category in {*liable, "station_load", "pumping", "additional_load", "interconnector", "other"}:
        books.tell(unit(category, category=category), *metered_daily(category, first, last, 1000, export_kwh=300))

    (invoice,) = books.bill(f"{start}-08-31")

    assert {row["bm_unit"] for row in invoice.basis.backing} == liable
    assert invoice.net == 2 * pounds_a_day


def test_only_suppliers_pay_and_an_unregistered_lead_party_is_warned_of(quarter):
    quarter.tell(party("GEN", "generator"), unit("G", "GEN", "station_load"), unit("X", "WHO"))
    for name in ("U", "G", "X", "STRAY"):
        quarter.tell(*metered_daily(name, *Q1, 100))

    assert [it.payer for it in quarter.bill("2025-08-15")] == ["SUP"]
    units, parties = quarter.warnings()
    assert "WHO" in parties
    assert "STRAY" in units


def test_a_unit_that_changes_supplier_is_charged_day_by_day(quarter):
    quarter.tell(party("NEW"), unit("U", "NEW", since="2025-05-01", effective_to="2025-06-10"))
    quarter.tell(*metered_daily("U", *Q1, 100))

    assert {it.payer: it.net for it in quarter.bill("2025-08-15")} == {"SUP": 30, "NEW": 31 + 10}


def test_the_better_run_wins_then_the_later_time_then_the_later_place(quarter):
    quarter.tell(
        *metered_daily("U", "2025-04-04", Q1[1], 0),
        metered("U", "2025-04-01", 100, run="R1", at="2025-06-01"),
        metered("U", "2025-04-01", 7, run="SF", at="2025-07-01"),
        metered("U", "2025-04-02", 2000, at="2025-07-01"),
        metered("U", "2025-04-02", 7, at="2025-06-01"),
        metered("U", "2025-04-03", 7),
        metered("U", "2025-04-03", 30000),
    )

    (invoice,) = quarter.bill("2025-08-15")

    assert (invoice.net, invoice.basis.runs) == (321, {"SF": 90, "R1": 1})


def test_settlement_is_final_when_the_invoice_day_begins_in_uk_time(quarter):
    quarter.tell(
        *metered_daily("U", *Q1, 0),
        metered("U", "2025-04-01", 100, run="R1", at="2025-08-14T22:59:59Z"),
        metered("U", "2025-04-02", 900, run="R1", at="2025-08-14T23:00:00Z"),
    )

    assert summary(quarter.bill("2026-08-31")) == [("invoice", "SUP", "2025/26-Q1", "2025-08-15", "1.00")]
    assert quarter.liabilities("2026-08-31")["SUP"].accrued == 1


def test_a_missing_day_takes_the_nearest_real_reading_of_its_weekday(quarter):
    quarter.tell(
        *metered_daily("U", *Q1, 0, but=("2025-04-01", "2025-06-03", "2025-06-10", "2025-06-17")),
        metered("U", "2025-03-25", 100),
        metered("U", "2025-06-03", 1000),
    )

    (invoice,) = quarter.bill("2025-08-15")

    assert invoice.net == 1 + 3 * 10
    assert [(str(it.date), str(it.taken_from), it.method) for it in invoice.basis.substitutions] == [
        ("2025-04-01", "2025-03-25", "the same weekday 1 week before"),
        ("2025-06-10", "2025-06-03", "the same weekday 1 week before"),
        ("2025-06-17", "2025-06-03", "the same weekday 2 weeks before"),
    ]


def test_a_missing_bank_holiday_takes_last_years_where_the_log_has_it(quarter):
    good_friday, easter_monday = "2025-04-18", "2025-04-21"
    quarter.tell(*metered_daily("U", *Q1, 100, but=(good_friday, easter_monday)), metered("U", "2024-03-29", 5000))

    (invoice,) = quarter.bill("2025-08-15")

    assert invoice.net == 89 + 50 + 1
    assert [str(it.taken_from) for it in invoice.basis.substitutions] == ["2024-03-29", "2025-04-14"]


@pytest.fixture
def held(quarter):
    """Five Mondays in a row are missing, so the fifth has no substitute."""
    mondays = ("2025-06-02", "2025-06-09", "2025-06-16", "2025-06-23", "2025-06-30")
    quarter.tell(party("OK"), unit("V", "OK"), *metered_daily("V", *Q1, 100))
    quarter.tell(*metered_daily("U", *Q1, 100, but=mondays))
    return quarter


def test_with_no_substitute_the_account_is_held_and_the_others_go_on(held):
    assert [it.payer for it in held.bill("2025-09-30")] == ["OK"]
    (hold,) = held.payloads("account.held")
    assert (hold.payer, hold.reasons) == ("SUP", ["U has no reading or substitute for 2025-06-30"])
    assert held.holds() == [hold]


def test_a_held_account_is_billed_the_day_after_its_fact_arrives_with_the_full_term(held):
    held.tell(metered("U", "2025-06-30", 100, at="2025-08-22"))

    invoice = held.bill("2025-09-30")[-1]

    assert (str(invoice.issue_date), str(invoice.due_date), invoice.net) == ("2025-08-23", "2025-09-20", 91)
    assert held.holds() == []


def test_billing_the_last_closed_day_again_retries_a_hold_on_that_days_facts(held):
    held.bill("2025-08-20")
    held.tell(metered("U", "2025-06-30", 100, at="2025-08-20T15:00:00Z"))

    assert summary(held.bill("2025-08-20")) == [("invoice", "SUP", "2025/26-Q1", "2025-08-20", "91.00")]


def test_a_release_bills_missing_volumes_as_zero_and_says_so(held):
    held.bill("2025-08-20")
    held.release("SUP")

    (invoice,) = held.bill("2025-08-31")

    assert (str(invoice.issue_date), invoice.net) == ("2025-08-21", 90)
    assert "billed as zero" in invoice.basis.notes[0]


def test_a_draft_tariff_is_not_billed_and_cannot_be_released(books):
    begin(books)
    books.tell(unit("U"), tariff("2025/26", "2", "draft"), *metered_daily("U", *Q1, 100))

    assert books.bill("2025-08-15") == []
    with pytest.raises(RefusedError, match="AAHEDC tariff for 2025/26 is only a draft"):
        books.release("SUP")

    books.tell(tariff("2025/26", "1", at="2025-09-01"))
    assert summary(books.bill("2025-09-30")) == [("invoice", "SUP", "2025/26-Q1", "2025-09-02", "91.00")]


def test_a_term_lets_a_draft_tariff_be_billed(books):
    begin(books, tariff_status="draft", vat_percent=5, payment_days=10)
    books.tell(unit("U"), tariff("2025/26", "2", "draft"), *metered_daily("U", *Q1, 100))

    (invoice,) = books.bill("2025-08-15")

    assert (invoice.net, str(invoice.vat), str(invoice.due_date)) == (182, "9.10", "2025-08-25")


def test_a_supplier_whose_unit_is_registered_after_the_invoice_day_is_still_billed(quarter):
    quarter.tell(party("LATE"), unit("L", "LATE", at="2025-09-03"))
    quarter.tell(*metered_daily("U", *Q1, 0), *metered_daily("L", *Q1, 100))

    assert summary(quarter.bill("2025-09-30")) == [("invoice", "LATE", "2025/26-Q1", "2025-09-04", "91.00")]


def test_an_invoice_built_on_net_volumes_says_so(quarter):
    readings = metered_daily("U", *Q1, 100)
    readings[0]["data"]["net"] = True
    quarter.tell(*readings)

    assert "1 BM Unit day(s) rest on net volumes" in quarter.bill("2025-08-15")[0].basis.notes[0]
