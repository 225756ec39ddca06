"""When a row's values are for, as far as the row itself says."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple, TypeVar

from gridledger.core.errors import shortened
from gridledger.feeds.meters.detect_keys import period_number
from gridledger.feeds.meters.layout import MeterLayout, Role
from gridledger.feeds.meters.stamps import MINUTES_IN_A_DAY, TimeOfDay, read_day, read_time, split_stamp
from gridledger.feeds.tables.blocks import Cells
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.sheets import Sheet

T = TypeVar("T")
_ROLES: tuple[Role, ...] = ("date", "time", "end-date", "end-time", "period")


class When(NamedTuple):
    day: dt.date
    time: TimeOfDay | None = None
    period: int | None = None
    minutes: int | None = None
    """How long it lasts, if the row gives both ends."""


@dataclass(frozen=True)
class WhenColumns:
    layout: MeterLayout
    sheet: Sheet
    stamped: bool
    """Whether a row has a time of day."""

    @cached_property
    def roles(self) -> dict[Role, int]:
        return {role: index for role in _ROLES if (index := self.layout.index_of(role)) is not None}

    @property
    def indexes(self) -> list[int]:
        return list(self.roles.values())

    def heading(self, role: Role) -> str:
        return self._headings.get(role, "")

    @cached_property
    def read(self) -> Callable[[Cells], When]:
        """From the cells of `indexes`. Raises ValueError, naming the column and the value."""
        return lru_cache(maxsize=200_000)(self._read)

    @cached_property
    def _headings(self) -> dict[Role, str]:
        return {role: self.layout.with_role(role)[index].heading or role for role, index in self.roles.items()}

    @cached_property
    def _date(self) -> Callable[[str], dt.date]:
        return lru_cache(maxsize=4096)(partial(read_date, sheet=self.sheet))

    def _read(self, cells: Cells) -> When:
        by_role = dict(zip(self.roles, cells, strict=True))
        if not self.stamped:
            day = self._cell(by_role, "date", partial(read_day, sheet=self.sheet))
            if by_role.get("end-date") and "period" not in by_role:
                self._check_is_one_day(day, self._cell(by_role, "end-date", partial(read_day, sheet=self.sheet)))
            return When(day, period=self._cell(by_role, "period", _period) if "period" in by_role else None)
        day, time = self._cell(by_role, "date", self._stamp)
        if "time" in by_role:
            time = self._cell(by_role, "time", read_time)
        return When(day, time, period_number(by_role.get("period", "")), self._length(by_role, day, time))

    def _check_is_one_day(self, first: dt.date, last: dt.date) -> None:
        if (last - first).days not in (0, 1):
            raise ValueError(f"it runs from {first} to {last}, and not for one day")

    def _length(self, by_role: dict[Role, str], day: dt.date, start: TimeOfDay) -> int | None:
        if by_role.get("end-time"):
            end = self._cell(by_role, "end-time", read_time)
        elif by_role.get("end-date") and (split_stamp(by_role["end-date"])[1] or "time" not in by_role):
            end_day, end = self._cell(by_role, "end-date", self._stamp)
            if (end_day - day).days > 1 or (end_day > day and end.minute >= start.minute):
                return (end_day - day).days * MINUTES_IN_A_DAY
        elif start.until is not None:
            end = TimeOfDay(start.until, start.offset)
        else:
            return None
        return (end.minute - (end.offset or 0) - start.minute + (start.offset or 0)) % MINUTES_IN_A_DAY

    def _stamp(self, cell: str) -> tuple[dt.date, TimeOfDay]:
        date, time = split_stamp(cell)
        return self._date(date), read_time(time) if time else TimeOfDay(0)  # Excel leaves out midnight.

    def _cell(self, by_role: dict[Role, str], role: Role, convert: Callable[[str], T]) -> T:
        return read_cell(self.heading(role), by_role[role], convert)


def read_cell(heading: str, cell: str, convert: Callable[[str], T]) -> T:
    if not cell:
        raise ValueError(f"{heading} is empty")
    try:
        return convert(cell)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{heading} {error}, but is {shortened(cell)}") from error


def _period(cell: str) -> int:
    if (number := period_number(cell)) is None:
        raise ValueError("must be a period's number")
    return number
