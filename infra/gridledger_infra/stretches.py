"""Reading a partition so that every offset is accounted for.

An offset is a record, a transaction's marker, part of an aborted transaction, compacted away, or in a gap.
A consumer does not say which, so this reads the batches themselves.
"""

import asyncio
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from aiokafka import errors

from gridledger_infra.bookmarks import Bookmark, Gap, Partition
from gridledger_infra.errors import InfrastructureError, PassingError
from gridledger_infra.inspecting import Extent, Fetched, Inspector
from gridledger_infra.records import AbortedTransactions, DamagedError, Record, batches

FETCH_BYTES = 4 * 1024 * 1024
_ATTEMPTS = 10
_AGREEING = 5
"""How many fetches must agree before an offset is believed to hold nothing."""
_PAUSE_SECONDS = 0.1


@dataclass(frozen=True)
class Stretch:
    """Everything that lies between two bookmarks."""

    partition: Partition
    before: Bookmark
    after: Bookmark
    records: Sequence[Record] = ()
    gap: Gap | None = None

    def pieces(self, *, records: int, size: int) -> Iterator["Stretch"]:
        """The same stretch, cut wherever it reaches so many records or bytes."""
        before, start, gathered = self.before, 0, 0
        for end, record in enumerate(self.records[:-1], 1):
            gathered += len(record.value)
            if end - start == records or gathered >= size:
                after = record.bookmark()
                yield Stretch(self.partition, before, after, self.records[start:end])
                before, start, gathered = after, end, 0
        yield replace(self, before=before, records=self.records[start:])


class UnreadableError(InfrastructureError):
    """Damage that no client can get past."""

    def __init__(self, partition: Partition, first_offset: int, last_offset: int, why: str) -> None:
        super().__init__(f"Cannot read {partition} offset {first_offset}: its batch {why}.")
        self.last_offset = last_offset


class _Look(NamedTuple):
    stretch: Stretch
    jumps: tuple[tuple[int, int], ...] = ()
    """Each offset at which a batch was expected to start, but did not, with the offset at which it did."""


async def read_stretch(inspector: Inspector, partition: Partition, bookmark: Bookmark) -> Stretch:
    """What follows a bookmark, which may be nothing.

    Checksums do not cover offsets, so a damaged fetch can look like a gap or like compaction. Either is
    believed only when several fetches agree.
    """
    seen: Counter[object] = Counter()
    failure: Exception = PassingError(f"Fetches of {partition} offset {bookmark.next_offset} do not agree.")
    for _ in range(_ATTEMPTS):
        try:
            stretch, jumps = await _look(inspector, partition, bookmark)
        except (UnreadableError, PassingError, errors.KafkaConnectionError) as error:
            if isinstance(error.__cause__, TimeoutError):
                raise
            failure = error
            await asyncio.sleep(_PAUSE_SECONDS)
            continue
        seen[stretch.gap, jumps] += 1
        if not (stretch.gap or jumps) or seen[stretch.gap, jumps] == _AGREEING:
            return stretch
    raise failure


async def is_replaced(inspector: Inspector, partition: Partition, bookmark: Bookmark, *, end: int) -> bool:
    """Whether the partition is not the one that the bookmark was made in: it was recreated, or cut short."""
    if bookmark.next_offset > end and await inspector.fetch(partition, bookmark.next_offset, size=1) is None:
        return True
    if bookmark.last_offset is None:
        return False
    if (records := await _batch_at(inspector, partition, bookmark.last_offset)) is None:
        return False
    for record in records:
        if record.offset == bookmark.last_offset:
            return record.digest() != bookmark.last_digest
    return not await _is_compacted(inspector, partition)


async def is_confirmed(inspector: Inspector, partition: Partition, record: Record) -> bool:
    """Whether a second fetch finds the record at the same offset."""
    again = await _batch_at(inspector, partition, record.offset) or ()
    return any(other.bookmark() == record.bookmark() for other in again if other.offset == record.offset)


async def _batch_at(inspector: Inspector, partition: Partition, offset: int) -> list[Record] | None:
    """The records of the batch that holds an offset. None if it has expired, or does not arrive sound."""
    fetched = await inspector.fetch(partition, offset, size=1)
    if fetched is None or (batch := next(batches(fetched.batches), None)) is None:
        return None
    try:
        batch.check()
        return batch.records()
    except DamagedError:
        return None


async def _look(inspector: Inspector, partition: Partition, bookmark: Bookmark) -> _Look:
    offset = bookmark.next_offset
    extent = (await inspector.extents([partition]))[partition]
    if await is_replaced(inspector, partition, bookmark, end=extent.end):
        return _Look(Stretch(partition, bookmark, Bookmark(0), gap=Gap("replaced", offset)))
    if offset < extent.start:
        gap = Gap("expired", offset, extent.start - 1)
        return _Look(Stretch(partition, bookmark, Bookmark(extent.start), gap=gap))
    try:
        fetched = await inspector.fetch(partition, offset, size=FETCH_BYTES)
    except PassingError as error:
        if isinstance(error.__cause__, errors.CorruptRecordException):
            raise UnreadableError(partition, offset, offset, "is corrupt, the broker says") from error
        raise
    if fetched is None:
        raise PassingError(f"Kafka answers OFFSET_OUT_OF_RANGE for {partition} offset {offset}.")

    look = _account_for(fetched, partition, bookmark, extent, compacted=False)
    is_at_a_hole = look.stretch.gap is not None
    if is_at_a_hole and await _is_compacted(inspector, partition):
        look = _account_for(fetched, partition, bookmark, extent, compacted=True)
    if look.stretch.after == bookmark and offset < extent.stable_end:
        raise UnreadableError(partition, offset, offset, "does not arrive whole")
    return look


def _account_for(fetched: Fetched, partition: Partition, before: Bookmark, extent: Extent, *, compacted: bool) -> _Look:
    """Reads up to the first trouble. That is reported only once nothing that is sound lies before it."""
    offset = before.next_offset
    records: list[Record] = []
    jumps = []
    aborted = AbortedTransactions(fetched.aborted)
    size = 0
    for batch in batches(fetched.batches):
        has_moved = offset > before.next_offset
        if batch.first_offset != offset:
            if has_moved and not compacted:
                break
            jumps.append((offset, batch.first_offset))
        if batch.first_offset > offset and not compacted:
            gap = Gap("missing", offset, batch.first_offset - 1)
            return _Look(Stretch(partition, before, before._replace(next_offset=batch.first_offset), gap=gap))
        try:
            batch.check()
            if aborted.admits(batch):
                records += [record for record in batch.records() if record.offset >= offset]
        except DamagedError as damage:
            if has_moved:
                break
            last_offset = max(offset, min(batch.next_offset, extent.stable_end) - 1)
            raise UnreadableError(partition, offset, last_offset, str(damage)) from damage
        offset = max(offset, batch.next_offset)
        size += len(batch.content)
        if size >= FETCH_BYTES:
            break
    after = records[-1].bookmark() if records else before
    return _Look(Stretch(partition, before, after._replace(next_offset=offset), records), tuple(jumps))


async def _is_compacted(inspector: Inspector, partition: Partition) -> bool:
    settings = await inspector.settings(partition.topic, ["cleanup.policy"])
    return "compact" in settings.get("cleanup.policy", "")
