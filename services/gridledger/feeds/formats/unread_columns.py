"""Telling of a column in a publisher's table that looks as if it mattered, and is not read."""

import re
from collections.abc import Collection, Iterator

from gridledger.core.errors import shortened
from gridledger.feeds.items import Notice
from gridledger.feeds.tables.records import Table, key_of

_NOT_ZERO = re.compile("[1-9]")


def unread_columns(table: Table, *, relevant: re.Pattern[str], known: Collection[str]) -> Iterator[Notice]:
    """Those whose heading is `relevant`, starts with none of the `known`, and has a figure other than 0 under it."""
    starts = tuple(map(key_of, known))
    for at, heading in enumerate(table.header.cells):
        if not relevant.search(heading) or key_of(heading).startswith(starts):
            continue
        cells = (row.cell(at) for row in table.sheet.rows() if row.number > table.header.number)
        if any(map(_NOT_ZERO.search, cells)):
            yield Notice(f"{table.sheet.name}: the column {shortened(heading)} is not known, and is not read.")
