"""An invoice day after 24 months of unpaid invoices, against one after two.

The invoices are as small as they can be, so that little but start-up hides the cost of their interest.
"""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.aggregated import SUPPLIERS, TARIFF_IDS, standing_data
from benchmarks.harness import Cost, Round, copy_of, empty_ledger, gridledger, medians_on, report, write_events
from benchmarks.sites import INVOICE_DAY, OCTOBER, SET_UP, Told
from gridledger.core.periods import DAY, days, months_after

EVE = dt.date.fromisoformat(INVOICE_DAY) - DAY


def facts(months: int) -> Iterator[Told]:
    """October and the months before it, with a made-up base rate that changes every quarter."""
    first = months_after(OCTOBER, -months)
    yield from standing_data(SUPPLIERS, first)
    for quarters_ago in range(9):
        rate = {"effective_from": str(months_after(OCTOBER, -3 * quarters_ago)), "percent": 4 + quarters_ago / 4}
        yield "base-rate.changed", SET_UP, rate
    row = {"distributor": "DNO", "gsp_group": "_L", "tariff_id": TARIFF_IDS[0], "run": "SF", "mpans": 900}
    for day in days(first, months_after(OCTOBER, 1) - DAY):
        for supplier in SUPPLIERS:
            yield "aggregate.reported", str(day + DAY), row | {"supplier": supplier, "date": str(day), "red_kwh": 700}


def unpaid(folder: Path) -> None:
    @contextmanager
    def two_ledgers() -> Iterator[Round]:
        with empty_ledger() as short, empty_ledger() as long:
            for url, months in ((short, 2), (long, 24)):
                gridledger(url, "ingest", write_events(folder / "unpaid.jsonl", facts(months)))
                gridledger(url, "bill", "--through", EVE)
            yield lambda: {"short": _invoice_day(short), "long": _invoice_day(long)}

    costs = medians_on(two_ledgers)
    report(f"An invoice day for {len(SUPPLIERS)} suppliers, each with 24 unpaid invoices", costs["long"].seconds, "s")
    report("  against the same with two", costs["long"].seconds / costs["short"].seconds, "times", at_most=1.5)


def _invoice_day(url: str) -> Cost:
    with copy_of(url) as copy:
        return gridledger(copy, "bill", "--through", INVOICE_DAY)
