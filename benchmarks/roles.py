"""Intake through a broker against file ingest, and two instances of a role against one."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.harness import Cost, clock, empty_ledger, gridledger, medians, query, report, spawn, write_events
from benchmarks.servers import broker
from benchmarks.sites import INVOICE_DAY, OCTOBER, SITES, facts

_GIVE_UP_SECONDS = 120


def intakes(folder: Path) -> None:
    path = write_events(folder / "month.jsonl", facts(SITES, OCTOBER))
    count = path.read_bytes().count(b"\n")

    def one_round() -> dict[str, Cost]:
        with empty_ledger() as url:
            costs = {"file": gridledger(url, "ingest", path)}
        with broker() as kafka:
            gridledger("", "publish", path, environment=kafka)
            return costs | {"one": _drained(kafka, 1, count), "two": _drained(kafka, 2, count)}

    costs = medians(one_round)
    report(f"Intake of {count:,} events through a broker", count / costs["one"].seconds, "a second")
    report("  against file ingest", costs["file"].seconds / costs["one"].seconds, "times the rate", at_least=0.5)
    report("  two intakes against one", costs["one"].seconds / costs["two"].seconds, "times the rate")


def _drained(kafka: dict[str, str], instances: int, count: int) -> Cost:
    """From starting the processes until the log holds all that the topics do."""
    with empty_ledger() as url:
        started, deadline = clock(), time.monotonic() + _GIVE_UP_SECONDS
        environment = kafka | {"GRIDLEDGER_KAFKA_GROUP": f"group-of-{instances}"}
        # noida-db loses track of a member that commits during a rebalance, unless it has a static id.
        members = (environment | {"GRIDLEDGER_KAFKA_INSTANCE": f"intake-{number}"} for number in range(instances))
        running = [spawn(url, "serve", "--role", "intake", environment=member) for member in members]
        try:
            while query(url, "SELECT max(position) FROM events") < count:
                if time.monotonic() > deadline:
                    raise SystemExit("The intake did not drain the topics.")
                time.sleep(0.25)
            return Cost(clock() - started)
        finally:
            for process in running:
                process.terminate()
                process.wait()


def billers(folder: Path) -> None:
    path = write_events(folder / "month.jsonl", facts(3 * SITES, OCTOBER))

    def billed_by(instances: int) -> Cost:
        with empty_ledger() as url, ThreadPoolExecutor(instances) as pool:
            gridledger(url, "ingest", path)
            started = clock()
            for running in [pool.submit(gridledger, url, "bill", "--through", INVOICE_DAY) for _ in range(instances)]:
                running.result()
            return Cost(clock() - started)

    costs = medians(lambda: {"one": billed_by(1), "two": billed_by(2)})
    report(f"Bill a month for {3 * SITES:,} sites", costs["one"].seconds, "s")
    report("  two billers against one", costs["one"].seconds / costs["two"].seconds, "times the rate")
