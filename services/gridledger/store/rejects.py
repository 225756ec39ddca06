"""Finding rejected input in the log."""

from collections.abc import AsyncIterator

from gridledger.store import queries
from gridledger.store.listings import indexed_events
from gridledger_events.catalogue import envelope_of
from gridledger_events.envelope import Event
from gridledger_events.operations import InputRejected
from gridledger_events.streaming import InputRetried
from gridledger_infra.database import Connection


async def rejections(connection: Connection) -> AsyncIterator[tuple[int, Event[InputRejected]]]:
    """The first part of each, with its position."""
    async for position, _, body in indexed_events(connection, [InputRejected.TYPE]):
        if (event := envelope_of(InputRejected).model_validate_json(body)).data.part == 1:
            yield position, event


async def outstanding_rejections(connection: Connection) -> AsyncIterator[tuple[int, Event[InputRejected]]]:
    """The `rejections` that no retry has stored."""
    retried = await retried_positions(connection)
    async for position, event in rejections(connection):
        if position not in retried:
            yield position, event


async def retried_positions(connection: Connection) -> set[int]:
    return {retry.position for retry in await queries.payloads(connection, InputRetried, "")}


async def parts_of(connection: Connection, position: int, *, at_most: int) -> list[InputRejected]:
    """Every part of the rejected input that has one at this position, in order."""
    rows = await connection.fetch(
        """SELECT part.body FROM events first, generate_series(1, $3::int) AS number, events part
           WHERE first.position = $1 AND first.type = $2
             AND (part.source, part.id) = (first.source, regexp_replace(first.id, '[0-9]+$', '') || number)
           ORDER BY number""",
        min(abs(position), 2**62),
        InputRejected.TYPE,
        at_most,
    )
    return [envelope_of(InputRejected).model_validate_json(row["body"]).data for row in rows]
