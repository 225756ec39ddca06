"""The append-only log. One writer at a time, so positions have no gaps and follow commit order."""

import datetime as dt
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import NamedTuple

import asyncpg

from gridledger_infra import chain
from gridledger_infra.compaction import Parts, bodies_of
from gridledger_infra.database import Connection
from gridledger_infra.errors import InfrastructureError

LOCK_TIMEOUT_SECONDS = 60
PAGE_EVENTS = 1000
PAGE_BYTES = 8 * 1024 * 1024


class NewEvent(NamedTuple):
    source: str
    id: str
    type: str
    body: bytes
    digest: bytes
    frame: bytes | None = None
    numbers: bytes | None = None
    """Its compact form, if it has one. That is stored in place of the body."""


class StoredEvent(NamedTuple):
    position: int
    source: str
    id: str
    type: str
    body: bytes
    hash: bytes
    numbers: bytes | None = None
    """Those of its arrays, if it is stored in the compact form. The body is whole either way."""


class Head(NamedTuple):
    position: int
    hash: bytes

    def __str__(self) -> str:
        return f"{self.position}:{self.hash.hex()}"


@dataclass
class Writer:
    """The right to append, for the length of one transaction."""

    connection: Connection
    head: Head

    async def already_stored(self, events: Sequence[NewEvent]) -> dict[tuple[str, str], bytes]:
        """The bytes that the log holds under any of these events' source and id."""
        # LATERAL with LIMIT keeps this to index lookups, whatever the planner believes of the log's size.
        rows = await self.connection.fetch(
            """SELECT wanted.source, wanted.id, found.*
               FROM unnest($1::text[], $2::text[]) AS wanted (source, id),
               LATERAL (SELECT type, body, numbers FROM events
                        WHERE id = wanted.id AND source = wanted.source LIMIT 1) found""",
            [event.source for event in events],
            [event.id for event in events],
        )
        return {(row["source"], row["id"]): body for row, body in zip(rows, whole_bodies(rows), strict=True)}

    async def append(self, events: Sequence[NewEvent]) -> range:
        """Add events after the head, and give their positions."""
        position, previous = self.head
        rows = []
        for source, id_, type_, body, digest, frame, numbers in events:
            position += 1
            previous = chain.link(previous, digest)
            rows.append((position, source, id_, type_, frame or body, previous, numbers))
        if rows:
            await self.connection.copy_records_to_table("events", records=rows, columns=StoredEvent._fields)
        first, self.head = self.head.position + 1, Head(position, previous)
        return range(first, position + 1)


@asynccontextmanager
async def writing(connection: Connection) -> AsyncIterator[Writer]:
    """Open a transaction that holds the log's lock. Whatever else it writes commits with the events."""
    # Read committed, so that the head is read after the lock is won and not from an earlier snapshot.
    async with connection.transaction(isolation="read_committed"):
        try:
            await connection.execute(
                f"""SET LOCAL lock_timeout = '{LOCK_TIMEOUT_SECONDS}s'; SET LOCAL enable_seqscan = off;
                    SELECT pg_advisory_xact_lock('events'::regclass::oid::bigint)"""
            )
        except asyncpg.LockNotAvailableError as error:
            raise InfrastructureError(
                f"Another writer has held the event log for {LOCK_TIMEOUT_SECONDS} seconds. Try again."
            ) from error
        yield Writer(connection, await head(connection))


async def head(connection: Connection) -> Head:
    row = await connection.fetchrow("SELECT position, hash FROM events ORDER BY position DESC LIMIT 1")
    return Head(*row) if row else Head(0, chain.GENESIS)


async def head_at(connection: Connection, position: int) -> Head:
    """The head as it was at a position. If the log is shorter, that of an empty one."""
    row = await connection.fetchrow("SELECT position, hash FROM events WHERE position = $1", position)
    return Head(*row) if row else Head(0, chain.GENESIS)


async def pages(
    connection: Connection, *, after: int = 0, through: int | None = None, types: Sequence[str] | None = None
) -> AsyncIterator[list[StoredEvent]]:
    """The log in order, a page at a time, up to `through` or to where its head is now."""
    through = (await head(connection)).position if through is None else through
    while rows := await connection.fetch(
        """SELECT position, source, id, type, body, hash, numbers FROM (
               SELECT *, sum(length(body)) OVER (ORDER BY position) - length(body) AS bytes_before FROM (
                   SELECT * FROM events
                   WHERE position > $1 AND position <= $2 AND ($3::text[] IS NULL OR type = ANY ($3))
                   ORDER BY position LIMIT $4) page) sized
           WHERE bytes_before < $5 ORDER BY position""",
        after,
        through,
        types,
        PAGE_EVENTS,
        PAGE_BYTES,
    ):
        yield _stored(rows)
        after = rows[-1]["position"]


async def events_at(connection: Connection, positions: Sequence[int]) -> list[StoredEvent]:
    """In order. A position that the log does not have is left out."""
    return _stored(
        await connection.fetch(
            """SELECT position, source, id, type, body, hash, numbers FROM events
               WHERE position = ANY ($1) ORDER BY position""",
            positions,
        )
    )


def whole_bodies(rows: Sequence[asyncpg.Record]) -> list[bytes]:
    """The bytes of events, from their columns source, id, type, body and numbers."""
    return bodies_of([Parts(row["source"], row["id"], row["type"], row["body"], row["numbers"]) for row in rows])


def _stored(rows: Sequence[asyncpg.Record]) -> list[StoredEvent]:
    return [
        StoredEvent(position, source, id_, type_, body, hash_, numbers)
        for (position, source, id_, type_, _, hash_, numbers), body in zip(rows, whole_bodies(rows), strict=True)
    ]


async def recorded_at(connection: Connection, page: Sequence[StoredEvent]) -> list[dt.datetime]:
    """When each event of a page was appended."""
    rows = await connection.fetch(
        "SELECT recorded_at FROM events WHERE position BETWEEN $1 AND $2 ORDER BY position",
        page[0].position,
        page[-1].position,
    )
    return [row["recorded_at"] for row in rows]


async def restore(connection: Connection, page: Sequence[StoredEvent], times: Sequence[dt.datetime]) -> None:
    """Put back events of another log. The caller is `writing`, and has checked their chain.

    One that has numbers comes with its frame in place of its body.
    """
    records = [(*event, time) for event, time in zip(page, times, strict=True)]
    await connection.copy_records_to_table("events", records=records, columns=[*StoredEvent._fields, "recorded_at"])


async def cursor(connection: Connection, name: str) -> int:
    position: int | None = await connection.fetchval("SELECT position FROM cursors WHERE name = $1", name)
    return position or 0


async def move_cursor(connection: Connection, name: str, position: int) -> None:
    await connection.execute(
        "INSERT INTO cursors VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET position = $2", name, position
    )
