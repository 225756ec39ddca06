"""What the rows of one TEC register say about each station."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from gridledger_events.stations import TecRegisterPublished, TecStage


@dataclass(frozen=True)
class RegisterEntry:
    connected_mw: Decimal
    stages: list[tuple[dt.date, Decimal]]
    """Cumulative totals that can be used, by the day on which they take effect."""
    overdue: list[dt.date]
    """Stages whose day has passed without the capacity being connected. They are not used."""
    shared: bool
    """Whether several projects have this name, so that none of its figures can be used."""


def register_entries(register: TecRegisterPublished, *, published: dt.date) -> dict[str, RegisterEntry]:
    by_station = defaultdict(list)
    for stage in register.stages:
        by_station[stage.station].append(stage)
    return {station: _entry(stages, published) for station, stages in by_station.items()}


def _entry(stages: list[TecStage], published: dt.date) -> RegisterEntry:
    connected = _connected_mw(stages, published)
    usable: dict[dt.date, Decimal] = {}
    overdue = []
    for stage in stages:
        if stage.effective_from is None:
            continue
        # The status is the project's, not the stage's: only MW Connected shows that a stage has happened.
        happened = stage.total_mw == connected or (stage.built and stage.total_mw < connected)
        if stage.effective_from >= published or happened:
            usable[stage.effective_from] = stage.total_mw
        else:
            overdue.append(stage.effective_from)
    shared = len({stage.project for stage in stages}) > 1
    return RegisterEntry(connected, sorted(usable.items()), overdue, shared)


def _connected_mw(stages: list[TecStage], published: dt.date) -> Decimal:
    """Each row gives its own stage's MW, but a stage still to come may repeat what an earlier one shows."""
    connected = Decimal(0)
    for stage in stages:
        to_come = stage.effective_from is not None and stage.effective_from >= published
        if not (to_come and stage.connected_mw == connected):
            connected += stage.connected_mw
    return connected
