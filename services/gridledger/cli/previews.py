"""What `ingest --dry-run` prints."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

from gridledger.cli.output import print_rows
from gridledger.core.errors import listing

if TYPE_CHECKING:
    from gridledger.feeds.meters.layout import MeterColumn, MeterLayout
    from gridledger.feeds.tables.layouts import Layout
    from gridledger.intake.previewing import Preview

_CLOCKS = {"utc": "UTC", "clock": "UK clock time", None: "not stated"}
_CHANNELS = {
    "active_kwh": ("Active energy", "kWh"),
    "reactive_import_kvarh": ("Reactive import", "kVArh"),
    "reactive_export_kvarh": ("Reactive export", "kVArh"),
}


def print_layout(sheet: str, layout: "Layout[Any]") -> None:
    from gridledger.feeds.meters.layout import MeterLayout

    if not isinstance(layout, MeterLayout):
        rows = ({"column": letters, **column.model_dump()} for letters, column in layout.columns.items())
        print_rows(rows, ("column", "heading", "role"), title=sheet)
        return
    print_rows(_columns(layout), ("column", "heading", "role", "detail"), title=sheet)
    units = {column.unit or layout.unit or "kWh" for column in layout.with_role("value").values()}
    unless = ", unless a row gives another" if layout.with_role("channel") else ""
    stamps = f", and a time marks the {layout.stamps}" if layout.stamps else ""
    print(f"\nUnit: {listing(sorted(units)) or 'not known'}{unless}")
    print(f"Clock: {_CLOCKS[layout.times]}{stamps}")
    if layout.minutes:
        print(f"Interval: {layout.minutes} minutes")


def print_preview(preview: "Preview") -> None:
    if preview.meters:
        print(f"Meters: {len(preview.meters):,} ({listing(preview.meters)})")
        print(f"Dates: {min(preview.days)} to {max(preview.days)}, {len(preview.days):,} day(s)")
    for channel, (name, unit) in _CHANNELS.items():
        for estimated, kind in ((False, ""), (True, ", estimated")):
            if (channel, estimated) in preview.totals:
                print(f"{name}{kind}: {preview.totals[channel, estimated]:,.3f} {unit}")
    if preview.facts:
        print(f"Facts: {', '.join(f'{count:,} {name}' for name, count in preview.facts.items())}")


def _columns(layout: "MeterLayout") -> Iterator[dict[str, str]]:
    """The columns of a day's half hours share a line."""
    lettered = list(layout.columns.items())
    first_places: dict[tuple[str, str], int] = {}

    def line_of(place: int) -> int:
        column = lettered[place][1]
        is_one_of_many = column.period or column.role in ("ignored", "unknown")
        return first_places.setdefault((column.role, _detail(column)), place) if is_one_of_many else place

    for _, places in groupby(sorted(range(len(lettered)), key=line_of), line_of):
        letters, columns = zip(*(lettered[place] for place in places), strict=True)
        headings = [column.heading for column in columns]
        yield {
            "column": _span(letters),
            "heading": _span(headings),
            "role": columns[0].role,
            "detail": _detail(columns[0]),
        }


def _span(names: "list[str] | tuple[str, ...]") -> str:
    return ", ".join(names) if len(names) < 24 else f"{names[0]} to {names[-1]}"


def _detail(column: "MeterColumn") -> str:
    parts = (column.mpan, column.channel, column.unit, column.estimated and "estimated", column.note)
    return ", ".join(part for part in parts if part)
