"""The intake role: from the input topics into the log, with each partition's bookmark in the same transaction."""

from collections import Counter
from collections.abc import Collection, Sequence
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field

import structlog

from gridledger.feeds.items import Item, Rejected, Sent
from gridledger.intake import gaps
from gridledger.intake.binary import message_of
from gridledger.intake.checking import BATCH_BYTES, BATCH_EVENTS, Batch, check_each
from gridledger.intake.storing import store
from gridledger.store import offsets
from gridledger.store.database import open_ledger
from gridledger.store.offsets import OvertakenError, Place
from gridledger.stream.service import Service
from gridledger.stream.starting import bookmark_for, commit_note
from gridledger_events.topics import INPUT_TOPICS
from gridledger_infra.bookmarks import Bookmark, Gap, Partition
from gridledger_infra.consuming import Progress, Reader, reading
from gridledger_infra.database import Connection
from gridledger_infra.errors import PassingError
from gridledger_infra.eventlog import Writer
from gridledger_infra.inspecting import Inspector, inspecting
from gridledger_infra.records import Record
from gridledger_infra.stretches import Stretch, UnreadableError

log = structlog.get_logger(__name__)


async def run_intake(service: Service) -> None:
    settings = service.settings
    await service.prepare_topics(INPUT_TOPICS)
    async with (
        open_ledger(service.database_url) as connection,
        inspecting(settings.cluster()) as inspector,
        reading(inspector, INPUT_TOPICS, group=settings.kafka_group, instance=settings.kafka_instance) as reader,
    ):
        layout = await inspector.layout(INPUT_TOPICS)
        intake = _Intake(service, connection, inspector, reader, layout.cluster_id)
        await intake.write_off_partitions_other_than(layout.replicas.keys())
        while True:
            await intake.turn()


@dataclass
class _Intake:
    service: Service
    connection: Connection
    inspector: Inspector
    reader: Reader
    cluster_id: str
    noted_faults: dict[Partition, str | None] = field(default_factory=dict)

    async def turn(self) -> None:
        for partition in self.reader.unplaced():
            bookmark = await bookmark_for(self.connection, self._place(partition), self.reader, self.inspector)
            self.reader.place(partition, bookmark)
        await self._keep(await self.reader.poll())
        await self.reader.commit(await commit_note(self.connection))
        await self._report()

    async def write_off_partitions_other_than(self, present: Collection[Partition]) -> None:
        """A topic that was recreated may have fewer partitions than before."""
        await self._keep(
            [
                Stretch(place.partition, bookmark, Bookmark(0), gap=Gap("replaced", bookmark.next_offset))
                for place, bookmark in (await offsets.bookmarks(self.connection)).items()
                if place == self._place(place.partition) and place.partition not in present and bookmark.next_offset
            ]
        )

    def _place(self, partition: Partition) -> Place:
        return Place(self.cluster_id, self.service.settings.kafka_group, partition)

    async def _keep(self, stretches: Sequence[Stretch]) -> None:
        pieces = [piece for stretch in stretches for piece in stretch.pieces(records=BATCH_EVENTS, size=BATCH_BYTES)]
        items = ([_item(piece.partition, record) for record in piece.records] for piece in pieces)
        checked = check_each(items, self.service.workers)
        try:
            for piece in pieces:
                await self._store(piece, await anext(checked))
        except BrokenProcessPool:
            self.service.workers = None
            raise PassingError("A worker process was ended, so from now on input is checked without them.") from None
        except OvertakenError:
            log.info("a bookmark was moved by another, so reading starts again from the ledger's")
            self.reader.forget()

    async def _store(self, piece: Stretch, batch: Batch) -> None:
        place, now = self._place(piece.partition), self.service.clock()

        async def move_the_bookmark(writer: Writer) -> None:
            await offsets.move(writer, place, piece.before, piece.after)
            if piece.gap:
                found = await gaps.record_gap(writer, place, piece.gap, now=now)
                log.error("messages were lost from a topic", cause=gaps.described(found))

        receipt = await store(self.connection, batch, now=now, alongside=move_the_bookmark)
        self.service.status.still_alive("intake")
        counted = self.service.status.metrics.intake
        counted.labels("stored").inc(receipt.stored)
        counted.labels("repeated").inc(receipt.repeated)
        counted.labels("rejected").inc(len(receipt.rejected))
        for rejected in receipt.rejected:
            log.warning("input rejected", origin=rejected.origin, reason=rejected.reason)
        for notice in receipt.notices:
            log.warning("input stored with a warning", reason=notice.text)

    async def _report(self) -> None:
        """The role is not ready while any partition is stuck, although the others flow."""
        lag: Counter[str] = Counter()
        faults = []
        for partition, progress in list(self.reader.progress.items()):
            lag[partition.topic] += progress.lag
            await self._note_fault(partition, progress)
            if progress.fault:
                faults.append(_with_remedy(partition, progress))
        for topic in INPUT_TOPICS:
            self.service.status.metrics.intake_lag.labels(topic).set(lag[topic])
        if faults:
            self.service.failing("intake", " ".join(sorted(set(faults))))
        else:
            self.service.working("intake")

    async def _note_fault(self, partition: Partition, progress: Progress) -> None:
        """In the ledger, for `gridledger status` and `gridledger skip`."""
        fault = str(progress.fault) if progress.fault else None
        if partition in self.noted_faults and self.noted_faults[partition] == fault:
            return
        damaged_through = progress.fault.last_offset if isinstance(progress.fault, UnreadableError) else None
        place, offset = self._place(partition), progress.bookmark.next_offset
        await offsets.note_fault(self.connection, place, offset, fault=fault, damaged_through=damaged_through)
        self.noted_faults[partition] = fault


def _with_remedy(partition: Partition, progress: Progress) -> str:
    if isinstance(progress.fault, UnreadableError):
        return f"{progress.fault} To go on without it: {gaps.skipping(partition, progress.bookmark.next_offset)}"
    return str(progress.fault)


def _item(partition: Partition, record: Record) -> Item:
    sent = Sent(record.value, record.key, record.headers)
    origin = f"{partition} offset {record.offset}"
    return Rejected(record.value, origin, record.fault, sent=sent) if record.fault else message_of(sent, origin)
