"""Recomputing every document from the facts alone, and comparing byte for byte."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from gridledger.audit.differences import Difference, differences
from gridledger.audit.history import History
from gridledger.audit.notices import wrong_notices
from gridledger.charges import SCHEMES
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.periods import start_of
from gridledger.ledger.documents import Draft, reversal, whole
from gridledger.store import projections
from gridledger.store.listings import find_document, indexed_events
from gridledger.store.queries import DOCUMENT_TYPES
from gridledger.store.recording import ledger_event
from gridledger_events.catalogue import decode
from gridledger_events.documents import Document
from gridledger_infra import eventlog, overlay
from gridledger_infra.database import Connection

DIFFERENCES_KEPT = 50


@dataclass(frozen=True)
class Mismatch:
    number: str
    differences: list[Difference]
    corrections: list[str]
    """Why its scheme's rules have changed since it was issued. With none, the mismatch is a fault."""


@dataclass
class Replay:
    documents: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    wrong_notices: list[Mismatch] = field(default_factory=list)
    """Of overdue and settled documents."""
    stale_projections: dict[str, int] = field(default_factory=dict)
    """The first position at which each live projection is not what the log gives."""

    @property
    def clean(self) -> bool:
        is_sound = not (self.stale_projections or self.wrong_notices)
        return is_sound and all(mismatch.corrections for mismatch in self.mismatches)


async def replay(connection: Connection, progress: Callable[[str], None] = lambda _state: None) -> Replay:
    """It derives projections of its own, in temporary tables, and writes nothing to the ledger."""
    result, head = Replay(), (await eventlog.head(connection)).position
    async with overlay.stand_ins(connection, projections.PROJECTIONS) as index_them:
        await projections.derive(connection, through=head, progress=lambda at: progress(f"{at:,} of {head:,} events"))
        await index_them()
        for table in projections.PROJECTIONS:
            if (position := await overlay.first_difference(connection, table, through=head)) is not None:
                result.stale_projections[table] = position
        history, sequences = await History.of(connection, SCHEMES, position=head), Counter[str]()
        async for position, type_, body in indexed_events(connection, DOCUMENT_TYPES):
            document: Any = decode(type_, body).data
            sequences[document.issuer] += 1
            if found := await _check(history, document, position, sequences[document.issuer]):
                result.mismatches.append(Mismatch(document.number, found, _corrections_since(document)))
            result.documents += 1
            progress(f"{result.documents:,} documents")
        async for number, difference in wrong_notices(connection, history.index.withdrawals):
            result.wrong_notices.append(Mismatch(number, [difference], []))
    return result


async def _check(history: History, document: Document, position: int, sequence: int) -> list[Difference]:
    try:
        draft = await _redraft(history, document, position)
    except (RefusedError, MissingFactsError) as cause:
        return [Difference("the document", "issued", f"not issued: {cause}")]
    details, recomputed = draft.numbered(sequence)
    pages = eventlog.pages(history.connection, after=position - document.details - 1, through=position)
    stored = [event async for page in pages for event in page]
    time = start_of(recomputed.issue_date)
    if [it.body for it in stored] == [ledger_event(it, 0, time).to_bytes() for it in (*details, recomputed)]:
        return []
    found: Iterator[Difference] = differences(
        await find_document(history.connection, document.number), whole(recomputed, details)
    )
    return list(islice(found, DIFFERENCES_KEPT)) or [Difference("the bytes", "as stored", "spelt or ordered otherwise")]


async def _redraft(history: History, document: Document, position: int) -> Draft:
    if document.cancels:
        account = await history.account_before(document, position - document.details)
        if document.cancels not in {it.number for it in account.standing_documents()}:
            raise RefusedError(f"{document.cancels} was not there to be cancelled")
        cancelled = await find_document(history.connection, document.cancels)
        return reversal(cancelled, day=document.issue_date, reason=document.reason or "", by=document.decided_by)
    pricing, account, duty = await history.occasion(document, position)
    if (draft := pricing.draft(account, duty, await pricing.price(account, duty))) is None:
        raise RefusedError("there was nothing to bill")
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
