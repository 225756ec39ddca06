"""Made-up DUoS sites, each with three channels of readings."""

import datetime as dt
from collections.abc import Iterator
from random import Random
from typing import Any

from benchmarks.harness import sized
from gridledger.core.periods import DAY, days, months_after
from gridledger_events.duos import MpanMetered
from gridledger_events.mpans import check_digit
from gridledger_events.readings import periods_in

SITES, SUPPLIERS = sized(3_000), 10
OCTOBER = dt.date(2025, 10, 1)
INVOICE_DAY = "2025-11-10"
SET_UP = "2023-01-01"
STORED_BYTES = """SELECT sum(pg_total_relation_size(oid)) FROM pg_class
                  WHERE relnamespace = 'gridledger'::regnamespace AND relkind = 'r'"""

Told = tuple[str, str, dict[str, Any]]


def mpan(site: int) -> str:
    return f"2299{site:08d}{check_digit(f'2299{site:08d}')}"


def standing_data(sites: int, first: dt.date) -> Iterator[Told]:
    """All of it is made up."""
    yield "scheme.opened", SET_UP, {"scheme": "duos-site", "issuer": "DNO", "from": str(first)}
    yield "base-rate.changed", SET_UP, {"effective_from": SET_UP, "percent": "4"}
    for party in ("DNO", *(f"SUP-{number}" for number in range(SUPPLIERS))):
        yield "party.registered", SET_UP, {"party": party, "name": party, "roles": ["supplier", "distributor"]}
    area = {"distributor": "DNO", "gsp_group": "_L"}
    times = {"red": ["17:00-19:00"], "amber": ["07:30-17:00", "19:00-21:30"], "green": ["21:30-07:30"]}
    rates = {"red": 15.8, "amber": 0.94, "green": 0.11, "fixed": 88, "capacity": 12, "exceeded": 12, "reactive": 0.2}
    schedule = area | {
        "status": "final",
        "time_bands": [{"table": "metered", "band": band, "times": spans} for band, spans in times.items()],
        "tariffs": [{"name": "LV Site Specific Band 2", "ids": ["L02"], **rates}],
    }
    for year in (2023, 2024, 2025):
        yield "duos-schedule.published", SET_UP, schedule | {"effective_from": f"{year}-04-01"}
    for site in range(sites):
        point = {"connection_point": f"Site {site}", "effective_from": SET_UP}
        yield "connection-point.registered", SET_UP, point | area | {"mic_kva": 400 + site % 100}
        supply = {"mpan": mpan(site), "supplier": f"SUP-{site % SUPPLIERS}", "direction": "import", "tariff_id": "L02"}
        yield "mpan.registered", SET_UP, point | supply


def reading(site: int, day: dt.date, noise: Random) -> dict[str, Any]:
    tenths = dict(zip(MpanMetered.CHANNELS, (2000, 1000, 500), strict=True))
    channels = {
        name: [int(noise.random() * most) / 10 for _ in range(periods_in(day))] for name, most in tenths.items()
    }
    return {"mpan": mpan(site), "date": str(day), **channels}


def facts(sites: int, first: dt.date) -> Iterator[Told]:
    """From `first` to the end of October."""
    yield from standing_data(sites, first)
    noise = Random(0)
    for day in days(first, months_after(OCTOBER, 1) - DAY):
        for site in range(sites):
            yield "mpan.metered", str(day + 2 * DAY), reading(site, day, noise)
