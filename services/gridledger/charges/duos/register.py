"""Which MPANs are at which connection point, and who supplies them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from gridledger.charges.duos.allocation import is_billed
from gridledger.charges.duos.capacity import Capacities, PointTenures, agreed_capacities
from gridledger.core.facts import Facts, Tenure
from gridledger.core.scheme import Change
from gridledger_events.duos import ConnectionPointRegistered, MpanMetered, MpanRegistered, TariffCorrected
from gridledger_events.duos_schedule import Direction, SchedulePublished


@dataclass(slots=True)
class Site:
    """A connection point's history."""

    facts: Facts
    tenures: PointTenures
    _capacities: dict[Direction, Capacities] = field(default_factory=dict)

    def capacities(self, direction: Direction) -> Capacities:
        if direction not in self._capacities:
            self._capacities[direction] = agreed_capacities(self.facts, self.tenures, direction)
        return self._capacities[direction]


class Register:
    """Its indexes take in superseded registrations too, as a correction takes a charge away from someone."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._mpans: dict[str, set[str]] = defaultdict(set)
        self._points_of_meter: dict[str, set[str]] = defaultdict(set)
        self._points_of_supplier: dict[str, set[str]] = defaultdict(set)
        self._suppliers: dict[str, set[str]] = defaultdict(set)
        self._tenures: dict[str, list[Tenure[MpanRegistered]]] = {}
        self._sites: dict[str, Site] = {}
        for mpan in facts.subjects(MpanRegistered):
            for stated in facts.ever_stated(MpanRegistered, mpan):
                point = stated.connection_point
                self._mpans[point].add(mpan)
                self._suppliers[point].add(stated.supplier)
                self._points_of_supplier[stated.supplier].add(point)
                for meter in filter(None, (mpan, stated.gross_meter)):
                    self._points_of_meter[meter].add(point)

    @property
    def suppliers(self) -> list[str]:
        return sorted(self._points_of_supplier)

    def points_of_supplier(self, supplier: str) -> set[str]:
        return self._points_of_supplier.get(supplier, set())

    def points_of_meter(self, meter: str) -> set[str]:
        return self._points_of_meter.get(meter, set())

    def is_gross_meter(self, meter: str) -> bool:
        """Whether a boundary's gross readings come under this reference."""
        mpans = (mpan for point in self.points_of_meter(meter) for mpan in self._mpans[point])
        return any(
            known.fact.gross_meter == meter for mpan in mpans for known in self._facts.about(MpanRegistered, mpan)
        )

    def suppliers_at(self, points: Iterable[str]) -> set[str]:
        return {supplier for point in points for supplier in self._suppliers.get(point, ())}

    def tenures_at(self, point: str, first: dt.date, last: dt.date) -> list[Tenure[MpanRegistered]]:
        """Those that are billed site by site on any of the days, in the order of their MPANs."""
        if point not in self._tenures:
            self._tenures[point] = [
                tenure
                for mpan in sorted(self._mpans.get(point, ()))
                for tenure in self._facts.tenures(MpanRegistered, mpan)
                if tenure.registration.connection_point == point and is_billed(tenure.registration)
            ]
        return [tenure for tenure in self._tenures[point] if tenure.first <= last and first <= tenure.last]

    def site(self, point: str) -> Site:
        if point not in self._sites:
            self._sites[point] = Site(self._facts, self._facts.tenures(ConnectionPointRegistered, point))
        return self._sites[point]

    def points_touched(self, change: Change) -> set[str]:
        if change.kind in (MpanMetered, MpanRegistered, TariffCorrected):
            return self.points_of_meter(change.subject)
        if change.kind is not SchedulePublished:
            return {change.subject}
        return {
            point
            for point in self._mpans
            for site in self._facts.ever_stated(ConnectionPointRegistered, point)
            if change.subject.rpartition(" ")[0] == f"{site.distributor} {site.gsp_group}"
        }
