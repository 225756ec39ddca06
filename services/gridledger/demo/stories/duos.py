"""A bakery that exceeds its capacity at Christmas and changes supplier, a solar farm, and some homes.

The rates and time bands are Southern Electric Power Distribution's for 2023/24. The distributor that bills on them
here is made up, like everything else.
"""

import datetime as dt
from collections.abc import Iterator

from gridledger.core.periods import DAY, days
from gridledger.demo.story import SET_UP, YEAR, Story, party, told
from gridledger.feeds.items import Found
from gridledger_events.duos import AggregateReported, ConnectionPointRegistered, MpanMetered, MpanRegistered
from gridledger_events.duos_schedule import RATES, SchedulePublished
from gridledger_events.readings import periods_in
from gridledger_events.time_bands import WEEKDAYS

DISTRIBUTOR = "WIRES"
AREA = {"distributor": DISTRIBUTOR, "gsp_group": "_H"}
BAKERY, SOLAR = "2099000000019", "2099000000028"
SWITCH = dt.date(2023, 9, 18)
MISREAD = dt.date(2023, 11, 21)
"""The bakery's estimate for this day breaches its capacity. The actual reading comes after the invoice."""
SOLAR_FROM = dt.date(2024, 2, 1)

_TIME_BANDS = (
    ("red", WEEKDAYS[:5], ["16:30-19:30"]),
    ("amber", WEEKDAYS[:5], ["07:00-16:30", "19:30-22:00"]),
    ("green", WEEKDAYS[:5], ["22:00-07:00"]),
    ("amber", WEEKDAYS[5:], ["09:30-21:30"]),
    ("green", WEEKDAYS[5:], ["21:30-09:30"]),
)
_TARIFFS = (
    ("LV Site Specific Band 2", "H87", "site", "import", "5.92 0.662 0.031 239.9 3.66 6.84 0.22"),
    ("LV Generation Site Specific no RP charge", "7", "site", "export", "-5.836 -0.757 -0.037"),
    ("Domestic Aggregated with Residual", "100", "aggregated", "import", "8.599 1.115 0.054 13.2"),
)


def _sites() -> Iterator[Found]:
    yield party(DISTRIBUTOR, "Wessex Wires (made up)", "distributor", account_number="00000002")
    yield party("BRIGHT", "Bright Spark Supply (made up)", "supplier")
    yield party("KETTLE", "Kettle Energy (made up)", "supplier")
    yield told(
        SET_UP,
        SchedulePublished,
        **AREA,
        effective_from=YEAR.first,
        status="final",
        publisher="Southern Electric Power Distribution plc",
        time_bands=[{"table": "metered", "band": band, "weekdays": on, "times": at} for band, on, at in _TIME_BANDS],
        tariffs=[
            {"name": name, "ids": [llfc], "kind": kind, "direction": flow}
            | dict(zip(RATES, rates.split(), strict=False))
            for name, llfc, kind, flow, rates in _TARIFFS
        ],
    )
    for point, capacity in (("Crusty's Bakery", {"mic_kva": 140}), ("Long Acre Solar", {"mec_kva": 200})):
        yield told(SET_UP, ConnectionPointRegistered, connection_point=point, **AREA, effective_from=SET_UP, **capacity)
    bakery = {"mpan": BAKERY, "connection_point": "Crusty's Bakery", "direction": "import", "tariff_id": "H87"}
    solar = {"mpan": SOLAR, "connection_point": "Long Acre Solar", "direction": "export", "tariff_id": "7"}
    for supply, supplier, first in (
        (bakery, "BRIGHT", YEAR.first),
        (bakery, "KETTLE", SWITCH),
        (solar, "BRIGHT", SOLAR_FROM),
    ):
        yield told(first - 20 * DAY, MpanRegistered, **supply, supplier=supplier, effective_from=first)
    for day in days(YEAR.first, YEAR.last):
        yield from _readings(day)


def bakery_use(day: dt.date) -> tuple[list[int], list[int]]:
    """Its kWh and its kVArh in each half hour."""
    ovens = 72 if day.month == 12 else 55
    kwh = [ovens if 7 <= period <= 20 else 24 if period <= 38 else 9 for period in range(1, periods_in(day) + 1)]
    return kwh, [value * 2 // 5 for value in kwh]


def _readings(day: dt.date) -> Iterator[Found]:
    periods, (kwh, kvarh) = range(1, periods_in(day) + 1), bakery_use(day)
    bakery = {"mpan": BAKERY, "date": day, "reactive_import_kvarh": kvarh}
    if day == MISREAD:
        yield told(day + 2 * DAY, MpanMetered, **bakery, active_kwh=[2 * value for value in kwh], estimated=True)
    yield told(day + (30 if day == MISREAD else 2) * DAY, MpanMetered, **bakery, active_kwh=kwh)
    if day >= SOLAR_FROM:
        sunshine = [max(0, 60 - (period - 25) ** 2) for period in periods]
        yield told(day + 2 * DAY, MpanMetered, mpan=SOLAR, date=day, active_kwh=sunshine)


def _homes() -> Iterator[Found]:
    """KETTLE's first homes, in the year's last weeks. A later run finds that February's used a little more."""
    for day in days(dt.date(2024, 2, 15), YEAR.last):
        for run, lag, homes in (("SF", 8, 1200), ("R1", 56, 1230))[: 2 if day.month == 2 else 1]:
            red = homes * 2 if day.weekday() < 5 else 0
            report = {"mpans": homes, "red_kwh": red, "amber_kwh": homes * 7 - red, "green_kwh": homes * 3}
            yield told(
                day + lag * DAY,
                AggregateReported,
                **AREA,
                supplier="KETTLE",
                tariff_id="100",
                date=day,
                run=run,
                **report,
            )


STORIES = (
    Story("duos-site", DISTRIBUTOR, _sites, days_late={("BRIGHT", "2023-06"): 9}),
    Story("duos-aggregated", DISTRIBUTOR, _homes, days_late={}),
)
