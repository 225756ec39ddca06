"""Writing the projections, in the transaction that appends the events."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from gridledger.core.errors import RefusedError, describe
from gridledger.core.facts import ALWAYS
from gridledger.core.readings import HEADER_BYTES, narrow_values, pack
from gridledger.core.withdrawals import OPERATOR_SOURCE
from gridledger.ledger.account import duty_key
from gridledger.ledger.documents import summary
from gridledger.store.rivalry import rivalry_of
from gridledger_events.catalogue import FACTS, PAYLOADS, decode
from gridledger_events.documents import Document, DocumentDetail
from gridledger_events.duos import AggregateReported, ConnectionPointRegistered, MpanRegistered
from gridledger_events.envelope import Event, Fact, Payload
from gridledger_events.notices import DocumentNotice
from gridledger_events.operations import (
    AccountHeld,
    AccountReleased,
    BillingDayClosed,
    DutyEvent,
    FileLoaded,
    LiabilityAccrued,
)
from gridledger_events.readings import DayReading
from gridledger_events.withdrawals import FactWithdrawn
from gridledger_infra import chain, eventlog
from gridledger_infra.compaction import Parts, frames_of
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import NewEvent, StoredEvent, Writer

PROJECTIONS = ("entries", "readings", "billed")
DECODED_AT_ONCE = 64
"""Enough readings to pack as arrays, and few enough for their values to stay in the processor's cache."""
_PLAIN_FACTS = {AggregateReported.TYPE, ConnectionPointRegistered.TYPE, MpanRegistered.TYPE}
"""They come in hundreds of thousands, and are on no account."""
Row = tuple[Any, ...]


class Prepared(NamedTuple):
    """An event with all the work done that needs no lock. Its rows lack only their position."""

    event: NewEvent
    rows: Sequence[tuple[str, Row]]


def rows_of(event: Event[Payload]) -> list[tuple[str, Row]]:
    """The projection rows of any event but a reading."""
    if event.type in _PLAIN_FACTS:
        return [("entries", _entry_of_a_plain_fact(event))]
    return [("entries", _entry(event)), *(("billed", row) for row in _billed(event.data))]


def compacted(readings: Sequence[tuple[Event[Any], bytes, bytes]]) -> list[tuple[bytes | None, bytes | None]]:
    """From each reading with its body and its packed values: its frame and numbers for the log, or else two Nones."""
    parts, channels = [], []
    for event, body, packed in readings:
        numbers, count = narrow_values(packed)
        parts.append(Parts(event.source, event.id, event.type, body, numbers))
        channels.append(count)
    return [(frame, frame and own.numbers) for own, frame in zip(parts, frames_of(parts, channels), strict=True)]


def reading_rows(event: Event[DayReading], packed: bytes, in_the_log: bytes | None) -> list[tuple[str, Row]]:
    """Values that the log holds as numbers are not stored twice."""
    data = event.data
    if in_the_log == packed[HEADER_BYTES:]:
        packed = packed[:HEADER_BYTES]
    ranked_at = event.loaded or event.time
    return [
        ("readings", (event.time, ranked_at, data.date, data.quality, data.TYPE, data.subject, data.remark, packed))
    ]


async def append(writer: Writer, prepared: Sequence[Prepared]) -> range:
    positions = await writer.append([item.event for item in prepared])
    await _copy(writer.connection, zip(positions, (item.rows for item in prepared), strict=True))
    return positions


async def rebuild(connection: Connection, progress: Callable[[int], None] = lambda _position: None) -> int:
    """Drop the projections' rows and derive them again from the log. Writers wait meanwhile."""
    async with eventlog.writing(connection) as writer:
        await connection.execute(f"TRUNCATE marks_kept, {', '.join(PROJECTIONS)}")
        await derive(connection, through=writer.head.position, progress=progress)
    await analyse(connection)
    return writer.head.position


async def analyse(connection: Connection) -> None:
    """Tell the planner what the tables hold, after they were filled at once."""
    await connection.execute(f"ANALYZE events, {', '.join(PROJECTIONS)}")


async def refile_facts(connection: Connection) -> None:
    """Fill in each fact's issuer and what it competes for, in a ledger that was stored without them."""
    types = [name for name, kind in FACTS.items() if not issubclass(kind, DayReading)]
    async for page in eventlog.pages(connection, types=types):
        events = {stored.position: _decoded(stored) for stored in page}
        rows = [(position, _issuer(event.data), *rivalry_of(event)) for position, event in events.items()]
        await connection.execute(
            """UPDATE entries
               SET (issuer, thing, quality, ranked_at) = (new.issuer, new.thing, new.quality, new.ranked_at)
               FROM unnest($1::bigint[], $2::text[], $3::bigint[], $4::smallint[], $5::timestamptz[])
                   AS new (position, issuer, thing, quality, ranked_at)
               WHERE entries.position = new.position""",
            *zip(*rows, strict=True),
        )


async def derive(connection: Connection, *, through: int, progress: Callable[[int], None]) -> None:
    """Fill empty projections from the log."""
    async for page in eventlog.pages(connection, through=through):
        await project(connection, page)
        progress(page[-1].position)


async def project(connection: Connection, page: Sequence[StoredEvent]) -> None:
    await _copy(connection, (rows for part in _parts(page) for rows in _rows_by_position(part, *_read(part))))


