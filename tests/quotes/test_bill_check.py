"""Checking a bill against a quote for September 2026, at the made-up rates of tests/support/duos.py."""

from decimal import Decimal

import pytest

from tests.support.books import opened, party
from tests.support.duos import TARIFFS, A, B, mpan, point, schedule
from tests.support.files import workbook
from tests.support.quotes import events_file, steady

RIGHT = {
    "Red unit charge": '"1,320 kWh",20p,£264.00',
    "Amber unit charge": '"4,200 kWh",2p,£84.00',
    "Green unit charge": '"8,880 kWh",1p,£88.80',
    "Standing charge": "30 days,£2.00,£60.00",
    "Availability": "150 kVA,5p/kVA/day,£225.00",
}
LAST_YEAR = schedule("2025-04-01", tariffs=[TARIFFS[2] | {"red": "14.833"}])


def bill(**changed):
    lines = RIGHT | {name.replace("_", " "): figures for name, figures in changed.items()}
    rows = [f"{A},{name},{figures}\n" for name, figures in lines.items() if figures]
    return "MPAN,Description,Quantity,Rate,Amount\n" + "".join(rows)


@pytest.fixture
def command(no_ledger, tmp_path):
    def with_bill(content, first="2026-09-01"):
        facts = events_file(tmp_path, LAST_YEAR, schedule("2026-04-01"), *steady(first, "2026-09-30"))
        received = no_ledger.file("bill", content)
        return "quote", "site", facts, "--tariff-id", "L02", "--mic-kva", "150", "--bill", received

    return with_bill


def causes(rows):
    return [(cause["cause"], cause["amount"]) for row in rows if row["component"] != "net" for cause in row["causes"]]


def ubl(root="Invoice", currency="GBP", quantity="1320", amount="264.00"):
    return f"""<?xml version="1.0"?>
    <{root} xmlns="urn:oasis:names:specification:ubl:schema:xsd:{root}-2" xmlns:a="urn:a" xmlns:b="urn:b">
      <b:DocumentCurrencyCode>{currency}</b:DocumentCurrencyCode>
      <a:InvoicePeriod><b:StartDate>2026-09-01</b:StartDate><b:EndDate>2026-09-30</b:EndDate></a:InvoicePeriod>
      <a:InvoiceLine>
        <b:InvoicedQuantity unitCode="KWH">{quantity}</b:InvoicedQuantity>
        <b:LineExtensionAmount>{amount}</b:LineExtensionAmount>
        <a:Item><b:Name>Red unit charge</b:Name></a:Item>
        <a:Price><b:PriceAmount>20</b:PriceAmount><b:BaseQuantity>100</b:BaseQuantity></a:Price>
      </a:InvoiceLine>
      <a:InvoiceLine>
        <b:LineExtensionAmount>457.80</b:LineExtensionAmount><a:Item><b:Name>Other DUoS</b:Name></a:Item>
      </a:InvoiceLine>
    </{root}>"""


@pytest.mark.parametrize(
    "content",
    [
        bill(),
        bill(Excess_capacity="0,8p,£ -") + ",,,Total,£721.80\n,VAT @ 20%,,,144.36\n,Amount due,,,866.16\n",
        "Invoice 7\n\nCharge;Amount (£)\nDUoS units;436,80\nFixed;60,00\nAgreed capacity;225,00\nTotal DUoS;721,80",
        "Item,Cost\nDistribution,721.80\nTNUoS,345.36\nBalancing,197.86\nHydro levy,637p\n",
        workbook(Bill=[["Description", "Net"], ["DUoS", 721.8]]),
        ubl(),
    ],
    ids=["typed", "with totals", "grouped", "every charge", "workbook", "UBL"],
)
def test_a_right_bill_agrees_however_it_is_written(no_ledger, command, content):
    assert "agrees with the quote for 2026-09" in no_ledger(*command(content)).stdout


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (bill(Red_unit_charge="1320,21p,277.20"), [("rate", "13.20")]),
        (bill(Red_unit_charge="1400,20,280.00"), [("quantity", "16.00")]),
        (bill(Red_unit_charge="1.4 MWh,£210/MWh,294.00"), [("quantity", "16.00"), ("rate", "14.00")]),
        (bill(Red_unit_charge='1320,20p,"£1,264.00"'), [("arithmetic", "1000.00")]),
        (bill(Red_unit_charge="1320,20p,264.01"), [("rounding", "0.01")]),
        (bill(Red_unit_charge=",,301.07"), [("unexplained", "37.07")]),
        (bill(Standing_charge="31,200p,62.00"), [("days", "2.00")]),
        (bill(Standing_charge=",,62.00"), [("days", "2.00")]),
        (bill(Availability="200,5p,300.00"), [("capacity", "75.00")]),
        (bill(Availability="4650,0.05,232.50"), [("days", "7.50")]),
        (
            bill(Availability="200 kVA x 31 days,6p,372.00"),
            [("capacity", "75.00"), ("days", "10.00"), ("rate", "62.00")],
        ),
        (bill(Availability=None, Capacity_160_kVA_for_30_days_at_5p=",,240"), [("capacity", "15.00")]),
        (bill(Availability=None), [("missing", "-225.00")]),
        (bill(Goodwill=",,5.00 CR"), [("extra", "-5.00")]),
        (bill(Goodwill=",,£5.00-"), [("extra", "-5.00")]),
        (bill() + f"{A},Standing charge,{RIGHT['Standing charge']}\n", [("extra", "60.00")]),
        (bill() + ",VAT,,,150.00\n", [("arithmetic", "5.64")]),
        (ubl(quantity="1400", amount="280.00"), [("quantity", "16.00")]),
    ],
    ids=lambda value: "" if isinstance(value, str) else "+".join(cause for cause, _ in value),
)
def test_each_cause_gets_its_share_of_the_difference(no_ledger, command, content, expected):
    rows = no_ledger.rows(*command(content), status=1)

    assert causes(rows) == expected
    for row in rows:
        assert sum(Decimal(cause["amount"]) for cause in row["causes"]) == Decimal(row["difference"])


