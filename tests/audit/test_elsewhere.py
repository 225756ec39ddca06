"""Auditing without the right to write: on an export, on a standby, and as a role that may only read."""

import gzip
import signal
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

import pytest

from gridledger.audit.replay import replay
from gridledger_infra import eventlog
from gridledger_infra.embedded import Server, _hand_over, embedded_postgres
from tests.audit.test_tampering import ALTERED_READING, forge_hashes, tamper
from tests.support import story
from tests.support.books import Books
from tests.support.commands import Commands
from tests.support.servers import eventually, free_port


@pytest.fixture
def auditor(tmp_path):
    """Someone with no ledger. Using one would make its folder."""
    yield Commands({"GRIDLEDGER_DATA": str(tmp_path / "unused")}, tmp_path)
    assert not (tmp_path / "unused").exists()


def test_an_export_gets_the_verdicts_that_its_ledger_gets(gridledger, billed, auditor, tmp_path):
    gridledger("export", export := tmp_path / "ledger.jsonl.gz")
    kept = billed.payloads("billing-day.closed")[-1].head

    assert auditor("verify", export, "--head", kept).stdout == gridledger("verify", "--head", kept).stdout
    assert auditor("replay", export).stdout == gridledger("replay").stdout

    altered = auditor.file("altered", gzip.decompress(export.read_bytes()).replace(b"[100,", b"[101,", 1))
    for command in ("verify", "replay"):
        assert "Event 14 in altered is altered" in auditor(command, altered, status=1).stderr


def test_an_export_of_a_forged_ledger_fails(gridledger, billed, auditor, tmp_path):
    kept = billed.payloads("billing-day.closed")[-1].head
    tamper(billed, ALTERED_READING)
    forge_hashes(billed, closings_too=True)
    gridledger("export", export := tmp_path / "ledger.jsonl.gz")

    assert "rewritten" in auditor("verify", export, "--head", kept, status=1).stderr
    assert "NESO-000008" in {row["document"] for row in auditor.rows("replay", export, status=1)}


def test_an_empty_export_has_nothing_to_check_and_another_file_is_refused(gridledger, auditor, tmp_path):
    gridledger("export", export := tmp_path / "ledger.jsonl.gz")
    other = auditor.file("tec.csv", "station,tec_mw\n")

    for command in ("verify", "replay"):
        assert "nothing to check" in auditor(command, export).stdout
        assert "tec.csv is not an exported ledger" in auditor(command, other, status=1).stderr


def test_a_role_that_may_only_read_replays(billed):
    database = billed.run(billed.connection.fetchval("SELECT current_database()"))
    billed.run(billed.connection.execute(f"REVOKE TEMP ON DATABASE {database} FROM PUBLIC; SET ROLE pg_read_all_data"))

    result = billed.run(replay(billed.connection))
    assert (result.documents, result.clean) == (8, True)


@contextmanager
def standby_of(url, folder):
    """A streaming replica of an embedded server, on loopback. Gives its URL."""
    server, port = Server(folder), free_port()
    server.data.mkdir(mode=0o700, parents=True)
    _hand_over(server.data)
    source = ("--host", parse_qs(urlsplit(url).query)["host"][0], "--username", "gridledger")
    copying = server.run("pg_basebackup", *source, "-D", server.data, "-R", "--checkpoint", "fast", "--no-sync")
    assert copying.wait(120) == 0, server.log.read_text()
    with server.run("postgres", "-D", server.data, "-h", "127.0.0.1", "-p", port, "-k", "") as process:
        try:
            eventually(lambda: "ready to accept read-only connections" in server.log.read_text())
            yield f"postgresql://gridledger@127.0.0.1:{port}/postgres"
        finally:
            process.send_signal(signal.SIGINT)


def test_a_standby_verifies_and_replays_and_its_projections_are_checked(tmp_path):
    def value(books, query):
        return books.run(books.connection.fetchval(query))

    def catch_up():
        written = value(primary, "SELECT pg_current_wal_flush_lsn() - '0/0'")
        eventually(lambda: value(replica, "SELECT pg_last_wal_replay_lsn() - '0/0'") >= written)

    with embedded_postgres(tmp_path / "primary") as url, Books(url) as primary:
        story.tell_and_bill(primary)
        with standby_of(url, tmp_path / "standby") as standby, Books(standby) as replica:
            gridledger = Commands({"GRIDLEDGER_DATABASE_URL": standby}, tmp_path)
            assert value(replica, "SELECT pg_is_in_recovery()")
            assert str(primary.run(eventlog.head(primary.connection))) in gridledger("verify").stdout
            assert "8 the same" in gridledger("replay").stdout

            tamper(primary, "UPDATE billed SET amount = amount + 1 WHERE kind = 'interest'")
            catch_up()
            shown = gridledger("replay", status=1).stdout

    assert "`billed` differs" in shown
    assert "8 the same" in shown
