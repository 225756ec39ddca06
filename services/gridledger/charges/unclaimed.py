"""Readings that belong to nobody, and so are in nobody's bill."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gridledger.charges.duos.allocation import is_billed, is_site_specific
from gridledger.charges.duos.register import Register
from gridledger.core.concerns import Concern, concerning, loading
from gridledger.core.facts import Facts, Tenure
from gridledger.core.periods import DAY
from gridledger_events.duos import MpanMetered, MpanRegistered
from gridledger_events.readings import DayReading
from gridledger_events.settlement import BmUnitMetered, BmUnitRegistered


class Unclaimed(NamedTuple):
    """Days on which a meter's readings are charged to nobody."""

    meter: str
    first: dt.date
    last: dt.date
    why: str


def unregistered_lead_parties(parties: Iterable[str]) -> list[Concern]:
    finding = "The lead party {} is not registered, so its BM Units are not billed."
    return concerning("unregistered-party", parties, finding, loading("its party.registered"))


def _of_bm_unit(facts: Facts, unit: str, first: dt.date, last: dt.date) -> Iterator[Unclaimed]:
    return _unregistered(unit, facts.tenures(BmUnitRegistered, unit), first, last)


def _of_mpan(facts: Facts, mpan: str, first: dt.date, last: dt.date) -> Iterator[Unclaimed]:
    tenures = facts.tenures(MpanRegistered, mpan)
    if not tenures and facts.derived(Register).is_gross_meter(mpan):
        return
    yield from _unregistered(mpan, tenures, first, last)
    for tenure in tenures:
        if not is_billed(tenure.registration) and tenure.first <= last and first <= tenure.last:
            why = "de-energised" if is_site_specific(tenure.registration) else "billed in aggregate"
            yield Unclaimed(mpan, max(first, tenure.first), min(last, tenure.last), why)


def _unregistered(meter: str, tenures: Sequence[Tenure[Any]], first: dt.date, last: dt.date) -> Iterator[Unclaimed]:
    gap_starts = [first, *(tenure.last + DAY for tenure in tenures)]
    gap_ends = [*(tenure.first - DAY for tenure in tenures), last]
    for start, end in zip(gap_starts, gap_ends, strict=True):
        if max(start, first) <= min(end, last):
            yield Unclaimed(meter, max(start, first), min(end, last), "not registered")


UNCLAIMED_DAYS: Mapping[type[DayReading], Callable[[Facts, str, dt.date, dt.date], Iterator[Unclaimed]]] = {
    BmUnitMetered: _of_bm_unit,
    MpanMetered: _of_mpan,
}
"""For each type of reading: the days, between two, on which a meter's readings belong to nobody."""
