"""Recomputing one document, and comparing it byte for byte."""

from itertools import islice

from gridledger.audit.differences import Difference, Mismatch, differences
from gridledger.audit.history import History
from gridledger.audit.in_part import Given, drafted
from gridledger.charges import SCHEMES
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.periods import start_of
from gridledger.ledger.documents import Draft, reversal, whole
from gridledger.store.listings import find_document
from gridledger.store.recording import ledger_event
from gridledger_events.documents import Document
from gridledger_infra import eventlog

DIFFERENCES_KEPT = 50


async def check_document(
    history: History, document: Document, position: int, sequence: int, given: Given | None = None
) -> Mismatch | None:
    """`sequence` is the place that it should have among its issuer's."""
    found = await _differences(history, document, position, sequence, given)
    return Mismatch(document.number, found, _corrections_since(document)) if found else None


async def _differences(
    history: History, document: Document, position: int, sequence: int, given: Given | None
) -> list[Difference]:
    try:
        draft = await _redraft(history, document, position, given)
    except (RefusedError, MissingFactsError) as cause:
        return [Difference("the document", "issued", f"not issued: {cause}")]
    details, recomputed = draft.numbered(sequence)
    pages = eventlog.pages(history.connection, after=position - document.details - 1, through=position)
    stored = [event.body async for page in pages for event in page]
    time = start_of(recomputed.issue_date)
    if stored == [ledger_event(payload, 0, time).to_bytes() for payload in (*details, recomputed)]:
        return []
    found = differences(await find_document(history.connection, document.number), whole(recomputed, details))
    return list(islice(found, DIFFERENCES_KEPT)) or [Difference("the bytes", "as stored", "spelt or ordered otherwise")]


async def _redraft(history: History, document: Document, position: int, given: Given | None) -> Draft:
    if document.cancels:
        account = await history.account_before(document.issuer, document.payer, position - document.details)
        if document.cancels not in {standing.number for standing in account.standing_documents()}:
            raise RefusedError(f"{document.cancels} was not there to be cancelled")
        cancelled = await find_document(history.connection, document.cancels)
        return reversal(cancelled, day=document.issue_date, reason=document.reason or "", by=document.decided_by)
    draft = await drafted(await history.occasion(document, position), given)
    if not isinstance(draft, Draft):
        raise draft or RefusedError("there was nothing to bill")
    if not _corrections_since(document):
        return draft
    # The version alone is no difference: most documents are untouched by a correction.
    basis = draft.document.basis.model_copy(update={"rule_version": document.basis.rule_version})
    return Draft(draft.document.model_copy(update={"basis": basis}))


def _corrections_since(document: Document) -> list[str]:
    if (scheme := SCHEMES.get(document.scheme)) is None or document.basis.rule_version < 1 or document.cancels:
        return []
    versions = range(document.basis.rule_version + 1, scheme.rule_version + 1)
    return [f"{scheme.name} rule version {version}: {scheme.rule_changes[version]}" for version in versions]
