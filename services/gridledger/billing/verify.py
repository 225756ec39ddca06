"""Checking that the log is whole."""

from collections.abc import Callable

from gridledger.billing.queries import DOCUMENT_TYPES
from gridledger.core.errors import RefusedError
from gridledger_infra import chain, eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Head


async def verify(connection: Connection, progress: Callable[[int], None] = lambda _position: None) -> Head:
    """Check the positions, the hash chain and the documents' numbers. Raises RefusedError at the first fault."""
    position, previous = 0, chain.GENESIS
    async for page in eventlog.pages(connection):
        for event in page:
            position += 1
            if event.position != position:
                raise RefusedError(f"Event {position} is missing: the next one in the log is {event.position}.")
            previous = chain.link(previous, chain.digest(event.body))
            if previous != event.hash:
                raise RefusedError(
                    f"Event {position} was altered: its hash is {event.hash.hex()}, "
                    f"but its bytes give {previous.hex()}."
                )
        progress(position)
    if fault := await _numbering_fault(connection):
        raise RefusedError(fault)
    return Head(position, previous)


async def _numbering_fault(connection: Connection) -> str | None:
    """The first issuer whose documents' numbers, in the order of the log, are not 1, 2, 3…"""
    row = await connection.fetchrow(
        """SELECT id, expected FROM (
               SELECT id, position, substring(id FROM '[0-9]+$')::bigint AS actual,
                      row_number() OVER (PARTITION BY substring(id FROM '^(.*)-') ORDER BY position) AS expected
               FROM events WHERE type = ANY ($1)) numbered
           WHERE actual IS DISTINCT FROM expected ORDER BY position LIMIT 1""",
        DOCUMENT_TYPES,
    )
    return f"Document {row['id']} should be number {row['expected']} of its issuer." if row else None
