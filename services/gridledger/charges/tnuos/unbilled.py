"""Stations whose facts do not meet up, so that they are billed less than an operator may expect."""

import datetime as dt
from collections.abc import Iterator

from gridledger.charges.tnuos.tec import Snapshot, highest_tec
from gridledger.core.errors import listing
from gridledger.core.facts import Facts
from gridledger_events.stations import StationRegistered, TecChanged


def unbilled_stations(facts: Facts, registers: list[Snapshot], first: dt.date, last: dt.date) -> Iterator[str]:
    registered = {known.fact.station: known.fact for known in facts.every(StationRegistered)}
    changed = {known.fact.station for known in facts.every(TecChanged)}
    entries = registers[-1].entries if registers else {}
    unsettled = sorted(registered.keys() - changed)
    findings = {
        "have TEC but are not registered, so they are not billed": [
            name
            for name in sorted((changed | entries.keys()) - registered.keys())
            if highest_tec(facts, name, first, last)
        ],
        "have no TEC change and are not in the latest TEC register": [
            name for name in unsettled if name not in entries
        ],
        "share their name with another project in the TEC register, so they need a TEC change": [
            name for name in unsettled if name in entries and entries[name].shared
        ],
        "have a stage in the TEC register that is overdue, and is not used without a TEC change": [
            name for name in unsettled if name in entries and entries[name].overdue
        ],
        "connect to transmission but name no substation, so they pay no substation tariff": [
            name
            for name, station in registered.items()
            if station.connection == "transmission" and not (station.substation or station.offshore)
        ],
    }
    for finding, names in findings.items():
        if names:
            yield f"These stations {finding}: {listing(names)}."
