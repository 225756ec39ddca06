"""Finding and opening the ledger's database."""

import datetime as dt
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

from gridledger.store import marks, notices
from gridledger.store.projections import PROJECTIONS, refile_facts
from gridledger_events.catalogue import FACTS
from gridledger_infra import eventlog
from gridledger_infra.database import SCHEMA, Connection, connected
from gridledger_infra.embedded import embedded_postgres
from gridledger_infra.migrations import LOG_MIGRATIONS, migrate
from gridledger_infra.overlay import overlay

MIGRATIONS = {"log": LOG_MIGRATIONS, "billing": Path(__file__).parent / "sql"}
UPGRADES = {("billing", 4): refile_facts}


@contextmanager
def database(url: str | None, folder: Path) -> Iterator[str]:
    """The URL given, or else that of the embedded server in `folder`, which runs meanwhile."""
    if url:
        yield url
    else:
        with embedded_postgres(folder) as embedded_url:
            yield embedded_url


@asynccontextmanager
async def open_ledger(url: str) -> AsyncIterator[Connection]:
    async with connected(url) as connection:
        await migrate(connection, MIGRATIONS, then=UPGRADES)
        yield connection


@asynccontextmanager
async def open_preview(
    url: str, *, position: int | None = None, undoing: dt.datetime | None = None
) -> AsyncIterator[Connection]:
    """The ledger as it stood at a position, or stands now. Nothing that is written to it is kept.

    With `undoing`, it has every fact but nothing that billing did from that moment on.
    """
    shown = dict.fromkeys(PROJECTIONS, "true")
    if undoing:
        facts = ", ".join(f"'{name}'" for name in FACTS)
        shown["entries"] = f"(known_from < '{undoing.isoformat()}' OR type IN ({facts}))"
        shown["billed"] = (
            f"EXISTS (SELECT FROM {SCHEMA}.entries WHERE position = both_tables.position AND {shown['entries']})"
        )
    async with open_ledger(url) as connection:
        for table in (*marks.TABLES, notices.TABLE):  # before the head is read, so that they are no newer than the log
            await connection.execute(
                f"""CREATE TEMP TABLE {table} (LIKE {SCHEMA}.{table} INCLUDING ALL);
                    INSERT INTO pg_temp.{table} SELECT * FROM {SCHEMA}.{table}"""
            )
        position = (await eventlog.head(connection)).position if position is None else position
        await overlay(connection, position=position, tables=shown, scratch=["visits"])
        yield connection
