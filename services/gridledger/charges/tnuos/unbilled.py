"""Stations whose facts do not meet up, so that they are billed less than an operator may expect."""

import datetime as dt
from collections.abc import Iterator

from gridledger.charges.tnuos.tec import Snapshot, highest_tec
from gridledger.core.concerns import Concern, concerning, loading
from gridledger.core.facts import Facts
from gridledger_events.stations import StationRegistered, TecChanged


def unbilled_stations(facts: Facts, registers: list[Snapshot], first: dt.date, last: dt.date) -> Iterator[Concern]:
    registered = {known.fact.station: known.fact for known in facts.every(StationRegistered)}
    changed = {known.fact.station for known in facts.every(TecChanged)}
    entries = registers[-1].entries if registers else {}
    yield from concerning(
        "unclaimed-tec",
        (name for name in (changed | entries.keys()) - registered.keys() if highest_tec(facts, name, first, last)),
        "The station {} has TEC but is not registered, so it is not billed.",
        loading("its station.registered"),
    )
    unsettled = registered.keys() - changed
    yield from concerning(
        "no-tec",
        unsettled - entries.keys(),
        "The station {} has no TEC change and is not in the latest TEC register.",
        loading("its tec.changed"),
    )
    listed = {name: entries[name] for name in unsettled & entries.keys()}
    yield from concerning(
        "shared-station-name",
        (name for name, entry in listed.items() if entry.shared),
        "The station {} shares its name with another project in the TEC register, so it needs a TEC change.",
        loading("its tec.changed"),
    )
    yield from concerning(
        "overdue-stage",
        (name for name, entry in listed.items() if entry.overdue),
        "The station {} has a stage in the TEC register that is overdue, and is not used without a TEC change.",
        loading("its tec.changed"),
    )
    on_transmission = {name: station for name, station in registered.items() if station.connection == "transmission"}
    yield from concerning(
        "no-substation",
        (name for name, station in on_transmission.items() if not (station.substation or station.offshore)),
        "The station {} connects to transmission but names no substation, so it pays no substation tariff.",
        loading("its station.registered"),
    )
