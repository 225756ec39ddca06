"""camt.053 and MT940."""

import pytest

from tests.feeds.bank.statements import CAMT, MT940, OWN_IBAN, PAYERS_IBAN, camt, detail, entry, stmt
from tests.support import files
from tests.support.cash import set_up, unpaid


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: files.read(tmp_path, content, **{"issuer": "NESO", **options})


def credited(found):
    assert found.reasons == []
    return [(data["received_on"], data["amount"], data.get("reference")) for data in found.data]


def ids(found):
    return [event["id"] for event in found.events]


def test_camt_gives_booked_credits_on_their_booking_day(read):
    entries = (entry("1200.50", detail("A")), entry("-5"), entry("99", detail("B"), status="PDNG"))

    found = read(camt(stmt("-100", "1095.50", *entries)))

    assert credited(found) == [("2026-05-01", "1200.50", "A")]
    assert found.warnings == ["input has 1 credit(s) that are not booked yet, which are left out."]


def test_a_later_version_nests_its_status_and_payer_and_times_its_booking(read):
    payer = f"<Dbtr><Pty><Nm>Made-up</Nm></Pty></Dbtr><DbtrAcct><Id><IBAN>{PAYERS_IBAN}</IBAN></Id></DbtrAcct>"
    extra = f"<Refs><EndToEndId>NESO000007</EndToEndId></Refs><RltdPties>{payer}</RltdPties>"
    booked = entry("1", detail("April", extra=extra), on="<DtTm>2026-04-30T23:30:00Z</DtTm>", status="<Cd>BOOK</Cd>")

    found = read(camt(stmt("0", "1", booked), version="08"))

    assert credited(found) == [("2026-05-01", "1.00", "April NESO000007")]  # half past midnight, UK time
    accounts = [found.data[0][name] for name in ("payer_name", "payer_account", "credited_account")]
    assert accounts == ["Made-up", PAYERS_IBAN, OWN_IBAN]


def test_a_batch_is_split_if_its_parts_add_up_and_otherwise_waits_whole(read):
    split = entry("30", detail("A", amount="10"), detail("B", amount="20"))
    whole = entry("31", detail("C", amount="10"), detail("D"))

    found = read(camt(stmt("0", "61", split, whole)))

    assert [row[1:] for row in credited(found)] == [("10.00", "A"), ("20.00", "B"), ("31.00", "C D")]
    assert ["doubt" in data for data in found.data] == [False, False, True]


def test_reversals_are_not_taken_for_payments(read):
    reversal = "<RvslInd>true</RvslInd>"

    found = read(camt(stmt("0", "-1", entry("7", extra=reversal), entry("-8", detail("NESO-000001"), extra=reversal))))

    assert "reversal of a debit" in found.data[0]["doubt"]
    assert found.data[1] == {
        "issuer": "NESO",
        "returned_on": "2026-05-01",
        "amount": "8.00",
        "reference": "NESO-000001",
    }


def test_another_currencys_statement_is_set_aside_and_the_sterling_one_is_kept(read):
    found = read(camt(stmt("0", "0", currency="EUR", account="NL02ABNA0123456789"), stmt("0", "1", entry("1"))))

    assert (len(found.data), "'EUR'" in found.reasons[0]) == (1, True)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (camt(stmt("0", "1", entry("1")), stmt("1", "3.01", entry("2"))), "to £3.00, but it closes at £3.01"),
        (CAMT.replace("GBP", "EUR"), "its money is in 'EUR'"),
        (CAMT.replace('"GBP">1200', '"USD">1200'), "entry 1: its money is in 'USD'"),
        (CAMT.replace("CLBD", "CLAV"), "lacks an opening or a closing booked balance"),
        (CAMT.replace("1200.50", "1,200.50"), "must be a number such as"),
        (CAMT.replace("2026-05-01", "2026-13-01"), "must be a date"),
        (CAMT.replace("BOOK", "DONE"), "neither booked nor pending"),
        (CAMT.replace("BkToCstmrStmt", "BkToCstmrAcctRpt"), "holds no camt.053 statement"),
        (CAMT[:-40], "not well-formed"),
        (camt(prologue='<!DOCTYPE Document [<!ENTITY a "b">]>'), "a DTD or entities"),
        (camt(prologue="<!DOCTYPE Document>").replace("UTF-8", "UTF-16").encode("utf-16"), "a DTD or entities"),
        ("\n" + camt(prologue="<!DOCTYPE Document>"), "a DTD or entities"),
        (MT940.replace("1205,50", "1205,51"), "does not balance"),
        (MT940.replace("GBP", "EUR"), "its money is in 'EUR'"),
        (MT940.partition(":62F:")[0], "lacks an opening (:60F:) or a closing (:62F:) balance"),
        (MT940.replace(",50", ".50"), "must have an amount such as 1200,50"),
        (MT940.replace("260501D5", "261301D5"), "cannot be read"),
        (MT940.replace("260501D5", "soon"), "not MT940"),
        (MT940 + ":61:260501C1,NTRFNONREF\n", "goes on after its closing balance"),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_a_statement_that_fails_a_check_stores_nothing(read, content, reason):
    found = read(content)

    assert found.events == []
    assert reason in found.reasons[0]


