"""A document as a PDF. Its text reaches the Typst template as JSON, so none of it is ever markup."""

import json
from pathlib import Path
from typing import Any

import typst

from gridledger.core.money import plain, total
from gridledger.core.periods import start_of
from gridledger.render.invoice import Invoice
from gridledger.render.wording import figure, long_date, pounds
from gridledger_events.documents import PartyDetails

_TEMPLATE = Path(__file__).with_name("document.typ")


def pdf(invoice: Invoice) -> bytes:
    # Dated by the document, so that it always gives the same file.
    issued = int(start_of(invoice.document.issue_date).timestamp())
    content = json.dumps(_content(invoice))
    return typst.compile(_TEMPLATE.read_bytes(), sys_inputs={"document": content}, timestamp=issued)


def _content(invoice: Invoice) -> dict[str, Any]:
    document, sign, basis = invoice.document, invoice.sign, invoice.document.basis
    kind, vat_rate = "credit note" if invoice.is_credit else "invoice", f"{plain(document.vat_percent)}%"
    details = {
        "Number": document.number,
        "Date of issue": long_date(document.issue_date),
        "Tax point": long_date(document.issue_date),
        "Account": document.payer,
        "Period": document.period,
        **({"Cancels": document.cancels} if document.cancels else {}),
    }
    taxable = total(line.amount for line in document.lines if line.taxable)
    totals = {
        "Total net": document.net,
        **({"of which no VAT is due on": document.net - taxable} if taxable not in (0, document.net) else {}),
        f"VAT at {vat_rate}" if taxable else "VAT": document.vat,
        "Total credit" if invoice.is_credit else "Total due": document.gross,
    }
    runs = ", ".join(f"{run} {count:,}" for run, count in basis.runs.items())
    notes = [
        document.reason and f"Reason for cancelling: {document.reason}",
        *basis.notes,
        basis.substitutions
        and f"{len(basis.substitutions):,} meter day(s) are substituted. The backing sheet lists them.",
        runs and f"Meter days used: {runs}.",
    ]
    return {
        "title": kind.capitalize() if invoice.gaps else f"VAT {kind}",
        "number": document.number,
        "subject": invoice.subject,
        "warning": invoice.gaps and f"This is not a valid VAT {kind}: it lacks {' and '.join(invoice.gaps)}.",
        "issuer": _party(invoice.issuer),
        "payer": _party(invoice.payer),
        "details": list(details.items()),
        "lines": [
            {
                "subject": item.line.subject,
                "description": item.line.description,
                "working": item.working,
                "quantity": f"{figure(item.quantity)} {'' if item.unit == 'item' else item.unit}".strip(),
                "price": figure(item.price, places=2),
                "vat": vat_rate if item.line.taxable else "None",
                "amount": figure(item.amount, places=2),
            }
            for item in invoice.items()
        ],
        "totals": [(name, pounds(amount * sign)) for name, amount in totals.items()],
        "payment": _payment(invoice),
        "interest": _interest(invoice),
        "notes": [note for note in notes if note],
        "basis": f"Rule version {basis.rule_version}, log position {basis.position:,}",
    }


def _party(details: PartyDetails) -> dict[str, Any]:
    address = details.address or ""
    parts = address.splitlines() if "\n" in address else address.split(",")
    return {"name": details.name, "address": [it.strip() for it in parts if it.strip()], "vat": details.vat_number}


def _payment(invoice: Invoice) -> tuple[str, str]:
    document = invoice.document
    if document.cancels:
        return "No payment is needed", f"This undoes {document.cancels} in full."
    if invoice.is_credit:
        return "No payment is needed", "This credit is set against the oldest amount that is due on your account."
    return f"Payment is due by {long_date(document.due_date)}", f"Please quote {document.number} with your payment."


def _interest(invoice: Invoice) -> list[tuple[str, str]]:
    rows = [(f"{it.number}, for late payment", pounds(it.gross)) for it in invoice.interest]
    together = total(it.gross for it in (invoice.document, *invoice.interest))
    return rows and [*rows, ("Together with this document", pounds(together))]
