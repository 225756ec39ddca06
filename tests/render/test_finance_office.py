"""What a payer's finance office looks for on a document or a statement."""

import pytest
from lxml import etree

from tests.support import story
from tests.support.books import fact, opened, payment
from tests.support.duos import A, B, mpan, point, schedule
from tests.support.quotes import steady
from tests.support.rendered import content_of, text_of

IBAN = "GB82WEST12345698765432"  # of no real bank
BANK = {"sort_code": "123456", "account_number": "98765432", "iban": IBAN, "bic": "WESTGB2L"}


def registered(party, **fields):
    made_up = {"name": f"Made-up {party}", "address": "1 Example Street", "vat_number": "GB000000000"}
    return fact("party.registered", party=party, roles=["supplier"], **made_up | fields)


def pdf_text(books, number):
    return text_of(content_of(books, number, "pdf"))


def in_ubl(books, number, path):
    root = etree.fromstring(content_of(books, number, "ubl"))
    return [element.text for element in root.findall("/".join(f"{{*}}{name}" for name in path.split("/")))]


@pytest.fixture
def sites(books):
    """September 2026: DNO-000001 credits NEW £88.80 for a solar farm, and DNO-000002 bills SUP £721.80 for Works."""
    books.tell(registered("DNO", **BANK), registered("SUP", order_number="PO-1"), registered("NEW"))
    books.tell(opened("duos-site", "2026-09-01", "2026-09-30", issuer="DNO"), schedule("2026-04-01"))
    books.tell(point(mic_kva=150), mpan(A, "L02"), *steady("2026-09-01", "2026-09-30"))
    solar = mpan(B, "581", connection_point="Solar", supplier="NEW", direction="export")
    books.tell(point(name="Solar"), solar, *steady("2026-09-01", "2026-09-30", mpan=B))
    assert [(document.payer, str(document.net)) for document in books.bill("2026-10-12")] == [
        ("NEW", "-88.80"),
        ("SUP", "721.80"),
    ]
    return books


def test_an_invoice_says_where_to_pay_and_what_to_quote(sites, broken_rules):
    text = pdf_text(sites, "DNO-000002")

    for expected in (
        "Sort code 12-34-56 Account number 98765432 IBAN GB82 WEST 1234 5698 7654 32 BIC WESTGB2L",
        "Payment reference DNO-000002",
        "Your order number PO-1",
    ):
        assert expected in text
    assert in_ubl(sites, "DNO-000002", "PaymentMeans/PaymentID") == ["DNO-000002"]
    assert in_ubl(sites, "DNO-000002", "PaymentMeans/PayeeFinancialAccount/ID") == ["98765432"]
    assert in_ubl(sites, "DNO-000002", "PaymentMeans/PayeeFinancialAccount/FinancialInstitutionBranch/ID") == ["123456"]
    assert in_ubl(sites, "DNO-000002", "OrderReference/ID") == ["PO-1"]
    assert broken_rules(content_of(sites, "DNO-000002", "ubl")) == []


def test_a_later_copy_has_todays_bank_account_and_the_order_number_of_its_own_day(sites):
    sites.tell(registered("DNO", iban=IBAN), registered("SUP", order_number="PO-2"))

    text = pdf_text(sites, "DNO-000002")

    assert ("Sort code" in text, "GB82 WEST" in text, "Your order number PO-1" in text) == (False, True, True)
    assert in_ubl(sites, "DNO-000002", "PaymentMeans/PayeeFinancialAccount/ID") == [IBAN]


def test_duos_lines_stand_under_their_site_in_pence_and_so_do_those_that_cancel_them(sites):
    for number in ("DNO-000002", sites.cancel("DNO-000002").number):
        text = pdf_text(sites, number)

        assert f"Works Import MPAN {A} · LV Site Specific Band 2 (L02) · 150 kVA agreed Import red units" in text
        assert "Import red units 1,320 kWh 20.000p/kWh 20% 264.00" in text
        assert "Import capacity charge 4,500 kVA-days 5.00p/kVA/day 20% 225.00" in text
        assert "Import fixed charge 30 days 200.00p/day 20% 60.00" in text


def test_a_credit_note_is_never_called_an_invoice_and_asks_for_no_payment(gridledger, sites, broken_rules):
    xml = content_of(sites, "DNO-000001", "ubl")
    wordings = (
        pdf_text(sites, "DNO-000001"),
        "".join(etree.fromstring(xml).itertext()),
        gridledger("show", "DNO-000001").stdout,
        gridledger("statement", "NEW").stdout,
    )

    for wording in map(str.lower, wordings):
        assert ("credit note" in wording, "invoice" in wording, "98765432" in wording) == (True, False, False)
    assert broken_rules(xml) == []


