"""What a file would add to a ledger, worked out without one, and the words that say so."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from typing import Any

from pydantic_core import from_json

from gridledger.core.errors import listing
from gridledger.core.money import ZERO, pounds
from gridledger.feeds.meters.layout import MeterColumn, MeterLayout
from gridledger.feeds.tables.layouts import Layout
from gridledger.intake.checking import Batch
from gridledger_events.bank import BankCreditReceived
from gridledger_events.catalogue import short_name
from gridledger_events.duos import MpanMetered

_CLOCKS = {"utc": "UTC", "clock": "UK clock time", None: "not stated"}
_CHANNELS = {
    "active_kwh": ("Active energy", "kWh"),
    "reactive_import_kvarh": ("Reactive import", "kVArh"),
    "reactive_export_kvarh": ("Reactive export", "kVArh"),
}


@dataclass
class Preview:
    facts: Counter[str] = field(default_factory=Counter)
    """By the short name of their type."""
    meters: dict[str, None] = field(default_factory=dict)
    days: set[dt.date] = field(default_factory=set)
    totals: dict[tuple[str, bool], Decimal] = field(default_factory=dict)
    """By channel, and whether they are estimates."""
    credited: Decimal = ZERO
    """The sum of its bank credits."""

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
            elif event.type == BankCreditReceived.TYPE:
                self.credited += Decimal(from_json(event.body)["data"]["amount"])


def contents(preview: Preview) -> Iterator[tuple[str, str]]:
    """Labels and their values."""
    if preview.meters:
        yield "Meters", f"{len(preview.meters):,} ({listing(preview.meters)})"
        yield "Dates", f"{min(preview.days)} to {max(preview.days)}, {len(preview.days):,} day(s)"
    for channel, (name, unit) in _CHANNELS.items():
        for estimated, kind in ((False, ""), (True, ", estimated")):
            if (channel, estimated) in preview.totals:
                yield f"{name}{kind}", f"{preview.totals[channel, estimated]:,.3f} {unit}"
    if preview.credited:
        yield "Credits", pounds(preview.credited)
    if preview.facts:
        yield "Facts", ", ".join(f"{count:,} {name}" for name, count in preview.facts.items())


def conventions(layout: Layout[Any]) -> Iterator[tuple[str, str]]:
    """Labels and their values. Only a meter export has any."""
    if not isinstance(layout, MeterLayout):
        return
    units = {column.unit or layout.unit or "kWh" for column in layout.with_role("value").values()}
    unless = ", unless a row gives another" if layout.with_role("channel") else ""
    stamps = f", and a time marks the {layout.stamps}" if layout.stamps else ""
    yield "Unit", f"{listing(sorted(units)) or 'not known'}{unless}"
    yield "Clock", f"{_CLOCKS[layout.times]}{stamps}"
    if layout.minutes:
        yield "Interval", f"{layout.minutes} minutes"


def columns(layout: Layout[Any]) -> Iterator[dict[str, str]]:
    if isinstance(layout, MeterLayout):
        return _meter_columns(layout)
    return (
        {"column": letters, "heading": column.heading, "role": column.role, "detail": column.note or ""}
        for letters, column in layout.columns.items()
    )


def _meter_columns(layout: MeterLayout) -> Iterator[dict[str, str]]:
    """The columns of a day's half hours share a line."""
    lettered = list(layout.columns.items())
    first_places: dict[tuple[str, str], int] = {}

    def line_of(place: int) -> int:
        column = lettered[place][1]
        is_one_of_many = column.period or column.role in ("ignored", "unknown")
        return first_places.setdefault((column.role, _detail(column)), place) if is_one_of_many else place

    for _, places in groupby(sorted(range(len(lettered)), key=line_of), line_of):
        letters, alike = zip(*(lettered[place] for place in places), strict=True)
        headings = [column.heading for column in alike]
        yield {
            "column": _span(letters),
            "heading": _span(headings),
            "role": alike[0].role,
            "detail": _detail(alike[0]),
        }


def _span(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 24 else f"{names[0]} to {names[-1]}"


def _detail(column: MeterColumn) -> str:
    parts = (column.mpan, column.channel, column.unit, column.estimated and "estimated", column.note)
    return ", ".join(part for part in parts if part)
