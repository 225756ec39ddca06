"""The one way in, for files and topics alike: validate, deduplicate, append and project."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from gridledger.core.errors import RefusedError
from gridledger.core.readings import pack
from gridledger.feeds.items import Item, Message, Notice, Rejected
from gridledger.intake.rejects import rejection_events
from gridledger.intake.validation import validated
from gridledger.store import projections
from gridledger.store.projections import Prepared, prepared_from
from gridledger_events.catalogue import FACTS, decode
from gridledger_events.envelope import Event
from gridledger_events.operations import InputRejected
from gridledger_events.readings import DayReading
from gridledger_infra import chain, eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import NewEvent

BATCH_EVENTS = 2000
BATCH_BYTES = 4 * 1024 * 1024
_READING_TYPES = {name for name, fact in FACTS.items() if issubclass(fact, DayReading)}


class Accepted(NamedTuple):
    prepared: Prepared
    origin: str
    subject: str


@dataclass
class Batch:
    """Input that has been checked, but not yet compared with the log."""

    accepted: list[Accepted] = field(default_factory=list)
    rejected: list[Rejected] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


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


def batches(items: Iterable[Item]) -> Iterator[Batch]:
    gathered: list[Item] = []
    size = 0
    for item in items:
        gathered.append(item)
        size += len(item[0])
        if len(gathered) == BATCH_EVENTS or size >= BATCH_BYTES:
            yield check(gathered)
            gathered, size = [], 0
    if gathered:
        yield check(gathered)


def check(items: Iterable[Item]) -> Batch:
    batch, remaining = Batch(), iter(items)
    while few := list(islice(remaining, projections.DECODED_AT_ONCE)):
        _check_into(batch, few)
    return batch


def _check_into(batch: Batch, items: Sequence[Item]) -> None:
    valid: list[tuple[Message, Event[Any]]] = []
    for item in items:
        if isinstance(item, Message):
            try:
                valid.append((item, validated(item.body)))
            except RefusedError as refusal:
                batch.rejected.append(Rejected(item.body, item.origin, str(refusal)))
        elif isinstance(item, Rejected):
            batch.rejected.append(item)
        else:
            batch.notices.append(item)
    packed = iter(pack([event.data for _, event in valid if event.type in _READING_TYPES]))
    for (body, origin), event in valid:
        if event.type not in _READING_TYPES:
            rows = projections.rows_of(event)
        elif isinstance(values := next(packed), bytes):
            rows = projections.reading_rows(event, values)
        else:
            batch.rejected.append(Rejected(body, origin, str(values)))
            continue
        new = NewEvent(event.source, event.id, event.type, body, chain.digest(body))
        batch.accepted.append(Accepted(Prepared(new, rows), origin, getattr(event.data, "subject", "")))


async def store(connection: Connection, batch: Batch, *, now: dt.datetime) -> Receipt:
    """All in one transaction: an id counts as seen only if its event is stored."""
    receipt = Receipt(rejected=list(batch.rejected), notices=batch.notices)
    if not (batch.accepted or batch.rejected):
        return receipt
    async with eventlog.writing(connection) as writer:
        seen = await writer.already_stored([accepted.prepared.event for accepted in batch.accepted])
        fresh = []
        for prepared, origin, _ in batch.accepted:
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
    if isinstance(earlier.data, DayReading) and isinstance(later.data, DayReading):
        channels = set(later.data.CHANNELS)
        before, after = pack([earlier.data, later.data])
        return before == after and earlier.data.model_dump(exclude=channels) == later.data.model_dump(exclude=channels)
    return earlier.data == later.data
