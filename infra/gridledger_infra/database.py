"""Connections to PostgreSQL, and locks that span processes."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import asyncpg

from gridledger_infra.errors import InfrastructureError
from gridledger_infra.poolers import refuse_shared_sessions

if TYPE_CHECKING:
    Connection: TypeAlias = asyncpg.Connection[asyncpg.Record]
    Pool: TypeAlias = asyncpg.Pool[asyncpg.Record]
else:
    Connection, Pool = asyncpg.Connection, asyncpg.Pool

SCHEMA = "gridledger"
DATABASE_ERRORS = (asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError)

# Set once connected, as a pooler refuses most settings in the request to connect.
_SESSION = f"""
    SET search_path = {SCHEMA};
    SET jit = off;
    -- The log is empty when a long load starts, so a plan that was cached then would scan it for ever.
    SET plan_cache_mode = force_custom_plan;
    -- A client that freezes while it holds the log's lock must not stop every other writer.
    SET idle_in_transaction_session_timeout = '120s';
"""
_NAMED = {"application_name": "gridledger"}
_CONNECT_SECONDS = 10
_POOL_SIZE = 4
_POOLED_QUERY_SECONDS = 60
_LOCK_KEY = "hashtextextended('events'::regclass::oid || $1::text, 0)"


@asynccontextmanager
async def connected(url: str) -> AsyncIterator[Connection]:
    with _reaching():
        connection = await asyncpg.connect(url, timeout=_CONNECT_SECONDS, server_settings=_NAMED)
    try:
        with _reaching():
            await _begin_session(url, connection)
        yield connection
    except BaseException:
        connection.terminate()
        raise
    await connection.close(timeout=_CONNECT_SECONDS)


@asynccontextmanager
async def pooled(url: str) -> AsyncIterator[Pool]:
    """It connects only when asked to, so it opens while the database is down."""

    async def set_up(connection: Any) -> None:
        await _begin_session(url, connection)

    pool = await asyncpg.create_pool(
        url,
        min_size=0,
        max_size=_POOL_SIZE,
        timeout=_CONNECT_SECONDS,
        command_timeout=_POOLED_QUERY_SECONDS,
        server_settings=_NAMED,
        setup=set_up,  # at every loan, as a connection's settings are reset when it comes back
    )
    try:
        yield pool
    finally:
        pool.terminate()


@asynccontextmanager
async def borrowed(pool: Pool) -> AsyncIterator[Connection]:
    with _reaching():
        connection = await pool.acquire(timeout=30)
    try:
        yield cast(Connection, connection)
    finally:
        await pool.release(connection, timeout=_CONNECT_SECONDS)


async def _begin_session(url: str, connection: Connection) -> None:
    async with asyncio.timeout(2 * _CONNECT_SECONDS):
        await refuse_shared_sessions(url, connection)
        await connection.execute(_SESSION)


@contextmanager
def _reaching() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, *DATABASE_ERRORS) as error:
        cause = str(error) or "it did not answer in time"
        raise InfrastructureError(f"Cannot connect to PostgreSQL: {cause}.") from error


@asynccontextmanager
async def claimed(connection: Connection, name: str, *, wait: bool = True) -> AsyncIterator[bool]:
    """Hold a named lock across transactions. Without `wait`, gives False if another session has it."""
    if wait:
        await connection.execute(f"SELECT pg_advisory_lock({_LOCK_KEY})", name)
    elif not await connection.fetchval(f"SELECT pg_try_advisory_lock({_LOCK_KEY})", name):
        yield False
        return
    try:
        yield True
    finally:
        if not connection.is_closed():
            await connection.execute(f"SELECT pg_advisory_unlock({_LOCK_KEY})", name)
