"""Reconciling a year of TNUoS demand for 500 BM Units, against ingesting that year."""

from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.harness import Cost, empty_ledger, gridledger, medians, report, sized, write_events
from gridledger.charges.tnuos.demand.liability import ZONES
from gridledger.core.periods import DAY, days, year_named
from gridledger_events.readings import periods_in

UNITS = sized(500)
YEAR = year_named("2023/24")
SET_UP = "2023-03-01"
Events = Iterator[tuple[str, str, dict[str, Any]]]


def accounts() -> Events:
    """One made-up supplier leads every unit, which is the worst case for memory."""
    yield "party.registered", SET_UP, {"party": "SUP", "name": "Made-up Supply", "roles": ["supplier"]}
    zones = {zone: {"hh_kw": 10**6, "nhh_kwh": 10**9, "export_kw": 10**5} for zone in ZONES.values()}
    yield "demand.forecast", SET_UP, {"supplier": "SUP", "year": YEAR.label, "zones": zones}
    yield "site-count.reported", SET_UP, {"supplier": "SUP", "date": SET_UP, "bands": {"Domestic": 10**6}}
    triads = [{"date": day, "period": 35} for day in ("2023-12-05", "2024-01-04", "2024-01-17")]
    yield "triads.published", "2024-03-28", {"year": YEAR.label, "triads": triads}
    for number in range(UNITS):
        unit = {"bm_unit": f"U{number}", "lead_party": "SUP", "effective_from": SET_UP, "category": "supplier"}
        yield "bm-unit.registered", SET_UP, unit | {"gsp_group": list(ZONES)[number % len(ZONES)]}


def readings() -> Events:
    noise = Random(0)
    for day in days(YEAR.first, YEAR.last):
        for number in range(UNITS):
            wh = [noise.randrange(50_000_000) for _ in range(periods_in(day))]
            shares = {"import_kwh": 1, "nhh_kwh": 2, "export_kwh": 10}
            channels = {name: [value // share / 1000 for value in wh] for name, share in shares.items()}
            data = {"bm_unit": f"U{number}", "date": str(day), "run": "SF", **channels}
            yield "bm-unit.metered", str(day + 24 * DAY), data


def reconciliation(folder: Path) -> None:
    set_up = write_events(folder / "accounts.jsonl", accounts())
    year = write_events(folder / "readings.jsonl", readings())

    def one_round() -> dict[str, Cost]:
        with empty_ledger() as url:
            terms = ("--from", YEAR.first, "--until", YEAR.last, "--term", "late_interest=false")
            gridledger(url, "open", "tnuos-demand", *terms)
            gridledger(url, "ingest", set_up)
            return {
                "ingest": gridledger(url, "ingest", year),
                "instalments": gridledger(url, "bill", "--through", "2024-06-30"),
                "reconcile": gridledger(url, "bill", "--through", "2024-07-01"),
            }

    costs = medians(one_round)
    ingest, reconcile = costs["ingest"], costs["reconcile"]
    report(f"Ingest a year of {UNITS} BM Units", ingest.seconds, "s")
    report("Reconcile that year", reconcile.seconds, "s")
    report("  against ingesting it", reconcile.seconds / ingest.seconds, "times", at_most=1)
    report("  memory", reconcile.megabytes, "MB", at_most=1000)
    report("Bill its twelve instalments, with an accrual at each", costs["instalments"].seconds, "s")
