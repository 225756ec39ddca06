"""Who pays for each BM Unit's demand, and who is paid for its export (Demand charging principles)."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from gridledger.charges.tnuos import EMBEDDED_LIABLE_FROM_MW
from gridledger.charges.tnuos.tec import highest_tec
from gridledger.core.facts import Facts
from gridledger.core.periods import Period
from gridledger_events.settlement import BmUnitRegistered
from gridledger_events.stations import StationRegistered

ZONES = {f"_{letter}": zone for zone, letter in enumerate("PNFGMDBEAKJCHL", 1)}
"""The demand zone of each GSP Group."""

_CUSTOMERS = ("supplier", "embedded_demand", "non_embedded_customer")
_STATION_DEMAND = ("station_load", "pumping", "additional_load")


@dataclass(frozen=True)
class Holding:
    """What one party answers for at one BM Unit, over some days of a year."""

    unit: str
    zone: int | None
    first: dt.date
    last: dt.date
    demand: bool = False
    """Whether the party pays for the unit's import."""
    export: bool = False
    """Whether the party is paid for the unit's export."""
    customers: bool = False
    """Whether the unit serves customers, so that it is forecast and every day counts, not only the Triads."""

    @property
    def paid_directly(self) -> bool:
        """Whether it is a small embedded generator's export, which waits for the final reconciliation."""
        return not self.demand


def holdings(facts: Facts, year: Period) -> dict[str, list[Holding]]:
    """By party. Interconnectors are in no one's (section 13)."""
    held = defaultdict(list)
    for unit in facts.subjects(BmUnitRegistered):
        for tenure in facts.tenures(BmUnitRegistered, unit):
            first, last = max(tenure.first, year.first), min(tenure.last, year.last)
            if first <= last and tenure.registration.category != "interconnector":
                for party, holding in _of_unit(facts, year, tenure.registration, first, last):
                    held[party].append(holding)
    return dict(held)


def _of_unit(
    facts: Facts, year: Period, unit: BmUnitRegistered, first: dt.date, last: dt.date
) -> Iterator[tuple[str, Holding]]:
    zone = ZONES.get(unit.gsp_group or "")
    # Export inside a supplier's unit is registered in SVA, and goes to the supplier whoever generated it.
    station = None if unit.category == "supplier" else unit.station
    customers = unit.category in _CUSTOMERS
    if customers or unit.category in _STATION_DEMAND:
        export = customers and not station
        yield unit.lead_party, Holding(unit.bm_unit, zone, first, last, demand=True, export=export, customers=customers)
    if station and highest_tec(facts, station, year.first, year.last) < EMBEDDED_LIABLE_FROM_MW:
        for owned in facts.tenures(StationRegistered, station):
            both = max(first, owned.first), min(last, owned.last)
            if owned.registration.connection == "embedded" and both[0] <= both[1]:
                yield owned.registration.party, Holding(unit.bm_unit, zone, *both, export=True)
