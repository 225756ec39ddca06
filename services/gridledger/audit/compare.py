"""Finding our own document, against which to check an invoice that someone received."""

import datetime as dt
from collections.abc import Mapping

from gridledger.billing.run import bill
from gridledger.core.errors import RefusedError, listing
from gridledger.store.listings import current_holds, document_summaries, find_document
from gridledger.store.openings import open_schemes
from gridledger_events.documents import Document
from gridledger_events.operations import AccountHeld
from gridledger_infra.database import Connection


async def our_document(preview: Connection, wanted: Mapping[str, str], *, today: dt.date, now: dt.datetime) -> Document:
    """The one that was issued, or else the one that billing through today would issue.

    A received invoice's number is its sender's, so it counts only where nothing else says which is meant.
    """
    if "period" not in wanted:
        if "number" not in wanted:
            raise RefusedError("Say which document it is, with --period or --number, or with a column of that name.")
        return await find_document(preview, wanted["number"])
    wanted = {"kind": "invoice"} | {name: value for name, value in wanted.items() if name != "number"}
    if not (found := await _matching(preview, wanted)):
        openings = [
            opening for opening in await open_schemes(preview) if wanted.get("scheme") in (None, opening.scheme)
        ]
        if not openings:
            raise RefusedError(f"{wanted.get('scheme', 'A scheme')} must be open first. See `gridledger open`.")
        await bill(preview, through=today, now=now, wanted=lambda opening, _closed: opening in openings)
        found = await _matching(preview, wanted)
    if len(found) == 1:
        return await find_document(preview, found[0].number)
    if found:
        choices = listing(f"{own.scheme} for {own.payer} on {own.issue_date} ({own.number})" for own in found)
        raise RefusedError(f"It could be {choices}. Choose with --scheme and --payer, or with --number alone.")
    for hold in await current_holds(preview):
        if _fits(hold, hold.kind, wanted):
            raise RefusedError(f"Our own {hold.kind} for {hold.payer} is held: {listing(hold.reasons, limit=3)}.")
    raise RefusedError(f"Our calculation gives no {wanted['kind']} for {wanted['period']} by {today}.")


async def _matching(connection: Connection, wanted: Mapping[str, str]) -> list[Document]:
    summaries = document_summaries(connection, scheme=wanted.get("scheme"), payer=wanted.get("payer"))
    documents = [document async for _, document in summaries]
    void = {number for document in documents if document.cancels for number in (document.number, document.cancels)}
    return [
        document for document in documents if document.number not in void and _fits(document, document.KIND, wanted)
    ]


def _fits(event: Document | AccountHeld, kind: str, wanted: Mapping[str, str]) -> bool:
    return all(value == (kind if name == "kind" else getattr(event, name)) for name, value in wanted.items())
