"""How soon each page of the console answers, on a ledger where one invoice has every site.

A page with slow work answers at once that the work is under way, and is asked again each second as a browser would.
So there are two figures: its slowest answer, and the time until it is whole. Each round starts the service afresh.
"""

import datetime as dt
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.harness import Cost, gridledger, medians, report, spawn, write_events
from benchmarks.servers import free_port
from benchmarks.sites import INVOICE_DAY, OCTOBER, SITES, Told, facts, mpan
from gridledger.demo.clock import MARKER
from gridledger_infra.embedded import embedded_postgres

_INVOICE = "/documents/DNO-000001"
_BEFORE_THE_RUN = {"The month end, before the run": "/", "The next run": "/run"}
_AFTER_THE_RUN = {
    "Accounts": "/accounts",
    "An account": "/account?issuer=DNO&payer=SUP-0",
    "Aged debt": "/aged-debt",
    "Documents": "/documents",
    "Search": "/search?q=SUP-0",
    "Payments": "/payments",
    "Bank credits": "/payments/bank",
    "Journal": "/journal",
    "Files": "/files",
    "Holds": "/holds",
    "Rejects": "/rejects",
    "The invoice": _INVOICE,
    "Its last page": f"{_INVOICE}?skip={SITES}",
    "One MPAN in it": f"{_INVOICE}?q={mpan(SITES - 1)}",
    "Its workings": f"{_INVOICE}?tab=workings",
    "Its half hours": f"{_INVOICE}?tab=half-hours",
    "Cancelling it": "/cancel?number=DNO-000001",
    "The month end, after the run": "/",
}


def console(folder: Path) -> None:
    ledger = folder / "ledger"
    with embedded_postgres(ledger) as url:
        # The clock stands at the invoice day, as it does in the demo's ledger.
        (ledger / MARKER).write_text(f"{INVOICE_DAY}T10:00:00+00:00")
        gridledger(url, "ingest", write_events(folder / "month.jsonl", _for_one_supplier()))
        gridledger(url, "bill", "--through", dt.date.fromisoformat(INVOICE_DAY) - dt.timedelta(days=1))
        _measure(url, ledger, _BEFORE_THE_RUN)
        gridledger(url, "bill", "--through", INVOICE_DAY)
        _measure(url, ledger, _AFTER_THE_RUN)


def _for_one_supplier() -> Iterator[Told]:
    for name, day, data in facts(SITES, OCTOBER):
        yield name, day, data | {"supplier": "SUP-0"} if name == "mpan.registered" else data


def _measure(url: str, ledger: Path, pages: dict[str, str]) -> None:
    def one_round() -> dict[str, Cost]:
        costs = {}
        with _serving(url, ledger) as port:
            for name, path in pages.items():
                costs[name], costs[f"{name}, whole"] = _visit(port, path)
        return costs

    costs = medians(one_round, comparing=False)
    for name in pages:
        report(f"{name} ({SITES:,} sites)", costs[name].seconds, "s", at_most=0.5)
        if costs[f"{name}, whole"].seconds > 1:
            report("  whole after", costs[f"{name}, whole"].seconds, "s")


@contextmanager
def _serving(url: str, ledger: Path) -> Iterator[int]:
    port = free_port()
    with spawn(url, "--data", ledger, "serve", "--role", "web", "--port", port) as service:
        try:
            while service.poll() is None and not _is_ready(port):
                time.sleep(0.2)
            yield port
        finally:
            service.send_signal(signal.SIGTERM)


def _is_ready(port: int) -> bool:
    try:
        return _get(port, "/ready")[0] == 200
    except ConnectionError:
        return False


def _visit(port: int, path: str) -> tuple[Cost, Cost]:
    began, slowest = time.perf_counter(), 0.0
    while True:
        asked = time.perf_counter()
        status, refresh = _get(port, path)
        slowest = max(slowest, time.perf_counter() - asked)
        if status != 200:
            raise SystemExit(f"{path} answered {status}.")
        if not refresh:
            return Cost(slowest), Cost(time.perf_counter() - began)
        seconds, path = refresh.split("; url=")
        time.sleep(int(seconds))


def _get(port: int, path: str) -> tuple[int, str | None]:
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request("GET", path)
        response = connection.getresponse()
        response.read()
        return response.status, response.getheader("Refresh")
    finally:
        connection.close()
