"""The checks on a whole day: that it has the day's half hours, and that they add up to its total."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridledger.feeds.items import Unit
from gridledger.feeds.meters.amounts import ABSENT, PER_KWH, PER_WH, Figures, amounts_in
from gridledger.feeds.meters.series import series_in
from gridledger.feeds.meters.stamps import MINUTES_IN_A_DAY
from gridledger.feeds.tables.blocks import Array, RowFaults


def fit_to_days(
    faults: RowFaults, amounts: Array, days: Array, lengths: Array, minutes: int, *, headings: Sequence[str]
) -> Array:
    """The minute of its day at which each value starts. Padding in `amounts` is made absent.

    `lengths` has the minutes in each row's day, by the file's clock.
    """
    starts = np.tile(np.arange(amounts.shape[1]) * minutes, (len(amounts), 1))
    if (short_days := np.flatnonzero(lengths == MINUTES_IN_A_DAY - 60)).size:
        timed = any(series.timed for series in series_in(headings))
        skipped = (starts[0] >= 60) & (starts[0] < 120)
        last_hour = (starts[0] >= MINUTES_IN_A_DAY - 60) & (starts[0] < MINUTES_IN_A_DAY)
        for place in short_days.tolist():
            row = amounts[place]
            if (row[last_hour] < 0).all() or (row[skipped] > 0).any() or not (row > 0).any():
                continue
            # The hour that March skips has columns too. It is left empty, or is zero under its times.
            if timed or (row[skipped] < 0).all() or (row[last_hour] > 0).any():
                row[skipped] = ABSENT
                starts[place, starts[place] >= 120] -= 60
            else:
                faults.add(place, "the clocks skip an hour that day, and zeros in periods 3, 4, 47 and 48 hide which")
    amounts[(starts >= lengths[:, None]) & (amounts == 0)] = ABSENT
    ends = np.where(amounts >= 0, starts + minutes, 0).max(axis=1)
    misfits = (ends > lengths) | ((ends == MINUTES_IN_A_DAY) & (lengths > MINUTES_IN_A_DAY))
    for place in np.flatnonzero(misfits & ~faults.spoilt).tolist():
        day, length = dt.date.fromordinal(days[place]), lengths[place]
        zone = "" if length == MINUTES_IN_A_DAY else " in UK clock time"
        faults.add(place, f"it runs to half hour {-(-ends[place] // 30)}, but {day} has {length // 30}{zone}")
    return starts


def check_total(faults: RowFaults, heading: str, totals: Figures, unit: Unit, amounts: Array, rows: Array) -> None:
    """The total and the values may each have been rounded to their last decimal."""
    stated = amounts_in(unit, 60, totals.millionths, totals.beyond)
    supplied = np.maximum(amounts, 0)
    sums = supplied.sum(axis=1)
    doubtful = np.flatnonzero(rows & (stated >= 0) & (np.abs(sums - stated) > PER_WH) & ~faults.spoilt)
    one = int(amounts_in(unit, 60, np.array([10**6]), np.array([0]))[0])
    decimals = pc.utf8_length(pc.replace_substring_regex(totals.text.take(doubtful), r"^[^.,]*[.,]?", ""))
    for place, places in zip(doubtful.tolist(), decimals.to_pylist(), strict=True):
        steps = (PER_KWH, PER_KWH // 10, PER_KWH // 100)
        step = next((step for step in steps if not (supplied[place] % step).any()), PER_WH)
        of_the_values = 0 if step == PER_KWH else step * amounts.shape[1] // 2
        if abs(sums[place] - stated[place]) > of_the_values + one // 10**places // 2:
            added = (Decimal(int(sums[place])) / one).quantize(Decimal("0.000001")).normalize()
            faults.add(place, f"its values add up to {added:f}, but {heading or 'its total'} is {totals.text[place]}")


@dataclass
class DayTotals:
    """For a table in which a day has many rows. They may be far apart, so a difference is a warning at the end."""

    _parts: list[pa.Table] = field(default_factory=list)

    def add(self, meters: Array, days: Array, channels: Array, amounts: Array, stated: Array) -> None:
        rows = pa.table({"meter": meters, "day": days, "channel": channels, "sum": amounts, "stated": stated})
        self._parts = [_by_day(pa.concat_tables([*self._parts, _by_day(rows)]))]

    def doubts(self, mpans: Sequence[str]) -> Iterator[str]:
        """The total may have been rounded to a whole kWh."""
        for part in self._parts:
            sums, stated = part["sum"].to_numpy(), part["stated"].to_numpy()
            if len(wrong := np.flatnonzero((stated >= 0) & (np.abs(sums - stated) > PER_KWH // 2))):
                first = part.slice(wrong[0], 1).to_pylist()[0]
                added, total = (Decimal(first[name] // PER_WH).scaleb(-3) for name in ("sum", "stated"))
                yield (
                    f"{len(wrong):,} day(s) differ from their total. For MPAN {mpans[first['meter']]}, the values of "
                    f"{dt.date.fromordinal(first['day'])} add up to {added}, but its total is {total}"
                )


def _by_day(rows: pa.Table) -> pa.Table:
    grouped = rows.group_by(["meter", "day", "channel"], use_threads=False).aggregate(
        [("sum", "sum"), ("stated", "max")]
    )
    return grouped.rename_columns({"sum_sum": "sum", "stated_max": "stated"})
