"""A wind farm whose TEC rises in February, a hydro station whose TEC rises after the last invoice, and a
peaker with a negative tariff that did not reach its TEC."""

import datetime as dt
from collections.abc import Iterator

from gridledger.core.periods import DAY, days
from gridledger.demo.story import SET_UP, Story, party, told
from gridledger.feeds.items import Found
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered
from gridledger_events.stations import StationRegistered, TecChanged

STATIONS = {
    "Made-up Wind": ("GALE", 10, "onshore_wind", {SET_UP: 100, dt.date(2024, 2, 1): 350}),
    "Made-up Hydro": ("GALE", 7, "hydro", {SET_UP: 60}),
    "Made-up Peaker": ("EMBER", 26, "ccgt_chp", {SET_UP: 250}),
}
PEAKER_MW = {dt.date(2023, 11, 28): 240, dt.date(2023, 12, 1): 230, dt.date(2024, 1, 17): 210, dt.date(2024, 2, 8): 150}


def _facts() -> Iterator[Found]:
    yield party("GALE", "Gale Force Generation (made up)", "generator")
    yield party("EMBER", "Ember Peaking (made up)", "generator")
    for station, (owner, zone, technology, changes) in STATIONS.items():
        yield told(
            SET_UP,
            StationRegistered,
            station=station,
            party=owner,
            effective_from=SET_UP,
            zone=zone,
            technology=technology,
            connection="transmission",
            substation={"voltage_kv": 275, "tec_mw": 400, "redundancy": False},
        )
        for day, mw in changes.items():
            yield told(day - 30 * DAY, TecChanged, station=station, effective_from=day, tec_mw=mw)
    yield told(
        dt.date(2024, 3, 12), TecChanged, station="Made-up Hydro", effective_from=dt.date(2024, 3, 18), tec_mw=75
    )
    unit = {"bm_unit": "T_EMBR-1"}
    yield told(
        SET_UP,
        BmUnitRegistered,
        **unit,
        lead_party="EMBER",
        effective_from=SET_UP,
        category="other",
        station="Made-up Peaker",
    )
    for day in days(dt.date(2023, 11, 1), dt.date(2024, 2, 29)):
        output = [PEAKER_MW.get(day, 0) * 500 if 34 <= period <= 37 else 0 for period in range(1, 49)]
        yield told(day + 24 * DAY, BmUnitMetered, **unit, date=day, run="SF", import_kwh=[0] * 48, export_kwh=output)


STORIES = (Story("tnuos-generation", "NESO", _facts, days_late={("GALE", "2023-10"): 12}),)
