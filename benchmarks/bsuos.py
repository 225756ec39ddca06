"""A year of daily BSUoS invoices for 200 suppliers. A month must not cost more for the months that went before it."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from random import Random
from typing import Any

import holidays

from benchmarks.harness import Cost, empty_ledger, gridledger, medians, query, report, sized, write_events
from gridledger.core.money import pennies
from gridledger.core.periods import DAY, Period, days, month_of, months_after, year_of
from gridledger_events.readings import periods_in

SUPPLIERS = sized(200)
YEAR = year_of(dt.date(2025, 4, 1))
MONTHS = [month_of(months_after(YEAR.first, count)) for count in range(14)]
"""Invoices follow their days by 17 business days, so May and March are the first and last months that are full."""
FIRST, LAST = MONTHS[1].label, MONTHS[11].label
SET_UP = "2025-03-01"
COUNT_DOCUMENTS = "SELECT count(*) FROM gridledger.entries WHERE sequence IS NOT NULL"
Events = Iterator[tuple[str, str, dict[str, Any]]]


def accounts() -> Events:
    for number in range(SUPPLIERS):
        yield "party.registered", SET_UP, {"party": f"S{number}", "name": "Made-up Supply", "roles": ["supplier"]}
        unit = {"bm_unit": f"U{number}", "lead_party": f"S{number}", "effective_from": SET_UP, "category": "supplier"}
        yield "bm-unit.registered", SET_UP, unit


def published_in(month: Period) -> Events:
    """Each day's made-up SF readings, and a payment in full of each invoice on its due date."""
    calendar = holidays.country_holidays("GB", subdiv="ENG")
    for day in days(YEAR.first, YEAR.last):
        read_on, due = day + 20 * DAY, calendar.get_nth_working_day(day, 20)
        if read_on not in month and due not in month:
            continue
        noise, gbp_per_mwh = Random(str(day)), Decimal("10.74" if day < dt.date(2025, 10, 1) else "15.69")
        for number in range(SUPPLIERS):
            wh = [noise.randrange(50_000_000) for _ in range(periods_in(day))]
            if read_on in month:
                kwh = [value / 1000 for value in wh]
                data = {"bm_unit": f"U{number}", "date": str(day), "run": "SF", "import_kwh": kwh, "bsuos_kwh": kwh}
                yield "bm-unit.metered", str(read_on), data
            if due in month:
                net = pennies(sum(wh) * gbp_per_mwh / 10**6)
                invoice = {"issuer": "NESO", "payer": f"S{number}", "scheme": "bsuos", "period": str(day)}
                paid = {"received_on": str(due), "amount": str(net + pennies(net / 5))}
                yield "payment.received", str(due), invoice | paid


def bsuos(folder: Path) -> None:
    set_up = write_events(folder / "accounts.jsonl", accounts())
    files = {month: write_events(folder / f"{month}.jsonl", published_in(month)) for month in MONTHS}

    def one_round() -> dict[str, Cost]:
        with empty_ledger() as url:
            gridledger(url, "open", "bsuos", "--from", YEAR.first, "--until", YEAR.last)
            gridledger(url, "ingest", set_up)
            costs = {}
            for month, file in files.items():
                if file.stat().st_size:
                    gridledger(url, "ingest", file)
                costs[month.label] = gridledger(url, "bill", "--through", month.last)
            if (issued := query(url, COUNT_DOCUMENTS)) != 365 * SUPPLIERS:
                raise SystemExit(f"{issued:,} documents were issued, and not an invoice for each supplier and day.")
            return costs | {"year": sum(costs.values(), Cost(0))}

    costs = medians(one_round)
    report(f"Bill a year of BSUoS for {SUPPLIERS} suppliers, a month at a time", costs["year"].seconds, "s")
    report("  memory", costs["year"].megabytes, "MB")
    report("  its first full month", costs[FIRST].seconds, "s")
    report("  its last, against that", costs[LAST].seconds / costs[FIRST].seconds, "times", at_most=1.5)
