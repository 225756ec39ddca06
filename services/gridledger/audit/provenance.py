"""Where stored facts came from and who decided what, in words for a reader."""

import datetime as dt
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gridledger.core.periods import uk_day
from gridledger.core.readings import Readings
from gridledger.store import loads
from gridledger_events.catalogue import short_name
from gridledger_events.envelope import LONG_AGO, Event
from gridledger_infra.database import Connection

NOT_RECORDED = "not recorded"
_ITEMS_SHOWN = 6
_TEXT_SHOWN = 80


class FactUsed(NamedTuple):
    position: int
    type: str
    published: dt.datetime | None
    """None if its file gave no time."""
    origin: str
    content: str


class MeterDays(NamedTuple):
    meter: str
    days: int
    first: dt.date
    last: dt.date
    first_position: int
    last_position: int
    origin: str


class Decision(NamedTuple):
    position: int
    decision: str
    by: str
    on: dt.date
    reason: str


@dataclass(frozen=True)
class Provenance:
    connection: Connection
    _batches: Sequence[tuple[range, loads.Load]]
    """The positions that each batch of a file stored, in order."""

    @classmethod
    async def of(cls, connection: Connection) -> "Provenance":
        batches = [(stored, load) for load in await loads.loads(connection) for stored in load.ranges if stored]
        return cls(connection, sorted(batches, key=lambda batch: batch[0].start))

    async def facts(self, positions: Collection[int]) -> list[FactUsed]:
        events = await loads.events_at(self.connection, list(positions))
        return [
            FactUsed(
                position,
                short_name(event.type),
                None if event.loaded or event.time.date() <= LONG_AGO else event.time,
                self._origin(position, event),
                _in_words(event.data.model_dump(mode="json", exclude_none=True, exclude={"decided_by"})),
            )
            for position, event in sorted(events.items())
        ]

    async def meters(self, readings: Readings) -> list[MeterDays]:
        """A row for each meter and load, so that a day that a later file corrected stands apart."""
        groups = defaultdict(list)
        for (meter, day), reading in readings.items():
            load = self._load_of(reading.position)
            groups[meter, load.position if load else 0].append((reading.position, day))
        ends = {key: (min(group)[0], max(group)[0]) for key, group in groups.items()}
        events = await loads.events_at(self.connection, [position for pair in ends.values() for position in pair])
        rows = []
        for (meter, load_position), group in sorted(groups.items()):
            days = [day for _, day in group]
            first, last = ends[meter, load_position]
            origin = " to ".join(dict.fromkeys(self._origin(position, events[position]) for position in (first, last)))
            rows.append(MeterDays(meter, len(days), min(days), max(days), first, last, origin))
        return rows

    async def decisions(self, positions: Collection[int]) -> list[Decision]:
        """Of the events at these positions, those of the types that record who decided."""
        events = await loads.events_at(self.connection, list(positions))
        return [
            Decision(
                position,
                f"cancelled {event.data.cancels}" if getattr(event.data, "cancels", None) else short_name(event.type),
                event.data.decided_by or f"{NOT_RECORDED}; from {self._origin(position, event)}",
                uk_day(event.loaded or event.time),
                getattr(event.data, "reason", None) or "",
            )
            for position, event in sorted(events.items())
            if hasattr(event.data, "decided_by")
        ]

    def _origin(self, position: int, event: Event[Any]) -> str:
        """An event that came whole is stored as it was sent, so it is found in its file by its id, not by a row."""
        if event.origin:
            return event.origin
        load = self._load_of(position)
        return f"{load.file} id {event.id}" if load else f"source {event.source} id {event.id}"

    def _load_of(self, position: int) -> loads.Load | None:
        index = bisect_right(self._batches, position, key=lambda batch: batch[0].start)
        return self._batches[index - 1][1] if index and position in self._batches[index - 1][0] else None


def _in_words(value: Any, *, is_nested: bool = False) -> str:
    """JSON as a sentence would give it: `party GEN, roles (generator)`. What is long is counted, not listed."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, dict | list):
        text = "none" if value is None else str(value)
        return text if len(text) <= _TEXT_SHOWN else f"{text[:_TEXT_SHOWN]}…"
    if is_nested and len(value) > _ITEMS_SHOWN and isinstance(value, list):
        return f"({len(value):,} items)"
    if isinstance(value, dict):
        parts = [f"{name} {_in_words(item, is_nested=True)}" for name, item in value.items() if item not in ([], {})]
    else:
        parts = [_in_words(item, is_nested=True) for item in value]
    return f"({', '.join(parts)})" if is_nested else ", ".join(parts)