@pytest.mark.parametrize(
    ("content", "whose"),
    [
        (bill(Standing_charge="30,100p,30.00"), "LV Site Specific Band 1 (L01) in 2026/27"),
        (bill(Red_unit_charge="1320,14.833p,195.80"), "LV Site Specific Band 2 (L02) in 2025/26"),
        (bill(Red_unit_charge=",,195.80"), "LV Site Specific Band 2 (L02) in 2025/26"),
        (bill(Green_unit_charge="8880,2p,177.60"), "the amber band of LV Site Specific Band 2"),
        (bill(BSUoS="14400,1.249p,179.86"), "BSUoS from 2026-10-01"),
    ],
    ids=["tariff", "year", "year from the amount", "band", "BSUoS"],
)
def test_a_rate_that_belongs_elsewhere_is_named(no_ledger, command, content, whose):
    assert f"it is the rate of {whose}" in no_ledger.rows(*command(content), status=1)[0]["causes"][0]["detail"]


def test_a_bill_without_a_period_is_checked_against_the_nearest_month_and_says_so(no_ledger, command):
    printed = no_ledger(*command(bill(), first="2026-07-01"))

    assert "names no period, and is checked against 2026-09" in printed.stderr


@pytest.mark.parametrize("period", ["Sep-26", "2026-09", "01/09/2026", "1 Sep 2026 to 30 Sep 2026"])
def test_a_bills_own_period_is_used_even_where_another_month_fits(no_ledger, command, period):
    printed = no_ledger(*command(f"period,description,amount\n{period},DUoS,1.00\n", first="2026-08-31"), status=1)

    assert "differs from the quote for 2026-09 (net £721.80)" in printed.stdout


def test_dates_with_the_month_first_are_read_once_the_option_says_so(no_ledger, command):
    checking = command("from,to,description,amount\n9/1/2026,9/30/2026,DUoS,721.80\n")

    assert "give --dates month-first" in no_ledger(*checking, status=1).stderr
    assert "agrees with the quote for 2026-09" in no_ledger(*checking, "--dates", "month-first").stdout


@pytest.mark.parametrize("shown", ["{}.0", '"{:,}"'])
def test_an_mpan_that_a_spreadsheet_shows_as_a_number_still_names_its_site(no_ledger, command, shown):
    as_number = shown.format(int(A))
    sites = no_ledger.file("sites.csv", f"site,mpan,tariff_id\nWorks,{as_number},L02\n")

    assert "agrees with" in no_ledger(*command(bill().replace(A, as_number)), sites).stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bill(Availability="150,5p,lots"), "row 6, Amount must be a number"),
        (bill(Availability="150,5p,"), "row 6, Amount"),
        (bill().replace(A, B), f"The bill is for MPAN {B}"),
        (b"%PDF-1.7", "it is a PDF"),
        (ubl(currency="EUR"), "not pounds"),
        (ubl()[:-5], "not well-formed"),
        (ubl().replace("?>", '?><!DOCTYPE x [<!ENTITY e "e">]>', 1), "declares a DTD"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bill_that_cannot_be_checked_is_refused_whole(no_ledger, command, content, cause):
    printed = no_ledger(*command(content), status=1)

    assert (printed.stdout, cause in printed.stderr) == ("", True), printed.stderr


def test_an_instalments_amount_is_not_taken_to_imply_a_rate(gridledger, billed):
    """The story's station pays £100,000 a month."""
    (ours,) = next(document for document in billed.documents() if document.period == "2023-05").lines
    received = gridledger.file("bill.csv", f"station,quantity,amount\n{ours.subject},{ours.quantity * 2},200000\n")

    assert causes(gridledger.rows("compare", received, "--period", "2023-05", status=1)) == [("quantity", "100000.00")]


def test_compare_gives_the_same_causes_against_a_ledger_and_reads_its_ubl(gridledger, books, monkeypatch):
    monkeypatch.chdir(gridledger.folder)
    books.tell(party("DNO", "distributor"), party("SUP"), opened("duos-site", "2026-09-01", "2026-09-30", issuer="DNO"))
    books.tell(schedule("2026-04-01"), point(mic_kva=150), mpan(A, "L02"), *steady("2026-09-01", "2026-09-30"))
    books.bill("2026-10-12")
    received = gridledger.file("bill.csv", bill(Standing_charge="30,100p,30.00", Availability="200,5p,300.00"))

    rows = gridledger.rows("compare", received, "--period", "2026-09", status=1)

    assert causes(rows) == [("rate", "-30.00"), ("capacity", "75.00")]
    assert "Band 1 (L01)" in rows[0]["causes"][0]["detail"]
    gridledger("render", "DNO-000001", "--format", "ubl")
    assert "agrees with" in gridledger("compare", "DNO-000001.xml").stdout
