"""Half-hourly meter files: detect a layout, read by it, and gather the values into days.

`export` works out a table's layout, with the `detect_` modules, and `reading` reads by it. `flows` reads D0036 and
D0379. Both put their values in a `spool`, from which `days` makes the readings.

These are the ways in. Each imports the rest only when it is called, as pyarrow is slow to import.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from gridledger.feeds.items import Finding, Options
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.records import Table
from gridledger.feeds.tables.sheets import Sheet

_FLOW_HEADER = re.compile(r"\s*ZHV\|[^|\n]*\|([^|\r\n]*)")
"""ZHV|1|D0036001|"""


def read_flow(source: Source, head: str, options: Options) -> Iterator[Finding] | None:
    if not (header := _FLOW_HEADER.match(head)):
        return None
    from gridledger.feeds.meters import flows

    return flows.read_flow(source, header[1], options)


def read_export(table: Table, options: Options) -> Iterator[Finding] | None:
    from gridledger.feeds.meters import export

    return export.read_meter_export(table, options)


def read_by_layout(sheet: Sheet, layout: Path, options: Options) -> Iterator[Finding] | None:
    from gridledger.feeds.meters import export
    from gridledger.feeds.meters.layout import MeterLayout

    return export.read_by_layout(sheet, MeterLayout.load(layout), options)


def refuse_as_export(tables: Sequence[Table], options: Options) -> None:
    from gridledger.feeds.meters import export

    export.refuse_as_export(tables, options)
