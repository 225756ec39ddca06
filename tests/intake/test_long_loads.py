"""A load that comes through a pipe, and is checked by other processes."""

import json
import os
import subprocess
import sys
from pathlib import Path

import psutil

from gridledger.feeds.items import Message, Notice
from gridledger.intake import checking
from gridledger.intake.workers import checkers
from tests.support.books import day, encoded, fact
from tests.support.duos import A, reading

READING = reading(A, day("2025-11-03"), {1: "1.5"})
EVENTS = [
    encoded(READING),
    b"not an event",
    encoded(fact("tec.changed", station="Wind", effective_from="2024-02-01", tec_mw=1)),
    json.dumps(READING | {"id": "too precise"}).replace('"1.5"', "1.5001").encode(),
]


def test_other_processes_give_the_same_batches_in_the_same_order(monkeypatch):
    monkeypatch.setattr(checking, "BATCH_EVENTS", 3)
    items = [Notice("first"), *(Message(body, f"line {number}") for number, body in enumerate(EVENTS * 6))]

    with checkers() as workers:
        found = list(checking.batches(items, workers))

    assert found == list(checking.batches(items))
    assert [sum(len(getattr(batch, kind)) for batch in found) for kind in ("accepted", "rejected")] == [12, 12]


def test_events_and_tables_can_be_piped_in(gridledger):
    assert "stdin: 2 stored, 2 rejected" in gridledger("ingest", "-", typed=b"\n".join(EVENTS), status=1).stdout
    assert "stdin: 1 stored" in gridledger("ingest", "-", typed=f"MPAN,Start,kWh\n{A},2025-11-04 17:00,1\n").stdout


def test_workers_end_when_their_command_is_killed(database_url):
    command = [Path(sys.executable).with_name("gridledger"), "ingest", "-"]
    environment = os.environ | {"GRIDLEDGER_DATABASE_URL": database_url}
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE) as loading:
        loading.stdin.write((EVENTS[0] + b"\n") * 1000)  # More than a pipe holds, so the load has begun.
        workers = psutil.Process(loading.pid).children()
        loading.kill()

    _, alive = psutil.wait_procs(workers, timeout=5)
    assert workers
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
