"""What could not be read from the input topics, as concerns for a person, and the way past damage."""

import datetime as dt
from typing import Any

from gridledger.core.concerns import Concern, acknowledging, command
from gridledger.core.errors import RefusedError
from gridledger.store import offsets, recording
from gridledger.store.listings import indexed_events
from gridledger_events.catalogue import envelope_of
from gridledger_events.streaming import GapFound, OffsetsSkipped
from gridledger_infra import eventlog
from gridledger_infra.bookmarks import Gap, Partition
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Writer

GAP = "topic-gap"
STUCK = "stuck-partition"


async def topic_gaps(connection: Connection) -> list[Concern]:
    """No billing day may close while one of these is unacknowledged. A topic's gaps share their subject."""
    concerns = []
    async for position, _, body in indexed_events(connection, [GapFound.TYPE]):
        gap = envelope_of(GapFound).model_validate_json(body).data
        detail = f"{described(gap)} No billing day closes until what was lost is sent again and this is acknowledged."
        concerns.append(Concern(GAP, gap.topic, detail, acknowledging(GAP, gap.topic), state=str(position)))
    return concerns


def described(gap: GapFound) -> str:
    partition = Partition(gap.topic, gap.partition)
    if gap.cause == "replaced":
        return f"{partition} was recreated or cut short. Whatever it held from offset {gap.first_offset} was not read."
    fate = "expired before they were read" if gap.cause == "expired" else "are missing, and the topic is not compacted"
    return f"{partition} offsets {gap.first_offset} to {gap.last_offset} {fate}."


async def stuck_partitions(connection: Connection) -> list[Concern]:
    concerns = []
    for stuck in await offsets.stuck(connection):
        partition = stuck.place.partition
        remedy = command("serve") if stuck.damaged_through is None else skipping(partition, stuck.offset)
        subject = f"{partition.topic}/{partition.number}"
        concerns.append(Concern(STUCK, subject, stuck.fault, remedy, state=stuck.fault))
    return concerns


def skipping(partition: Partition, offset: int) -> str:
    return command("skip", partition.topic, partition.number, offset, "--reason", "TEXT")


async def skip(
    connection: Connection, partition: Partition, offset: int, *, reason: str, now: dt.datetime, by: str | None = None
) -> int:
    """Move the intake past the damaged batch at which it is stuck. Gives the last offset skipped."""
    async with eventlog.writing(connection) as writer:
        for place, stuck_at, fault, damaged_through in await offsets.stuck(connection):
            if (place.partition, stuck_at) != (partition, offset):
                continue
            if damaged_through is None:
                raise RefusedError(f"Nothing at {partition} offset {offset} is damaged, so mend the cause: {fault}")
            before = (await offsets.bookmarks(connection))[place]
            await offsets.move(writer, place, before, before._replace(next_offset=damaged_through + 1))
            skipped = OffsetsSkipped(
                **_fields_of(place),
                first_offset=offset,
                last_offset=damaged_through,
                fault=fault,
                reason=reason,
                decided_by=by,
            )
            await recording.write(writer, [skipped], time=now)
            return damaged_through
    raise RefusedError(f"The intake is not stuck at {partition} offset {offset}. `gridledger status` says where it is.")


async def record_gap(writer: Writer, place: offsets.Place, gap: Gap, *, now: dt.datetime) -> GapFound:
    found = GapFound(**_fields_of(place), **gap._asdict())
    await recording.write(writer, [found], time=now)
    return found


def _fields_of(place: offsets.Place) -> dict[str, Any]:
    return dict(zip(("cluster", "group", "topic", "partition"), place.key, strict=True))
