"""The tables of Designated Extra High Voltage (EHV) Properties: Annex 2, and Annex 6 for the new or amended."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gridledger.core.errors import shortened
from gridledger.feeds.formats.duos_schedule.grid import Grid, one_line
from gridledger.feeds.formats.duos_schedule.headings import column, columns, has, id_columns
from gridledger.feeds.formats.duos_schedule.ids import ehv_ids, meters, mpans
from gridledger.feeds.formats.duos_schedule.residual import band_number
from gridledger.feeds.formats.duos_schedule.tariffs import read_rates
from gridledger.feeds.items import build
from gridledger.feeds.tables.cells import read_date
from gridledger.feeds.tables.records import key_of
from gridledger.feeds.tables.sheets import Row, cell_name
from gridledger_events.duos_schedule import Direction, DuosTariff

_OPPOSITE: dict[Direction, Direction] = {"import": "export", "export": "import"}
_RATES = {
    direction: {
        "red": re.compile(f"^{direction}superred"),  # Import Super Red unit charge (p/kWh)
        "fixed": re.compile(f"^{direction}fixed"),  # Import fixed charge (p/day)
        "capacity": re.compile(f"^{direction}capacity"),  # Import capacity charge (p/kVA/day)
        "exceeded": re.compile(f"^{direction}(exceeded|excess)capacity"),  # Import exceeded capacity charge
    }
    for direction in _OPPOSITE
}
_METERS = {direction: re.compile(f"^{direction}mpan") for direction in _OPPOSITE}  # Import MPANs/MSIDs
_ANY_RATE = re.compile("^(im|ex)port.*(charge|rate)")  # Import reactive charge
_EFFECTIVE_FROM = re.compile("^effective")  # Effective from date
_NAME = re.compile("^(site)?name$")  # Name
_IDENTIFIER = re.compile("identifier")  # Import Unique Identifier
_RESIDUAL_BAND = re.compile("^residual")  # Residual Charging Band
_AMENDING_TITLE = re.compile(r"annex ?6|\bnew\b|amended", re.IGNORECASE)  # Annex 6 New or Amended EHV


class _Side(NamedTuple):
    """The columns of one direction."""

    direction: Direction
    ids: int | None
    meters: int
    rates: dict[str, int]


def ehv_tariffs(grid: Grid) -> Iterator[DuosTariff]:
    for header, rows in grid.tables(_is_header):
        yield from _Table(grid, header).read(rows)


def _is_header(row: Row) -> bool:
    """Annexes 2a and 2b repeat one direction each, and so do not match."""
    return all(has(row, _RATES[direction]["fixed"], _METERS[direction]) for direction in _OPPOSITE)


@dataclass(frozen=True)
class _Table:
    grid: Grid
    header: Row

    @cached_property
    def sides(self) -> list[_Side]:
        sides = []
        for direction, headings in _RATES.items():
            found = {name: column(self.header, heading) for name, heading in headings.items()}
            rates = {name: at for name, at in found.items() if at is not None}
            sides.append(_Side(direction, self._id_column(direction), self._meter_column(direction), rates))
        return sides

    @cached_property
    def rate_columns(self) -> list[int]:
        return [at for side in self.sides for at in side.rates.values()]

    @cached_property
    def name_columns(self) -> list[int]:
        return [*columns(self.header, _NAME), *columns(self.header, _IDENTIFIER)]

    @cached_property
    def date_column(self) -> int | None:
        return column(self.header, _EFFECTIVE_FROM)

    @cached_property
    def band_column(self) -> int | None:
        return column(self.header, _RESIDUAL_BAND)

    def _meter_column(self, direction: Direction) -> int:
        return columns(self.header, _METERS[direction])[0]

    def _id_column(self, direction: Direction) -> int | None:
        """Both directions may head their ids `LLFC`. Then each has the last before its own MPANs."""
        candidates = {at: key_of(self.header.cell(at)) for at in id_columns(self.header)}
        if named := [at for at, heading in candidates.items() if direction in heading]:
            return named[0]
        own, other = self._meter_column(direction), self._meter_column(_OPPOSITE[direction])
        start = other if other < own else -1
        unnamed = (at for at, heading in candidates.items() if _OPPOSITE[direction] not in heading)
        return max((at for at in unnamed if start < at < own), default=None)

    def read(self, rows: Sequence[Row]) -> Iterator[DuosTariff]:
        if unknown := [at for at in columns(self.header, _ANY_RATE) if at not in self.rate_columns]:
            self.grid.reject(self.header, f"cell {cell_name(self.header, unknown[0])} heads a charge that is not known")
            return
        charged = [row for row in rows if self._has_charges(row)]
        known = [*self.rate_columns, *self.name_columns, self.date_column, self.band_column]
        known += [at for side in self.sides for at in (side.ids, side.meters)]
        self.grid.warn_of_columns(self.header, charged, known=known)
        for row in charged:
            with self.grid.setting_aside(row):
                # Both sides are read before either is given, so that a fault sets aside the whole row.
                both = [self._tariff(row, side) for side in self.sides]
                yield from filter(None, both)

    def _has_charges(self, row: Row) -> bool:
        """The blank rows of the template have a placeholder and nothing else."""
        if any(row.cell(at) for at in self.rate_columns):
            return True
        if listed := [side.meters for side in self.sides if mpans(row.cell(side.meters))]:
            self.grid.warn(f"the MPAN in cell {cell_name(row, listed[0])} has no charges beside it, and is left out")
        return False

    def _tariff(self, row: Row, side: _Side) -> DuosTariff | None:
        """None where the property has no such direction."""
        ids = [] if side.ids is None or self.grid.is_blank(row, side.ids) else self.grid.read(row, side.ids, ehv_ids)
        listed = meters(row.cell(side.meters))
        to_read = side.rates
        if not (ids or listed):
            to_read = {name: at for name, at in side.rates.items() if not self.grid.is_blank(row, at)}
        rates = read_rates(self.grid, self.header, row, to_read)
        if not (ids or listed or any(rates.values())):
            return None
        names = [one_line(row.cell(at)) for at in self.name_columns]
        is_amendment = self.date_column is not None or _AMENDING_TITLE.search(self.grid.title)
        return build(
            DuosTariff,
            name=next(filter(None, (*names, *ids, *listed)), f"Row {row.number}"),
            ids=ids,
            annex=6 if is_amendment else 2,
            kind="ehv",
            direction=side.direction,
            mpans=listed,
            effective_from=self._effective_from(row),
            residual_band=self._residual_band(row),
            **rates,
        )

    def _effective_from(self, row: Row) -> dt.date | None:
        if self.date_column is None or not row.cell(self.date_column):
            return None
        return self.grid.read(row, self.date_column, lambda cell: read_date(cell, self.grid.sheet))

    def _residual_band(self, row: Row) -> int | None:
        if self.band_column is None or self.grid.is_blank(row, self.band_column):
            return None
        band = band_number(row.cell(self.band_column))
        if band is None:
            self.grid.warn(f"{shortened(row.cell(self.band_column))} is not a residual band's number, and is left out")
        return band
