"""Net system demand, as a row for each half hour or for each day's peak. Only the daily peak is kept."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from statistics import median_low
from typing import NamedTuple

from gridledger.core.errors import RefusedError, listing
from gridledger.feeds.days import half_hour_number
from gridledger.feeds.items import Finding, Found, Options, Rejected, build
from gridledger.feeds.tables.records import Record, Table
from gridledger_events.demand import SystemPeakMeasured
from gridledger_events.readings import periods_in

_DATE = ("date", "settlement_date")
_PERIOD = ("settlement_period", "period")
_DEMAND = ("net_system_demand_mw", "system_demand_mw")


class _Row(NamedTuple):
    day: dt.date
    run: str
    period: int
    mw: Decimal
    origin: str
    raw: str


def read_system_demand(table: Table, _options: Options) -> Iterator[Finding] | None:
    date, period, demand = (next(filter(table.has, names), None) for names in (_DATE, _PERIOD, _DEMAND))
    if not (date and period):
        return None
    if demand is None and table.has("ND", "TSD"):
        raise RefusedError(
            "it is NESO's historic demand data, whose ND and TSD columns are not the measure that sets the Triads. "
            f"Load net system demand, in a column called {_DEMAND[0]}, or the published Triads"
        )
    return _read(table, date, period, demand) if demand else None


def _read(table: Table, date: str, period: str, demand: str) -> Iterator[Finding]:
    def row_of(record: Record) -> Iterator[_Row]:
        day = record.date(date)
        number = half_hour_number(record.whole(period), day)
        yield _Row(day, record.text("run").upper(), number, record.number(demand), record.origin, record.row.raw)

    days = defaultdict(list)
    for row in table.each(row_of):
        if isinstance(row, Rejected):
            yield row
        else:
            days[row.day, row.run].append(row)
    half_hourly = bool(days) and median_low(len({row.period for row in rows}) for rows in days.values()) > 1
    for (day, _), rows in days.items():
        try:
            yield _peak(rows, half_hourly=half_hourly)
        except ValueError as error:
            content = "\n".join(row.raw for row in rows).encode(errors="replace")
            yield Rejected(content, rows[0].origin, f"system demand on {day}: {error}")


def _peak(rows: list[_Row], *, half_hourly: bool) -> Found:
    """A part of a day is refused, as its peak may be in the rest."""
    by_period: dict[int, Decimal] = {}
    for row in rows:
        if by_period.setdefault(row.period, row.mw) != row.mw:
            raise ValueError(f"period {row.period} is given twice, with different values")
    missing = [period for period in range(1, periods_in(rows[0].day) + 1) if period not in by_period]
    if missing and half_hourly:
        raise ValueError(f"period {listing(missing)} is missing")
    if missing and len(by_period) > 1:
        raise ValueError(f"it has more than one peak, in periods {listing(by_period)}")
    peak = max(rows, key=lambda row: (row.mw, -row.period))
    fact = build(SystemPeakMeasured, date=peak.day, period=peak.period, peak_mw=peak.mw, run=peak.run or None)
    return Found(fact, peak.origin)
