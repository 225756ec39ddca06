"""Replay and verify against the ingesting and billing that made a ledger of 100,000 readings, and its pages."""

import http.client
import time
from contextlib import closing
from pathlib import Path

from benchmarks.harness import Cost, clock, empty_ledger, gridledger, medians, query, report, sized, spawn, write_events
from benchmarks.servers import free_port
from benchmarks.sites import INVOICE_DAY, OCTOBER, facts

SITES = sized(3_226)
"""With 31 days, 100,006 readings."""

_PAGES = ("/", "/account?issuer=DNO&payer=SUP-0", "/documents", "/documents/DNO-000001", "/holds", "/rejects")
_ROWS_READ = "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_user_tables WHERE relname = 'events'"


def audit(folder: Path) -> None:
    path, rows_read = write_events(folder / "month.jsonl", facts(SITES, OCTOBER)), []

    def one_round() -> dict[str, Cost]:
        with empty_ledger() as url:
            costs = {"made": gridledger(url, "ingest", path) + gridledger(url, "bill", "--through", INVOICE_DAY)}
            costs |= {"replay": gridledger(url, "replay"), "verify": gridledger(url, "verify")}
            before = query(url, _ROWS_READ)
            costs |= _pages(url)
            rows_read.append((query(url, _ROWS_READ) - before) / query(url, "SELECT max(position) FROM events"))
            return costs

    costs = medians(one_round)
    for name, share in (("replay", 1), ("verify", 0.5)):
        report(f"{name.capitalize()} {SITES * 31:,} readings", costs[name].seconds, "s")
        report("  against ingesting and billing", costs[name].seconds / costs["made"].seconds, "times", at_most=share)
        report("  memory", costs[name].megabytes, "MB", at_most=1000)
    for page in _PAGES:
        report(f"The page {page}", costs[page].seconds, "s")
    report("  share of the log that they read between them", 100 * rows_read[-1], "%", at_most=50)


def _pages(url: str) -> dict[str, Cost]:
    port, costs = free_port(), {}
    with spawn(url, "serve", "--role", "web", "--port", port) as process:
        try:
            while process.poll() is None and _status(port, "/ready") != 200:
                time.sleep(0.2)
            for page in _PAGES:
                started = clock()
                if _status(port, page) != 200:
                    raise SystemExit(f"The page {page} failed.")
                costs[page] = Cost(clock() - started)
        finally:
            process.terminate()
    time.sleep(1)  # PostgreSQL counts what a session read once the session has ended
    return costs


def _status(port: int, path: str) -> int | None:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            response.read()
        except ConnectionError:
            return None
        return response.status
