"""The ledger behind PgBouncer, which .ci/run installs."""

import os
import shutil
from contextlib import contextmanager

import pytest

from tests.support import story
from tests.support.books import Books
from tests.support.proxy import postgres_proxy
from tests.support.servers import free_port, listening
from tests.support.serving import serving

PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
pytestmark = pytest.mark.skipif(not (PGBOUNCER or os.environ.get("REQUIRE_PGBOUNCER")), reason="needs pgbouncer")


@contextmanager
def pgbouncer(database_url, folder, mode):
    """It reaches PostgreSQL through a proxy, as the embedded server's socket is private."""
    port = free_port()
    with postgres_proxy(database_url) as postgres:
        target = postgres.target
        password = f"password={target.password}" if target.password else ""
        settings = folder / "pgbouncer.ini"
        settings.write_text(
            f"""[databases]
ledger = host=127.0.0.1 port={postgres.port} dbname={target.path[1:]} user={target.username} {password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = {mode}
"""
        )
        not_as_root = ["--user", "nobody"] if os.geteuid() == 0 else []
        with listening([PGBOUNCER, *not_as_root, settings], port):
            yield f"postgresql://anyone@127.0.0.1:{port}/ledger"


def test_session_mode_bills_what_a_direct_connection_does(gridledger, database_url, new_database, tmp_path):
    with Books(new_database()) as direct:
        story.tell_and_bill(direct)
        expected = [(document.number, document.net) for document in direct.documents()]

    with pgbouncer(database_url, tmp_path, "session") as url:
        gridledger.environment["GRIDLEDGER_DATABASE_URL"] = url
        gridledger("verify")
        with Books(url) as pooled:
            story.tell_and_bill(pooled)
            assert [(document.number, document.net) for document in pooled.documents()] == expected
        gridledger("replay")
        with serving(gridledger, "--role", "web") as service:
            service.wait_until_ready()
            for _ in range(3):  # a connection's settings must outlast its first loan
                assert expected[0][0] in service.get("/api/v1/documents")[1]


@pytest.mark.parametrize("mode", ["transaction", "statement"])
def test_a_mode_that_shares_sessions_is_refused(gridledger, database_url, tmp_path, mode):
    with pgbouncer(database_url, tmp_path, mode) as url:
        gridledger.environment["GRIDLEDGER_DATABASE_URL"] = url
        for _ in range(2):  # with no server connection in the pool, and then with some
            assert "Set its pool_mode to session" in gridledger("documents", status=1).stderr
