"""Versioned migrations: numbered SQL files, each applied once and in order."""

from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path

import asyncpg

from gridledger_infra.database import SCHEMA, Connection
from gridledger_infra.errors import InfrastructureError

LOG_MIGRATIONS = Path(__file__).parent / "sql"
Upgrade = Callable[[Connection], Awaitable[None]]


async def migrate(
    connection: Connection, folders: Mapping[str, Path], *, then: Mapping[tuple[str, int], Upgrade] | None = None
) -> None:
    """Bring each component up to date from its folder, wholly or not at all. Several processes may run it at once.

    `then` gives, by component and version, the work after a script that SQL cannot do.
    """
    scripts = {
        (component, int(path.name[:4])): path
        for component, folder in folders.items()
        for path in sorted(folder.glob("[0-9][0-9][0-9][0-9]_*.sql"))
    }
    try:
        if await _applied(connection) == scripts.keys():
            return
    except asyncpg.UndefinedTableError:
        pass
    async with connection.transaction():
        await connection.execute("SELECT pg_advisory_xact_lock(hashtext('gridledger migrations'))")
        if not await connection.fetchval("SELECT true FROM pg_namespace WHERE nspname = $1", SCHEMA):
            await connection.execute(f"CREATE SCHEMA {SCHEMA}")
        await connection.execute(
            f"""CREATE TABLE IF NOT EXISTS {SCHEMA}.migrations (
                component text, version integer, applied_at timestamptz NOT NULL DEFAULT now(),
                PRIMARY KEY (component, version))"""
        )
        applied = await _applied(connection)
        if unknown := applied - scripts.keys():
            component, version = max(unknown)
            raise InfrastructureError(
                f"A newer gridledger wrote this ledger ({component} migration {version}). Upgrade to open it."
            )
        for key, path in scripts.items():
            if key not in applied:
                await connection.execute(path.read_text(encoding="utf-8"))
                if then and key in then:
                    await then[key](connection)
                await connection.execute("INSERT INTO migrations (component, version) VALUES ($1, $2)", *key)


async def _applied(connection: Connection) -> set[tuple[str, int]]:
    rows = await connection.fetch(f"SELECT component, version FROM {SCHEMA}.migrations")
    return {(row["component"], row["version"]) for row in rows}
