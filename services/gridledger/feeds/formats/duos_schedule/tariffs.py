"""The tables of LV, HV and unmetered tariffs: Annex 1, Annex 3 (preserved) and Annex 4 (for embedded networks)."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal

from gridledger.feeds.formats.duos_schedule.grid import CellError, Grid, one_line
from gridledger.feeds.formats.duos_schedule.headings import column, columns, has, id_columns
from gridledger.feeds.formats.duos_schedule.ids import tariff_ids
from gridledger.feeds.items import build
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, cell_name
from gridledger_events.duos_schedule import DuosTariff, TariffKind

Rates = dict[str, Decimal | None]

_RATES = {
    "red": re.compile("(^|or)(red|black).*kwh"),  # Red/black unit charge p/kWh; Unit charge 1 or red charge p/kWh
    "amber": re.compile("(amber|yellow).*kwh"),  # Amber/yellow unit charge p/kWh
    "green": re.compile("green.*kwh"),  # Green unit charge p/kWh
    "fixed": re.compile("^fixedcharge"),  # Fixed charge p/MPAN/day
    "capacity": re.compile("^capacitycharge"),  # Capacity charge p/kVA/day
    "exceeded": re.compile("^(exceeded|excess)capacity"),  # Exceeded capacity charge p/kVA/day
    "reactive": re.compile("^(excess)?reactive"),  # Reactive power charge p/kVArh
}
_SITE_RATES = ("capacity", "exceeded", "reactive")
"""No aggregated or unmetered tariff has these."""
_ANY_RATE = re.compile("kwh|kva|charge|p(mpan)?day$")  # Levy p/day
_UNIT_RATE = re.compile("pkwh|unitcharge|unitrate")  # Green unit charge p/kWh
_FIRST_REGISTER = re.compile("^unit(charge|rate)1")  # Unit charge 1 (NHH) p/kWh
_NAME = re.compile("^(tariff)?name$|^tariff$")  # Tariff name
_CLOSED = re.compile("closed")  # Closed LLFCs
_HARMLESS = re.compile("^pcs?$|profileclass|^notes?$|^comments?$")  # PCs

_NUMBER = re.compile(r"-?[\d.]*\d[\d.]*")  # -0.228
_UNMETERED = re.compile(r"unmetered|\bums\b", re.IGNORECASE)  # Unmetered Supplies; NHH UMS category A
_SITE_SPECIFIC = re.compile(r"site.specific|\bHH\b|intermittent", re.IGNORECASE)  # LV Site Specific; HV HH Metered
_LONGEST_VALUE = 60
"""Longer text in a table is a note."""


def has_rate_headings(row: Row) -> bool:
    return has(row, _RATES["fixed"], _UNIT_RATE)


def is_tariff_header(row: Row) -> bool:
    return has_rate_headings(row) and bool(id_columns(row))


def tariffs(grid: Grid) -> Iterator[DuosTariff]:
    for header, rows in grid.tables(is_tariff_header):
        yield from _Table(grid, header).read(rows)


def read_rates(grid: Grid, header: Row, row: Row, rate_columns: Mapping[str, int]) -> Rates:
    """Every published rate is in pence, so a heading in pounds is a table that is not understood."""
    for at in rate_columns.values():
        if "£" in header.cell(at) and row.cell(at):
            raise CellError(f"cell {cell_name(header, at)} is in pounds, where pence are expected")
    return {name: grid.number(row, at) for name, at in rate_columns.items()}


@dataclass(frozen=True)
class _Table:
    grid: Grid
    header: Row

    @cached_property
    def rate_columns(self) -> dict[str, int]:
        found = {name: column(self.header, heading) for name, heading in _RATES.items()}
        return {name: at for name, at in found.items() if at is not None}

    @cached_property
    def money_columns(self) -> list[int]:
        """Every column whose heading suggests a rate, known or not."""
        return columns(self.header, _ANY_RATE)

    @cached_property
    def id_columns(self) -> list[int]:
        return id_columns(self.header)

    @cached_property
    def name_column(self) -> int:
        """Annex 3 leaves the names, to the left of the ids, without a heading."""
        headed = column(self.header, _NAME)
        return max(self.id_columns[0] - 1, 0) if headed is None else headed

    def read(self, rows: Sequence[Row]) -> Iterator[DuosTariff]:
        rows = list(self._tariff_rows(rows))
        known = [self.name_column, *self.id_columns, *self.money_columns, *self.rate_columns.values()]
        self.grid.warn_of_columns(self.header, rows, known=[*known, *columns(self.header, _HARMLESS)])
        for row in rows:
            with self.grid.setting_aside(row):
                tariff = self._tariff(row)
                if has(self.header, _FIRST_REGISTER) and tariff.red and tariff.green is None:
                    self.grid.warn(f"{tariff.name} in row {row.number} is not charged by time band, and is left out")
                else:
                    yield tariff

    def _tariff_rows(self, rows: Sequence[Row]) -> Iterator[Row]:
        """One with a number for a rate is a tariff wherever it stands. Above the notes, so is one with any value."""
        in_notes = False
        for row in rows:
            first_cell = next(filter(None, row.cells))
            in_notes = in_notes or key_of(first_cell).startswith("note")
            has_rate = any(_NUMBER.fullmatch(row.cell(at)) for at in self.money_columns)
            cells = (row.cell(at) for at in (*self.money_columns, *self.id_columns))
            has_value = any(0 < len(cell) < _LONGEST_VALUE for cell in cells)
            if has_rate or (has_value and not in_notes):
                yield row

    def _tariff(self, row: Row) -> DuosTariff:
        name = one_line(row.cell(self.name_column))
        self._refuse_unknown_rates(row)
        if not name:
            raise CellError(f"cell {cell_name(row, self.name_column)} must name the tariff, but is empty")
        rates = self._rates(row, name)
        listed = [at for at in self.id_columns if not self.grid.is_blank(row, at)]
        return build(
            DuosTariff,
            name=name,
            ids=[tariff_id for at in listed for tariff_id in self.grid.read(row, at, tariff_ids)],
            annex=self._annex(name),
            kind=self._kind(name, rates),
            direction="export" if "generation" in name.lower() else "import",
            **rates,
        )

    def _refuse_unknown_rates(self, row: Row) -> None:
        for at in self.money_columns:
            if at not in self.rate_columns.values() and self.grid.number(row, at):
                heading = one_line(self.header.cell(at))
                raise CellError(f"cell {cell_name(row, at)} is under {heading!r}, which is not known")

    def _rates(self, row: Row, name: str) -> Rates:
        """A stray mark may stand where a figure was. It is passed over only for a rate that the tariff cannot have."""
        cannot_have = _SITE_RATES if "aggregated" in name.lower() or _UNMETERED.search(name) else ()
        to_read = {
            rate: at
            for rate, at in self.rate_columns.items()
            if not (rate in cannot_have and self.grid.is_blank(row, at))
        }
        rates = read_rates(self.grid, self.header, row, to_read)
        if all(rate is None for rate in rates.values()):
            first = cell_name(row, min(self.rate_columns.values()))
            self.grid.warn(f"{name} has no rates from cell {first} on, so it charges nothing")
        return rates

    def _annex(self, name: str) -> Literal[1, 3, 4]:
        """Sheets are named in many ways, so it is told from the tariff and its headings."""
        if name.upper().startswith(("LDNO", "QNO")):
            return 4
        only_closed_ids = self.id_columns == columns(self.header, _CLOSED)
        return 3 if only_closed_ids else 1

    def _kind(self, name: str, rates: Rates) -> TariffKind:
        if _UNMETERED.search(name):
            return "unmetered"
        if _SITE_SPECIFIC.search(name) and "capacity" in self.rate_columns:
            return "site"
        return "site" if rates.get("capacity") or rates.get("reactive") else "aggregated"
