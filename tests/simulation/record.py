"""The model's own record of what a ledger was told, and of what stands. It imports nothing from the product."""

import datetime as dt
import json
from dataclasses import dataclass, field
from functools import cached_property
from zoneinfo import ZoneInfo

RUNS = ["II", "SF", "R1", "R2", "R3", "RF", "DF"]
_LONDON = ZoneInfo("Europe/London")
_TIMELESS = ("scheme.opened", "party.registered")


def after(day, days):
    return day + dt.timedelta(days=days)


def span(first, last):
    return [after(first, days) for days in range((last - first).days + 1)]


@dataclass(frozen=True, eq=False)
class Told:
    """A producer's fact."""

    id: str
    name: str
    time: dt.datetime
    data: dict
    source = "simulation"

    @cached_property
    def body(self):
        envelope = {"specversion": "1.0", "id": self.id, "source": self.source, "type": f"gridledger.{self.name}.v1"}
        return json.dumps(envelope | {"time": self.time.isoformat(), "data": self.data}, default=str).encode()


@dataclass(eq=False)
class Entry:
    """A fact as it was stored once, or else an operator's withdrawal of other entries."""

    told: Told | None
    withdraws: list["Entry"] = field(default_factory=list)


class Record:
    def __init__(self):
        self.entries, self.latest = [], {}

    def add(self, facts, *, from_a_file):
        """Gives what was stored. A file brings back what an operator alone had withdrawn, and a broker does not."""
        stored, withdrawn = [], self.withdrawn() if from_a_file else {}
        for told in facts:
            by = withdrawn.get(self.latest.get(told.id))
            if told.id not in self.latest or (by and not any(withdrawal.told for withdrawal in by)):
                self.latest[told.id] = Entry(told)
                stored.append(self.latest[told.id])
        self.entries += stored
        return stored

    def withdraw(self, entries):
        self.entries.append(withdrawal := Entry(None, entries))
        return withdrawal

    def withdrawn(self, day=None):
        """The entries that are out when a day begins, or in the end, each with the withdrawals that take it out."""
        against = {}
        for entry in self._known(day):
            if entry.told is None:
                named = entry.withdraws
            elif entry.told.name == "fact.withdrawn":
                named = [other for other in self.entries if other.told and other.told.id == entry.told.data["fact_id"]]
            else:
                continue
            for target in named:
                against.setdefault(target, []).append(entry)

        def standing_against(entry):
            return [withdrawal for withdrawal in against.get(entry, ()) if not standing_against(withdrawal)]

        return {entry: by for entry in against if (by := standing_against(entry))}

    def on(self, day):
        """The facts that a document dated on a day may use."""
        withdrawn = self.withdrawn(day)
        return Standing(entry.told for entry in self._known(day) if entry.told and entry not in withdrawn)

    def _known(self, day):
        if day is None:
            return self.entries
        start = dt.datetime.combine(day, dt.time(), _LONDON).astimezone(dt.UTC)
        return [
            entry for entry in self.entries if not entry.told or entry.told.time < start or entry.told.name in _TIMELESS
        ]


class Standing:
    def __init__(self, facts):
        self._by_name = {}
        for told in facts:
            self._by_name.setdefault(told.name, []).append(told)

    def named(self, name):
        return self._by_name.get(name, ())

    def versions(self, name):
        """The best last: the better run, an actual over an estimate, the later time, the later place in the log."""

        def rank(told):
            return RUNS.index(told.data.get("run", "II")), not told.data.get("estimated"), told.time

        return [told.data for told in sorted(self.named(name), key=rank)]

    def winners(self, name, *key):
        return {tuple(data[field] for field in key): data for data in self.versions(name)}

    def only(self, name):
        return self.winners(name).get(())

    def registered(self, name, subject, days):
        """By subject and day: a registration holds until the next one, or to its own end."""
        holding = {}
        for (own, start), data in sorted(self.winners(name, subject, "effective_from").items()):
            holding |= {(own, day): data for day in days if start <= day}
        return {(own, day): data for (own, day), data in holding.items() if day <= data.get("effective_to", day)}
