"""An upgrade that is killed half-way leaves a release's database as it was, and the next command makes it whole."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psycopg
import pytest

from tests.compatibility.databases import DATABASES, restored
from tests.support.books import Books, day
from tests.support.duos import A, reading

LOG = "SELECT position, hash, body FROM gridledger.events ORDER BY position"
COLUMNS = (
    "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 'gridledger' ORDER BY 1, 2"
)
HELD_UP_HALF_WAY = """SELECT true FROM pg_locks waiting JOIN pg_locks held USING (pid)
                      WHERE NOT waiting.granted AND held.mode = 'AccessExclusiveLock'
                        AND held.relation = 'gridledger.events'::regclass AND held.granted"""


@pytest.fixture
def database_url(postgres):
    yield restored(postgres, "released", DATABASES[0])
    postgres.drop("released")


def kill_an_upgrade(url):
    """It alters the log first, and is then held up by a lock on a table that it alters later."""
    with psycopg.connect(url) as blocker:
        blocker.execute("LOCK gridledger.entries IN SHARE MODE")
        command = [Path(sys.executable).with_name("gridledger"), "holds"]
        with subprocess.Popen(command, env=os.environ | {"GRIDLEDGER_DATABASE_URL": url}) as upgrade:
            while not blocker.execute(HELD_UP_HALF_WAY).fetchone():
                assert upgrade.poll() is None
                time.sleep(0.02)
            upgrade.kill()


def test_nothing_is_lost_and_old_readings_stand_beside_compact_ones(gridledger, database_url):
    with psycopg.connect(database_url, autocommit=True) as database:
        log, columns = (database.execute(query).fetchall() for query in (LOG, COLUMNS))

        kill_an_upgrade(database_url)

        assert [database.execute(query).fetchall() for query in (LOG, COLUMNS)] == [log, columns]
        with Books(database_url) as books:
            corrected = reading(A, day("2025-11-01"), {1: 101.5, 48: 0.001}, {1: 1}, {2: 2})
            books.tell(corrected | {"id": "corrected", "time": "2025-12-14T09:00:00Z"})
            lines = [
                line
                for document in books.bill("2026-01-12")
                for line in document.lines
                if document.KIND == "reconciliation"
            ]
        assert database.execute(LOG).fetchall()[: len(log)] == log
        assert database.execute("SELECT id FROM gridledger.events WHERE numbers IS NOT NULL").fetchall() == [
            ("corrected",)
        ]

    # The first half hour goes from 1.5 kWh to 101.5, at 1p.
    assert [str(line.amount) for line in lines if line.component == "import-green"] == ["1.00"]
    gridledger("verify", "--head", f"{log[-1][0]}:{log[-1][1].hex()}")
    assert " 0 differ" in gridledger("replay").stdout
