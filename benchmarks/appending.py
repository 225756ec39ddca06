"""Appending to the log, against the `eventsourcing` library on the same server, events and batches.

Both are given the bytes ready made. The library's recorder neither hashes them nor looks for repeats.
"""

import asyncio
import json
import time
from collections.abc import Sequence
from pathlib import Path
from uuid import NAMESPACE_OID, uuid5

from eventsourcing.persistence import StoredEvent
from eventsourcing.postgres import PostgresFactory
from eventsourcing.utils import Environment

from benchmarks.harness import Cost, medians, query, report, write_events
from benchmarks.servers import postgres_on_tcp
from benchmarks.sites import OCTOBER, SITES, facts
from gridledger.intake.checking import BATCH_EVENTS
from gridledger.store.database import open_ledger
from gridledger_infra import chain, eventlog
from gridledger_infra.eventlog import NewEvent

Batches = Sequence[Sequence[tuple[str, str, bytes]]]


def append(folder: Path) -> None:
    lines = write_events(folder / "month.jsonl", facts(SITES, OCTOBER)).read_bytes().splitlines()
    events = [(event["id"], event["type"], line) for line, event in zip(lines, map(json.loads, lines), strict=True)]
    batches = [events[at : at + BATCH_EVENTS] for at in range(0, len(events), BATCH_EVENTS)]

    def one_round() -> dict[str, Cost]:
        with postgres_on_tcp() as port:
            url = f"postgresql://gridledger@127.0.0.1:{port}/postgres"
            ours = asyncio.run(_ours(url, batches))
            query(url, "CHECKPOINT")
            theirs = _theirs(port, batches)
            counts = {query(url, f"SELECT count(*) FROM {table}") for table in ("events", "public.bench_events")}
            if counts != {len(events)}:
                raise SystemExit("Not every event was stored.")
        return {"ours": ours, "theirs": theirs}

    costs = medians(one_round, comparing=False)
    report(f"Append {len(events):,} events", len(events) / costs["ours"].seconds, "a second")
    report("  against eventsourcing", costs["theirs"].seconds / costs["ours"].seconds, "times the rate", at_least=2)


async def _ours(url: str, batches: Batches) -> Cost:
    async with open_ledger(url) as connection:
        started = time.perf_counter()
        for batch in batches:
            events = [NewEvent("made-up", id_, type_, body, chain.digest(body)) for id_, type_, body in batch]
            async with eventlog.writing(connection) as writer:
                seen = await writer.already_stored(events)
                await writer.append([event for event in events if event[:2] not in seen])
        return Cost(time.perf_counter() - started)


def _theirs(port: int, batches: Batches) -> Cost:
    settings = {"DBNAME": "postgres", "HOST": "127.0.0.1", "PORT": str(port), "USER": "gridledger", "PASSWORD": "none"}
    settings["ENABLE_DB_FUNCTIONS"] = "y"
    factory = PostgresFactory(Environment("bench", {f"POSTGRES_{name}": value for name, value in settings.items()}))
    recorder = factory.application_recorder()
    # A stream for each site, as an application would have. Its ids are worked out before the clock starts.
    streams = [uuid5(NAMESPACE_OID, str(site)) for site in range(SITES)]
    started, number = time.perf_counter(), 0
    for batch in batches:
        numbered = enumerate(batch, number)
        recorder.insert_events(
            [StoredEvent(streams[n % SITES], n // SITES, type_, body) for n, (_, type_, body) in numbered]
        )
        number += len(batch)
    seconds = time.perf_counter() - started
    factory.close()
    return Cost(seconds)
