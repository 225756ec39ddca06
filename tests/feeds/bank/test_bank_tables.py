"""Banks' CSV exports. The headings are those of real exports, and the rows are made up."""

import pytest

from tests.feeds.bank.statements import TABLE
from tests.support import files


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: files.read(tmp_path, content, issuer="NESO", **options)


def credited(found):
    return [(data["received_on"], data["amount"]) for data in found.data]


EXPORTS = {
    "credit and debit, newest first": """\
Transaction Date,Transaction Type,Sort Code,Account Number,Transaction Description,Debit Amount,Credit Amount,Balance
02/05/2026,DD,'20-20-15,55555555,CHARGES,5.00,,1205.50
01/05/2026,FPI,'20-20-15,55555555,NESO-000001,,1200.50,1210.50""",
    "a value, and apostrophes": """\
Date, Type, Description, Value, Balance, Account Name, Account Number
01 May 2026,BAC,"'MADE-UP , NESO-000001",1200.50,1210.50,'MADE-UP,'202015-55555555
02 May 2026,CHG,'CHARGES,-5.00,1205.50,'MADE-UP,'202015-55555555""",
    "no balance": """\
Number,Date,Account,Amount,Subcategory,Memo
,01/05/2026,20-20-15 55555555,1200.50,Direct Credit,NESO-000001
,02/05/2026,20-20-15 55555555,-5.00,Payment,CHARGES""",
    "a currency in the headings": """\
Date,Counter Party,Reference,Type,Amount (GBP),Balance (GBP),Spending Category,Notes
01/05/2026,,Opening Balance,,,10.00,,
01/05/2026,Made-up,NESO-000001,FASTER PAYMENT,1200.50,1210.50,INCOME,""",
    "a side, an overdraft and a total": """\
Value date,Posting date,Narrative,Amount,Dr/Cr,Balance
03/05/2026,30/04/2026,CHARGES,5.00,DR,100.00 DR
04/05/2026,01/05/2026,NESO-000001,"£1,200.50",CR,"1,100.50 CR"
Total,,,1205.50,,""",
    "a balance at the end of each day": """\
Date;Details;Paid out;Paid in;Balance
30.04.2026;CHARGES;1,00;;10,00
01.05.2026;NESO-000001;;1.200,50;
01.05.2026;CHARGES;5,00;;1.205,50""",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_each_kind_of_export_gives_its_one_credit(read, name):
    found = read(EXPORTS[name])

    assert (credited(found), found.reasons, found.warnings) == ([("2026-05-01", "1200.50")], [], [])
    assert "NESO-000001" in found.data[0]["reference"]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (TABLE.replace("1200.50", "1200.00"), "row 3 should show £1,210.00, but shows £1,210.50"),
        (TABLE.replace("Amount", "Amount (EUR)"), "its money is in 'EUR'"),
        (TABLE.replace("Balance", "Amount"), "two columns have the role amount"),
    ],
)
def test_a_table_that_fails_a_check_stores_nothing(read, content, reason):
    found = read(content)

    assert (found.events, reason in found.reasons[0]) == ([], True)


def test_a_bad_row_is_set_aside_alone(read):
    found = read(TABLE.replace("0.25", "0.255"))

    assert credited(found) == [("2026-05-01", "1200.50")]
    assert found.reasons == ["Amount must be pounds and pence, but is '0.255'"]


def test_money_that_is_worded_as_a_balance_is_neither_taken_nor_dropped(read):
    found = read("Date,Reference,Credit\n01/05/2026,Brought forward,10.00\n")

    assert (found.events, "worded as a balance" in found.reasons[0]) == ([], True)


def test_only_booked_sterling_is_taken_and_what_is_left_is_named(read):
    found = read(
        "Date,Reference,Amount,Currency,Status,Branch\n"
        "01/05/2026,A,1,GBP,Completed,X\n01/05/2026,B,2,EUR,Completed,X\n01/05/2026,C,3,GBP,Pending,X\n"
    )

    assert credited(found) == [("2026-05-01", "1.00")]
    assert "'EUR'" in found.reasons[0]
    for words, warning in zip(
        ("'Branch' are not read", "not booked", "taken as money in"), found.warnings, strict=True
    ):
        assert words in warning


def test_a_credit_keeps_its_id_when_the_export_is_longer_reordered_or_resaved(read):
    heading, twice = "Date,Account Number,Reference,Credit\n", "01/05/2026,00012345,A b,10.00\n" * 2

    short = read(heading + twice)
    long = read(heading + "2026-05-02,12345,A b,10\n" + "2026-05-01,12345,A  B,10\n" * 2)

    assert [event["id"] for event in short.events] == [event["id"] for event in long.events[1:]]
    assert len({event["id"] for event in long.events}) == 3


def test_a_payments_table_with_a_wrong_heading_is_not_taken_for_a_banks(read):
    assert read("issuer,payer,date,amount,reference\nNESO,SUP-A,2026-05-01,10,X\n").events == []


def test_a_layout_reads_an_export_with_no_headings(read, tmp_path):
    layout = tmp_path / "bank.toml"
    layout.write_text(
        'table = "bank"\ndates = "month-first"\n[columns]\n'
        'A = { role = "date" }\nB = { role = "reference" }\nC = { role = "amount" }\n'
    )

    found = read('05/01/2026,NESO-000001,"1,200.50"\n05/02/2026,CHARGES,-5.00\n', layout=layout)

    assert credited(found) == [("2026-05-01", "1200.50")]


def test_a_dry_run_shows_the_layout_and_saves_it_to_be_edited(gridledger):
    filtered = gridledger.file("bank.csv", TABLE.replace("1210.50", "99.00"))
    layout = gridledger.folder / "bank.toml"

    shown = gridledger("ingest", filtered, "--issuer", "NESO", "--dry-run", "--save-layout", layout, status=1).stdout
    layout.write_text(layout.read_text().replace('role = "balance"', 'role = "ignored"'))

    assert ["B", "Description", "reference"] in [line.split() for line in shown.splitlines()]
    assert "2 read" in gridledger("ingest", filtered, "--issuer", "NESO", "--dry-run", "--layout", layout).stdout
