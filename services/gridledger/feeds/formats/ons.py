"""A time series from the Office for National Statistics: rows of metadata, then years, quarters and months.

Its release date is that of its last month alone, so each month is taken as known once it was over.
"""

import re
from collections.abc import Iterator
from functools import partial

from gridledger.core.errors import RefusedError, listing, shortened
from gridledger.feeds.items import Finding, Found, Options, build
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.records import Record, Table, key_of
from gridledger_events.indices import PriceIndex, PriceIndexPublished

_SERIES: dict[str, PriceIndex] = {"CHAW": "rpi", "L522": "cpih"}
_METADATA = {"title", "sourcedatasetid", "preunit", "unit", "releasedate", "nextrelease", "importantnotes"}
_YEAR_OR_QUARTER = re.compile(r"\d{4}(\s*Q[1-4])?", re.I)
_MONTH = re.compile(r"(\d{4})[\s-]+([a-z]{3,9})", re.I)


def read_ons(table: Table, _options: Options) -> Iterator[Finding] | None:
    """The row of series ids serves as the header."""
    if not table.has("CDID"):
        return None
    if not (series := [cdid for cdid in _SERIES if table.has(cdid)]):
        found = listing(shortened(cell) for cell in table.header.cells if cell and key_of(cell) != "cdid")
        raise RefusedError(
            f"it is the ONS series {found or 'with no id'}, but only CHAW (RPI) and L522 (CPIH) are used for charges"
        )
    return table.each(partial(_month, series))


def _month(series: list[str], record: Record) -> Iterator[Found]:
    label = record.text("CDID")
    if key_of(label) in _METADATA or _YEAR_OR_QUARTER.fullmatch(label):
        return
    named = _MONTH.fullmatch(label)
    try:
        # A spreadsheet turns the label into the date of the month's first day.
        first = read_date(f"1 {named[2]} {named[1]}" if named else label, record.table.sheet)
    except ValueError:
        first = None
    if not first or first.day != 1:
        raise ValueError(f"it must start with a month such as 2025 OCT, but starts with {shortened(label)}")
    for cdid in series:
        # Side by side, the series that began later is blank in the early months.
        if record.text(cdid) or len(record.table.columns) == 2:
            fact = build(PriceIndexPublished, index=_SERIES[cdid], month=f"{first:%Y-%m}", value=record.number(cdid))
            yield Found(fact, record.origin)
