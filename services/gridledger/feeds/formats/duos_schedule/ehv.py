"""The tables of Designated EHV Properties: Annex 2, and Annex 6 for those that are new or amended."""

import datetime as dt
import re
from collections.abc import Iterator
from typing import get_args

from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, column, columns, is_nothing, one_line
from gridledger.feeds.formats.duos_schedule.tariffs import read_rates
from gridledger.feeds.items import build
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.sheets import Row, cell_name
from gridledger_events.duos_schedule import Direction, DuosTariff

_RATES = {"red": "superred", "fixed": "fixed", "capacity": "capacity", "exceeded": "(exceeded|excess)capacity"}


def _is_header(row: Row) -> bool:
    """Annexes 2a and 2b repeat one direction each, and so do not match."""
    return all(columns(row, pattern) for pattern in ("^importfixed", "^exportfixed", "^importmpan", "^exportmpan"))


def ehv_tariffs(grid: Grid) -> Iterator[DuosTariff]:
    for header, rows in grid.tables(_is_header):
        grid.tables_found += 1
        dated = column(header, "^effective")
        amending = dated is not None or re.search(r"annex ?6|\bnew\b|amended", grid.title, re.IGNORECASE) is not None
        known = [_rate_columns(header, direction) for direction in get_args(Direction)]
        if unknown := set(columns(header, "^(im|ex)port.*(charge|rate)")) - {at for it in known for at in it.values()}:
            with grid.setting_aside(header):
                raise CellError(f"cell {cell_name(header, min(unknown))} heads a charge that is not known")
            continue
        for row in rows:
            # The blank rows of the template have a placeholder and nothing else.
            if any(row.cell(at) for it in known for at in it.values()):
                with grid.setting_aside(row):
                    first = _effective_from(grid, row, dated)
                    sides = [_side(grid, header, row, it, amending, first) for it in get_args(Direction)]
                    yield from filter(None, sides)
            elif listed := [at for at in columns(header, "portmpan") if re.search(r"\d{13}", row.cell(at))]:
                grid.warn(f"the MPAN in cell {cell_name(row, listed[0])} has no charges beside it, and is left out")


def _rate_columns(header: Row, direction: Direction) -> dict[str, int]:
    return {name: at for name, word in _RATES.items() if (at := column(header, f"^{direction}{word}")) is not None}


def _effective_from(grid: Grid, row: Row, at: int | None) -> dt.date | None:
    return None if at is None or not row.cell(at) else grid.read(row, at, lambda cell: read_date(cell, grid.sheet))


def _side(
    grid: Grid, header: Row, row: Row, direction: Direction, amending: bool, first: dt.date | None
) -> DuosTariff | None:
    listed = columns(header, f"^{direction}mpan")[0]
    # Both directions may head their ids `LLFC`, so each takes the nearest such column before its MPANs.
    numbered = max((at for at in columns(header, "llfc|tariffid") if at < listed), default=None)
    ids = [] if numbered is None else _ids(row.cell(numbered))
    mpans, rates = _meters(row.cell(listed)), read_rates(grid, header, row, _rate_columns(header, direction))
    if not (ids or mpans or any(rates.values())):
        return None
    names = (one_line(row.cell(at)) for at in (*columns(header, "^(site)?name$"), *columns(header, "identifier")))
    band = column(header, "^residual")
    return build(
        DuosTariff,
        name=next(filter(None, (*names, *ids, *mpans)), f"Row {row.number}"),
        ids=ids,
        annex=6 if amending else 2,
        kind="ehv",
        direction=direction,
        mpans=mpans,
        effective_from=first,
        residual_band=row.cell(band) if band is not None and row.cell(band).isdigit() else None,
        **rates,
    )


def _ids(cell: str) -> list[str]:
    """A placeholder such as `New Import 3` stands as an id, until the property has a real one."""
    if is_nothing(cell) or cell.lower().startswith("see annex"):
        return []
    if cell.upper().startswith("MSID"):
        return _meters(cell)
    return [one_line(part) for part in re.split(r"[,;\n]", cell) if part.strip()]


def _meters(cell: str) -> list[str]:
    text = one_line(cell)
    central = re.findall(r"(?<!\d)\d{4}(?!\d)", text) if re.search(r"MSID|^[\d ,;]+$", text, re.IGNORECASE) else []
    return [*re.findall(r"(?<!\d)\d{13}(?!\d)", text), *(f"MSID {number}" for number in central)]
