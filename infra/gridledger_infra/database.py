"""Connections to PostgreSQL, and locks that span processes."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import TYPE_CHECKING, TypeAlias, cast

import asyncpg

from gridledger_infra.errors import InfrastructureError

if TYPE_CHECKING:
    Connection: TypeAlias = asyncpg.Connection[asyncpg.Record]
    Pool: TypeAlias = asyncpg.Pool[asyncpg.Record]
else:
    Connection, Pool = asyncpg.Connection, asyncpg.Pool

SCHEMA = "gridledger"
DATABASE_ERRORS = (asyncpg.PostgresError, asyncpg.InterfaceError, asyncpg.InternalClientError)

_SESSION = {
    "search_path": SCHEMA,
    "application_name": "gridledger",
    "jit": "off",
    # The log is empty when a long load starts, so a plan that was cached then would scan it for ever.
    "plan_cache_mode": "force_custom_plan",
    # A client that freezes while it holds the log's lock must not stop every other writer.
    "idle_in_transaction_session_timeout": "120s",
}
_POOL_SIZE = 4
_LOCK_KEY = "hashtextextended('events'::regclass::oid || $1::text, 0)"


@asynccontextmanager
async def connected(url: str) -> AsyncIterator[Connection]:
    with _reaching():
        connection = await asyncpg.connect(url, timeout=10, server_settings=_SESSION)
    try:
        yield connection
    except BaseException:
        connection.terminate()
        raise
    await connection.close()


@asynccontextmanager
async def pooled(url: str) -> AsyncIterator[Pool]:
    """It connects only when asked to, so it opens while the database is down."""
    pool = await asyncpg.create_pool(url, min_size=0, max_size=_POOL_SIZE, timeout=10, server_settings=_SESSION)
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
        await pool.release(connection)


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
