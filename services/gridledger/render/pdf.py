"""A document as a PDF."""

from typing import Any

from gridledger.core.money import plain, total
from gridledger.render.invoice import Invoice
from gridledger.render.lines import Group, groups_of
from gridledger.render.typesetting import Typeset, party_content, typeset
from gridledger.render.wording import figure, is_paid_out, long_date, pounds, title_of


def pdf(invoice: Invoice) -> Typeset:
    return typeset("document.typ", _content(invoice), dated=invoice.document.issue_date)


def _content(invoice: Invoice) -> dict[str, Any]:
    document, basis = invoice.document, invoice.document.basis
    groups = groups_of(invoice.described)
    return {
        "title": _title(invoice),
        "name": document.number,
        "footer": f"{document.number} · Rule version {basis.rule_version}, log position {basis.position:,}",
        "issuer": party_content(invoice.issuer),
        "payer": party_content(invoice.payer),
        "details": _details(invoice),
        "warning": _warning(invoice),
        "subject": invoice.subject,
        "groups": [_group(invoice, group, is_alone=len(groups) == 1) for group in groups],
        "totals": _totals(invoice),
        "terms": invoice.terms,
        "bank": _where_to_pay(invoice),
        "interest": _interest(invoice),
        "notes": _notes(invoice),
    }


def _kind(invoice: Invoice) -> str:
    return "credit note" if invoice.is_credit else "invoice"


def _title(invoice: Invoice) -> str:
    if is_paid_out(invoice.document):
        return title_of(invoice.document)
    return _kind(invoice).capitalize() if invoice.gaps else f"VAT {_kind(invoice)}"


def _warning(invoice: Invoice) -> str | None:
    return f"This is not a valid VAT {_kind(invoice)}: it lacks {' and '.join(invoice.gaps)}." if invoice.gaps else None


def _details(invoice: Invoice) -> list[tuple[str, str]]:
    document, issued = invoice.document, long_date(invoice.document.issue_date)
    details = {
        "Number": document.number,
        "Date of issue": issued,
        **({"Payment date": long_date(document.due_date)} if is_paid_out(document) else {"Tax point": issued}),
        "Account": document.payer,
        "Your order number": invoice.order_number,
        "Period": document.period,
        "Cancels": document.cancels,
    }
    return [(name, value) for name, value in details.items() if value]


def _group(invoice: Invoice, group: Group, *, is_alone: bool) -> dict[str, Any]:
    document = invoice.document
    return {
        "subject": None if is_alone and group.subject == document.payer and not group.about else group.subject,
        "about": group.about,
        "net": None if is_alone or len(group.rows) == 1 else figure(group.net * invoice.sign, places=2),
        "rows": [
            {
                "description": row.description,
                "workings": row.workings,
                "quantity": row.quantity,
                "rate": row.rate,
                "vat": f"{plain(document.vat_percent)}%" if row.line.taxable else "None",
                "amount": figure(row.line.amount * invoice.sign, places=2),
            }
            for row in group.rows
        ],
    }


def _totals(invoice: Invoice) -> list[tuple[str, str]]:
    document = invoice.document
    taxable_lines = [line for line in document.lines if line.taxable]
    totals = {"Total net": document.net}
    if 0 < len(taxable_lines) < len(document.lines):
        totals["of which no VAT is due on"] = document.net - total(line.amount for line in taxable_lines)
    totals[f"VAT at {plain(document.vat_percent)}%" if taxable_lines else "VAT"] = document.vat
    if is_paid_out(document):
        totals["Total payment"] = document.gross
    else:
        totals["Total credit" if invoice.is_credit else "Total due" if invoice.is_payable else "Total"] = document.gross
    return [(name, pounds(amount * invoice.sign)) for name, amount in totals.items()]


def _where_to_pay(invoice: Invoice) -> list[tuple[str, str]]:
    if not (invoice.is_payable and invoice.bank):
        return []
    return [("Pay", invoice.issuer.name), *invoice.bank.as_printed(), ("Payment reference", invoice.document.number)]


def _interest(invoice: Invoice) -> list[tuple[str, str]]:
    rows = [(f"{other.number}, for late payment", pounds(other.gross)) for other in invoice.interest]
    together = total(document.gross for document in (invoice.document, *invoice.interest))
    return rows and [*rows, ("Together with this document", pounds(together))]


def _notes(invoice: Invoice) -> list[str]:
    document, basis = invoice.document, invoice.document.basis
    notes = [f"Reason for cancelling: {document.reason}"] if document.reason else []
    notes += basis.notes
    if basis.substitutions:
        notes.append(f"{len(basis.substitutions):,} meter day(s) are substituted. The backing sheet lists them.")
    if basis.runs:
        notes.append(f"Meter days used: {', '.join(f'{run} {count:,}' for run, count in basis.runs.items())}.")
    return notes
