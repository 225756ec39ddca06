"""Which MPANs are at which connection point, and who supplies them."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from gridledger.charges.duos.allocation import is_billed
from gridledger.charges.duos.capacity import Capacities, PointTenures, agreed_capacities
from gridledger.core.facts import Facts, Tenure
from gridledger.core.scheme import Change
from gridledger_events.duos import ConnectionPointRegistered, MpanMetered, MpanRegistered, TariffCorrected
from gridledger_events.duos_schedule import Direction, SchedulePublished

_POINTS_REMEMBERED = 5000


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


class _Links:
    """Every link that a registration has ever stated, as a correction takes a charge away from someone.

    Tuples hold them, as there are a few for each of a country's sites and a set is four times the size.
    """

    def __init__(self, facts: Facts) -> None:
        self.mpans: dict[str, tuple[str, ...]] = {}
        self.points_of_meter: dict[str, tuple[str, ...]] = {}
        self.suppliers: dict[str, tuple[str, ...]] = {}
        self.points_of_supplier: dict[str, set[str]] = defaultdict(set)
        for mpan in facts.subjects(MpanRegistered):
            for stated in facts.ever_stated(MpanRegistered, mpan):
                point = stated.connection_point
                _link(self.mpans, point, mpan)
                _link(self.suppliers, point, stated.supplier)
                self.points_of_supplier[stated.supplier].add(point)
                for meter in filter(None, (mpan, stated.gross_meter)):
                    _link(self.points_of_meter, meter, point)


def _link(links: dict[str, tuple[str, ...]], key: str, value: str) -> None:
    if value not in (known := links.get(key, ())):
        links[key] = (*known, value)


class Register:
    """The sites as one day's facts have them. The links are the same on every day, so they are found once."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._links = facts.index.latest.derived(_Links)
        self._tenures: dict[str, list[Tenure[MpanRegistered]]] = {}
        self._sites: dict[str, Site] = {}

    @property
    def suppliers(self) -> list[str]:
        return sorted(self._links.points_of_supplier)

    def points_of_supplier(self, supplier: str) -> set[str]:
        return self._links.points_of_supplier.get(supplier, set())

    def points_of_meter(self, meter: str) -> tuple[str, ...]:
        return self._links.points_of_meter.get(meter, ())

    def is_gross_meter(self, meter: str) -> bool:
        """Whether a boundary's gross readings come under this reference."""
        mpans = (mpan for point in self.points_of_meter(meter) for mpan in self._links.mpans[point])
        return any(
            known.fact.gross_meter == meter for mpan in mpans for known in self._facts.about(MpanRegistered, mpan)
        )

    def suppliers_at(self, points: Iterable[str]) -> tuple[str, ...]:
        return tuple({supplier for point in points for supplier in self._links.suppliers.get(point, ())})

    def tenures_at(self, point: str, first: dt.date, last: dt.date) -> list[Tenure[MpanRegistered]]:
        """Those that are billed site by site on any of the days, in the order of their MPANs."""
        if point not in self._tenures:
            _forget_if_full(self._tenures)
            self._tenures[point] = [
                tenure
                for mpan in sorted(self._links.mpans.get(point, ()))
                for tenure in self._facts.tenures(MpanRegistered, mpan)
                if tenure.registration.connection_point == point and is_billed(tenure.registration)
            ]
        return [tenure for tenure in self._tenures[point] if tenure.first <= last and first <= tenure.last]

    def site(self, point: str) -> Site:
        if point not in self._sites:
            _forget_if_full(self._sites)
            self._sites[point] = Site(self._facts, self._facts.tenures(ConnectionPointRegistered, point))
        return self._sites[point]

    def points_touched(self, change: Change) -> Collection[str]:
        if change.kind in (MpanMetered, MpanRegistered, TariffCorrected):
            return self.points_of_meter(change.subject)
        if change.kind is not SchedulePublished:
            return (change.subject,)
        return {
            point
            for point in self._links.mpans
            for site in self._facts.ever_stated(ConnectionPointRegistered, point)
            if change.subject.rpartition(" ")[0] == f"{site.distributor} {site.gsp_group}"
        }


def _forget_if_full(cache: dict[str, Any]) -> None:
    if len(cache) >= _POINTS_REMEMBERED:
        cache.clear()