def test_interest_is_an_amount_for_some_days_at_a_percentage(books):
    books.tell(*story.facts(), fact("base-rate.changed", effective_from="2023-04-20", percent="3"))
    books.bill("2023-06-01")

    across_a_change = pdf_text(books, "NESO-000003")
    assert "£120,000.00 for 5 days from 16 April 2023, at 10% a year" in across_a_change
    assert "£120,000.00 for 5 days from 21 April 2023, at 11% a year" in across_a_change
    assert "£120,000.00 for 16 days 11% a year None 578.63" in pdf_text(books, "NESO-000005")  # 120,000 * 11% * 16/365
    assert in_ubl(books, "NESO-000005", "InvoiceLine/Note") == ["£120,000.00 for 16 days at 11% a year."]


def test_assistance_is_worded_as_a_payment_on_its_date(books, broken_rules):
    amounts = {"year": "2021/22", "assistance": 1000, "shetland": 0, "administration": 0}
    books.tell(registered("NESO"), registered("SHEPD"), opened("aahedc-assistance", "2021-04-01"))
    books.tell(fact("aahedc-amounts.published", status="final", **amounts))
    books.bill("2021-09-01")

    text = pdf_text(books, "NESO-000001")

    for expected in (
        "Payment advice",
        "paid to you on 15 September 2021",
        "23% of £1,000.00",
        "pays you £230.00",
    ):
        assert expected in text
    assert "credit" not in text.lower()
    assert in_ubl(books, "NESO-000001", "PaymentMeans/PaymentDueDate") == ["2021-09-15"]
    assert broken_rules(content_of(books, "NESO-000001", "ubl")) == []


def test_a_character_that_no_font_has_is_named(gridledger, books, tmp_path):
    unassigned = "\u0378"  # so no machine has a font for it
    books.tell(*story.facts(), registered("GEN", name=f"Ŵyn Ελλάδα {unassigned}"))
    books.bill("2023-04-03")

    for command in (("render", "NESO-000001"), ("statement", "GEN", "--format", "pdf")):
        assert f"that no font has: {unassigned} (U+0378). " in gridledger(*command, "--into", tmp_path).stderr
    assert "could not be printed: U+0378." in pdf_text(books, "NESO-000001")


@pytest.mark.parametrize(
    ("options", "numbers"),
    [
        (["--period", "2023-05"], [2, 3]),
        (["--period", "2023/24-Q1"], [1, 2, 3, 4, 5, 8]),
        (["--period", "2023/24", "--payer", "SUP"], [8]),
        (["--issued-on", "2023-06-01"], [4, 5]),
    ],
)
def test_a_periods_documents_are_rendered_at_once(gridledger, billed, tmp_path, options, numbers):
    printed = gridledger("render", *options, "--format", "ubl", "--into", tmp_path / "out")

    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [f"NESO-{at:06d}.xml" for at in numbers]
    assert printed.stderr.count("does not say where to pay") == 1


def test_rendering_nothing_is_an_error(gridledger, billed):
    assert "no such document" in gridledger("render", "--period", "2019-05", status=1).stderr
    assert "is not a month" in gridledger("render", "--period", "May", status=1).stderr
    assert "--period" in gridledger("render", status=2).stderr


def test_a_statement_gives_what_is_unpaid_by_age_and_where_to_pay(gridledger, billed, tmp_path):
    billed.tell(registered("NESO", **BANK), payment("GEN", "2023-05-20", "20000.00"))

    options = ("--format", "pdf", "--from", "2023-05-01", "--as-of", "2023-05-31", "--into", tmp_path)
    gridledger("statement", "GEN", *options)

    text = text_of((tmp_path / "statement-NESO-GEN-2023-05-31.pdf").read_bytes())
    for expected in (
        "1 to 30 days overdue £100,328.77 Balance £100,328.77",
        "15 May 2023 NESO-000002 Invoice: TNUoS generation, 2023-05 120,000.00 100,000.00",
        "1 May 2023 Brought forward 0.00",
        "20 May 2023 Payment 20,000.00 100,328.77",
        "Sort code 12-34-56",
        story.ODD_NAME,
    ):
        assert expected in text
    assert len(gridledger("statement", "--format", "pdf", "--into", tmp_path).stdout.splitlines()) == 2
