"""A document as a UBL 2.1 Invoice or CreditNote that follows EN 16931."""

import re
from collections import defaultdict
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from gridledger.core.money import ZERO, pennies, plain, product
from gridledger.render.invoice import Invoice
from gridledger.render.lines import Group, Row, groups_of
from gridledger.render.wording import is_paid_out
from gridledger_events.documents import PartyDetails

_NAMESPACE = "urn:oasis:names:specification:ubl:schema:xsd:{}-2"
_UNITS = {"kWh": "KWH", "kW": "KWT", "MW": "MAW", "kVA": "KVA", "kVArh": "K3", "day": "DAY", "hour": "HUR"}
"""UN/ECE Recommendation 20. Any other unit is counted as ones, and named in the line's note."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_CREDIT_TRANSFER, _MEANS_NOT_GIVEN = 30, 1
"""UN/EDIFACT code list 4461."""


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
    if invoice.order_number:
        _put(root, "OrderReference/ID", invoice.order_number)
    if document.cancels:
        _put(root, "BillingReference/InvoiceDocumentReference/ID", document.cancels)
    _party(_group(root, "AccountingSupplierParty/Party"), document.issuer, invoice.issuer)
    _party(_group(root, "AccountingCustomerParty/Party"), document.payer, invoice.payer)
    _payment(root, invoice)
    _totals(root, invoice)
    rows = ((group, row) for group in groups_of(invoice.described) for row in group.rows)
    for number, (group, row) in enumerate(rows, 1):
        _line(_group(root, f"{kind}Line"), number, group, row, invoice)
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


def _payment(root: Element, invoice: Invoice) -> None:
    document, bank = invoice.document, invoice.bank
    if is_paid_out(document):
        means = _group(root, "PaymentMeans")
        _put(means, "PaymentMeansCode", _MEANS_NOT_GIVEN)
        _put(means, "PaymentDueDate", document.due_date)
    elif invoice.is_payable:
        means = _group(root, "PaymentMeans")
        _put(means, "PaymentMeansCode", _CREDIT_TRANSFER if bank else _MEANS_NOT_GIVEN)
        _put(means, "PaymentID", document.number)
        if bank:
            account = _group(means, "PayeeFinancialAccount")
            _put(account, "ID", bank.account_number or bank.iban)
            _put(account, "Name", invoice.issuer.name)
            if branch := bank.sort_code or bank.bic:
                _put(account, "FinancialInstitutionBranch/ID", branch)
    _put(root, "PaymentTerms/Note", ". ".join(invoice.terms))


def _totals(root: Element, invoice: Invoice) -> None:
    document, by_taxable = invoice.document, defaultdict[bool, Decimal](lambda: ZERO)
    for line in document.lines:
        by_taxable[line.taxable] += line.amount * invoice.sign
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


def _line(element: Element, number: int, group: Group, row: Row, invoice: Invoice) -> None:
    """Quantity times price must give the amount, and a price is never negative. So part of a charge is one item."""
    line, amount = row.line, row.line.amount * invoice.sign
    is_rated = line.charge is None and pennies(product(line.quantity, line.rate)) == line.amount
    quantity, unit, price = (line.quantity, line.unit, line.rate) if is_rated else (Decimal(1), "item", amount)
    _put(element, "ID", number)
    rated = " at ".join(filter(None, (row.quantity, row.rate)))
    if sentences := list(filter(None, (rated, *row.workings))):
        _put(element, "Note", f"{'. '.join(sentences)}.")
    name = "CreditedQuantity" if invoice.is_credit else "InvoicedQuantity"
    _put(element, name, plain(quantity.copy_sign(amount)), unitCode=_UNITS.get(unit, "C62"))
    _money(element, "LineExtensionAmount", amount)
    item = _group(element, "Item")
    _put(item, "Description", line.description)
    _put(item, "Name", line.subject)
    _put(item, "SellersItemIdentification/ID", line.component)
    _category(_group(item, "ClassifiedTaxCategory"), invoice, taxable=line.taxable, with_reason=False)
    for supply in group.about:
        attribute = _group(item, "AdditionalItemProperty")
        _put(attribute, "Name", "Supply")
        _put(attribute, "Value", supply)
    _put(element, "Price/PriceAmount", plain(abs(price)), currencyID="GBP")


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
