"""What an operator should know is not being billed site by site."""

import datetime as dt
from collections.abc import Collection, Iterator

from gridledger.charges.duos.allocation import is_billed, is_site_specific
from gridledger.charges.duos.capacity import CALLED
from gridledger.charges.duos.register import Register
from gridledger.core.errors import listing
from gridledger.core.facts import Facts
from gridledger.core.periods import DAY, days, months_after
from gridledger.core.scheme import Change
from gridledger.core.terms import Opening, Terms
from gridledger_events.duos import (
    CapacityReductionRequested,
    ConnectionPointRegistered,
    MpanRegistered,
    SiteCertified,
    TariffCorrected,
)

_CAPACITY_WARNINGS_SHOWN = 20


def site_warnings(facts: Facts, opening: Opening[Terms], day: dt.date, readings: Collection[Change]) -> Iterator[str]:
    register, last = facts.derived(Register), min(day, opening.last)
    points = sorted({point for supplier in register.suppliers for point in register.points_of_supplier(supplier)})
    if unplaced := [point for point in points if _lacks_registration(facts, point, opening.first, last)]:
        yield f"These connection points have MPANs on days when they are not registered or billed: {listing(unplaced)}."
    unbilled: dict[str, set[str]] = {}
    for change in readings:
        if why := _why_unbilled(facts, opening, change):
            unbilled.setdefault(why, set()).add(change.subject)
    for why, mpans in sorted(unbilled.items()):
        yield f"These MPANs have readings for days when they are {why}: {listing(sorted(mpans))}."
    strays = {*facts.subjects(SiteCertified), *facts.subjects(CapacityReductionRequested)} - {*points}
    strays |= {mpan for mpan in facts.subjects(TariffCorrected) if not register.points_of_meter(mpan)}
    if strays:
        yield f"A certificate, request or correction names these, which are not registered: {listing(sorted(strays))}."
    yield from list(_reductions(facts, opening, points, since=months_after(day, -2)))[:_CAPACITY_WARNINGS_SHOWN]


def _lacks_registration(facts: Facts, point: str, first: dt.date, last: dt.date) -> bool:
    stated = facts.ever_stated(ConnectionPointRegistered, point)
    if len(stated) == 1 and stated[0].effective_from <= first and not stated[0].effective_to:
        return False
    sites = facts.tenures(ConnectionPointRegistered, point)
    for mpan in facts.derived(Register).tenures_at(point, first, last):
        unmatched = max(mpan.first, first)
        for site in sites:
            if site.first <= unmatched <= site.last:
                unmatched = site.last + DAY
        if unmatched <= min(mpan.last, last):
            return True
    return False


def _why_unbilled(facts: Facts, opening: Opening[Terms], readings: Change) -> str | None:
    first, last = max(readings.first or opening.first, opening.first), min(readings.last or opening.last, opening.last)
    tenures = facts.tenures(MpanRegistered, readings.subject)
    if any(it.first <= first and last <= it.last and is_billed(it.registration) for it in tenures):
        return None
    if not tenures and facts.derived(Register).points_of_meter(readings.subject):
        return None  # a boundary's gross meter
    for day in days(first, last):
        mpan = next((it.registration for it in tenures if it.first <= day <= it.last), None)
        if mpan is None:
            return "not registered"
        if not is_billed(mpan):
            return "de-energised" if is_site_specific(mpan) else "billed in aggregate, under duos-aggregated"
    return None


def _reductions(facts: Facts, opening: Opening[Terms], points: list[str], *, since: dt.date) -> Iterator[str]:
    """Recent ones alone, so that a warning does not repeat for ever."""
    for point in points:
        changed = len(facts.ever_stated(ConnectionPointRegistered, point)) > 1
        if changed or facts.ever_stated(CapacityReductionRequested, point):
            site = facts.derived(Register).site(point)
            if site.tenures and site.tenures[-1].registration.distributor == opening.issuer:
                for direction in CALLED:
                    irregular = site.capacities(direction).warnings
                    yield from (warning for start, warning in irregular if start >= since)
