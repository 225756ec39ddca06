"""Projections that an audit derives for itself, where they disturb no ledger."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from gridledger.store import projections
from gridledger.store.database import open_ledger
from gridledger.store.projections import PROJECTIONS
from gridledger_infra import eventlog, overlay
from gridledger_infra.database import Connection
from gridledger_infra.embedded import embedded_postgres

Projected = tuple[Connection, dict[str, int]]
"""Where to read them, and the first position at which each of the ledger's own differs from them."""


@asynccontextmanager
async def scratch_ledger() -> AsyncIterator[Connection]:
    """An empty one in the temporary folder, which is gone afterwards."""
    with TemporaryDirectory(prefix="gridledger-") as folder, embedded_postgres(Path(folder)) as url:
        async with open_ledger(url) as connection:
            yield connection


@asynccontextmanager
async def freshly_projected(connection: Connection, progress: Callable[[str], None]) -> AsyncIterator[Projected]:
    """In temporary tables. A standby has none, and a role may lack the right, so then the log is copied."""
    head = (await eventlog.head(connection)).position
    derive = _in_temporary_tables if await overlay.is_possible(connection) else _in_a_copy
    async with derive(connection, head, lambda position: progress(f"{position:,} of {head:,} events")) as projected:
        yield projected


@asynccontextmanager
async def _in_temporary_tables(
    connection: Connection, head: int, progress: Callable[[int], None]
) -> AsyncIterator[Projected]:
    async with overlay.stand_ins(connection, PROJECTIONS) as index_them:
        await projections.derive(connection, through=head, progress=progress)
        await index_them()
        firsts = {table: await overlay.first_difference(connection, table, through=head) for table in PROJECTIONS}
        yield connection, {table: position for table, position in firsts.items() if position is not None}


@asynccontextmanager
async def _in_a_copy(connection: Connection, head: int, progress: Callable[[int], None]) -> AsyncIterator[Projected]:
    async with scratch_ledger() as copy:
        await overlay.copy_log(connection, copy, through=head)
        await projections.derive(copy, through=head, progress=progress)
        await projections.analyse(copy)
        firsts = {
            table: await overlay.first_difference_between(connection, copy, table, through=head)
            for table in PROJECTIONS
        }
        yield copy, {table: position for table, position in firsts.items() if position is not None}
