"""Generators' TNUoS, against Forecast TNUoS Tariffs for 2021/22 (NGESO, March 2020)."""

import csv
import json
from decimal import Decimal
from pathlib import Path

import pytest

from gridledger.charges.tnuos.station_tariff import wider_tariff
from gridledger.published import shipped
from gridledger_events.tnuos import WiderTariffPublished
from tests.support.books import NOW, fact, metered, metered_daily, opened, party, summary

YEAR = {"year": "2023/24", "status": "final"}
WINTER = ("2023-11-01", "2024-02-29")


def test_the_81_example_tariffs_of_table_2():
    rows = (json.loads(message.body)["data"] for message in shipped([WiderTariffPublished], now=NOW))
    zones = {row["zone"]: WiderTariffPublished(**row) for row in rows if row["year"] == "2021/22"}
    printed = list(csv.DictReader(Path(__file__).with_name("wider_examples_2021.csv").read_text().splitlines()[2:]))
    classes = {
        "carbon_80": ("ccgt_chp", "0.8"),
        "low_carbon_80": ("nuclear", "0.8"),
        "intermittent_40": ("onshore_wind", "0.4"),
    }

    worked = [
        {"zone": str(number)} | {name: str(wider_tariff(zone, it, Decimal(alf))) for name, (it, alf) in classes.items()}
        for number, zone in zones.items()
    ]

    assert len(printed) == 27
    assert worked == printed


def station(name="Wind", owner="GEN", since="2020-01-01", **more):
    details = {"zone": 1, "technology": "onshore_wind", "connection": "transmission"} | more
    return fact("station.registered", station=name, party=owner, effective_from=since, **details)


def tec(mw, since="2020-01-01", name="Wind", **more):
    return fact("tec.changed", station=name, effective_from=since, tec_mw=mw, **more)


def balance(billed, payer="GEN", **more):
    return fact(
        "balance.brought-forward",
        scheme="tnuos-generation",
        issuer="NESO",
        payer=payer,
        year="2023/24",
        billed=billed,
        **more,
    )


@pytest.fixture
def year(books):
    """Made-up tariffs: an intermittent station pays £12/kW in zone 1, and is paid £6/kW in zone 2."""
    books.tell(
        party("NESO", "system_operator"),
        party("GEN", "generator"),
        party("NEW", "generator"),
        opened("tnuos-generation", "2023-04-01", "2024-03-31", late_interest=False),
        fact("wider-tariff.published", **YEAR, zone=1, peak=100, shared=20, not_shared=3, adjustment=-1),
        fact("wider-tariff.published", **YEAR, zone=2, peak=100, shared=-10, not_shared=0, adjustment=-1),
        fact("generic-alf.published", **YEAR, technology="onshore_wind", alf="0.5"),
    )
    return books


def nets(documents, payer="GEN"):
    return [str(it.net) for it in documents if it.payer == payer]


def test_100_mw_rising_to_350_mw_in_february_pays_for_350_mw_all_year(year):
    year.tell(station(), tec(100), tec(350, "2024-02-01"))

    documents = year.bill("2024-05-31")

    # £4,200,000 for the year, less ten instalments of £100,000, over the two months left.
    assert nets(documents) == ["100000.00"] * 10 + ["1600000.00"] * 2
    assert [(str(it.issue_date), str(it.due_date)) for it in (documents[0], documents[9])] == [
        ("2023-04-03", "2023-04-15"),
        ("2024-01-02", "2024-01-15"),
    ]
    assert [(str(it.day), it.amount) for it in year.payloads("liability.accrued")] == [
        ("2023-04-03", 1_200_000),
        ("2024-02-01", 4_200_000),
    ]


def test_a_fall_in_tec_changes_nothing_and_last_years_tec_does_not_count(year):
    year.tell(station(), tec(900), tec(100, "2023-04-01"), tec(10, "2023-06-01"))

    assert nets(year.bill("2024-05-31")) == ["100000.00"] * 12


def test_instalments_absorb_their_own_rounding(year):
    year.tell(station(), tec("0.000833"))  # 0.833 kW at £12 is £10.00

    documents = year.bill("2024-05-31")

    assert nets(documents) == ["0.83"] * 4 + ["0.84", "0.83"] * 4


