"""Line loss factors, and the periods in which each applies. Annex 5 is often published blank."""

import re
from collections.abc import Iterator
from itertools import takewhile

from gridledger.feeds.formats.duos_schedule.grid import Grid, is_nothing, one_line
from gridledger.feeds.formats.duos_schedule.headings import FIRST_PERIOD, TIME_PERIODS, column, columns, has, id_columns
from gridledger.feeds.formats.duos_schedule.ids import tariff_ids
from gridledger.feeds.items import build
from gridledger.feeds.tables.sheets import Row
from gridledger_events.duos_schedule import LossFactors

PERIOD = re.compile(r"^period\d+$")  # Period 3
_SIDES = (PERIOD, re.compile(r"^importllfperiod\d+$"), re.compile(r"^exportllfperiod\d+$"))  # Import LLF period 3
_NAME = re.compile("^(site|name|meteredvoltage)")  # Metered voltage
_MSID = re.compile("^msid$")
_LONGEST_LABEL = 500


def loss_factors(grid: Grid) -> Iterator[LossFactors]:
    """Annex 6 has import and export side by side, each with its own ids."""
    for header, rows in grid.tables(lambda row: has(row, FIRST_PERIOD) and bool(_id_columns(row))):
        name_column = column(header, _NAME) or 0
        sides = [periods for heading in _SIDES if (periods := columns(header, heading))]
        for periods, id_column in zip(sides, _id_columns(header), strict=False):
            for row in rows:
                if all(is_nothing(row.cell(at)) for at in periods):
                    continue
                try:
                    yield build(
                        LossFactors,
                        name=one_line(row.cell(name_column)) or f"Row {row.number}",
                        ids=grid.read(row, id_column, tariff_ids),
                        factors=[grid.number(row, at) for at in periods],
                    )
                except ValueError as error:
                    grid.warn(f"{error}, so the loss factors of row {row.number} are left out")


def _id_columns(header: Row) -> list[int]:
    return sorted({*id_columns(header), *columns(header, _MSID)})


def loss_period_table(grid: Grid) -> tuple[Row, int, list[Row]] | None:
    """Its header, the column that gives the days, and the rows that have days in it."""
    table = next(grid.tables(lambda row: has(row, TIME_PERIODS, FIRST_PERIOD)), None)
    if table is None:
        return None
    header, rows = table
    days_column = columns(header, TIME_PERIODS)[0]
    above_notes = takewhile(lambda row: not row.cell(days_column).startswith("Note"), rows)
    return header, days_column, [row for row in above_notes if row.cell(days_column)]


def loss_periods(grid: Grid) -> list[str]:
    """When each factor applies, in the publisher's words."""
    if (table := loss_period_table(grid)) is None:
        return []
    header, days_column, rows = table
    periods = []
    for at in columns(header, PERIOD):
        times = "; ".join(f"{row.cell(days_column)} {row.cell(at)}" for row in rows if row.cell(at))
        periods.append(one_line(f"{header.cell(at)}: {times}"[:_LONGEST_LABEL]))
    return periods
