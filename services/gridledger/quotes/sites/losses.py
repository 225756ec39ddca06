"""A site's import as settlement counts it: metered, times the loss factor of the network that carried it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from gridledger.charges.duos.bands import clock_half_hours
from gridledger.charges.duos.schedule import Schedule
from gridledger.charges.duos.supplies import Supply
from gridledger.core.money import plain
from gridledger.feeds.formats.duos_schedule.site_tables import SiteTables
from gridledger_events.mpans import tariff_key
from gridledger_events.readings import periods_in

_ON_IMPORT = "TNUoS, BSUoS and AAHEDC are on the metered import"
_NONE_KNOWN = f"so {_ON_IMPORT}, a loss factor of 1. The true one is usually a little higher: give --loss-factor."


@dataclass
class Losses:
    stated: Mapping[str, Decimal]
    """By MPAN. These come before a workbook's."""
    tables: Mapping[int, SiteTables]
    _rows: dict[tuple[int, str, str], Sequence[Decimal | None]] = field(default_factory=dict)
    _places: dict[tuple[int, dt.date], list[int] | None] = field(default_factory=dict)

    def factors_of(self, supply: Supply, mpan: str, days: Sequence[dt.date]) -> tuple[list[Decimal], str]:
        """A factor for each settlement period of the days, and a note of where they come from."""
        periods = sum(map(periods_in, days))
        if (stated := self.stated.get(mpan)) is not None:
            return [stated] * periods, f"{_ON_IMPORT} × {plain(stated)} for losses."
        row = self._row_of(supply)
        if not (supply.schedule and any(row)):
            return [Decimal(1)] * periods, f"No workbook gives a loss factor for {supply.tariff_id}, {_NONE_KNOWN}"
        factors = [factor for day in days for factor in self._on(supply.schedule, row, day) if factor]
        if len(factors) < periods:
            unreadable = f"The workbook does not say which loss factor of {supply.tariff_id} each half hour takes"
            return [Decimal(1)] * periods, f"{unreadable}, {_NONE_KNOWN}"
        published = ", ".join(plain(factor) for factor in row if factor)
        return factors, f"{_ON_IMPORT} × the workbook's loss factors, {published}."

    def _row_of(self, supply: Supply) -> Sequence[Decimal | None]:
        """EHV properties may share an id, and are then told apart by name."""
        if not (supply.schedule and supply.tariff):
            return ()
        key = (supply.schedule.position, supply.tariff_id, supply.tariff.name)
        if key not in self._rows:
            ids = set(map(tariff_key, supply.tariff.ids))
            wanted = ids & {tariff_key(supply.tariff_id)} or ids  # all of them, where the tariff was given by name
            rows = [row for row in supply.schedule.fact.loss_factors if wanted & set(map(tariff_key, row.ids))]
            named = [row for row in rows if row.name == supply.tariff.name] or rows
            self._rows[key] = named[0].factors if named else ()
        return self._rows[key]

    def _on(self, schedule: Schedule, row: Sequence[Decimal | None], day: dt.date) -> list[Decimal | None]:
        if len(set(row)) == 1:
            return [row[0]] * periods_in(day)
        if (schedule.position, day) not in self._places:
            self._places[schedule.position, day] = self.tables[schedule.position].loss_factors_on(day)
        places = self._places[schedule.position, day]
        if places is None or max(places) >= len(row):
            return []
        return [row[places[half_hour]] for half_hour in clock_half_hours(day)]