async def restore(connection: Connection, page: Sequence[StoredEvent], times: Sequence[dt.datetime]) -> None:
    """Put back events of another log, with their projections. The caller is `writing`, and has checked their chain."""
    restored: list[StoredEvent] = []
    rows: list[tuple[int, Sequence[tuple[str, Row]]]] = []
    for part in _parts(page):
        events, packed = _read(part)
        readings = [(events[place], part[place].body, values) for place, values in packed.items()]
        for place, (frame, numbers) in zip(packed, compacted(readings), strict=True):
            part[place] = part[place]._replace(body=frame or part[place].body, numbers=numbers)
        restored += part
        rows += _rows_by_position(part, events, packed)
    await eventlog.restore(connection, restored, times)
    await _copy(connection, rows)


def _parts(page: Sequence[StoredEvent]) -> Iterator[list[StoredEvent]]:
    return (list(page[at : at + DECODED_AT_ONCE]) for at in range(0, len(page), DECODED_AT_ONCE))


def _read(part: Sequence[StoredEvent]) -> tuple[list[Event[Any]], dict[int, bytes]]:
    """The events, and each reading's packed values by its place among them."""
    events = [_decoded(stored) for stored in part]
    readings = {place: event.data for place, event in enumerate(events) if isinstance(event.data, DayReading)}
    return events, dict(zip(readings, map(_stored_whole, pack(list(readings.values()))), strict=True))


def _rows_by_position(
    part: Sequence[StoredEvent], events: Sequence[Event[Any]], packed: dict[int, bytes]
) -> Iterator[tuple[int, Sequence[tuple[str, Row]]]]:
    for place, (stored, event) in enumerate(zip(part, events, strict=True)):
        yield stored.position, reading_rows(event, packed[place], stored.numbers) if place in packed else rows_of(event)


def _decoded(stored: StoredEvent) -> Event[Any]:
    if stored.type not in PAYLOADS:
        raise RefusedError(f"Event {stored.position} is of the type {stored.type!r}, which this version does not know.")
    try:
        event = decode(stored.type, stored.body)
    except ValidationError as error:
        raise RefusedError(f"Event {stored.position} cannot be read: {describe(error)}.") from error
    if (event.source, event.id, event.type) != stored[1:4]:
        raise RefusedError(f"Event {stored.position} was altered: it is filed under another source, id or type.")
    return event


def _stored_whole(packed: bytes | ValueError) -> bytes:
    if isinstance(packed, ValueError):
        raise RefusedError(f"A reading in the log cannot be read: {packed}.")
    return packed


async def _copy(connection: Connection, rows: Iterable[tuple[int, Sequence[tuple[str, Row]]]]) -> None:
    tables: dict[str, list[Row]] = {table: [] for table in PROJECTIONS}
    for position, event_rows in rows:
        for table, row in event_rows:
            tables[table].append((position, *row))
    for table, records in tables.items():
        if records:
            await connection.copy_records_to_table(table, records=records)


def _entry_of_a_plain_fact(event: Event[Any]) -> Row:
    """What `_entry` would give, three times as fast."""
    fact = event.data
    issuer = fact.distributor if event.type == AggregateReported.TYPE else None
    return event.time, event.type, fact.subject, None, issuer, None, None, False, None, None, *rivalry_of(event)


def _entry(event: Event[Payload]) -> Row:
    data = event.data
    is_decision = isinstance(data, AccountReleased) or (
        isinstance(data, FactWithdrawn) and event.source == OPERATOR_SOURCE
    )
    timeless = is_decision or (isinstance(data, Fact) and data.TIMELESS)
    return (
        ALWAYS if timeless else event.time,
        data.TYPE,
        _subject(data),
        getattr(data, "scheme", None),
        _issuer(data),
        getattr(data, "payer", None),
        str(duty_key(data)) if isinstance(data, Document | DutyEvent) else None,
        isinstance(data, AccountHeld | AccountReleased) or (isinstance(data, Document) and bool(data.cancels)),
        int(data.number.rpartition("-")[2]) if isinstance(data, Document) else None,
        event.model_copy(update={"data": summary(data)}).to_bytes() if isinstance(data, Document) else None,
        *rivalry_of(event),
    )


def _issuer(data: Payload) -> str | None:
    return data.distributor if isinstance(data, AggregateReported) else getattr(data, "issuer", None)


def _subject(data: Payload) -> str:
    match data:
        case Fact():
            return data.subject
        case Document() | DocumentDetail() | DocumentNotice():
            return data.number
        case LiabilityAccrued():
            return data.period
        case FileLoaded():
            return data.file
        case BillingDayClosed():
            return f"{data.scheme} {data.issuer}"
    return ""


def _billed(data: Payload) -> Iterator[Row]:
    if isinstance(data, DocumentDetail):
        kind, charge_period = data.kind, data.charge_period
    elif isinstance(data, Document) and not data.details:
        kind, charge_period = data.KIND, data.basis.charge_period
    else:
        return
    account = (data.scheme, data.issuer, "" if kind == "interest" else charge_period, data.payer)
    for line in data.lines:
        yield (*account, kind, data.period, line.subject, line.component, line.amount, line.taxable)


def prepared_from(event: Event[Payload]) -> Prepared:
    """For an event that the ledger makes itself."""
    body = event.to_bytes()
    return Prepared(NewEvent(event.source, event.id, event.type, body, chain.digest(body)), rows_of(event))
