"""Telling of what looks relevant in a sheet, and was in no table that is known."""

import re

from gridledger.feeds.formats.duos_schedule.grid import Grid, is_figure
from gridledger.feeds.formats.duos_schedule.headings import LONGEST_HEADING, heads_tnuos_mapping, starts_a_table
from gridledger.feeds.tables.sheets import Row, cell_name

# Sheets' titles.
CHARGES = re.compile(r"annex ?[1-46]\b", re.IGNORECASE)  # Annex 1 LV, HV and UMS charges
_LOSSES = re.compile(r"annex ?5\b|llf|loss", re.IGNORECASE)  # Annex 5 LLFs
_RESIDUAL = re.compile(r"residual|banding", re.IGNORECASE)  # Residual Charging Bands
_REPEATS_OTHERS = re.compile(r"annex ?(2[ab]|7)\b|calculator|nodal|look ?up|overview", re.IGNORECASE)  # Annex 2a Import

_RATE_UNIT = re.compile(r"\b(p|pence) ?(/|per) ?(kwh|kva|mpan|day)", re.IGNORECASE)  # p/kWh


def tell_of_unread_tables(grid: Grid, *, has_tariffs: bool) -> None:
    """Call it once every reader has been over the sheet. Figures in an annex that gave no tariff are an error."""
    unread = [row for row in grid.rows if row.number not in grid.rows_read]
    is_read_by_quotes = any(map(heads_tnuos_mapping, unread))
    if is_read_by_quotes or _REPEATS_OTHERS.search(grid.title):
        return
    if CHARGES.search(grid.title) or _LOSSES.search(grid.title):
        figures = ((row, at) for row in unread for at, cell in enumerate(row.cells) if is_figure(cell))
        if first := next(figures, None):
            reason = f"cell {cell_name(*first)} is under no headings that are known"
            if CHARGES.search(grid.title) and not has_tariffs:
                grid.reject(first[0], reason)
            else:
                grid.warn(f"{reason}, so its table is not read")
    elif _RESIDUAL.search(grid.title) and not grid.rows_read:
        if any(map(_has_a_number, unread)):
            grid.warn("it has no known headings, such as 'Band' and 'Upper Threshold', so no residual band is read")
    elif header := next(filter(_looks_like_a_header, unread), None):
        grid.warn(f"row {header.number} seems to head a table of charges or bands, which is not known and not read")


def _has_a_number(row: Row) -> bool:
    """A title or a note has one cell."""
    filled = [cell for cell in row.cells if cell]
    return len(filled) > 1 and any(character.isdigit() for cell in filled for character in cell)


def _looks_like_a_header(row: Row) -> bool:
    return starts_a_table(row) or any(len(cell) < LONGEST_HEADING and _RATE_UNIT.search(cell) for cell in row.cells)
