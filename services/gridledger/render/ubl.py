"""A document as a UBL 2.1 Invoice or CreditNote that follows EN 16931."""

import re
from collections import defaultdict
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gridledger.core.money import ZERO, plain
from gridledger.render.invoice import Invoice, Item
from gridledger_events.documents import PartyDetails

_NAMESPACE = "urn:oasis:names:specification:ubl:schema:xsd:{}-2"
_UNITS = {"kWh": "KWH", "kW": "KWT", "MW": "MAW", "kVA": "KVA", "kVArh": "K3", "day": "DAY", "hour": "HUR"}
"""UN/ECE Recommendation 20. Any other unit is counted as ones, and named in the line's note."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def ubl(invoice: Invoice) -> bytes:
    document, kind = invoice.document, "CreditNote" if invoice.is_credit else "Invoice"
    spaces = {"xmlns": kind, "xmlns:cac": "CommonAggregateComponents", "xmlns:cbc": "CommonBasicComponents"}
    root = Element(kind, {name: _NAMESPACE.format(space) for name, space in spaces.items()})
    _put(root, "CustomizationID", "urn:cen.eu:en16931:2017")
    _put(root, "ID", document.number)
    _put(root, "IssueDate", document.issue_date)
    if not invoice.is_credit:
        _put(root, "DueDate", document.due_date)
    _put(root, f"{kind}TypeCode", 381 if invoice.is_credit else 380)
    _put(root, "Note", " ".join(filter(None, (f"{invoice.subject}.", document.reason, *document.basis.notes))))
    _put(root, "DocumentCurrencyCode", "GBP")
    _put(root, "BuyerReference", document.payer)
    if document.cancels:
        _put(root, "BillingReference/InvoiceDocumentReference/ID", document.cancels)
    _party(_group(root, "AccountingSupplierParty/Party"), document.issuer, invoice.issuer)
    _party(_group(root, "AccountingCustomerParty/Party"), document.payer, invoice.payer)
    terms = "Set against the account." if invoice.is_credit else f"Due by {document.due_date}. Quote {document.number}."
    _put(root, "PaymentTerms/Note", terms)
    items = list(invoice.items())
    _totals(root, invoice, items)
    for number, item in enumerate(items, 1):
        _line(_group(root, f"{kind}Line"), number, item, invoice)
    indent(root)
    xml: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _party(party: Element, party_id: str, details: PartyDetails) -> None:
    _put(party, "PartyIdentification/ID", party_id)
    address = _group(party, "PostalAddress")
    if details.address:
        _put(address, "AddressLine/Line", ", ".join(details.address.splitlines()))
    _put(address, "Country/IdentificationCode", "GB")
    if details.vat_number:
        number, scheme = "".join(details.vat_number.split()).upper(), _group(party, "PartyTaxScheme")
        _put(scheme, "CompanyID", f"GB{number}" if number.isdigit() else number)
        _put(scheme, "TaxScheme/ID", "VAT")
    _put(party, "PartyLegalEntity/RegistrationName", details.name)


def _totals(root: Element, invoice: Invoice, items: list[Item]) -> None:
    document, by_taxable = invoice.document, defaultdict[bool, Decimal](lambda: ZERO)
    for item in items:
        by_taxable[item.line.taxable] += item.amount
    tax = _group(root, "TaxTotal")
    _money(tax, "TaxAmount", document.vat * invoice.sign)
    for taxable, amount in by_taxable.items():
        subtotal = _group(tax, "TaxSubtotal")
        _money(subtotal, "TaxableAmount", amount)
        _money(subtotal, "TaxAmount", document.vat * invoice.sign if taxable else ZERO)
        _category(_group(subtotal, "TaxCategory"), invoice, taxable=taxable, with_reason=True)
    totals = _group(root, "LegalMonetaryTotal")
    for name in ("LineExtensionAmount", "TaxExclusiveAmount"):
        _money(totals, name, document.net * invoice.sign)
    for name in ("TaxInclusiveAmount", "PayableAmount"):
        _money(totals, name, document.gross * invoice.sign)


def _line(line: Element, number: int, item: Item, invoice: Invoice) -> None:
    _put(line, "ID", number)
    if note := item.working or ("" if item.unit in (*_UNITS, "item") else f"The quantity is in {item.unit}."):
        _put(line, "Note", note)
    quantity = "CreditedQuantity" if invoice.is_credit else "InvoicedQuantity"
    _put(line, quantity, plain(item.quantity), unitCode=_UNITS.get(item.unit, "C62"))
    _money(line, "LineExtensionAmount", item.amount)
    about = _group(line, "Item")
    _put(about, "Description", item.line.description)
    _put(about, "Name", item.line.subject)
    _put(about, "SellersItemIdentification/ID", item.line.component)
    _category(_group(about, "ClassifiedTaxCategory"), invoice, taxable=item.line.taxable, with_reason=False)
    _put(line, "Price/PriceAmount", plain(item.price), currencyID="GBP")


def _category(category: Element, invoice: Invoice, *, taxable: bool, with_reason: bool) -> None:
    """Interest is E, exempt, as EN 16931 does not let O, outside the scope, share a document with a late fee."""
    percent = invoice.document.vat_percent if taxable else ZERO
    _put(category, "ID", "S" if percent else "Z" if taxable else "E")
    _put(category, "Percent", plain(percent))
    if with_reason and not taxable:
        _put(category, "TaxExemptionReason", "No VAT is due on interest")
    _put(category, "TaxScheme/ID", "VAT")


def _group(parent: Element, path: str) -> Element:
    for name in filter(None, path.split("/")):
        parent = SubElement(parent, f"cac:{name}")
    return parent


def _put(parent: Element, path: str, value: object, **attributes: str) -> None:
    groups, _, name = path.rpartition("/")
    SubElement(_group(parent, groups), f"cbc:{name}", attributes).text = _NOT_XML.sub("\ufffd", str(value))


def _money(parent: Element, name: str, amount: Decimal) -> None:
    _put(parent, name, f"{amount or abs(amount):.2f}", currencyID="GBP")
