"""Appending the ledger's own events."""

import datetime as dt
from collections.abc import Sequence

from gridledger.core.periods import start_of
from gridledger.ledger.documents import Draft
from gridledger.store import projections
from gridledger.store.projections import prepared_from
from gridledger_events.catalogue import envelope_of, short_name
from gridledger_events.documents import Document, DocumentDetail
from gridledger_events.envelope import LEDGER_SOURCE, Event, Payload
from gridledger_infra import eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Writer


async def record(connection: Connection, payloads: Sequence[Payload], *, time: dt.datetime) -> None:
    if payloads:
        async with eventlog.writing(connection) as writer:
            await write(writer, payloads, time=time)


async def issue(connection: Connection, draft: Draft) -> Document:
    """The number is taken in the transaction that appends the document, so none is shared or skipped."""
    async with eventlog.writing(connection) as writer:
        last = await connection.fetchval(
            "SELECT sequence FROM entries WHERE issuer = $1 AND sequence IS NOT NULL ORDER BY sequence DESC LIMIT 1",
            draft.document.issuer,
        )
        details, document = draft.numbered((last or 0) + 1)
        await write(writer, [*details, document], time=start_of(document.issue_date))
    return document


async def write(writer: Writer, payloads: Sequence[Payload], *, time: dt.datetime) -> None:
    positioned = enumerate(payloads, writer.head.position + 1)
    events = [prepared_from(ledger_event(payload, position, time)) for position, payload in positioned]
    await projections.append(writer, events)


def ledger_event(payload: Payload, position: int, time: dt.datetime) -> Event[Payload]:
    if isinstance(payload, Document):
        name = payload.number
    elif isinstance(payload, DocumentDetail):
        name = f"{payload.number}/{payload.part}"
    else:
        name = f"{short_name(payload.TYPE)}/{position}"
    envelope = envelope_of(type(payload))
    return envelope(specversion="1.0", id=name, source=LEDGER_SOURCE, type=payload.TYPE, time=time, data=payload)
