"""The Triads: the three half hours of highest net system demand in a winter, ten clear days apart."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from gridledger.charges.tnuos.peaks import Peak, three_peaks, winter_of
from gridledger.core.errors import MissingFactsError, listing
from gridledger.core.facts import Facts
from gridledger.core.periods import Period, days
from gridledger_events.demand import SystemPeakMeasured, TriadsPublished
from gridledger_events.settlement import RUNS


class Triad(NamedTuple):
    day: dt.date
    period: int
    demand_mw: Decimal | None = None

    def __str__(self) -> str:
        return f"{self.day} period {self.period}"


@dataclass(frozen=True)
class Triads:
    half_hours: list[Triad]
    """Fewer than three early in a winter."""
    published: bool
    missing: list[dt.date]
    """Winter days with no system demand. While there are any, the Triads are provisional."""

    @property
    def status(self) -> str:
        if self.published:
            return "published"
        return "provisional" if self.missing else "worked out"


def triads_of(facts: Facts, year: Period) -> Triads:
    """The published ones, or else the best that system demand shows so far."""
    if published := facts.about(TriadsPublished, year.label):
        return Triads([Triad(triad.date, triad.period) for triad in published[-1].fact.triads], True, [])
    return worked_out(facts, year)


def worked_out(facts: Facts, year: Period) -> Triads:
    """Only a day's highest half hour can be a Triad, so daily peaks are enough."""
    winter = {day: _best_run(facts, day) for day in days(*winter_of(year))}
    peaks = {day: peak for day, peak in winter.items() if peak}
    highest = three_peaks(Peak(day, peak.period, int(peak.peak_mw.scaleb(6))) for day, peak in peaks.items())
    half_hours = [Triad(peak.day, peak.period, peaks[peak.day].peak_mw) for peak in highest]
    return Triads(half_hours, False, [day for day in winter if day not in peaks])


def settled_triads(facts: Facts, year: Period) -> Triads:
    """Provisional Triads are never billed on."""
    triads = facts.derived(triads_of, year)
    if triads.missing:
        raise MissingFactsError(
            f"no Triads are published for {year}, and system demand is missing for {listing(triads.missing)}"
        )
    return triads


def _best_run(facts: Facts, day: dt.date) -> SystemPeakMeasured | None:
    latest_first = (known.fact for known in reversed(facts.about(SystemPeakMeasured, str(day))))
    return max(latest_first, key=lambda peak: RUNS.index(peak.run or "II"), default=None)
