"""What a row's own cells say of its values: their channel, their unit, and whether they are estimates."""

from collections.abc import Sequence

from gridledger.core.errors import shortened
from gridledger.feeds.items import Unit
from gridledger.feeds.meters import words
from gridledger.feeds.meters.layout import Channel, MeterColumn, MeterLayout
from gridledger.feeds.meters.words import Measure
from gridledger.feeds.tables.blocks import Cells

_REMEDY = "`words` in a layout can say what it means"


class LeftOutError(ValueError):
    """The row is sound, but holds no electrical energy."""


def row_measure(layout: MeterLayout, headings: Sequence[str], cells: Cells) -> Measure:
    """From the cells of the channel columns. Raises ValueError."""
    said = []
    for heading, cell in zip(headings, cells, strict=True):
        meaning = _meaning(layout, cell)
        if meaning == "skip" or words.is_other_quantity(meaning):
            raise LeftOutError(f"{heading} {shortened(cell)}")
        if cell and (measure := words.measure_named(meaning, heading)) is not None:
            said.append(measure)
        elif cell and words.is_estimate(meaning, heading) is not False:
            raise ValueError(f"{heading} must be a channel such as AI or kWh, but is {shortened(cell)}. {_REMEDY}")
    units = {measure.unit for measure in said if measure.unit}
    exports = {measure.export for measure in said} - {None}
    # Portals label reactive rows kWh, so that unit yields to a channel.
    kinds = {measure.reactive for measure in said if measure != Measure.of(None, "kWh")} - {None}
    if max(len(units), len(exports), len(kinds)) > 1:
        raise ValueError(f"{' and '.join(map(shortened, filter(None, cells)))} contradict each other")
    reactive = kinds.pop() if kinds else False if units else None
    return Measure(reactive, exports.pop() if exports else None, units.pop() if units else None)


def channel_and_unit(layout: MeterLayout, column: MeterColumn, row: Measure, *, alone: bool) -> tuple[Channel, Unit]:
    """A row speaks for its only column of values. Among several, it speaks for those of its own kind."""
    own = Measure.of(column.channel, column.unit)
    if not alone and (row.reactive or False) != (own.reactive or False):
        row = Measure()
    elif not alone and own.export is not None:
        row = Measure(unit=row.unit)
    kinds_differ = own.reactive is not None and row.reactive is not None and own.reactive != row.reactive
    directions_differ = {own.export, row.export} >= {True, False}
    if directions_differ or (kinds_differ and (own.reactive or column.channel)):
        raise ValueError(f"it is a row of {row.channel}, but its values are headed {shortened(column.heading)}")
    unit = row.unit or own.unit or layout.unit or "kWh"
    if row.unit and own.unit and own.unit != "kWh" and own.unit != row.unit and not kinds_differ:
        raise ValueError(f"it is in {row.unit}, but its values are headed {shortened(column.heading)}")
    reactive = next(kind for kind in (row.reactive, own.reactive, "VAr" in unit) if kind is not None)
    return Measure(reactive, row.export or own.export).channel, unit


def read_flag(layout: MeterLayout, heading: str, cell: str) -> bool | None:
    """Whether it marks an estimate, or None if it is empty. Raises ValueError."""
    meaning = _meaning(layout, cell)
    if meaning == "skip" or (meaning.lower() == "missing" and not layout.is_wide):
        raise LeftOutError(f"{heading} {shortened(cell)}")
    if (estimated := words.is_estimate(meaning, heading)) is None and cell.lower() not in words.NOT_SUPPLIED:
        raise ValueError(f"{heading or 'a flag'} must be Actual or Estimated, but is {shortened(cell)}. {_REMEDY}")
    return estimated


def _meaning(layout: MeterLayout, cell: str) -> str:
    return next((meaning for word, meaning in layout.words.items() if word.lower() == cell.lower()), cell)
