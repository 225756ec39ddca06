"""What each load of a file stored, and finding stored facts again."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, NamedTuple

from gridledger.core.facts import ALWAYS
from gridledger.core.withdrawals import COPY_MARK
from gridledger.store.queries import BODY
from gridledger_events.catalogue import FACTS, decode, envelope_of
from gridledger_events.envelope import Event
from gridledger_events.operations import FileLoaded
from gridledger_infra import eventlog
from gridledger_infra.database import Connection


class Load(NamedTuple):
    position: int
    file: str
    time: dt.datetime
    batches: dict[int, FileLoaded]
    """By position."""

    def count(self, what: str) -> int:
        """How many were `stored`, `repeated` or `rejected`."""
        return sum(getattr(batch, what) for batch in self.batches.values())

    @property
    def ranges(self) -> list[range]:
        return [range(batch.first_position, batch.first_position + batch.stored) for batch in self.batches.values()]


class Version(NamedTuple):
    """The last event that was stored for a source and id: the first one, or its latest copy."""

    position: int
    body: bytes
    copies: int


async def loads(connection: Connection, file: str | None = None) -> list[Load]:
    """The oldest first."""
    rows = await connection.fetch(
        f"""SELECT position, {BODY} FROM entries entry
            WHERE type = $1 AND ($2::text IS NULL OR subject = $2) ORDER BY position""",
        FileLoaded.TYPE,
        file,
    )
    found: dict[int, Load] = {}
    for position, body in rows:
        event = envelope_of(FileLoaded).model_validate_json(body)
        load = found.setdefault(event.data.load, Load(event.data.load, event.data.file, event.time, {}))
        load.batches[position] = event.data
    return list(found.values())


async def batch_of(connection: Connection, position: int) -> FileLoaded | None:
    """The batch in which a fact was stored, unless it came another way than in a file."""
    body = await connection.fetchval(
        f"SELECT {BODY} FROM entries entry WHERE type = $1 AND position > $2 ORDER BY position + 0 LIMIT 1",
        FileLoaded.TYPE,
        position,
    )
    batch = envelope_of(FileLoaded).model_validate_json(body).data if body else None
    return batch if batch and 0 <= position - batch.first_position < batch.stored else None


async def events_at(connection: Connection, positions: Sequence[int]) -> dict[int, Event[Any]]:
    return {event.position: decode(event.type, event.body) for event in await eventlog.events_at(connection, positions)}


async def latest_versions(connection: Connection, keys: Sequence[tuple[str, str]]) -> dict[tuple[str, str], Version]:
    """By source and id, for those that the log has."""
    # LATERAL with LIMIT keeps this to index lookups, whatever the planner believes of the log's size.
    rows = await connection.fetch(
        """SELECT wanted.id AS wanted_id, latest.*
           FROM unnest($1::text[], $2::text[]) AS wanted (source, id),
           LATERAL (SELECT * FROM events WHERE id = wanted.id AND source = wanted.source LIMIT 1) first,
           LATERAL (SELECT position, source, id, type, body, numbers, count(*) OVER () - 1 AS copies FROM (
                        SELECT first.* UNION ALL SELECT * FROM events
                        WHERE id > wanted.id || $3 AND id < wanted.id || $3 || '~' AND source = wanted.source) versions
                    ORDER BY position DESC LIMIT 1) latest""",
        [source for source, _ in keys],
        [event_id for _, event_id in keys],
        COPY_MARK,
    )
    return {
        (row["source"], row["wanted_id"]): Version(row["position"], body, row["copies"])
        for row, body in zip(rows, eventlog.whole_bodies(rows), strict=True)
    }


async def facts_from(connection: Connection, file: str) -> dict[int, dt.datetime]:
    """The facts whose origin is a file, each with the moment that stands for its load. It reads the whole log."""
    found = {}
    async for page in eventlog.pages(connection, types=list(FACTS)):
        for stored in (stored for stored in page if b'"origin"' in stored.body):
            event = decode(stored.type, stored.body)
            if event.origin and f"{event.origin} ".startswith((f"{file} ", f"{file},", f"{file}/")):
                found[stored.position] = event.loaded or ALWAYS
    return found
