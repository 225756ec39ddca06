"""NESO's workbook of TNUoS tariff tables. Tables are found by title and heading, as their numbers move."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any

from gridledger.core.errors import shortened
from gridledger.core.money import rounded
from gridledger.feeds.formats.neso_portal import PUBLISHER, residual_fields, substation_class
from gridledger.feeds.formats.tnuos_editions import Edition, agreed, edition_in
from gridledger.feeds.items import Finding, Found, Notice, Options, Rejected, build
from gridledger.feeds.sources import Source
from gridledger.feeds.tables.cells import read_number
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, Sheet, cell_name
from gridledger_events import tnuos
from gridledger_events.tariffs import Tariff

_ROWS_SEARCHED = 400
_HEADER_ROWS = 6
_TITLE = re.compile(r"Table\s+\w+\W+(.*)", re.IGNORECASE | re.DOTALL)
_FIGURE = re.compile(r"\W{0,3}\d[\d.,e+-]*\W{0,3}|[.,+-]|#.*|tb[ac]", re.IGNORECASE)  # -0.9; 40%; 2.5`; -; #REF!
_ZONE = re.compile(r"[`'*]*(\d+)\W*")  # 12; 12*
_RATE_HEADING = re.compile(r"£ ?/ ?kW|p ?/ ?kWh|\d ?kV\b", re.IGNORECASE)  # HH Demand Tariff (£/kW); 132kV
_MOST_TWH = 1000
"""Over three times what Great Britain uses in a year."""
Fields = Iterator[tuple[type[Tariff], dict[str, Any]]]


@dataclass(frozen=True)
class _Block:
    """A table: its heading rows, and the rows under them."""

    sheet: Sheet
    headings: list[Row]
    rows: list[Row]
    columns_read: set[int] = field(default_factory=set)

    def columns(self, *starts: str) -> list[int]:
        keys = tuple(map(key_of, starts))
        return sorted(
            {at for row in self.headings for at, cell in enumerate(row.cells) if key_of(cell).startswith(keys)}
        )

    def column(self, *starts: str, after: int = 0) -> int:
        if not (found := [at for at in self.columns(*starts) if at >= after]):
            raise ValueError(f"the table has no column for {starts[0]!r}")
        return found[0]

    def editions(self) -> dict[int, Edition]:
        """By column. They stand side by side, with the newest last."""
        found = ((at, edition_in(cell)) for row in self.headings for at, cell in enumerate(row.cells))
        return {at: edition for at, edition in found if edition}

    def newest_column(self) -> int | None:
        return max(self.editions(), default=None)

    def rate(self, row: Row, column: int) -> Decimal:
        """Some cells are unrounded. The tariff is the value at six decimals."""
        self.columns_read.add(column)
        cell = row.cell(column)
        try:
            if cell.endswith("%"):
                return rounded(read_number(cell[:-1], self.sheet) / 100, 6)
            return rounded(0 if cell == "-" else read_number(cell, self.sheet), 6)
        except ValueError as error:
            raise ValueError(f"cell {cell_name(row, column)} {error}, but is {shortened(cell)}") from error


def read_tnuos_workbook(source: Source, sheets: Sequence[Sheet], _options: Options) -> Iterator[Finding] | None:
    blocks: dict[str, _Block] = {}
    for sheet in sheets:
        rows = list(islice(sheet.rows(), _ROWS_SEARCHED))
        for index, row in enumerate(rows):
            for title in filter(None, map(_TITLE.match, row.cells)):
                for name, (pattern, key_heading, _) in _TABLES.items():
                    if name not in blocks and re.fullmatch(pattern, key_of(title[1])):
                        blocks |= {name: block} if (block := _block(sheet, rows[index + 1 :], key_heading)) else {}
    return _read(source, blocks) if blocks else None


def _block(sheet: Sheet, rows: list[Row], key_heading: str) -> _Block | None:
    """None where the title has no table under it, as in the index."""
    for index, row in enumerate(rows[:_HEADER_ROWS]):
        if key_heading in map(key_of, row.cells):
            body = rows[index + 1 :]
            end = next((at for at, below in enumerate(body) if any(map(_TITLE.match, below.cells))), len(body))
            start = next((at for at, below in enumerate(body[:end]) if _has_figures(below)), end)
            return _Block(sheet, rows[: index + 1 + start], [below for below in body[start:end] if _has_figures(below)])
    return None


def _has_figures(row: Row) -> bool:
    """Tells a row of the table from a heading or a note. A row with a spoilt figure still counts."""
    filled = [cell for cell in row.cells if cell]
    return len(filled) > 1 and any(map(_FIGURE.fullmatch, filled))


def _read(source: Source, blocks: dict[str, _Block]) -> Iterator[Finding]:
    newest = {editions[max(editions)] for block in blocks.values() if (editions := block.editions())}
    edition = agreed(newest)
    year, status = edition.year, edition.status
    if status == "forecast" and (edition.may_be("draft") or edition.may_be("final")):
        yield Notice(f"{source.name} names its edition only as {edition.words.title()}, so it is stored as a forecast.")
    for name, (_, _, layout) in _TABLES.items():
        if (block := blocks.get(name)) is None:
            yield Notice(f"{source.name} has no table of {name}.")
            continue
        for row in block.rows:
            origin = f"{block.sheet.name} row {row.number}"
            try:
                facts = [
                    build(kind, year=year, status=status, publisher=PUBLISHER, **fields)
                    for kind, fields in layout(block, row)
                ]
            except ValueError as error:
                yield Rejected(row.raw.encode(), origin, str(error))
            else:
                yield from (_implausible(block, fact, origin) or Found(fact, origin) for fact in facts)
        if not block.columns_read:
            yield Notice(f"{block.sheet.name}: no rate was read from its table of {name}.")
        yield from _unread_columns(block)


def _unread_columns(block: _Block) -> Iterator[Notice]:
    """Older editions, the changes since them and the examples for each technology are not tariffs to be read."""
    if block.editions() or not block.columns_read:
        return
    examples = block.columns("Example", "Conventional", "Intermittent")
    for row in block.headings:
        for at, heading in enumerate(row.cells[: min(examples, default=None)]):
            is_filled = any(_FIGURE.fullmatch(below.cell(at)) for below in block.rows)
            if _RATE_HEADING.search(heading) and is_filled and at not in block.columns_read:
                yield Notice(f"{block.sheet.name}: the column of cell {cell_name(row, at)} is not known or read.")


def _implausible(block: _Block, fact: Tariff, origin: str) -> Notice | None:
    """The unmetered rate is the residual over all consumption. The 2023/24 workbook prints a 366th of that."""
    if not (isinstance(fact, tnuos.ResidualTariffPublished) and fact.p_per_kwh and (newest := block.newest_column())):
        return None
    for row in block.rows:
        if "£m" in row.cell(block.column("Band")):
            with suppress(ValueError):
                if block.rate(row, newest) > fact.p_per_kwh * _MOST_TWH * 10:
                    return Notice(
                        f"{origin}: an unmetered rate of {fact.p_per_kwh} p/kWh is far too small for the year's "
                        "residual, and is left out. NESO's data portal has the rate."
                    )
    return None


def _zone(block: _Block, row: Row) -> dict[str, Any] | None:
    """None for a row of totals under the zones."""
    column = min(set(block.columns("Zone")) - set(block.columns("Zone Name")))
    if not (zone := _ZONE.fullmatch(row.cell(column))):
        return None
    return {"zone": zone[1], "zone_name": _name(row, block.column("Zone Name")) or None}


def _name(row: Row, column: int) -> str:
    return " ".join(row.cell(column).rstrip("*#").split())


def _wider(block: _Block, row: Row) -> Fields:
    columns = {
        "peak": block.column("System Peak"),
        "shared": block.column("Shared Year Round"),
        "not_shared": block.column("Not Shared Year Round"),
        "adjustment": block.column("Adjustment", "Residual"),
    }
    if zone := _zone(block, row):
        yield tnuos.WiderTariffPublished, zone | {name: block.rate(row, at) for name, at in columns.items()}


def _substation(block: _Block, row: Row) -> Fields:
    kind = substation_class(row.cell(block.column("Substation Rating")), row.cell(block.column("Connection Type")))
    for voltage in (132, 275, 400):
        column = block.column(f"{voltage}kV")
        # Zero stands for a class that does not exist.
        if row.cell(column).lower() not in ("", "n/a") and (tariff := block.rate(row, column)):
            yield tnuos.SubstationTariffPublished, {"voltage_kv": voltage, "gbp_per_kw": tariff, **kind}


def _circuit(block: _Block, row: Row) -> Fields:
    for column in block.columns("Substation Name"):
        if (name := _name(row, column)) not in ("", "0"):
            yield tnuos.CircuitTariffPublished, {"circuit": name, "gbp_per_kw": block.rate(row, column + 1)}


def _offshore(block: _Block, row: Row) -> Fields:
    first = block.newest_column() or 0
    tariffs = {name: block.rate(row, block.column(name, after=first)) for name in ("substation", "circuit", "etuos")}
    yield tnuos.OffshoreTariffPublished, {"offshore": _name(row, block.column("Offshore Generator")), **tariffs}


def _generic_alf(block: _Block, row: Row) -> Fields:
    technology = re.sub(r"[^a-z]+", "_", row.cell(block.column("Technology")).lower()).strip("_")
    yield tnuos.GenericAlfPublished, {"technology": technology, "alf": block.rate(row, block.column("Generic ALF"))}


def _demand(block: _Block, row: Row) -> Fields:
    if zone := _zone(block, row):
        for kind, heading in (("hh", "HH"), ("nhh", "NHH"), ("embedded_export", "Embedded Export")):
            yield tnuos.DemandTariffPublished, zone | {"kind": kind, "rate": block.rate(row, block.column(heading))}


def _residual(block: _Block, row: Row) -> Fields:
    band, newest = _name(row, block.column("Band")), block.newest_column()
    if newest is None:
        raise ValueError("the table has no column headed with a year and status")
    if "£m" not in band:
        yield tnuos.ResidualTariffPublished, residual_fields(band, block.rate(row, newest))


# Each table's title, a heading that it must have, and its reader.
_TABLES: dict[str, tuple[str, str, Callable[[_Block, Row], Fields]]] = {
    "wider tariffs": ("(generation)?wider(generation)?tariffs", "zone", _wider),
    "local substation tariffs": ("(onshore)?localsubstationtariffs", "connectiontype", _substation),
    "local circuit tariffs": ("(onshore)?localcircuittariffs", "substationname", _circuit),
    "offshore tariffs": (r"offshorelocaltariffs\d*", "offshoregenerator", _offshore),
    "generic ALFs": ("generic(annualloadfactors|alfs)", "technology", _generic_alf),
    "demand tariffs": ("demandtariffs", "zone", _demand),
    "banded charges": ("nonlocational(demandresidual)?(banded)?charges", "band", _residual),
}
