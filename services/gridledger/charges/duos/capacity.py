"""The capacity agreed at a connection point, and the exemption of early generation (2.38 to 2.41 and 2.69)."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from gridledger.core.facts import Facts, Tenure
from gridledger.core.money import plain
from gridledger.core.periods import DAY, months_after, year_of
from gridledger_events.duos import CapacityReductionRequested, ConnectionPointRegistered
from gridledger_events.duos_schedule import Direction

NEW_CHARGING_POLICY = dt.date(2005, 4, 1)
EXEMPT_YEARS = 25
CALLED: dict[Direction, str] = {"import": "MIC", "export": "MEC"}

PointTenures = Sequence[Tenure[ConnectionPointRegistered]]


class Capacities(NamedTuple):
    steps: list[tuple[dt.date, Decimal | None]]
    """The capacity from each day on, in date order."""
    warnings: list[tuple[dt.date, str]]
    """About the reductions from each day that break the rules."""

    def on(self, day: dt.date) -> Decimal | None:
        return next((kva for start, kva in reversed(self.steps) if start <= day), None)


def years_after(day: dt.date, years: int) -> dt.date:
    """The anniversary of 29 February is 1 March."""
    return months_after(day, 12 * years) + (day.day - 1) * DAY


def agreed_capacities(facts: Facts, tenures: PointTenures, direction: Direction) -> Capacities:
    """A request applies from the next month (2.40), unless a capacity was agreed in the 12 months before (2.39).

    A registration is the distributor's own record and holds as stated, with a warning if it breaks those rules.
    """
    point = tenures[0].registration.connection_point
    changes: list[tuple[dt.date, Decimal | None, ConnectionPointRegistered | None]] = [
        (months_after(known.fact.received_on, 1), known.fact.kva, None)
        for known in sorted(
            facts.about(CapacityReductionRequested, point), key=lambda request: request.fact.received_on
        )
        if known.fact.direction == direction
    ]
    for site in (tenure.registration for tenure in tenures):
        changes.append((site.effective_from, site.mic_kva if direction == "import" else site.mec_kva, site))
    capacities, agreed_on = Capacities([], []), dt.date.min
    for start, kva, registration in sorted(changes, key=lambda change: (change[0], change[2] is None)):
        before = capacities.on(start)
        fault = None
        if kva is not None and before is not None and kva < before:
            fault = _fault(start, agreed_on)
        elif not registration:
            fault = "it is not below the agreed capacity"
        if fault and kva is not None:
            outcome = "is billed as registered, though" if registration else "is not applied:"
            reduction = f"The reduction of the {CALLED[direction]} at {point} to {plain(kva)} kVA from {start}"
            capacities.warnings.append((start, f"{reduction} {outcome} {fault}."))
        if registration or not fault:
            capacities.steps.append((start, kva))
            if kva != before:
                agreed_on = (registration and registration.capacity_agreed_on) or start
    return capacities


def _fault(start: dt.date, agreed_on: dt.date) -> str | None:
    if start < years_after(agreed_on, 1):
        return f"the capacity was last agreed on {agreed_on}, less than 12 months before"
    return None if start.day == 1 else "a reduction should start with a month"


def exemption_ends(tenures: PointTenures, day: dt.date) -> dt.date | None:
    """The first day on which an EHV property that was connected before April 2005 pays for its export (2.69)."""
    so_far = [tenure.registration for tenure in tenures if tenure.first <= day]
    connected = so_far[-1].generation_connected_on if so_far else None
    if connected is None or connected >= NEW_CHARGING_POLICY:
        return None
    expiry = year_of(years_after(connected, EXEMPT_YEARS) - DAY).last + DAY
    return min([expiry, *(site.generation_opted_in_from for site in so_far if site.generation_opted_in_from)])
