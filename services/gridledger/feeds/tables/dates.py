"""Which way round a column writes a date such as 03/11/25."""

import datetime as dt
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple, get_args

from gridledger.core.errors import RefusedError, shortened
from gridledger.core.periods import DAY
from gridledger.feeds.items import DateOrder
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.sheets import Sheet

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_READERS = {order: Sheet("", lambda: iter(()), date_order=order) for order in ORDERS}


class _Reading(NamedTuple):
    order: DateOrder
    days: dict[str, dt.date]

    @property
    def consecutive(self) -> int:
        days = set(self.days.values())
        return sum(day + DAY in days for day in days)


def date_in(cell: str, order: DateOrder) -> dt.date | None:
    with suppress(ValueError, OverflowError):
        return read_date(cell, _READERS[order])
    return None


def could_be_date(cell: str) -> bool:
    return len(cell) < 60 and any(date_in(cell, order) for order in ORDERS)


def date_order(cells: Collection[str], today: dt.date) -> DateOrder:
    """The day comes first unless that cannot be. Refuses where it can be, but another order is likelier."""
    readings = [_Reading(order, {cell: day for cell in cells if (day := date_in(cell, order))}) for order in ORDERS]
    longest_run = max(reading.consecutive for reading in readings)
    most_read = max(len(reading.days) for reading in readings)
    # One mistyped date must not turn a run of days round.
    usual, *rivals = [
        reading for reading in readings if len(reading.days) == most_read or reading.consecutive == longest_run > 0
    ]
    for rival in rivals:
        differing = [cell for cell, day in usual.days.items() if rival.days.get(cell, day) != day]
        if differing and _is_likelier(rival, usual, today):
            cell = differing[0]
            raise RefusedError(
                f"{shortened(cell)} could be {_in_words(usual.days[cell])} or {_in_words(rival.days[cell])} "
                f"(give --dates {usual.order} or --dates {rival.order})"
            )
    return usual.order


def _in_words(day: dt.date) -> str:
    return f"{day.day} {day:%B %Y}"


def _is_likelier(rival: _Reading, usual: _Reading, today: dt.date) -> bool:
    if rival.consecutive != usual.consecutive:
        return rival.consecutive > usual.consecutive
    last, usual_last = max(rival.days.values()), max(usual.days.values())
    return rival.order == "year-first" and last <= today and not last <= usual_last <= today
