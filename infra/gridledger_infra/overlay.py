"""A private continuation of the log, for previews.

Temporary views take the tables' names for one connection. They show the real rows up to a position, and
keep whatever that connection appends to themselves. The same code and SQL then run as they would for
real, but store nothing and block no one.
"""

from collections.abc import Sequence

from gridledger_infra.database import SCHEMA, Connection

_OVERLAY = """
CREATE TEMP TABLE private_{table} (LIKE {schema}.{table} INCLUDING INDEXES);
CREATE TEMP VIEW {table} AS
    SELECT {columns} FROM (
        SELECT *, false AS private FROM {schema}.{table} UNION ALL SELECT *, true FROM private_{table}
    ) both_tables WHERE private OR position <= {position};
CREATE FUNCTION pg_temp.divert_{table}() RETURNS trigger LANGUAGE plpgsql AS
    $$ BEGIN INSERT INTO private_{table} SELECT NEW.*; RETURN NEW; END $$;
CREATE TRIGGER divert INSTEAD OF INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION pg_temp.divert_{table}();
"""


async def overlay(connection: Connection, *, position: int, tables: Sequence[str], scratch: Sequence[str]) -> None:
    """Fork the log and the append-only `tables` at `position`, until the connection closes.

    The `scratch` tables start empty.
    """
    for table in ("events", *tables):
        described = await connection.prepare(f"SELECT * FROM {SCHEMA}.{table}")
        columns = ", ".join(f'"{column.name}"' for column in described.get_attributes())
        await connection.execute(_OVERLAY.format(schema=SCHEMA, table=table, columns=columns, position=position))
    await connection.execute("ALTER TABLE private_events ALTER recorded_at DROP NOT NULL")
    for table in scratch:
        await connection.execute(f"CREATE TEMP TABLE {table} (LIKE {SCHEMA}.{table} INCLUDING ALL)")
    # A statement that was prepared before now still points at the real tables.
    await connection.reload_schema_state()