def test_a_station_with_no_tec_yet_is_neither_charged_nor_held(year):
    year.tell(station(zone=99), station("Later"), tec(60, "2023-10-20", "Later"))

    assert nets(year.bill("2024-05-31")) == ["120000.00"] * 6
    assert year.holds() == []


def test_tec_that_rises_after_the_last_invoice_is_reconciled(year):
    year.tell(station(), tec(100), tec(110, "2024-03-20", at="2024-03-10"))

    last = year.bill("2024-05-31")[-1]

    assert summary([last]) == [("reconciliation", "GEN", "2023/24", "2024-04-30", "120000.00")]
    assert str(last.due_date) == "2024-05-30"


def test_a_back_dated_correction_that_lowers_the_charge_gives_a_credit_for_the_difference(year):
    year.tell(station(), tec(100), tec(90, at="2024-04-05"))

    last = year.bill("2024-05-31")[-1]

    assert (last.KIND, last.net, last.vat) == ("reconciliation", -120_000, -24_000)


def test_credits_add_up_to_exactly_what_was_billed_vat_included(year):
    names = ("A", "B", "C")
    for name in names:
        year.tell(station(name), tec("0.000833", name=name), tec(0, name=name, at="2024-04-05"))

    *invoices, credit = year.bill("2024-05-31")

    # VAT on £2.49 and on £2.52 is 50p. Twelve of them make £6.00, and each station's line is £10.00.
    assert [line.amount for line in credit.lines] == [-10] * 3
    assert (credit.net, credit.vat) == (-sum(it.net for it in invoices), -sum(it.vat for it in invoices))


def test_undoing_a_whole_charge_undoes_the_vat_that_was_rounded_month_by_month(year):
    year.tell(station(), tec("0.00003"), tec(0, at="2024-04-05"))  # 3p a month, and 1p of VAT on each

    credit = year.bill("2024-05-31")[-1]

    assert (str(credit.net), str(credit.vat)) == ("-0.36", "-0.12")


def test_what_was_billed_follows_a_station_to_its_new_owner(year):
    year.tell(station(), station(owner="NEW", since="2023-10-01"), tec(100), tec(150, "2023-12-01"))

    documents = year.bill("2024-05-31")

    assert nets(documents) == ["100000.00"] * 6
    assert nets(documents, "NEW") == ["100000.00"] * 2 + ["250000.00"] * 4
    assert {payer: it.accrued for payer, it in year.liabilities("2024-05-31").items()} == {
        "GEN": 600_000,
        "NEW": 1_200_000,
    }


def test_local_tariffs_add_to_the_wider_one_and_an_own_alf_beats_the_generic(year):
    site = {"voltage_kv": 400, "tec_mw": 1320, "redundancy": True}
    year.tell(
        fact("substation-tariff.published", **YEAR, voltage_kv=400, large=True, redundancy=True, gbp_per_kw="0.25"),
        fact("substation-tariff.published", **YEAR, voltage_kv=400, large=False, redundancy=True, gbp_per_kw="9"),
        fact("circuit-tariff.published", **YEAR, circuit="Glen", gbp_per_kw="1.5"),
        fact("offshore-tariff.published", **YEAR, offshore="Bank", substation=10, circuit=50, etuos=1),
        fact("alf.published", station="Own ALF", year="2023/24", alf="0.25"),
        station("Onshore", substation=site, circuit="glen"),
        station("Offshore", offshore="Bank"),
        station("Embedded", connection="embedded", substation=site, circuit="Glen"),
        station("Small", connection="embedded"),
        station("Own ALF"),
        *(tec(100, name=name) for name in ("Onshore", "Offshore", "Embedded", "Own ALF")),
        tec("99.9", name="Small"),
    )

    (invoice,) = year.bill("2023-04-30")

    assert {it.subject: it.rate for it in invoice.lines} == {
        "Onshore": Decimal("13.75"),
        "Offshore": 73,
        "Embedded": 12,
        "Own ALF": 7,
    }


def test_a_missing_tariff_holds_every_month_and_each_is_then_billed_in_order(year):
    year.tell(station(circuit="Glen"), tec(100))
    assert year.bill("2023-05-10") == []
    assert [it.reasons for it in year.holds()] == [
        ["Wind: no local circuit tariff for Glen is published for 2023/24"]
    ] * 2

    year.tell(fact("circuit-tariff.published", at="2023-05-12", **YEAR, circuit="Glen", gbp_per_kw=12))

    assert summary(year.bill("2023-06-01")) == [
        ("invoice", "GEN", "2023-04", "2023-05-13", "200000.00"),
        ("invoice", "GEN", "2023-05", "2023-05-13", "200000.00"),
        ("invoice", "GEN", "2023-06", "2023-06-01", "200000.00"),
    ]


