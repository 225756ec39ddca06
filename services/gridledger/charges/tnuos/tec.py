"""A station's TEC through time, from TEC changes and from snapshots of the TEC register."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from gridledger.core.facts import FOR_EVER, Facts, Known
from gridledger.core.periods import uk_day
from gridledger.core.tec_register import RegisterEntry, register_entries
from gridledger_events.stations import TecChanged, TecRegisterPublished

Rank = tuple[dt.datetime, int]


@dataclass(frozen=True)
class Snapshot:
    day: dt.date
    rank: Rank
    entries: dict[str, RegisterEntry]
    unread: frozenset[str]


def snapshots(facts: Facts) -> list[Snapshot]:
    """One for each day of publication, oldest first."""
    latest = {uk_day(known.published): known for known in facts.about(TecRegisterPublished, "")}
    return [
        Snapshot(day, known.rank, register_entries(known.fact, published=day), frozenset(known.fact.unread))
        for day, known in sorted(latest.items())
    ]


def tec_steps(facts: Facts, station: str) -> list[tuple[dt.date, Decimal]]:
    """The days on which the station's TEC takes a new value, in order."""
    changes = facts.about(TecChanged, station)
    stated: dict[dt.date, list[tuple[Rank, Decimal]]] = defaultdict(list)
    for change in changes:
        stated[change.fact.effective_from].append((change.rank, change.fact.tec_mw))
    every = [snapshot for snapshot in facts.derived(snapshots) if station not in snapshot.unread]
    listed = False
    for snapshot, following in zip(every, [*every[1:], None], strict=False):
        entry = snapshot.entries.get(station)
        if entry is None and listed and not any(change.fact.effective_from <= snapshot.day for change in changes):
            stated[snapshot.day].append((snapshot.rank, Decimal(0)))
        listed = entry is not None
        if entry is None or entry.shared:
            continue
        steps = {} if _settled_by(changes, snapshot, entry) else {snapshot.day: entry.connected_mw}
        for day, mw in entry.stages:
            if _still_stands(station, day, mw, entry, snapshot, following):
                steps[day] = mw
        for day, mw in steps.items():
            stated[day].append((snapshot.rank, mw))
    return [(day, max(claims, key=lambda claim: claim[0])[1]) for day, claims in sorted(stated.items())]


def highest_tec(facts: Facts, station: str, first: dt.date, last: dt.date) -> Decimal:
    """The most MW in effect on any day from `first` to `last`."""
    steps = facts.derived(tec_steps, station)
    ends = [day for day, _ in steps[1:]] + [FOR_EVER]
    in_effect = (mw for (day, mw), end in zip(steps, ends, strict=False) if day <= last and end > first)
    return max(in_effect, default=Decimal(0))


def _settled_by(changes: list[Known[TecChanged]], snapshot: Snapshot, entry: RegisterEntry) -> bool:
    """A change already in effect beats MW Connected if it is the later word, or the register is in doubt."""
    return any(
        change.fact.effective_from <= snapshot.day and (change.rank > snapshot.rank or bool(entry.overdue))
        for change in changes
    )


def _still_stands(
    station: str, day: dt.date, mw: Decimal, entry: RegisterEntry, snapshot: Snapshot, following: Snapshot | None
) -> bool:
    """A newer snapshot replaces the stages to come, and keeps a past one only by showing that it happened."""
    if following is None or day <= snapshot.day:
        return True
    later = following.entries.get(station)
    if day >= following.day or later is None or later.shared:
        return False
    return later.connected_mw >= mw if mw >= entry.connected_mw else later.connected_mw <= mw
