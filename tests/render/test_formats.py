"""PDF, UBL and backing sheets."""

import csv
import io
from decimal import Decimal

import openpyxl
from lxml import etree

from gridledger.render.formats import render
from gridledger.render.invoice import Invoice
from tests.support import story
from tests.support.books import fact
from tests.support.rendered import content_of, text_of


def test_the_pdf_has_all_that_a_vat_invoice_needs_and_the_days_interest_beside_it(gridledger, billed, tmp_path):
    gridledger("render", "NESO-000002", "--into", tmp_path / "out")
    pdf = (tmp_path / "out" / "NESO-000002.pdf").read_bytes()

    text = text_of(pdf)
    for expected in (
        *("VAT invoice", "NESO-000002", "Tax point 2 May 2023", "Date of issue 2 May 2023", "due by 15 May 2023"),
        *("Made-up Operator", "1 Example Street", "VAT number GB000000000", story.ODD_NAME, story.STATION),
        *("100,000 kW £12.00/kW 20% 100,000.00", "VAT at 20% £20,000.00", "Total due £120,000.00"),
        *("NESO-000003, for late payment £328.77", "£120,328.77"),
    ):
        assert expected in text
    assert pdf == content_of(billed, "NESO-000002", "pdf")


def test_a_cancellation_is_a_credit_note_that_names_its_invoice(billed):
    text = text_of(content_of(billed, billed.cancel("NESO-000008").number, "pdf"))
    for expected in (
        "VAT credit note",
        "Cancels NESO-000008",
        "9,100 kWh 1.000p/kWh",
        "Total credit £109.20",
    ):
        assert expected in text


def test_without_the_issuers_vat_number_it_says_so_until_one_is_registered(gridledger, books, tmp_path):
    books.tell(*story.facts(), fact("party.registered", party="NESO", name="Bare", roles=["system_operator"]))
    books.bill("2023-04-03")

    assert "NESO's VAT number" in gridledger("render", "NESO-000001", "--into", tmp_path).stderr
    assert "not a valid VAT invoice" in text_of((tmp_path / "NESO-000001.pdf").read_bytes())
    books.tell(story.registered("NESO", "Bare", "system_operator"))
    assert "not a valid" not in text_of(content_of(books, "NESO-000001", "pdf"))


def test_every_kind_of_document_is_valid_ubl(billed, broken_rules):
    billed.cancel("NESO-000008")
    billed.cancel("NESO-000003")
    for document in billed.documents():
        assert broken_rules(content_of(billed, document.number, "ubl")) == [], document.number

    invoice = content_of(billed, "NESO-000002", "ubl")
    assert [it.text for it in etree.fromstring(invoice).iter("{*}RegistrationName")][1] == story.ODD_NAME
    assert etree.fromstring(invoice).findtext(".//{*}PayableAmount") == "120000.00"
    assert "BR-CO-16" in broken_rules(invoice.replace(b"120000.00</cbc:Payable", b"1.00</cbc:Payable"))


def test_ubl_holds_a_fee_beside_refunded_interest_at_a_negative_rate(billed, broken_rules):
    interest = billed.documents()[2]
    line = interest.lines[0]
    lines = [
        line.model_copy(update={"quantity": Decimal(10), "rate": Decimal(-1), "amount": Decimal("-10.00")}),
        line.model_copy(update={"component": "fee", "amount": Decimal("40.00"), "taxable": True}),
    ]
    totals = {"net": Decimal("30.00"), "vat_percent": Decimal(20), "vat": Decimal("8.00"), "gross": Decimal("38.00")}
    mixed = interest.model_copy(update={"lines": lines, **totals})
    assert broken_rules(render(Invoice(mixed, mixed.issuer_details, mixed.payer_details), "ubl").content) == []


def test_the_backing_sheets_hold_numbers_as_numbers_and_outside_text_as_text(billed):
    book = openpyxl.load_workbook(io.BytesIO(content_of(billed, "NESO-000002", "xlsx")))

    cells = {cell.value: cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert (cells[story.ODD_NAME], cells[story.STATION], cells[100000]) == ("s", "s", "n")
    assert "f" not in cells.values()
    (row,) = csv.DictReader(io.StringIO(content_of(billed, "NESO-000002", "csv").decode()))
    assert f"'{story.STATION}" in row.values()