@pytest.fixture
def negative(year):
    """100 MW at -£6/kW, with two BM Units."""
    units = [
        fact(
            "bm-unit.registered",
            bm_unit=name,
            lead_party="GEN",
            category="other",
            effective_from="2020-01-01",
            station="Wind",
        )
        for name in ("T1", "T2")
    ]
    year.tell(station(zone=2), tec(100), *units, *metered_daily("T1", *WINTER, 0))
    return year


def output(unit, date, mw):
    return metered(unit, date, 0, export_kwh=mw * 500, run="R1")


def test_a_negative_tariff_is_reconciled_on_three_capped_peaks_ten_clear_days_apart(negative):
    negative.tell(
        *metered_daily("T2", *WINTER, 0),
        output("T1", "2023-10-31", 100),  # before the winter
        output("T1", "2023-12-01", 70),
        output("T2", "2023-12-01", 50),  # together 120 MW, capped at 100
        output("T1", "2023-12-11", 99),  # only nine clear days later
        output("T1", "2023-12-12", 60),
        output("T1", "2024-02-29", 30),
        metered("T2", "2024-02-29", 5000, run="R1"),  # 10 MW of import, so 20 MW net
    )

    *instalments, reconciliation = negative.bill("2024-05-31")

    assert nets(instalments) == ["-50000.00"] * 12
    assert reconciliation.lines[0].quantity == (100 + 60 + 20) * 1000 / 3
    assert reconciliation.net == 600_000 - 360_000


def test_missing_winter_output_holds_the_reconciliation_until_it_is_released(negative):
    negative.tell(*metered_daily("T2", *WINTER, 0, but=["2024-01-05"]), output("T1", "2023-12-01", 90))
    assert negative.bill("2024-05-05")[-1].KIND == "invoice"
    assert negative.holds()[0].reasons == ["Wind: T2 has no reading for 2024-01-05"]

    negative.release("GEN")

    assert summary(negative.bill("2024-05-05")) == [("reconciliation", "GEN", "2023/24", "2024-05-05", "420000.00")]


@pytest.mark.parametrize(
    ("brought", "instalment"), [({"billed": "450000", "subject": "Wind"}, "125000.00"), ({"billed": 0}, "200000.00")]
)
def test_a_scheme_opened_in_mid_year_waits_for_a_balance_brought_forward(year, brought, instalment):
    year.tell(opened("tnuos-generation", "2023-10-01", "2024-03-31", late_interest=False), station(), tec(100))
    assert year.bill("2023-10-05") == []
    assert "no balance brought forward" in year.holds()[0].reasons[0]

    year.tell(balance(**brought))

    assert nets(year.bill("2024-05-31")) == [instalment] * 6


def test_a_balance_with_no_subject_counts_against_all_of_a_payers_stations(year):
    year.tell(opened("tnuos-generation", "2023-10-01", "2024-03-31", late_interest=False), balance("600000"))
    year.tell(station(), tec(100), station("Two"), tec(50, name="Two"))

    assert nets(year.bill("2024-05-31")) == ["200000.00"] * 6


def test_a_cancelled_instalment_is_billed_afresh_on_the_corrected_facts(year):
    year.tell(station(), tec(1000))
    (wrong,) = year.bill("2023-04-20")

    reverse = year.cancel(wrong.number)
    year.tell(tec(100, at="2023-04-20"))

    assert (reverse.cancels, reverse.net, reverse.vat) == (wrong.number, -1_000_000, -200_000)
    assert summary(year.bill("2023-05-02")) == [
        ("invoice", "GEN", "2023-04", "2023-04-21", "100000.00"),
        ("invoice", "GEN", "2023-05", "2023-05-02", "100000.00"),
    ]


def test_a_station_with_tec_that_is_not_registered_is_warned_of(year):
    year.tell(tec(100, name="Stranger"))

    assert year.bill("2023-04-30") == []
    assert year.warnings() == ["The station Stranger has TEC but is not registered, so it is not billed."]
