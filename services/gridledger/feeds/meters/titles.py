"""What is said outside a table's columns: in the rows above its headings, and in its worksheet's name."""

from itertools import takewhile

from gridledger.core.errors import shortened
from gridledger.feeds.meters import words
from gridledger.feeds.meters.draft import Draft, is_figure
from gridledger.feeds.meters.layout import Channel
from gridledger.feeds.tables.headings import says, words_of
from gridledger.feeds.tables.records import Table
from gridledger.feeds.tables.sheets import Row


def title_cells(table: Table) -> list[str]:
    return list(filter(None, [table.sheet.tab, *(cell for row in _rows_above(table) for cell in row.cells)]))


def title_of(table: Table) -> str:
    return ", ".join(title_cells(table))


def label_above(draft: Draft, index: int) -> str:
    """The channel that is written over a run of columns, as a merged cell leaves it: above the first."""
    above = _rows_above(draft.sample.table)
    label = above[-1].cell(index) if above else ""
    return label if words.names_only_a_channel(label) else ""


def detect_from_title(draft: Draft) -> None:
    """A title speaks for the values only where the table's own columns say nothing."""
    cells = title_cells(draft.sample.table)
    estimates = [cell for cell in cells if says(cell, words.ESTIMATE) and words.is_estimate(cell, "")]
    if estimates and not draft.with_role("flag"):
        draft.questions.append(
            f"its title says {shortened(estimates[0])}, but no column shows of which values "
            "(a layout can give them `estimated = true`)"
        )
    values = {profile.index: draft.columns[profile.index] for profile in draft.with_role("value")}
    if draft.with_role("channel") or draft.options.unit or any(column.unit for column in values.values()):
        return
    if channel := _reactive_channel_of(draft.sample.table):
        for index, column in values.items():
            update = {"channel": column.channel or channel, "unit": "kVArh", "note": "by the title"}
            draft.columns[index] = column.model_copy(update=update)
    elif "reactive" in words_of(", ".join(cells)) and "kwh" not in words_of(", ".join(cells)):
        draft.questions.append("its title speaks of reactive energy (give --unit kWh or --unit kVArh)")


def _reactive_channel_of(table: Table) -> Channel | None:
    """If the title names one, and nothing else. A unit beside a figure is that figure's own."""
    rows = [[table.sheet.tab], *(row.cells for row in _rows_above(table) if not any(map(is_figure, row.cells)))]
    stated = {words.measure_in(cell) for cells in rows for cell in cells if words.names_only_a_channel(cell)}
    if not stated or not all(measure.reactive and measure.unit in (None, "kVArh") for measure in stated):
        return None
    directions = {measure.export for measure in stated} - {None}
    return None if len(directions) > 1 else "RE" if True in directions else "RI"


def _rows_above(table: Table) -> list[Row]:
    return list(takewhile(lambda row: row.number < table.header.number, table.sheet.rows()))
