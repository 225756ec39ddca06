"""The log on PostgreSQL: append-only, gapless, chained and migrated."""

import asyncio

import asyncpg
import pytest

from gridledger.store.database import MIGRATIONS, open_ledger
from gridledger_infra import chain, eventlog
from gridledger_infra.database import connected
from gridledger_infra.errors import InfrastructureError
from gridledger_infra.eventlog import NewEvent
from gridledger_infra.migrations import migrate
from tests.support.books import party


def event(name):
    return NewEvent("test", name, "test", name.encode(), chain.digest(name.encode()))


def test_the_hash_chain_matches_a_vector_worked_out_with_sha256sum():
    first = chain.link(chain.GENESIS, chain.digest(b"a"))
    assert first.hex() == "8c374a53782642f7514d087d26a3e733f1b806009a03e04a43b288ef2fa9f9c0"
    assert (
        chain.link(first, chain.digest(b"b")).hex()
        == "153d5381929b50792d3b22ae9596544af3b0e4805be1555a595e6d2a2734933f"
    )


@pytest.mark.parametrize("statement", ["UPDATE events SET id = 'x'", "DELETE FROM events", "TRUNCATE events"])
def test_the_log_refuses_any_change(books, statement):
    books.tell(party("SUP"))
    with pytest.raises(asyncpg.RaiseError, match="append-only"):
        books.run(books.connection.execute(statement))
    assert len(books.stored()) == 1


@pytest.mark.parametrize("rolls_back", [False, True])
def test_a_slow_writer_is_never_overtaken_and_its_rollback_leaves_no_gap(books, rolls_back):
    async def race():
        async with open_ledger(books.url) as slow, open_ledger(books.url) as fast:

            async def write_fast():
                async with eventlog.writing(fast) as writer:
                    await writer.append([event("fast")])

            try:
                async with eventlog.writing(slow) as writer:
                    await writer.append([event("slow")])
                    waiting = asyncio.create_task(write_fast())
                    while not await books.connection.fetchval("SELECT count(*) FROM pg_locks WHERE NOT granted"):
                        assert not waiting.done()
                    assert (await eventlog.head(books.connection)).position == 0
                    if rolls_back:
                        raise InterruptedError
            except InterruptedError:
                pass
            await waiting

    books.run(race())

    expected = [(1, "fast")] if rolls_back else [(1, "slow"), (2, "fast")]
    assert [(it.position, it.id) for it in books.stored()] == expected


def test_many_writers_make_one_unbroken_chain(books):
    async def write(writer_name):
        async with open_ledger(books.url) as connection:
            for batch in range(10):
                async with eventlog.writing(connection) as writer:
                    await writer.append([event(f"{writer_name}-{batch}-{it}") for it in range(3)])

    async def all_at_once():
        await asyncio.gather(*map(write, "abcd"))

    books.run(all_at_once())

    stored, previous = books.stored(), chain.GENESIS
    assert [it.position for it in stored] == list(range(1, 121))
    for it in stored:
        assert it.hash == (previous := chain.link(previous, chain.digest(it.body)))


def test_a_writer_that_waits_too_long_for_the_lock_says_so(books, monkeypatch):
    monkeypatch.setattr(eventlog, "LOCK_TIMEOUT_SECONDS", 0.05)

    async def contend():
        async with open_ledger(books.url) as other, eventlog.writing(other), eventlog.writing(books.connection):
            pass

    with pytest.raises(InfrastructureError, match="Another writer"):
        books.run(contend())


def test_processes_that_find_an_empty_database_at_once_migrate_it_once(postgres):
    url = postgres.create("unmigrated", template="template0")

    async def versions():
        async with open_ledger(url) as connection:
            return await connection.fetchval("SELECT count(*) FROM migrations")

    async def race():
        return await asyncio.gather(versions(), versions(), versions())

    assert asyncio.run(race()) == [sum(len(list(folder.glob("*.sql"))) for folder in MIGRATIONS.values())] * 3


def test_a_new_migration_is_applied_and_then_an_older_version_refuses_the_ledger(books, tmp_path):
    books.tell(party("SUP"))
    (tmp_path / "0001_later.sql").write_text("CREATE TABLE later AS SELECT count(*) AS seen FROM events")

    async def upgrade():
        async with connected(books.url) as connection:
            await migrate(connection, MIGRATIONS | {"later": tmp_path})
            return await connection.fetchval("SELECT seen FROM later")

    assert books.run(upgrade()) == 1
    with pytest.raises(InfrastructureError, match="A newer gridledger wrote this ledger"):
        books.run(migrate(books.connection, MIGRATIONS))
