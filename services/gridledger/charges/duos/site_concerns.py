"""What a person should look at in site-specific billing: doubtful readings, and sites that are not billed."""

import datetime as dt
from collections.abc import Iterator, Sequence

from gridledger.charges.duos.capacity import CALLED
from gridledger.charges.duos.register import Register
from gridledger.charges.duos.site_charges import Priced
from gridledger.core.concerns import Concern, concerning, loading
from gridledger.core.errors import listing
from gridledger.core.facts import Facts
from gridledger.core.money import plain
from gridledger.core.periods import DAY, Period, months_after
from gridledger.core.terms import Opening, Terms
from gridledger_events.duos import CapacityReductionRequested, ConnectionPointRegistered, SiteCertified, TariffCorrected

BEYOND_BELIEF = 5
"""A half hour at more than this many times the agreed capacity is likelier a slip than a load."""


def doubts(supplies: Sequence[Priced], month: Period, *, invoiced: bool) -> list[Concern]:
    """About one connection point's readings. Until the month is invoiced, more of them may yet come."""
    concerns = []
    for supply, measure, _, _ in supplies:
        if supply.agreed_kva and measure.peak.kva > BEYOND_BELIEF * supply.agreed_kva:
            peak = measure.peak
            detail = (
                f"{supply.point} (MPAN {listing(supply.meters)}) shows {peak.kva:,} kVA on {peak.day} in period "
                f"{peak.period}, against an agreed {plain(supply.agreed_kva)} kVA. It is charged as it stands."
            )
            subject = f"{supply.point} {supply.direction} {peak.day}"
            concerns.append(
                Concern("beyond-capacity", subject, detail, loading("the right reading"), state=f"{peak.kva}")
            )
    missing = sum(priced.measure.missing for priced in supplies)
    expected = sum(48 * priced.supply.days * len(priced.supply.mpans) for priced in supplies)
    if invoiced and missing and 2 * missing >= expected:
        supply = supplies[0].supply
        detail = (
            f"{supply.point} (MPAN {listing(supply.meters)}) is billed to {supply.supplier} for {month} "
            f"with {missing:,} half hours missing, which count as zero."
        )
        concerns.append(
            Concern("few-readings", f"{supply.point} {supply.supplier} {month}", detail, loading("its readings"))
        )
    return concerns


def unbilled_sites(facts: Facts, opening: Opening[Terms], day: dt.date) -> Iterator[Concern]:
    register, last = facts.derived(Register), min(day, opening.last)
    points = {point for supplier in register.suppliers for point in register.points_of_supplier(supplier)}
    yield from concerning(
        "unregistered-site",
        (point for point in points if _lacks_registration(facts, point, opening.first, last)),
        "The connection point {} has MPANs on days when it is not registered, so they are not billed.",
        loading("its connection-point.registered"),
    )
    named = {known.fact.subject for kind in (SiteCertified, CapacityReductionRequested) for known in facts.every(kind)}
    corrected = {known.fact.mpan for known in facts.every(TariffCorrected)}
    yield from concerning(
        "unclaimed-fact",
        (named - points) | {mpan for mpan in corrected if not register.points_of_meter(mpan)},
        "A certificate, request or correction names {}, which is not registered.",
        loading("its registration"),
    )
    yield from _irregular_reductions(facts, opening, sorted(points), since=months_after(day, -2))


def _lacks_registration(facts: Facts, point: str, first: dt.date, last: dt.date) -> bool:
    stated = [known.fact for known in facts.about(ConnectionPointRegistered, point)]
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


def _irregular_reductions(
    facts: Facts, opening: Opening[Terms], points: list[str], *, since: dt.date
) -> Iterator[Concern]:
    """Recent ones alone, as a distributor's old records are not this ledger's to question."""
    for point in points:
        changed = len(facts.ever_stated(ConnectionPointRegistered, point)) > 1
        if changed or facts.ever_stated(CapacityReductionRequested, point):
            site = facts.derived(Register).site(point)
            if site.tenures and site.tenures[-1].registration.distributor == opening.issuer:
                for direction in CALLED:
                    for start, warning in site.capacities(direction).warnings:
                        if start >= since:
                            subject = f"{point} {direction} {start}"
                            yield Concern("irregular-capacity", subject, warning, loading("the capacity as agreed"))
