"""The one way in, for files and topics alike: validate, deduplicate, append and project."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field

from gridledger.core.readings import pack
from gridledger.feeds.items import Item, Notice, Rejected
from gridledger.intake.checking import Batch, batches
from gridledger.intake.rejects import rejection_events
from gridledger.store import projections
from gridledger.store.projections import Prepared, prepared_from
from gridledger_events.catalogue import decode
from gridledger_events.operations import InputRejected
from gridledger_events.readings import DayReading
from gridledger_events.settlement import BmUnitMetered
from gridledger_infra import eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import NewEvent, Writer


@dataclass
class Receipt:
    stored: int = 0
    repeated: int = 0
    rejected: list[Rejected] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


async def ingest(connection: Connection, items: Iterable[Item], *, now: dt.datetime) -> AsyncIterator[Receipt]:
    """Store any amount of input, a batch at a time. The next batch is read while one is written."""
    upcoming = batches(items)
    batch = await asyncio.to_thread(next, upcoming, None)
    while batch is not None:
        storing = asyncio.create_task(store(connection, batch, now=now))
        try:
            batch = await asyncio.to_thread(next, upcoming, None)
        finally:
            receipt = await storing
        yield receipt


async def store(
    connection: Connection,
    batch: Batch,
    *,
    now: dt.datetime,
    alongside: Callable[[Writer], Awaitable[None]] | None = None,
) -> Receipt:
    """All in one transaction: an id counts as seen only if its event is stored.

    What `alongside` writes commits with the batch, or not at all.
    """
    receipt = Receipt(rejected=list(batch.rejected), notices=batch.notices)
    if not (batch.accepted or batch.rejected or alongside):
        return receipt
    async with eventlog.writing(connection) as writer:
        seen = await writer.already_stored([accepted.prepared.event for accepted in batch.accepted])
        fresh = []
        for accepted in batch.accepted:
            prepared, origin = accepted.prepared, accepted.origin
            event = prepared.event
            if (earlier := seen.get(event[:2])) is None:
                seen[event[:2]] = event.body
                fresh.append(prepared)
            elif earlier == event.body or _says_the_same(earlier, event):
                receipt.repeated += 1
            else:
                reason = f"conflict: source {event.source!r} has already used id {event.id!r} for other content"
                receipt.rejected.append(Rejected(event.body, origin, reason))
        receipt.stored = sum(prepared.event.type != InputRejected.TYPE for prepared in fresh)
        if rejections := _rejections(receipt.rejected, now):
            seen |= await writer.already_stored([prepared.event for prepared in rejections])
            fresh += [prepared for prepared in rejections if prepared.event[:2] not in seen]
        await projections.append(writer, fresh)
        if alongside:
            await alongside(writer)
    return receipt


def _rejections(rejected: Sequence[Rejected], now: dt.datetime) -> list[Prepared]:
    events = {event.id: event for item in rejected for event in rejection_events(item, now=now)}
    return [prepared_from(event) for event in events.values()]


def _says_the_same(earlier_body: bytes, event: NewEvent) -> bool:
    """A repeat may be spelt differently. One that was read from a file may also differ in its time."""
    try:
        earlier, later = decode(event.type, earlier_body), decode(event.type, event.body)
    except ValueError:
        return False
    if earlier.type != later.type or not (earlier.time == later.time or (earlier.origin and later.origin)):
        return False
    if isinstance(earlier.data, BmUnitMetered) and earlier.data.bsuos_kwh is None and earlier.origin and later.origin:
        # The first release read S0142 without this channel, and gave the reading the same id.
        later = later.model_copy(update={"data": later.data.model_copy(update={"bsuos_kwh": None})})
    if isinstance(earlier.data, DayReading) and isinstance(later.data, DayReading):
        channels = set(later.data.CHANNELS)
        before, after = pack([earlier.data, later.data])
        return before == after and earlier.data.model_dump(exclude=channels) == later.data.model_dump(exclude=channels)
    return earlier.data == later.data
