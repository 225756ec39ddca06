"""From half-hourly readings to chargeable quantities, for many supplies at once (2.42 to 2.57 and 2.74).

Everything is an integer. Reactive energy is held in ten-thousandths of a VArh, in which an estimate is exact.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger.charges.duos.bands import band_matrix
from gridledger.charges.duos.supplies import Supply
from gridledger.core.periods import days
from gridledger.core.reading_arrays import stacked
from gridledger.core.readings import NOT_SUPPLIED, Readings
from gridledger_events.duos import MpanMetered
from gridledger_events.readings import periods_in

SCALE = 10_000
THRESHOLD = 3_300
"""√(1/0.95² - 1) to two decimals (2.53), scaled."""

_POINTS_AT_ONCE = 64
_SAFE_WH = 10**11
"""Below this a month of scaled values adds up within 64 bits."""

Array = NDArray[Any]


class Peak(NamedTuple):
    """The half hour in which the most capacity was taken."""

    day: dt.date
    period: int
    wh: int
    scaled_varh: int

    @property
    def kva(self) -> Decimal:
        """Twice the root of kWh² + kVArh², to two decimals."""
        hundredth = 10 * SCALE
        doubled = isqrt(4 * ((self.wh * SCALE) ** 2 + self.scaled_varh**2))
        return Decimal((doubled + hundredth // 2) // hundredth).scaleb(-2)


class Measure(NamedTuple):
    wh: list[int]
    """At each unit rate."""
    excess_scaled_varh: int
    peak: Peak
    missing: int
    """Half hours with no active reading, counted for each MPAN, as are the rest."""
    reactive_estimated: int
    estimated_days: int
    actual_days: int


def kvarh(scaled_varh: int) -> Decimal:
    return Decimal(f"{scaled_varh}e-7")


def measured(runs: Sequence[Sequence[Supply]], readings: Readings, *, estimate: Decimal) -> dict[Supply, Measure]:
    """Each run is one point's supplies over the same days. `estimate` is the kVArh taken for a kWh of import."""
    alike = defaultdict(list)
    for run in runs:
        alike[run[0].first, run[0].last].append(run)
    measures: dict[Supply, Measure] = {}
    for (first, last), points in alike.items():
        for start in range(0, len(points), _POINTS_AT_ONCE):
            batch = points[start : start + _POINTS_AT_ONCE]
            measures.update(_batch(batch, list(days(first, last)), readings, int(estimate * SCALE)))
    return measures


def _batch(
    points: Sequence[Sequence[Supply]], dates: Sequence[dt.date], readings: Readings, estimate: int
) -> Iterator[tuple[Supply, Measure]]:
    supplies = [supply for point in points for supply in point]
    sizes = [len(supply.mpans) for supply in supplies]
    wh, quality = stacked(readings, MpanMetered, [meter for supply in supplies for meter in supply.meters], dates)
    absent = wh == NOT_SUPPLIED
    np.maximum(wh, 0, out=wh)
    active, reactive_in, reactive_out = wh.astype(object) if int(wh.max()) * max(sizes) > _SAFE_WH else wh

    importing = np.repeat([supply.direction == "import" for supply in supplies], sizes)
    to_estimate = absent[1] & absent[2] & importing[:, None] & (active > 0)
    reactive_in *= SCALE
    if to_estimate.any():
        reactive_in += to_estimate * active * estimate

    counts = np.stack([flags.sum(axis=1) for flags in (absent[0], to_estimate, quality == 0, quality > 0)], axis=1)
    if max(sizes) > 1:
        starts = np.cumsum([0, *sizes[:-1]])
        active, reactive_in, reactive_out, counts = (
            np.add.reduceat(values, starts) for values in (active, reactive_in, reactive_out, counts)
        )
    reactive = np.maximum(reactive_in, reactive_out * SCALE)
    reactive *= _one_way_flow(points, active > 0)
    excess = np.maximum(reactive - active * THRESHOLD, 0).sum(axis=1)

    half_hours = [(day, period) for day in dates for period in range(1, periods_in(day) + 1)]
    columns = zip(_by_band(supplies, active), excess.tolist(), _peaks(active, reactive), counts.tolist(), strict=True)
    for row, (banded, excess_varh, at, tallies) in enumerate(columns):
        peak = Peak(*half_hours[at], int(active[row, at]), int(reactive[row, at]))
        yield supplies[row], Measure(banded, excess_varh, peak, *tallies)


def _one_way_flow(points: Sequence[Sequence[Supply]], flowing: Array) -> Array:
    """When reactive values count: while the supply flows and nothing at the point flows the other way (2.43, 2.52)."""
    start = 0
    for point in points:
        if len(point) > 1:
            imports, exports = (
                [
                    row
                    for row, supply in enumerate(point, start)
                    if supply.direction == direction and not supply.embedded
                ]
                for direction in ("import", "export")
            )
            flowing[start : start + len(point)] &= ~(flowing[imports].any(axis=0) & flowing[exports].any(axis=0))
        start += len(point)
    return flowing


def _by_band(supplies: Sequence[Supply], active: Array) -> list[list[int]]:
    rows_by_table = defaultdict(list)
    for row, supply in enumerate(supplies):
        rows_by_table[id(supply.time_bands)].append(row)
    totals = np.zeros((len(supplies), 3), active.dtype)
    for rows in rows_by_table.values():
        one = supplies[rows[0]]
        totals[rows] = active[rows] @ band_matrix(one.time_bands, one.first, one.last)
    banded: list[list[int]] = totals.tolist()
    return banded


def _peaks(active: Array, reactive: Array) -> list[int]:
    """The first half hour with the highest kVA in each row.

    The squares outgrow 64 bits, so floats draw up a short list, and Python's integers settle any close call.
    """
    squares = np.square(active.astype(np.float64) * SCALE) + np.square(reactive.astype(np.float64))
    best = squares.argmax(axis=1)
    at_best = (np.arange(len(best))[:, None], best[:, None])
    close = squares >= squares[at_best] * (1 - 1e-12)
    contested = (close & ((active != active[at_best]) | (reactive != reactive[at_best]))).any(axis=1)
    for row in np.flatnonzero(contested):
        short_list = np.flatnonzero(close[row])
        exact = [(int(active[row, at]) * SCALE) ** 2 + int(reactive[row, at]) ** 2 for at in short_list]
        best[row] = short_list[exact.index(max(exact))]
    peaks: list[int] = best.tolist()
    return peaks
