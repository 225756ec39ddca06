"""Two suppliers. One has a day with no reading; the other pays a quarter late. The assistance is passed on."""

import datetime as dt
from collections.abc import Iterator
from random import Random

from gridledger.core.periods import DAY, days
from gridledger.demo.story import SET_UP, YEAR, Story, party, told
from gridledger.feeds.items import Found
from gridledger_events.aahedc import AahedcAmountsPublished
from gridledger_events.readings import periods_in
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered

UNITS = {"2__ABRGT000": ("BRIGHT", 90_000), "2__CBRGT000": ("BRIGHT", 140_000), "2__NKETL000": ("KETTLE", 45_000)}
"""Each unit's supplier, and its kWh in a summer night's half hour."""
NEVER_READ = ("2__CBRGT000", dt.date(2023, 6, 14))


def _facts() -> Iterator[Found]:
    yield party("BRIGHT", "Bright Spark Supply (made up)", "supplier")
    yield party("KETTLE", "Kettle Energy (made up)", "supplier")
    noise = Random(2023)
    for unit, (supplier, night_kwh) in UNITS.items():
        yield told(
            SET_UP,
            BmUnitRegistered,
            bm_unit=unit,
            lead_party=supplier,
            effective_from=SET_UP,
            category="supplier",
            gsp_group=unit[2:4],
        )
        for day in days(YEAR.first, YEAR.last):
            if (unit, day) == NEVER_READ:
                continue
            for run, lag in (("SF", 24), ("R1", 56)):
                volumes = [_demand(night_kwh, day, period, noise) for period in range(1, periods_in(day) + 1)]
                yield told(day + lag * DAY, BmUnitMetered, bm_unit=unit, date=day, run=run, import_kwh=volumes)


def _demand(night_kwh: int, day: dt.date, period: int, noise: Random) -> int:
    season = 100 + 8 * abs(day.month - 7)
    time_of_day = 190 if 33 <= period <= 38 else 145 if 15 <= period <= 44 else 100
    return night_kwh * season * time_of_day * noise.randint(97, 103) // 1_000_000


def _assistance() -> Iterator[Found]:
    yield party("SHEPD", "Example Northern Networks (made up)", "distributor")
    amounts = {"assistance": 1_000_000, "shetland": 400_000, "administration": 2000}
    yield told(
        dt.date(2023, 7, 15), AahedcAmountsPublished, year=YEAR.label, status="final", publisher="made up", **amounts
    )


STORIES = (
    Story("aahedc", "NESO", _facts, days_late={("KETTLE", "2023/24-Q1"): 23}),
    Story("aahedc-assistance", "NESO", _assistance, days_late={}),
)
