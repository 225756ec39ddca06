"""Fetching a document and giving it in a format. Each format's library is loaded when it is first needed."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from gridledger.core.periods import DAY, start_of
from gridledger.render.invoice import Bank, Invoice
from gridledger.store.listings import document_summaries, find_document, parties
from gridledger_events.accounts import PartyRegistered
from gridledger_events.documents import Document, PartyDetails
from gridledger_infra.database import Connection

Form = Literal["pdf", "ubl", "csv", "xlsx"]
TYPES = {
    "pdf": ("pdf", "application/pdf"),
    "ubl": ("xml", "application/xml"),
    "csv": ("csv", "text/csv"),
    "xlsx": ("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
EVIDENCE_TYPE = "application/gzip"
_UNSAFE = re.compile("[^A-Za-z0-9-]")


class Rendered(NamedTuple):
    content: bytes
    file_name: str
    media_type: str
    warnings: Sequence[str] = ()
    """Each reads on from the name of what was rendered: `is not valid for VAT without…`."""


async def invoice_of(connection: Connection, number: str) -> Invoice:
    """Bank details are today's, so that a copy of an old invoice sends no money to a closed account."""
    document = await find_document(connection, number)
    registered = await parties(connection, (document.issuer, document.payer))
    payer_now = registered.get(document.payer)
    payer_then = (await parties(connection, [document.payer], position=document.basis.position)).get(document.payer)
    return Invoice(
        document,
        _completed(document.issuer_details, registered.get(document.issuer)),
        _completed(document.payer_details, payer_now),
        await _interest_beside(connection, document),
        bank=Bank.of(registered.get(document.issuer)),
        order_number=next(
            (payer.order_number for payer in (payer_then, payer_now) if payer and payer.order_number), None
        ),
        cancelled=await find_document(connection, document.cancels) if document.cancels else None,
    )


def render(invoice: Invoice, form: Form) -> Rendered:
    warnings = list(invoice.warnings()) if form in ("pdf", "ubl") else []
    if form == "pdf":
        from gridledger.render.pdf import pdf

        content, about_fonts = pdf(invoice)
        warnings += about_fonts
    elif form == "ubl":
        from gridledger.render.ubl import ubl

        content = ubl(invoice)
    else:
        from gridledger.render.backing import backing_csv, backing_xlsx

        content = (backing_csv if form == "csv" else backing_xlsx)(invoice.document)
    suffix, media_type = TYPES[form]
    return Rendered(content, file_name(invoice.document.number, suffix), media_type, warnings)


def as_evidence(number: str, content: bytes) -> Rendered:
    """For what `audit.evidence.evidence_of` gives."""
    return Rendered(content, file_name(number, "evidence.jsonl.gz"), EVIDENCE_TYPE)


def file_name(name: str, suffix: str) -> str:
    """Safe in any folder or header: `A/B` becomes `A_2f_B`."""
    safe = _UNSAFE.sub(lambda odd: f"_{ord(odd[0]):x}_", name)
    return f"{safe}.{suffix}"


def _completed(stated: PartyDetails, now: PartyRegistered | None) -> PartyDetails:
    """An address or VAT number that was registered only after the document was issued fills the gap."""
    if now is None:
        return stated
    return PartyDetails(
        name=stated.name, address=stated.address or now.address, vat_number=stated.vat_number or now.vat_number
    )


async def _interest_beside(connection: Connection, document: Document) -> list[Document]:
    if document.KIND != "invoice" or document.cancels:
        return []
    account = {"scheme": document.scheme, "issuer": document.issuer, "payer": document.payer}
    before = start_of(document.issue_date + DAY)
    return [
        other
        async for _, other in document_summaries(connection, before=before, **account)
        if (other.KIND, other.issue_date) == ("interest", document.issue_date)
    ]
