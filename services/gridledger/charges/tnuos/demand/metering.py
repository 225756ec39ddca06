"""What a BM Unit's readings show: power at each Triad, and NHH energy from 16:00 to 19:00."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gridledger.charges.tnuos.demand.liability import Holding
from gridledger.charges.tnuos.demand.triads import Triad
from gridledger.core.periods import days
from gridledger.core.readings import Reading, Readings
from gridledger_events.settlement import RUNS

FINAL_RUN = RUNS.index("RF")
EVENING = slice(-16, -10)
"""16:00 to 19:00. The clocks change before dawn, so periods counted from the day's end are clock time."""


class AtTriad(NamedTuple):
    triad: Triad
    run: str
    hh_wh: int
    export_wh: int


@dataclass
class Metered:
    holding: Holding
    triads: list[AtTriad] = field(default_factory=list)
    nhh_wh: int = 0
    days: int = 0
    """How many days were needed."""
    runs: Counter[str] = field(default_factory=Counter)
    missing: list[dt.date] = field(default_factory=list)
    before_final_run: list[dt.date] = field(default_factory=list)
    net_days: int = 0

    @property
    def hh_kw(self) -> Fraction:
        return _mean_kw(sum(at_triad.hh_wh for at_triad in self.triads))

    @property
    def export_kw(self) -> Fraction:
        return _mean_kw(sum(at_triad.export_wh for at_triad in self.triads))


def metered(holding: Holding, triads: Sequence[Triad], readings: Readings) -> Metered:
    """A day with no reading counts as zero, and is listed."""
    own = {triad.day: triad for triad in triads if holding.first <= triad.day <= holding.last}
    result, read = Metered(holding), []
    for day in days(holding.first, holding.last) if holding.customers else sorted(own):
        if reading := readings.get((holding.unit, day)):
            read.append(reading)
        else:
            result.missing.append(day)
    result.days = len(read) + len(result.missing)
    result.runs.update(RUNS[reading.quality] for reading in read)
    result.before_final_run = [reading.day for reading in read if reading.quality < FINAL_RUN]
    result.net_days = sum(reading.remark == "net" for reading in read)
    result.triads = [_at_triad(holding, own[reading.day], reading) for reading in read if reading.day in own]
    if holding.customers:
        nhh_days = (reading.wh("nhh_kwh") for reading in read)
        if evenings := [wh[EVENING] for wh in nhh_days if wh is not None]:
            result.nhh_wh = int(np.concatenate(evenings).sum())
    return result


def _at_triad(holding: Holding, triad: Triad, reading: Reading) -> AtTriad:
    def wh(channel: str, *, counts: bool) -> int:
        values = reading.wh(channel)
        return int(values[triad.period - 1]) if counts and values is not None else 0

    hh_wh = wh("import_kwh", counts=holding.demand) - wh("nhh_kwh", counts=holding.customers)
    return AtTriad(triad, RUNS[reading.quality], hh_wh, wh("export_kwh", counts=holding.export))


def _mean_kw(wh: int) -> Fraction:
    """Over three half hours, also for a unit that the party held for only some of them."""
    return Fraction(wh * 2, 3 * 1000)
