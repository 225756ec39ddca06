"""Made-up generators on made-up tariffs. In 2023/24, zone 1 pays £12/kW, so 100 MW pay £100,000 a month."""

from tests.support.books import fact, opened, party

YEAR = {"year": "2023/24", "status": "final"}


def station(name="Wind", owner="GEN", since="2020-01-01", **more):
    details = {"zone": 1, "technology": "onshore_wind", "connection": "embedded"} | more
    return fact("station.registered", station=name, party=owner, effective_from=since, **details)


def tec(mw, since="2020-01-01", name="Wind", **more):
    return fact("tec.changed", station=name, effective_from=since, tec_mw=mw, **more)


def wider_tariff(not_shared=2, **more):
    """With the generic ALF of a half, the shared tariff of £20/kW adds £10/kW."""
    return fact("wider-tariff.published", **YEAR | more, zone=1, peak=0, shared=20, not_shared=not_shared, adjustment=0)


def generation_year(until="2024-03-31", **terms):
    """GEN's station Wind has 100 MW all year."""
    return [
        party("NESO", "system_operator"),
        party("GEN", "generator"),
        party("NEW", "generator"),
        opened("tnuos-generation", "2023-04-01", until, **{"late_interest": False} | terms),
        wider_tariff(),
        fact("generic-alf.published", **YEAR, technology="onshore_wind", alf="0.5"),
        fact("base-rate.changed", effective_from="2020-01-01", percent="2"),
        station(),
        tec(100, event_id="first-tec"),
    ]
