"""Cutting a connection point's month into supplies: MPANs that are summed, over days when nothing changes."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

from gridledger.charges.duos.allocation import Reason, allocated, allocation_changes
from gridledger.charges.duos.capacity import CALLED, Capacities, PointTenures, exemption_ends
from gridledger.charges.duos.register import Register
from gridledger.charges.duos.schedule import Schedule, schedule_changes, schedule_on
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts
from gridledger.core.money import plain
from gridledger.core.periods import DAY
from gridledger_events.duos import ConnectionPointRegistered, MpanRegistered
from gridledger_events.duos_schedule import Direction, DuosTariff
from gridledger_events.fields import TariffStatus
from gridledger_events.mpans import tariff_key
from gridledger_events.time_bands import TimeBand

UNITS_ONLY = frozenset({"units"})
FIXED_AND_UNITS = UNITS_ONLY | {"fixed"}
EVERYTHING = FIXED_AND_UNITS | {"capacity", "reactive"}
WHOLE = Decimal(1)


@dataclass(slots=True, eq=False)
class Supply:
    """The MPANs of one connection point, direction, supplier and tariff (2.21 and 2.43)."""

    point: str
    first: dt.date
    last: dt.date
    mpans: list[MpanRegistered]
    tariff_id: str
    schedule: Schedule | None = None
    tariff: DuosTariff | None = None
    time_bands: tuple[TimeBand, ...] = ()
    pays: frozenset[str] = EVERYTHING
    share: Decimal = WHOLE
    agreed_kva: Decimal | None = None
    """Its share of the MIC or MEC, above which capacity is exceeded."""
    charged_kva: Decimal = Decimal(0)
    standby_kva: Decimal = Decimal(0)
    reasons: list[Reason] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    """Why its supplier cannot be billed. Its flows still count for the others at the point."""

    @property
    def direction(self) -> Direction:
        return self.mpans[0].direction

    @property
    def supplier(self) -> str:
        return self.mpans[0].supplier

    @property
    def embedded(self) -> bool:
        return self.mpans[0].private_network == "embedded"

    @property
    def meters(self) -> list[str]:
        """Where gross readings are sent for a boundary, they are the ones charged (2.89)."""
        return [mpan.gross_meter or mpan.mpan for mpan in self.mpans]

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def pays_for_capacity(self) -> bool:
        return "capacity" in self.pays and (self.tariff is None or bool(self.tariff.capacity or self.tariff.exceeded))


def supplies_at(
    facts: Facts, point: str, issuer: str, first: dt.date, last: dt.date, status: TariffStatus
) -> Iterator[list[Supply]]:
    """For each run of days on which nothing changes at the point, its supplies."""
    register = facts.derived(Register)
    mpans, history = register.tenures_at(point, first, last), register.site(point)
    if not (mpans and (sites := history.tenures)):
        return
    capacities = {tenure.registration.direction: history.capacities(tenure.registration.direction) for tenure in mpans}
    changes = {start for agreed in capacities.values() for start, _ in agreed.steps}
    changes.update(day for tenure in mpans for day in (tenure.first, tenure.last + DAY))
    for site in sites:
        changes.update((site.last + DAY, exemption_ends(sites, site.first) or first))
        changes.update(facts.derived(schedule_changes, issuer, site.registration.gsp_group, first))
        for mpan in mpans:
            changes.update(allocation_changes(facts, mpan.registration, site.registration.gsp_group))
    for start, following in pairwise([first, *sorted(day for day in changes if first < day <= last), last + DAY]):
        current = next((tenure.registration for tenure in sites if tenure.first <= start <= tenure.last), None)
        present = [tenure.registration for tenure in mpans if tenure.first <= start <= tenure.last]
        if current and current.distributor == issuer and present:
            yield _Run(facts, sites, current, capacities, start, following - DAY, status).supplies(present)


@dataclass(slots=True)
class _Run:
    """A connection point over days when nothing changes."""

    facts: Facts
    sites: PointTenures
    site: ConnectionPointRegistered
    capacities: dict[Direction, Capacities]
    first: dt.date
    last: dt.date
    status: TariffStatus

    def supplies(self, mpans: Sequence[MpanRegistered]) -> list[Supply]:
        grouped: dict[tuple[object, ...], Supply] = {}
        boundary = [mpan for mpan in mpans if mpan.private_network != "embedded"]
        for mpan in mpans:
            supply = self._embedded(mpan, boundary) if mpan.private_network == "embedded" else self._alone(mpan, mpan)
            # Under shared metering each MPAN is charged by itself (2.88).
            apart = mpan.mpan if mpan.private_network == "shared" else mpan.private_network
            key = (mpan.direction, mpan.supplier, tariff_key(supply.tariff_id), id(supply.tariff), supply.pays, apart)
            if (together := grouped.setdefault(key, supply)) is not supply:
                together.mpans.append(mpan)
                together.faults += supply.faults
                together.reasons += [reason for reason in supply.reasons if reason not in together.reasons]
        supplies = list(grouped.values())
        for direction in self.capacities:
            metered = [supply for supply in supplies if supply.direction == direction and not supply.embedded]
            if len(metered) > 1:
                self._share_capacity(metered)
            for supply in metered:
                self._set_capacity(supply)
        return supplies

    def _alone(self, mpan: MpanRegistered, tariff_from: MpanRegistered) -> Supply:
        site = self.site
        supply = Supply(site.connection_point, self.first, self.last, [mpan], tariff_from.tariff_id)
        if mpan.transitional:
            supply.pays = FIXED_AND_UNITS
            supply.reasons.append(("transitional, so fixed and unit charges only", "2.19"))
        if mpan.gross_meter:
            supply.reasons.append((f"charged on the gross readings of {mpan.gross_meter}", "2.89"))
        try:
            schedule = self.facts.derived(schedule_on, site.distributor, site.gsp_group, self.first, self.status)
        except MissingFactsError as missing:
            supply.faults += missing.reasons
            return supply
        try:
            kva = self.capacities[mpan.direction].on(self.first)
            supply.tariff_id, tariff, reasons = allocated(self.facts, schedule, tariff_from, kva, self.first)
            supply.time_bands = schedule.time_bands(tariff)
        except MissingFactsError as missing:
            supply.faults.append(f"MPAN {tariff_from.mpan} at {supply.point} {missing}")
        else:
            supply.schedule, supply.tariff = schedule, tariff
            supply.reasons += reasons
        return supply

    def _embedded(self, mpan: MpanRegistered, boundary: Sequence[MpanRegistered]) -> Supply:
        """Behind a difference-metered boundary: nothing if that is read gross (2.89), else its unit rates (2.93)."""
        alike = [other for other in boundary if other.direction == mpan.direction]
        supply = self._alone(mpan, alike[0] if alike else mpan)
        if any(other.gross_meter for other in alike):
            supply.pays, supply.faults = frozenset(), []
        else:
            supply.pays = UNITS_ONLY
            supply.reasons.append(("embedded in a private network, so unit charges only", "2.93"))
        if not boundary:
            supply.faults.append(f"MPAN {mpan.mpan} is embedded, but no boundary MPAN is registered at {supply.point}")
        return supply

    def _share_capacity(self, supplies: Sequence[Supply]) -> None:
        """Capacity is charged once, by `capacity_share` where several supplies would pay for it."""
        paying = [supply for supply in supplies if supply.pays_for_capacity]
        shares = {
            supply: [mpan.capacity_share for mpan in supply.mpans if mpan.capacity_share is not None]
            for supply in supplies
        }
        if len(paying) > 1 or all(shares.values()):
            whole = sum(share for given in shares.values() for share in given)
            lacking = [mpan.mpan for supply in paying if not shares[supply] for mpan in supply.mpans]
            fault = f"{listing(lacking)} has no capacity_share" if lacking else f"its shares add up to {whole}, not 1"
            for supply in paying:
                supply.share = sum(shares[supply], Decimal(0))
                if lacking or whole != 1:
                    supply.faults.append(f"suppliers or tariffs share {supply.point} from {self.first}, but {fault}")
                supply.reasons.append((f"a share of {plain(supply.share)} in the point's capacity", "2.38"))

    def _set_capacity(self, supply: Supply) -> None:
        site, ehv = self.site, supply.tariff is not None and supply.tariff.kind == "ehv"
        kva, uncharged = self.capacities[supply.direction].on(self.first), Decimal(0)
        if supply.direction == "import":
            supply.standby_kva = (site.standby_kva or 0) * supply.share
            if ehv and site.interruptible_kva:
                uncharged = site.interruptible_kva
                supply.reasons.append((f"{plain(uncharged)} kVA of the MIC is interruptible", "5.8"))
        elif ehv and (ends := exemption_ends(self.sites, self.first)) and self.first < ends:
            if site.exempt_mec_kva is None or (kva or 0) <= site.exempt_mec_kva:
                supply.pays = frozenset()
            else:
                uncharged = site.exempt_mec_kva
                supply.reasons.append((f"{plain(uncharged)} kVA of the MEC is exempt until {ends - DAY}", "2.70"))
        if kva is not None:
            supply.agreed_kva, supply.charged_kva = kva * supply.share, max(kva - uncharged, Decimal(0)) * supply.share
        elif supply.tariff and supply.pays_for_capacity:
            supply.faults.append(
                f"{supply.point} has no {CALLED[supply.direction].lower()}_kva on {self.first}, which the tariff "
                f"of MPAN {supply.mpans[0].mpan} charges for"
            )
