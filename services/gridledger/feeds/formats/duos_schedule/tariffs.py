"""The tables of LV, HV and unmetered tariffs: Annex 1, Annex 3 (preserved) and Annex 4 (LDNO)."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal

from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, column, columns, one_line, tariff_ids
from gridledger.feeds.items import build
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, cell_name
from gridledger_events.duos_schedule import DuosTariff, TariffKind

_IDS = "llfc|tariffid|billingidentifier"
_RATES = {
    "red": "(^|or)(red|black).*kwh",
    "amber": "(amber|yellow).*kwh",
    "green": "green.*kwh",
    "fixed": "^fixedcharge",
    "capacity": "^capacitycharge",
    "exceeded": "^(exceeded|excess)capacity",
    "reactive": "^(excess)?reactive",
}
_ANY_RATE = "kwh|kva|charge"


def is_tariff_header(row: Row) -> bool:
    return all(columns(row, pattern) for pattern in (_RATES["fixed"], _IDS, "pkwh|unitcharge|unitrate"))


def tariffs(grid: Grid) -> Iterator[DuosTariff]:
    for header, rows in grid.tables(is_tariff_header):
        grid.tables_found += 1
        rates = {name: at for name, pattern in _RATES.items() if (at := column(header, pattern)) is not None}
        in_notes = False
        for row in rows:
            in_notes |= key_of(next(filter(None, row.cells))).startswith("note")
            cells = [row.cell(at) for at in columns(header, _ANY_RATE)]
            if any(re.fullmatch(r"-?[\d.]+", cell) for cell in cells) or (not in_notes and _is_filled_in(header, row)):
                with grid.setting_aside(row):
                    tariff = _tariff(grid, header, row, rates)
                    if columns(header, "^unit(charge|rate)1") and tariff.red and tariff.green is None:
                        grid.warn(f"{tariff.name} in row {row.number} is not charged by time band, and is left out")
                    else:
                        yield tariff


def read_rates(grid: Grid, header: Row, row: Row, rates: Mapping[str, int]) -> dict[str, Decimal | None]:
    """Every published rate is in pence, so a heading in pounds is a table that is not understood."""
    for at in rates.values():
        if "£" in header.cell(at) and row.cell(at):
            raise CellError(f"cell {cell_name(header, at)} is in pounds, where pence are expected")
    return {name: grid.number(row, at) for name, at in rates.items()}


def _is_filled_in(header: Row, row: Row) -> bool:
    return any(0 < len(row.cell(at)) < 60 for at in columns(header, f"{_ANY_RATE}|{_IDS}"))


def _tariff(grid: Grid, header: Row, row: Row, rates: Mapping[str, int]) -> DuosTariff:
    for at in columns(header, _ANY_RATE):
        if at not in rates.values() and grid.number(row, at):
            raise CellError(f"cell {cell_name(row, at)} is under {one_line(header.cell(at))!r}, which is not known")
    id_columns, named = columns(header, _IDS), column(header, "^(tariff)?name$|^tariff$")
    # Annex 3 leaves the names, to the left of the ids, without a heading.
    name = one_line(row.cell(max(id_columns[0] - 1, 0) if named is None else named))
    if not name:
        raise CellError(f"cell {cell_name(row, named or 0)} must name the tariff, but is empty")
    values = read_rates(grid, header, row, rates)
    if all(value is None for value in values.values()):
        grid.warn(f"{name} has no rates from cell {cell_name(row, min(rates.values()))} on, so it charges nothing")
    only_closed = id_columns == columns(header, "closed")
    return build(
        DuosTariff,
        name=name,
        ids=[tariff_id for at in id_columns for tariff_id in grid.read(row, at, tariff_ids)],
        annex=4 if name.upper().startswith(("LDNO", "QNO")) else 3 if only_closed else 1,
        kind=_kind(name, has_capacity_column="capacity" in rates, values=values),
        direction="export" if "generation" in name.lower() else "import",
        **values,
    )


def _kind(name: str, *, has_capacity_column: bool, values: Mapping[str, Decimal | None]) -> TariffKind:
    if re.search(r"unmetered|\bums\b", name, re.IGNORECASE):
        return "unmetered"
    if re.search(r"site.specific|\bHH\b|intermittent", name, re.IGNORECASE) and has_capacity_column:
        return "site"
    return "site" if values.get("capacity") or values.get("reactive") else "aggregated"
