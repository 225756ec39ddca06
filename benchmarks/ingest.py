"""Ingesting 100,000 day readings, against `json.loads` on the same lines."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.harness import Cost, empty_ledger, gridledger, json_loads, medians, report, write_events
from gridledger_events.readings import periods_in

READINGS = 100_000


def unit_readings(count: int, *, units: int = 500) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Made-up readings from 1 April 2025, a day at a time."""
    noise = Random(0)
    for number in range(count):
        day = dt.date(2025, 4, 1) + dt.timedelta(days=number // units)
        values = [noise.randrange(500_000_000) / 1000 for _ in range(periods_in(day))]
        data = {"bm_unit": f"2__A{number % units:07d}", "date": str(day), "run": "SF", "import_kwh": values}
        yield "bm-unit.metered", str(day + dt.timedelta(days=24)), data


def ingest(folder: Path) -> None:
    path = write_events(folder / "readings.jsonl", unit_readings(READINGS))

    def one_round() -> dict[str, Cost]:
        with empty_ledger() as url:
            return {"baseline": json_loads(path), "ingest": gridledger(url, "ingest", path)}

    costs = medians(one_round)
    report(f"Ingest {READINGS:,} readings", costs["ingest"].seconds, "s")
    report("  against json.loads", costs["ingest"].seconds / costs["baseline"].seconds, "times", at_most=5)
    report("  memory", costs["ingest"].megabytes, "MB", at_most=400)
    larger = write_events(folder / "larger.jsonl", unit_readings(5 * READINGS))
    with empty_ledger() as url:
        report("  memory on five times the file", gridledger(url, "ingest", larger).megabytes, "MB", at_most=400)
