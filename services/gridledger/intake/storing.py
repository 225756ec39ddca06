"""The one way in, for files and topics alike: validate, deduplicate, append and project."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

from gridledger.feeds.items import Item, Notice, Rejected, printable
from gridledger.intake import cash, doubts
from gridledger.intake.checking import Batch, batches
from gridledger.intake.rejects import rejection_events
from gridledger.intake.repeats import sift
from gridledger.store import projections, recording
from gridledger.store.projections import Prepared, prepared_from
from gridledger_events.catalogue import FACTS
from gridledger_events.operations import FileLoaded, InputRejected
from gridledger_events.readings import DayReading
from gridledger_infra import eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Writer

_READING_TYPES = {name for name, fact in FACTS.items() if issubclass(fact, DayReading)}


@dataclass
class Receipt:
    stored: int = 0
    repeated: int = 0
    rejected: list[Rejected] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    first_position: int = 0
    """What the batch added to the log begins here."""


@dataclass
class Loading:
    """One load of a file, as its batches are stored. A load that stores nothing leaves no trace."""

    file: str
    by: str | None = None
    """Who loads it."""
    position: int | None = None
    """That of its first record."""
    repeated: int = 0
    rejected: int = 0
    """Since its last record."""

    async def record(self, writer: Writer, receipt: Receipt, *, first_position: int, now: dt.datetime) -> None:
        self.repeated += receipt.repeated
        self.rejected += len(receipt.rejected)
        if receipt.stored or self.position:
            self.position = self.position or writer.head.position + 1
            counts = {"stored": receipt.stored, "repeated": self.repeated, "rejected": self.rejected}
            loaded = FileLoaded(
                file=printable(self.file, 500),
                load=self.position,
                first_position=first_position,
                decided_by=self.by,
                **counts,
            )
            await recording.write(writer, [loaded], time=now)
            self.repeated = self.rejected = 0


async def ingest(
    connection: Connection,
    items: Iterable[Item],
    *,
    now: dt.datetime,
    file: str | None = None,
    by: str | None = None,
    workers: Executor | None = None,
) -> AsyncIterator[Receipt]:
    """Store any amount of input, a batch at a time. The next batch is read while one is written.

    With `file`, the load is recorded under that name, and what was withdrawn of it is stored again.
    """
    upcoming, loading = batches(items, workers), Loading(file, by) if file else None
    batch = await asyncio.to_thread(next, upcoming, None)
    while batch is not None:
        storing = asyncio.create_task(store(connection, batch, now=now, loading=loading, reloading=bool(file)))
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
    loading: Loading | None = None,
    reloading: bool = False,
    alongside: Callable[[Writer], Awaitable[None]] | None = None,
) -> Receipt:
    """All in one transaction: an id counts as seen only if its event is stored.

    What `alongside` writes commits with the batch, or not at all. `reloading` is for input that a person has chosen
    to load, which may bring back what was withdrawn. A message that a broker delivers again must not.
    """
    receipt = Receipt(rejected=list(batch.rejected), notices=list(batch.notices))
    if not (batch.accepted or batch.rejected or alongside):
        return receipt
    async with eventlog.writing(connection) as writer:
        sifted = await sift(connection, batch.accepted, reloading=reloading)
        facts = [prepared for prepared in sifted.fresh if prepared.event.type != InputRejected.TYPE]
        receipt.stored, receipt.repeated = len(facts), sifted.repeated
        receipt.rejected += sifted.conflicts
        receipt.notices += sifted.notices
        set_aside = [prepared for prepared in sifted.fresh if prepared.event.type == InputRejected.TYPE]
        set_aside += await _new_rejections(writer, receipt.rejected, set_aside, now)
        positions = await projections.append(writer, [*facts, *set_aside])
        receipt.first_position = positions.start
        if loading:
            await loading.record(writer, receipt, first_position=positions.start, now=now)
        if alongside:
            await alongside(writer)
    offered = [*zip(positions, (prepared.event.type for prepared in facts), strict=False), *sifted.met_again]
    receipt.notices += await _doubts(connection, offered, new_from=positions.start, now=now)
    receipt.notices += await cash.take_in(connection, offered)
    return receipt


async def _doubts(
    connection: Connection, offered: Sequence[tuple[int, str]], *, new_from: int, now: dt.datetime
) -> list[Notice]:
    """`offered` are the positions and types of the batch's facts, old and new."""
    if not offered:
        return []
    readings = [position for position, type_ in offered if type_ in _READING_TYPES]
    others = [position for position, type_ in offered if type_ not in _READING_TYPES]
    return [
        *await doubts.superseded_notices(connection, others, readings, new_from=new_from),
        *await doubts.future_notices(connection, after=new_from - 1, now=now),
    ]


async def _new_rejections(
    writer: Writer, rejected: Sequence[Rejected], coming: Sequence[Prepared], now: dt.datetime
) -> list[Prepared]:
    events = {event.id: event for item in rejected for event in rejection_events(item, now=now)}
    if not (rejections := [prepared_from(event) for event in events.values()]):
        return []
    seen = {
        *await writer.already_stored([prepared.event for prepared in rejections]),
        *(prepared.event[:2] for prepared in coming),
    }
    return [prepared for prepared in rejections if prepared.event[:2] not in seen]
