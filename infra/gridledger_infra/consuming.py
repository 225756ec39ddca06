"""Consuming topics with FastStream, from bookmarks that the caller keeps, so that no record is passed over.

The consumer's position is never trusted: when one partition's fetch fails aiokafka drops the others' records,
it resets an offset that is out of range, and it retries most errors in silence. So records are taken from it
only if they follow on from the bookmark, offset by offset. Anything else goes to `read_stretch`, which is
slower and explains what it finds. FastStream's own loop and handlers are not used, as they swallow errors.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import structlog
from aiokafka import ConsumerRebalanceListener, TopicPartition, errors
from aiokafka.structs import OffsetAndMetadata
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from gridledger_infra.bookmarks import Bookmark, Partition
from gridledger_infra.errors import InfrastructureError, PassingError
from gridledger_infra.inspecting import Inspector
from gridledger_infra.kafka import Cluster, answered, started
from gridledger_infra.records import Record
from gridledger_infra.stretches import FETCH_BYTES, Stretch, is_confirmed, is_replaced, read_stretch

BATCH_RECORDS = 20_000
JOIN_SECONDS = 60
_MEASURE_SECONDS = 2
_RETRY_SECONDS = 5
_RECHECK_SECONDS = 30
_SASL: dict[str, Any] = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}
_OF_ONE_PARTITION = (
    errors.CorruptRecordException,
    errors.RecordTooLargeError,
    errors.TopicAuthorizationFailedError,
    errors.UnsupportedCodecError,
)
log = structlog.get_logger("gridledger.kafka")


class Committed(NamedTuple):
    """A consumer group's offset, and the note that was committed with it."""

    offset: int
    note: str


@dataclass
class Progress:
    """How the reading of one partition stands."""

    bookmark: Bookmark
    check_at: float = 0
    """When to read it with `read_stretch` next. Even a quiet partition is, in case it was replaced."""
    fault: InfrastructureError | None = None
    lag: int = 0
    measured_offset: int | None = None
    committed_offset: int | None = None

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self.check_at


