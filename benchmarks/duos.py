"""Ingesting and billing DUoS: against `json.loads`, on ten times the sites, and on ten times the history."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from random import Random

from benchmarks.harness import (
    Cost,
    Round,
    empty_ledger,
    gridledger,
    json_loads,
    medians,
    medians_on,
    query,
    report,
    sized,
    write_events,
)
from benchmarks.sites import INVOICE_DAY, OCTOBER, SITES, STORED_BYTES, facts, reading
from gridledger.core.periods import DAY, months_after

SITES_WITH_HISTORY = sized(300)
VALUES_FOR_A_SITE = 3 * (31 * 48 + 2)


def month(folder: Path) -> None:
    path, stored = write_events(folder / "month.jsonl", facts(SITES, OCTOBER)), []

    def one_round() -> dict[str, Cost]:
        with empty_ledger() as url:
            costs = {"baseline": json_loads(path), "ingest": gridledger(url, "ingest", path)}
            costs["bill"] = gridledger(url, "bill", "--through", INVOICE_DAY)
            stored.append(query(url, STORED_BYTES))
            return costs | {"both": costs["ingest"] + costs["bill"]}

    costs = medians(one_round)
    report(f"Ingest and bill a month for {SITES:,} sites", costs["both"].seconds, "s")
    report("  of which billing", costs["bill"].seconds, "s")
    report("  against json.loads", costs["both"].seconds / costs["baseline"].seconds, "times", at_most=2.2)
    report("  memory", costs["both"].megabytes, "MB", at_most=1000)
    report("  storage, with indexes", stored[-1] / (SITES * VALUES_FOR_A_SITE), "bytes a value", at_most=10)


def scale(folder: Path) -> None:
    paths = {sites: write_events(folder / f"{sites}.jsonl", facts(sites, OCTOBER)) for sites in (SITES, 10 * SITES)}

    def one_round() -> dict[str, Cost]:
        costs = {}
        for name, path in zip(("small", "large"), paths.values(), strict=True):
            with empty_ledger() as url:
                ingest, costs["bill"] = (
                    gridledger(url, "ingest", path),
                    gridledger(url, "bill", "--through", INVOICE_DAY),
                )
                costs[name] = ingest + costs["bill"]
        return costs

    costs = medians(one_round)
    report(f"Ingest and bill a month for {10 * SITES:,} sites", costs["large"].seconds, "s")
    report("  of which billing", costs["bill"].seconds, "s")
    report(f"  against {SITES:,} sites", costs["large"].seconds / costs["small"].seconds, "times", at_most=11)
    report("  memory", costs["large"].megabytes, "MB", at_most=1000)


def history(folder: Path) -> None:
    @contextmanager
    def two_ledgers() -> Iterator[Round]:
        with empty_ledger() as short, empty_ledger() as long:
            for url, months in ((short, 2), (long, 20)):
                past = facts(SITES_WITH_HISTORY, months_after(OCTOBER, 1 - months))
                gridledger(url, "ingest", write_events(folder / "history.jsonl", past))
                gridledger(url, "bill", "--through", "2025-11-11")
            rounds = count()

            def one_round() -> dict[str, Cost]:
                number = next(rounds)
                return {"short": _corrected(short, folder, number), "long": _corrected(long, folder, number)}

            yield one_round

    costs = medians_on(two_ledgers)
    report(f"A day with one correction, {SITES_WITH_HISTORY} sites, after 20 months", costs["long"].seconds, "s")
    report("  against the same after 2 months", costs["long"].seconds / costs["short"].seconds, "times", at_most=1.5)


def _corrected(url: str, folder: Path, round_number: int) -> Cost:
    """Bill the day after one site's day is corrected."""
    day = dt.date(2025, 11, 11) + round_number * DAY
    correction = ("mpan.metered", str(day), reading(7, OCTOBER, Random(round_number + 1)))
    gridledger(url, "ingest", write_events(folder / f"correction-{round_number}.jsonl", [correction]))
    return gridledger(url, "bill", "--through", day + DAY)
