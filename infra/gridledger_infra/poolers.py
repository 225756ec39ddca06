"""Telling whether a pooler, such as PgBouncer, gives each client a PostgreSQL session of its own.

In transaction or statement mode it does not. Locks that span transactions, temporary tables and settings would
then pass from one client to another, and two billers could issue the same document.
"""

import asyncio
from contextlib import suppress
from typing import Any

import asyncpg

from gridledger_infra.errors import InfrastructureError

_WAIT_SECONDS = 2
_found_safe: set[str] = set()


async def refuse_shared_sessions(url: str, connection: Any) -> None:
    if url in _found_safe:
        return
    # A pooler makes up the process id that it gives the client.
    is_direct = await _is_on(connection, connection.get_server_pid())
    if not is_direct and await _shares_sessions(url, connection):
        raise InfrastructureError(
            "The database is reached through a pooler in transaction or statement mode, in which billing's locks "
            "do not hold. Set its pool_mode to session, or connect to PostgreSQL directly."
        )
    _found_safe.add(url)


async def _shares_sessions(url: str, connection: Any) -> bool:
    """While a second client holds a session, either it has ours or we are still on it."""
    try:
        ours = await _session_of(connection)
    except asyncpg.PostgresError as error:
        if "statement pooling" in str(error):  # which allows no transaction, and hangs up
            return True
        raise
    second = await asyncpg.connect(url)
    try:
        # If the pool has no session to spare, ours was not given back to it.
        with suppress(TimeoutError):
            await asyncio.wait_for(second.execute("BEGIN"), _WAIT_SECONDS)
            if await _is_on(second, ours):
                return True
        return not await _is_on(connection, ours)
    finally:
        second.terminate()


async def _session_of(connection: Any) -> int:
    async with connection.transaction():
        # Unnamed, so that the statement is not left behind in a session that others use.
        statement = await connection.prepare("SELECT pg_backend_pid()", name="")
        return int(await statement.fetchval())


async def _is_on(connection: Any, process_id: int) -> bool:
    """With no prepared statement, as one of those needs the session that is in question."""
    return bool(await connection.execute(f"SELECT WHERE pg_backend_pid() = {process_id}") == "SELECT 1")
