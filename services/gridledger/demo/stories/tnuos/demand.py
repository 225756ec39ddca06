"""A supplier that raises its forecast in the autumn and still uses more."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from gridledger.charges.tnuos.demand.liability import ZONES
from gridledger.core.periods import DAY, days
from gridledger.demo.stories import aahedc
from gridledger.demo.story import SET_UP, YEAR, Story, party, told
from gridledger.feeds.items import Found
from gridledger_events.demand import DemandForecast, SiteCountReported, TriadsPublished
from gridledger_events.readings import periods_in
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered

SUPPLIER = "LANTERN"
UNIT = {"bm_unit": "2__HLANT000"}
FORECASTS = {dt.date(2023, 3, 10): (50_000, 38_000_000), dt.date(2023, 9, 20): (58_000, 42_000_000)}
"""HH kW and NHH kWh in zone 13."""
HOMES = {YEAR.first: 52_000, dt.date(2023, 10, 1): 57_500}
TRIADS = {dt.date(2023, 12, 5): 35, dt.date(2024, 1, 4): 35, dt.date(2024, 1, 17): 36}


def _supplier() -> Iterator[Found]:
    yield party(SUPPLIER, "Lantern Power (made up)", "supplier", order_number="PO-0001")
    yield told(
        SET_UP,
        BmUnitRegistered,
        **UNIT,
        lead_party=SUPPLIER,
        effective_from=SET_UP,
        category="supplier",
        gsp_group="_H",
    )
    for day, (hh_kw, nhh_kwh) in FORECASTS.items():
        zones = {13: {"hh_kw": hh_kw, "nhh_kwh": nhh_kwh, "export_kw": 4000}}
        yield told(day, DemandForecast, supplier=SUPPLIER, year=YEAR.label, zones=zones)
    for day, homes in HOMES.items():
        yield told(
            day - 10 * DAY, SiteCountReported, supplier=SUPPLIER, date=day, bands={"Domestic": homes, "LV1": 240}
        )
    for day in days(YEAR.first, YEAR.last):
        season = 100 + 6 * min(abs(day.month - 7), 12 - abs(day.month - 7))
        shape = [season * (3 if 33 <= period <= 38 else 2) for period in range(1, periods_in(day) + 1)]
        volumes = {"import_kwh": 140, "nhh_kwh": 60, "export_kwh": 4}
        channels = {name: [scale * share for share in shape] for name, scale in volumes.items()}
        yield told(day + 24 * DAY, BmUnitMetered, **UNIT, date=day, run="SF", **channels)
    triads = [{"date": day, "period": period} for day, period in TRIADS.items()]
    yield told(dt.date(2024, 3, 28), TriadsPublished, year=YEAR.label, triads=triads)


def _levy_payers() -> Iterator[Found]:
    """The suppliers of the AAHEDC story owe TNUoS too, and would be held without a forecast or with a day unread."""
    zones: dict[str, dict[int, dict[str, int]]] = defaultdict(dict)
    for unit, (supplier, night_kwh) in aahedc.UNITS.items():
        zones[supplier][ZONES[unit[2:4]]] = {"hh_kw": night_kwh * 11 // 2}
    for supplier, own in zones.items():
        yield told(dt.date(2023, 3, 10), DemandForecast, supplier=supplier, year=YEAR.label, zones=own)
        for day, sites in ((YEAR.first, 60), (dt.date(2024, 3, 20), 64)):
            yield told(day - 10 * DAY, SiteCountReported, supplier=supplier, date=day, bands={"HV2": sites * len(own)})
    unit, day = aahedc.NEVER_READ
    late = [aahedc.UNITS[unit][1]] * periods_in(day)
    yield told(dt.date(2024, 1, 15), BmUnitMetered, bm_unit=unit, date=day, run="R3", import_kwh=late)


STORIES = (Story("tnuos-demand", "NESO", lambda: chain(_supplier(), _levy_payers()), days_late={}),)
