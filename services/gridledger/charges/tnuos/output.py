"""A station's metered output, and its peaks over the winter."""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gridledger.charges.tnuos.peaks import Peak, three_peaks, winter_of
from gridledger.core.facts import Facts, Tenure
from gridledger.core.periods import Period, days
from gridledger.core.readings import Reading, Readings
from gridledger_events.readings import periods_in
from gridledger_events.settlement import RUNS, BmUnitRegistered


@dataclass
class WinterOutput:
    peaks: list[Peak] = field(default_factory=list)
    """In Wh of net output in the half hour."""
    runs: Counter[str] = field(default_factory=Counter)
    missing: dict[str, list[dt.date]] = field(default_factory=dict)

    def mean_kw(self, *, cap_mw: Decimal) -> Fraction:
        """Each peak is capped at the TEC. A station that only imported has had no output."""
        cap_kw = Fraction(cap_mw) * 1000
        return sum((min(Fraction(max(peak.value, 0) * 2, 1000), cap_kw) for peak in self.peaks), Fraction()) / 3


def station_units(facts: Facts, first: dt.date, last: dt.date) -> dict[str, list[Tenure[BmUnitRegistered]]]:
    """Each station's BM Units, with the days from `first` to `last` on which they were its own."""
    units = defaultdict(list)
    for unit in facts.subjects(BmUnitRegistered):
        for tenure in facts.tenures(BmUnitRegistered, unit):
            if tenure.registration.station and tenure.first <= last and tenure.last >= first:
                clipped = Tenure(max(tenure.first, first), min(tenure.last, last), tenure.registration)
                units[tenure.registration.station].append(clipped)
    return dict(units)


def winter_units(facts: Facts, year: Period) -> dict[str, list[Tenure[BmUnitRegistered]]]:
    return station_units(facts, *winter_of(year))


def net_output_wh(reading: Reading) -> NDArray[np.int64]:
    """Export less import, in each half hour."""
    net_wh = np.zeros(periods_in(reading.day), np.int64)
    for channel, sign in (("export_kwh", 1), ("import_kwh", -1)):
        if (wh := reading.wh(channel)) is not None:
            net_wh += sign * wh
    return net_wh


def winter_output(units: list[Tenure[BmUnitRegistered]], readings: Readings) -> WinterOutput:
    """Export less import, of all the units together."""
    output = WinterOutput()
    net_wh = {}
    for tenure in units:
        unit = tenure.registration.bm_unit
        for day in days(tenure.first, tenure.last):
            if day not in net_wh:
                net_wh[day] = np.zeros(periods_in(day), np.int64)
            if (reading := readings.get((unit, day))) is None:
                output.missing.setdefault(unit, []).append(day)
                continue
            output.runs[RUNS[reading.quality]] += 1
            net_wh[day] += net_output_wh(reading)
    output.peaks = three_peaks(Peak(day, int(wh.argmax()) + 1, int(wh.max())) for day, wh in net_wh.items())
    return output
