"""The tables that hold no charge: residual bands and line loss factors."""

import re
from collections.abc import Iterator

from gridledger.feeds.formats.duos_schedule.grid import Grid, column, columns, is_nothing, one_line, tariff_ids
from gridledger.feeds.items import build
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row
from gridledger_events.duos_schedule import LossFactors, ResidualBand, ResidualGroup

_GROUPS: dict[str, ResidualGroup] = {"ehv": "ehv", "hv": "hv", "nomic|without": "lv-no-mic", "lv": "lv"}
_UNBOUNDED = ("∞", "infinity", "infinite", "inf", "nolimit")
_IDS = "llfc|tariffid|^msid$"


def residual_bands(grid: Grid) -> Iterator[ResidualBand]:
    for header, rows in grid.tables(lambda row: bool(columns(row, "^band$") and columns(row, "^upperthreshold"))):
        band, limit, labelled = columns(header, "^band$")[0], columns(header, "^upperthreshold")[0], header
        label = column(header, "voltage") or 0
        for row in rows:
            labelled = row if row.cell(label) else labelled
            if row.cell(band) and "single" not in row.cell(band).lower():
                with grid.setting_aside(row):
                    unbounded = row.cell(limit).lower().replace(" ", "") in _UNBOUNDED
                    yield build(
                        ResidualBand,
                        group=grid.read(labelled, label, _group),
                        band=grid.read(row, band, _band),
                        up_to=None if unbounded else grid.number(row, limit),
                    )


def _group(cell: str) -> ResidualGroup:
    for pattern, group in _GROUPS.items():
        if re.search(pattern, key_of(cell)):
            return group
    raise ValueError("must name LV, HV or EHV properties")


def _band(cell: str) -> int:
    if not (match := re.fullmatch(r"(?:band ?)?(\d)", cell.lower())):
        raise ValueError("must be a band's number")
    return int(match[1])


def _is_loss_header(row: Row) -> bool:
    return bool(columns(row, r"period1$") and columns(row, _IDS))


def loss_factors(grid: Grid) -> Iterator[LossFactors]:
    """Annex 5 is often published blank. Annex 6 has import and export side by side."""
    for header, rows in grid.tables(_is_loss_header):
        named = column(header, "^(site|name|meteredvoltage)") or 0
        sides = [
            found for side in ("^", "^importllf", "^exportllf") if (found := columns(header, rf"{side}period\d+$"))
        ]
        for periods, numbered in zip(sides, columns(header, _IDS), strict=False):
            for row in rows:
                if not all(is_nothing(row.cell(at)) for at in periods):
                    try:
                        yield build(
                            LossFactors,
                            name=one_line(row.cell(named)) or f"Row {row.number}",
                            ids=grid.read(row, numbered, tariff_ids),
                            factors=[grid.number(row, at) for at in periods],
                        )
                    except ValueError as error:
                        grid.warn(f"{error}, so the loss factors of row {row.number} are left out")


def loss_periods(grid: Grid) -> list[str]:
    """When each factor applies, in the publisher's words."""
    for header, rows in grid.tables(lambda row: bool(columns(row, "^timeperiods$") and columns(row, "^period1$"))):
        label = columns(header, "^timeperiods$")[0]
        end = next((at for at, row in enumerate(rows) if row.cell(label).startswith("Note")), None)
        periods = []
        for at in columns(header, r"^period\d+$"):
            times = (f"{row.cell(label)} {row.cell(at)}" for row in rows[:end] if row.cell(label) and row.cell(at))
            periods.append(one_line(f"{header.cell(at)}: {'; '.join(times)}"[:500]))
        return periods
    return []