def test_the_issuer_must_be_given(read):
    assert "Give --issuer" in read(CAMT, issuer=None).reasons[0]


@pytest.mark.parametrize(
    "content",
    [
        MT940,
        "\ufeff" + MT940.replace("\n", "\r\n"),
        "{1:F01MADEGB2LAXXX0000000000}{2:O940}{4:\n" + MT940.replace("\n-\n", "\n-}{5:}"),
        MT940.replace(":60F:", ":60M:").replace(":62F:", ":62M:"),
    ],
    ids=["plain", "from Windows", "in its SWIFT blocks", "a middle page"],
)
def test_mt940_gives_its_credits_on_their_entry_day(read, content):
    found = read(content)

    assert credited(found) == [("2026-05-01", "1200.50", f"/ORDP/MADE-UP SUPPLY/IBAN/{PAYERS_IBAN}/REMI/NESO-00 0001")]
    assert found.data[0]["payer_account"] == "12345698765432"


def test_an_mt940_reversal_of_a_credit_is_money_out(read):
    found = read(MT940.replace("260501D5", "260501RC5"))

    assert [data.get("returned_on") for data in found.data] == [None, "2026-05-01"]
    assert "took back a credit of £5.00" in found.warnings[0]


def test_equal_credits_stay_apart_and_each_has_one_id_in_every_statement(read):
    same, later = entry("10", detail("X")), entry("10", detail("X"), on="<Dt>2026-05-02</Dt>")
    short, long = stmt("0", "20", same, same), stmt("0", "30", same, same, later)

    first, second, third = ids(read(camt(long)))

    assert len({first, second, third}) == 3
    assert ids(read(camt(short))) == [first, second]
    assert ids(read(camt(short, long))) == [first, second, first, second, third]
    assert ids(read(camt(stmt("0", "10", same), stmt("10", "30", same, later)))) == [first, second, third]


def test_the_banks_reference_tells_apart_equal_credits_in_two_files(read):
    def only(reference):
        return ids(read(camt(stmt("0", "10", entry("10", extra=f"<AcctSvcrRef>{reference}</AcctSvcrRef>")))))

    assert only("B1") != only("B2")


def test_a_gap_between_statements_is_named(read):
    found = read(camt(stmt("0", "1", entry("1")), stmt("5", "6", entry("1", on="<Dt>2026-05-03</Dt>"))))

    assert "A statement may be missing" in found.warnings[0]


def test_overlapping_statements_pay_once_and_their_file_can_be_withdrawn(gridledger, books):
    set_up(books).bill("2026-05-01")
    with_its_reference = CAMT.replace("</ValDt>", "</ValDt><AcctSvcrRef>B1</AcctSvcrRef>", 1)
    statements = gridledger.file("a.xml", with_its_reference), gridledger.file("b.sta", MT940)

    said = gridledger("ingest", *statements, "--issuer", "NESO").stdout

    assert said.splitlines() == ["a.xml: 1 stored", "b.sta: 0 stored, 1 already stored"]
    assert unpaid(books, "SUP-A")["NESO-000001"] == "15287.50"
    gridledger("withdraw", "--file", "a.xml", "--reason", "a test")
    assert unpaid(books, "SUP-A")["NESO-000001"] == "16488.00"
    gridledger("ingest", statements[0], "--issuer", "NESO")
    assert unpaid(books, "SUP-A")["NESO-000001"] == "15287.50"


def test_a_returned_credit_is_listed_for_as_long_as_it_counts(gridledger, books):
    set_up(books).bill("2026-05-01")
    paid = [entry("100", detail(number)) for number in ("NESO-000001", "NESO-000002")]
    recalled = entry("-100", detail("RECALL NESO-000001"), extra="<RvslInd>true</RvslInd>")
    statement = gridledger.file("a.xml", camt(stmt("0", "100", *paid, recalled)))
    gridledger("ingest", statement, "--issuer", "NESO")

    (item,) = books.status("returned-credit")
    gridledger(*item.remedy.split()[1:])

    assert (unpaid(books, "SUP-A")["NESO-000001"], unpaid(books, "SUP-B")["NESO-000002"]) == ("16488.00", "32876.00")
    assert books.status("returned-credit") == []
    gridledger("ingest", statement, "--issuer", "NESO")  # which stores the withdrawn credit again
    assert len(books.status("returned-credit")) == 1
