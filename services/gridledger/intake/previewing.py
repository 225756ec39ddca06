"""What a file would add to a ledger, worked out without one."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal

from pydantic_core import from_json

from gridledger.intake.checking import Batch
from gridledger_events.catalogue import short_name
from gridledger_events.duos import MpanMetered


@dataclass
class Preview:
    facts: Counter[str] = field(default_factory=Counter)
    """By the short name of their type."""
    meters: dict[str, None] = field(default_factory=dict)
    days: set[dt.date] = field(default_factory=set)
    totals: dict[tuple[str, bool], Decimal] = field(default_factory=dict)
    """By channel, and whether they are estimates."""

    def add(self, batch: Batch) -> None:
        for accepted in batch.accepted:
            event = accepted.prepared.event
            self.facts[short_name(event.type)] += 1
            if event.type == MpanMetered.TYPE:
                data = from_json(event.body)["data"]
                self.meters[accepted.subject] = None
                self.days.add(dt.date.fromisoformat(data["date"]))
                for channel in MpanMetered.CHANNELS:
                    if values := [Decimal(str(value)) for value in data.get(channel) or () if value is not None]:
                        key = (channel, bool(data.get("estimated")))
                        self.totals[key] = sum(values, self.totals.get(key, Decimal(0)))
