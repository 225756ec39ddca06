"""How far the ledger has read each partition of the input topics."""

from typing import NamedTuple

from gridledger_infra.bookmarks import Bookmark, Partition
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Writer

_ONE_ROW = "(cluster, consumer_group, topic, partition) = ($1, $2, $3, $4)"


class Place(NamedTuple):
    """A partition as one consumer group of one cluster reads it. Each has a bookmark of its own."""

    cluster: str
    group: str
    partition: Partition

    @property
    def key(self) -> tuple[str, str, str, int]:
        return self.cluster, self.group, *self.partition


class Stuck(NamedTuple):
    place: Place
    offset: int
    fault: str
    damaged_through: int | None


class OvertakenError(Exception):
    """A bookmark is not where its reader left it: another intake has the partition, or an operator skipped."""


async def bookmarks(connection: Connection) -> dict[Place, Bookmark]:
    rows = await connection.fetch(
        "SELECT cluster, consumer_group, topic, partition, next_offset, last_offset, last_digest FROM bookmarks"
    )
    return {
        Place(cluster, group, Partition(topic, number)): Bookmark(*bookmark)
        for cluster, group, topic, number, *bookmark in rows
    }


async def begin(connection: Connection, place: Place, bookmark: Bookmark) -> None:
    """Does nothing if another intake got there first."""
    await connection.execute(
        "INSERT INTO bookmarks VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT DO NOTHING", *place.key, *bookmark
    )


async def move(writer: Writer, place: Place, before: Bookmark, after: Bookmark) -> None:
    """Only from where it is. So an intake that has lost its partition, and does not know yet, can move nothing."""
    moved = await writer.connection.fetchval(
        f"""UPDATE bookmarks
            SET next_offset = $7, last_offset = $8, last_digest = $9, fault = NULL, damaged_through = NULL
            WHERE {_ONE_ROW} AND next_offset = $5 AND last_digest IS NOT DISTINCT FROM $6 RETURNING true""",
        *place.key,
        before.next_offset,
        before.last_digest,
        *after,
    )
    if not moved:
        raise OvertakenError


async def note_fault(
    connection: Connection, place: Place, offset: int, *, fault: str | None, damaged_through: int | None
) -> None:
    await connection.execute(
        f"UPDATE bookmarks SET fault = $6, damaged_through = $7 WHERE {_ONE_ROW} AND next_offset = $5",
        *place.key,
        offset,
        fault,
        damaged_through,
    )


async def stuck(connection: Connection) -> list[Stuck]:
    rows = await connection.fetch(
        """SELECT cluster, consumer_group, topic, partition, next_offset, fault, damaged_through
           FROM bookmarks WHERE fault IS NOT NULL ORDER BY topic, partition"""
    )
    return [
        Stuck(Place(cluster, group, Partition(topic, number)), *trouble)
        for cluster, group, topic, number, *trouble in rows
    ]