class Reader(ConsumerRebalanceListener):  # type: ignore[misc]
    """One member of a consumer group. In a loop: `place` what is `unplaced`, `poll`, store, and `commit`."""

    def __init__(self, inspector: Inspector, topics: Sequence[str], *, group: str, instance: str | None) -> None:
        self.progress: dict[Partition, Progress] = {}
        self._inspector = inspector
        self._group = group
        self._measure_at = 0.0
        self._has_caught_up = False  # whether the consumer has had nothing to give, since the last measure
        self._broker = KafkaBroker(
            inspector.cluster.servers.split(","),
            client_id="gridledger",
            security=security_of(inspector.cluster),
            metadata_max_age_ms=_RECHECK_SECONDS * 1000,
            consumer_only=True,
            logger=logging.getLogger("faststream"),
            log_level=logging.DEBUG,
        )
        self._subscriber: Any = self._broker.subscriber(
            *map(str, topics),
            batch=True,
            max_records=BATCH_RECORDS,
            max_partition_fetch_bytes=FETCH_BYTES,
            group_id=group,
            group_instance_id=instance,
            listener=self,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            ack_policy=AckPolicy.MANUAL,
        )

    async def start(self) -> None:
        async with self._settled():
            await self._broker.start()

    async def stop(self) -> None:
        await self._broker.stop()

    def on_partitions_revoked(self, _revoked: object) -> None:
        self.forget()

    def on_partitions_assigned(self, _assigned: object) -> None:
        self.forget()

    def forget(self) -> None:
        """Drop the bookmarks, as another member may have moved them."""
        self.progress = {}

    def unplaced(self) -> list[Partition]:
        """The partitions that need a bookmark. One that is stuck is asked for again, as it may have been moved on."""
        wanted = []
        for partition in map(Partition._make, self._consumer.assignment()):
            progress = self.progress.get(partition)
            if progress is None or (progress.fault and progress.is_due):
                wanted.append(partition)
        return sorted(wanted)

    def place(self, partition: Partition, bookmark: Bookmark) -> None:
        if partition in self._consumer.assignment():
            self.progress.setdefault(partition, Progress(bookmark)).bookmark = bookmark

    async def poll(self) -> list[Stretch]:
        """What follows the bookmarks, which move past it. A partition that cannot be read gets a `fault`."""
        if time.monotonic() >= self._measure_at:
            await self._measure()
        return await self._read_what_is_due() or await self._read_from_the_consumer()

    async def committed(self, partition: Partition) -> Committed | None:
        wanted = TopicPartition(*partition)
        async with answered(self._inspector.cluster):
            # The consumer's own `committed` leaves out the note.
            found = (await self._consumer._coordinator.fetch_committed_offsets([wanted])).get(wanted)
        return Committed(found.offset, found.metadata or "") if found and found.offset >= 0 else None

    async def commit(self, note: str) -> None:
        """Copy the bookmarks to the group's offsets, for the tools that show lag.

        A stuck partition is left out: if Read is denied on it, committing it would stop the others too.
        """
        moved = {
            TopicPartition(*partition): progress
            for partition, progress in self.progress.items()
            if progress.committed_offset != progress.bookmark.next_offset and not progress.fault
        }
        if not moved:
            return
        offsets = {key: OffsetAndMetadata(progress.bookmark.next_offset, note) for key, progress in moved.items()}
        # After a rebalance, each partition's new owner commits its bookmark.
        with suppress(errors.CommitFailedError, errors.IllegalStateError):
            async with self._settled():
                await self._consumer.commit(offsets)
            for progress in moved.values():
                progress.committed_offset = progress.bookmark.next_offset

    @property
    def _consumer(self) -> Any:
        return self._subscriber.consumer

    async def _measure(self) -> None:
        """Find the lag, and the partitions on which the consumer has fallen silent."""
        if self._consumer._fetcher.error_future.done():  # nothing else reports that its task has died
            raise PassingError("The consumer has stopped fetching, after an answer that it could not understand.")
        measured = dict(self.progress)
        for partition, extent in (await self._inspector.extents(measured)).items():
            progress = measured[partition]
            offset = progress.bookmark.next_offset
            # While the consumer is busy with a backlog, a partition that stands still is only waiting its turn.
            is_stalled = offset == progress.measured_offset and offset != extent.stable_end
            if is_stalled and self._has_caught_up and not progress.fault:
                progress.check_at = 0
            progress.measured_offset = offset
            progress.lag = max(0, extent.end - offset)
        self._has_caught_up = False
        self._measure_at = time.monotonic() + _MEASURE_SECONDS

    async def _read_what_is_due(self) -> list[Stretch]:
        stretches: list[Stretch] = []
        for partition, progress in list(self.progress.items()):
            if not progress.is_due:
                continue
            try:
                stretch = await read_stretch(self._inspector, partition, progress.bookmark)
            except InfrastructureError as fault:
                if isinstance(fault.__cause__, TimeoutError):  # the whole cluster is away, not one partition
                    raise
                progress.fault = fault
                progress.check_at = time.monotonic() + _RETRY_SECONDS
            else:
                progress.fault = None
                progress.check_at = time.monotonic() + _RECHECK_SECONDS
                progress.bookmark = stretch.after
                if stretch.after != stretch.before:
                    stretches.append(stretch)
            self._steer(partition, progress)
            if sum(len(stretch.records) for stretch in stretches) >= BATCH_RECORDS:
                break
        return stretches

    def _steer(self, partition: Partition, progress: Progress) -> None:
        """Send the consumer to the bookmark, or keep it off a partition that is stuck."""
        if (key := TopicPartition(*partition)) in self._consumer.assignment():
            self._consumer.seek(key, progress.bookmark.next_offset)
            (self._consumer.pause if progress.fault else self._consumer.resume)(key)

    async def _read_from_the_consumer(self) -> list[Stretch]:
        stretches = []
        for key, fetched in groupby(await self._fetch(), attrgetter("topic", "partition")):
            partition = Partition(*key)
            if (progress := self.progress.get(partition)) is None:
                continue  # it was assigned a moment ago, and will be read from its bookmark
            records = [Record.of(record) for record in fetched]
            if await self._follows_on(partition, progress.bookmark, records):
                stretches.append(Stretch(partition, progress.bookmark, records[-1].bookmark(), records))
                progress.bookmark = stretches[-1].after
                progress.check_at = time.monotonic() + _RECHECK_SECONDS
            else:
                progress.check_at = 0
        return stretches

    async def _fetch(self) -> Sequence[Any]:
        async with self._settled():
            try:
                records: Sequence[Any] = await self._subscriber.get_msg(self._consumer)
            except Exception as error:  # decoding and unpacking raise errors of many kinds
                if isinstance(error, errors.KafkaError) and not isinstance(error, _OF_ONE_PARTITION):
                    raise
                log.warning("a fetch failed, so every partition is read again from its bookmark", cause=repr(error))
                for progress in self.progress.values():
                    progress.check_at = 0
                return ()
        self._has_caught_up |= not records
        return records

    async def _follows_on(self, partition: Partition, bookmark: Bookmark, records: Sequence[Record]) -> bool:
        if any(record.offset != offset for offset, record in enumerate(records, bookmark.next_offset)):
            return False
        try:
            if await is_replaced(self._inspector, partition, bookmark, end=records[-1].offset + 1):
                return False
            return await is_confirmed(self._inspector, partition, records[-1])  # no checksum covers the offsets
        except (InfrastructureError, errors.KafkaError) as error:
            log.warning("a fetch failed, so its partition is read again from its bookmark", cause=repr(error))
            return False

    @asynccontextmanager
    async def _settled(self) -> AsyncIterator[None]:
        """A consumer that is stuck joining its group raises nothing."""
        try:
            async with asyncio.timeout(JOIN_SECONDS):
                yield
        except TimeoutError as error:
            raise PassingError(
                f"The consumer group {self._group} has not settled in {JOIN_SECONDS} seconds."
            ) from error


@asynccontextmanager
async def reading(
    inspector: Inspector, topics: Sequence[str], *, group: str, instance: str | None
) -> AsyncIterator[Reader]:
    reader = Reader(inspector, topics, group=group, instance=instance)
    async with started(inspector.cluster, reader.start, reader.stop):
        yield reader


def security_of(cluster: Cluster) -> BaseSecurity:
    context = cluster.ssl_context()
    if not cluster.sasl_mechanism:
        return BaseSecurity(context, use_ssl=bool(context))
    security: BaseSecurity = _SASL[cluster.sasl_mechanism](
        cluster.username, cluster.password, context, use_ssl=bool(context)
    )
    return security
