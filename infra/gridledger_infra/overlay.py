"""Private versions of tables, for previews and audits.

Temporary views or tables take the real ones' names for one connection. The same code and SQL then run as
they would for real, but store nothing and block no one.
"""

from collections.abc import AsyncIterator, Awaitable, Callable, Mapping, Sequence
from contextlib import asynccontextmanager
from tempfile import TemporaryFile

from gridledger_infra.database import SCHEMA, Connection

_OVERLAY = """
CREATE TEMP TABLE private_{table} (LIKE {schema}.{table} INCLUDING INDEXES);
CREATE TEMP VIEW {table} AS
    SELECT {columns} FROM (
        SELECT *, false AS private FROM {schema}.{table} UNION ALL SELECT *, true FROM private_{table}
    ) both_tables WHERE private OR (position <= {position} AND {shown});
CREATE FUNCTION pg_temp.divert_{table}() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN INSERT INTO private_{table} SELECT NEW.*; RETURN NEW; END $$;
CREATE TRIGGER divert INSTEAD OF INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION pg_temp.divert_{table}();
"""
_POSITIONS_AT_ONCE = 50_000
"""Few enough for a short query, as a standby may cancel a long one."""


async def is_possible(connection: Connection) -> bool:
    """Not on a standby, or for a role that may only read."""
    return bool(
        await connection.fetchval(
            """SELECT NOT current_setting('transaction_read_only')::boolean
                      AND has_database_privilege(current_database(), 'TEMPORARY')"""
        )
    )


async def overlay(connection: Connection, *, position: int, tables: Mapping[str, str], scratch: Sequence[str]) -> None:
    """Fork the log and the append-only `tables` at `position`, until the connection closes.

    Each table shows the real rows that meet its SQL condition, and whatever the connection appends. The
    `scratch` tables start empty.
    """
    for table, shown in {"events": "true", **tables}.items():
        columns = await _columns(connection, table)
        await connection.execute(
            _OVERLAY.format(schema=SCHEMA, table=table, columns=columns, position=position, shown=shown)
        )
    await connection.execute("ALTER TABLE private_events ALTER recorded_at DROP NOT NULL")
    for table in scratch:
        await connection.execute(f"CREATE TEMP TABLE {table} (LIKE {SCHEMA}.{table} INCLUDING ALL)")
    # A statement that was prepared before now still points at the real tables.
    await connection.reload_schema_state()


@asynccontextmanager
async def stand_ins(connection: Connection, tables: Sequence[str]) -> AsyncIterator[Callable[[], Awaitable[None]]]:
    """Hide the tables behind empty ones. Gives a function that indexes them, which is quicker once they are full."""

    async def index() -> None:
        definitions = await connection.fetch(
            "SELECT indexdef FROM pg_indexes WHERE schemaname = $1 AND tablename = ANY ($2)", SCHEMA, tables
        )
        for row in definitions:
            await connection.execute(row["indexdef"].replace(f" ON {SCHEMA}.", " ON pg_temp.").replace("UNIQUE ", ""))
        await connection.execute(f"SET default_statistics_target = 10; ANALYZE {', '.join(tables)}")

    for table in tables:
        await connection.execute(f"CREATE TEMP TABLE {table} (LIKE {SCHEMA}.{table})")
    await connection.reload_schema_state()
    try:
        yield index
    finally:
        if not connection.is_closed():
            await connection.execute(f"DROP TABLE {', '.join(f'pg_temp.{table}' for table in tables)}")
            await connection.reload_schema_state()


async def first_difference(connection: Connection, table: str, *, through: int) -> int | None:
    """The first position at which a real table and its stand-in do not hold the same rows."""
    position: int | None = await connection.fetchval(
        f"""SELECT min(position) FROM (
                SELECT position FROM (
                    SELECT *, 1 AS side FROM {SCHEMA}.{table} WHERE position <= $1
                    UNION ALL SELECT *, -1 FROM pg_temp.{table}) both_tables
                GROUP BY {await _columns(connection, table)} HAVING sum(side) <> 0) unmatched""",
        through,
    )
    return position


async def copy_log(source: Connection, target: Connection, *, through: int) -> None:
    """Row for row, so that each event keeps the form in which it is stored."""
    for after in range(0, through, _POSITIONS_AT_ONCE):
        last = min(after + _POSITIONS_AT_ONCE, through)
        with TemporaryFile() as rows:
            query = "SELECT * FROM events WHERE position > $1 AND position <= $2"
            await source.copy_from_query(query, after, last, output=rows, format="binary")
            rows.seek(0)
            await target.copy_to_table("events", source=rows, format="binary")


async def first_difference_between(one: Connection, other: Connection, table: str, *, through: int) -> int | None:
    """As `first_difference`, for a table in two databases."""
    for after in range(-1, through, _POSITIONS_AT_ONCE):
        last = min(after + _POSITIONS_AT_ONCE, through)
        if unmatched := await _digests(one, table, after, last) ^ await _digests(other, table, after, last):
            return min(position for position, _ in unmatched)
    return None


async def _digests(connection: Connection, table: str, after: int, last: int) -> set[tuple[int, bytes]]:
    """Of each position's rows. The binary form of a row is the same under any server's settings."""
    rows = await connection.fetch(
        f"""SELECT position, sha256(string_agg(record_send(stored), '' ORDER BY record_send(stored)))
            FROM {table} stored WHERE position > $1 AND position <= $2 GROUP BY position""",
        after,
        last,
    )
    return {(position, digest) for position, digest in rows}


async def _columns(connection: Connection, table: str) -> str:
    described = await connection.prepare(f"SELECT * FROM {SCHEMA}.{table}")
    return ", ".join(f'"{column.name}"' for column in described.get_attributes())
