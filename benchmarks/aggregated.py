"""Loading a table of aggregated DUoS reports and billing it, for one month and for ten."""

import csv
import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from random import Random

from benchmarks.harness import Cost, empty_ledger, gridledger, medians, report, sized, write_events
from benchmarks.sites import SET_UP, Told
from gridledger.core.periods import DAY, days, months_after

SUPPLIERS = [f"SUP-{number}" for number in range(sized(60))]
TARIFF_IDS = [f"D{number:02d}" for number in range(10)]
DAYS_TO_RUN = {"II": 7, "SF": 24, "R1": 55}
"""About how long after a day each settlement run reports it."""
APRIL = dt.date(2025, 4, 1)

_COLUMNS = (
    "distributor",
    "supplier",
    "gsp_group",
    "tariff_id",
    "date",
    "run",
    "mpans",
    "red_kwh",
    "amber_kwh",
    "green_kwh",
)


def standing_data(suppliers: Sequence[str], first: dt.date) -> Iterator[Told]:
    """All of it is made up."""
    yield "scheme.opened", SET_UP, {"scheme": "duos-aggregated", "issuer": "DNO", "from": str(first)}
    yield "base-rate.changed", SET_UP, {"effective_from": SET_UP, "percent": "4"}
    yield "party.registered", SET_UP, {"party": "DNO", "name": "DNO", "roles": ["distributor"]}
    for supplier in suppliers:
        yield "party.registered", SET_UP, {"party": supplier, "name": supplier, "roles": ["supplier"]}
    times = {"red": ["17:00-19:00"], "amber": ["07:30-17:00", "19:00-21:30"], "green": ["21:30-07:30"]}
    rates = {"red": 15.8, "amber": 0.94, "green": 0.11, "fixed": 18}
    schedule = {
        "distributor": "DNO",
        "gsp_group": "_L",
        "status": "final",
        "time_bands": [{"table": "metered", "band": band, "times": spans} for band, spans in times.items()],
        "tariffs": [
            {"name": f"Made-up Aggregated {tariff_id}", "ids": [tariff_id], "kind": "aggregated", **rates}
            for tariff_id in TARIFF_IDS
        ],
    }
    for year in (2023, 2024, 2025):
        yield "duos-schedule.published", SET_UP, schedule | {"effective_from": f"{year}-04-01"}


def write_reports(path: Path, months: int, *, with_times: bool) -> int:
    """Gives how many there are. Without times, every run is known from the day after, so nothing is reconciled."""
    noise = Random(0)
    rows = list(product(days(APRIL, months_after(APRIL, months) - DAY), DAYS_TO_RUN, SUPPLIERS, TARIFF_IDS))
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow([*_COLUMNS, "published"] if with_times else _COLUMNS)
        for day, run, supplier, tariff_id in rows:
            kwh = [noise.randrange(50_000_000) / 1000 for _band in range(3)]
            published = [day + DAYS_TO_RUN[run] * DAY] if with_times else []
            table.writerow(["DNO", supplier, "_L", tariff_id, day, run, noise.randrange(9000), *kwh, *published])
    return len(rows)


def aggregated(folder: Path) -> None:
    for months in (1, 10):
        _load_and_bill(folder, months, with_times=False)


def reruns(folder: Path) -> None:
    """Each run is published when it would be, so each month is reconciled twice."""
    _load_and_bill(folder, 10, with_times=True)


def _load_and_bill(folder: Path, months: int, *, with_times: bool) -> None:
    set_up, table = write_events(folder / "standing.jsonl", standing_data(SUPPLIERS, APRIL)), folder / "reports.csv"
    count = write_reports(table, months, with_times=with_times)
    last_invoiced = months_after(APRIL, months) + 14 * DAY

    def one_round() -> dict[str, Cost]:
        with empty_ledger() as url:
            gridledger(url, "ingest", set_up)
            load, bill = gridledger(url, "ingest", table), gridledger(url, "bill", "--through", last_invoiced)
            return {"load": load, "bill": bill, "both": load + bill}

    costs = medians(one_round)
    report(f"Load and bill {months} month(s) of aggregated DUoS, {count:,} reports", costs["both"].seconds, "s")
    report("  of which billing", costs["bill"].seconds, "s")
    report("  memory", costs["both"].megabytes, "MB", at_most=500)
