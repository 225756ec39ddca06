"""The geometry of step charts. The template draws them as SVG, in a box of 1000 by 1000."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, count
from typing import NamedTuple

from gridledger.core.periods import UK, start_of
from gridledger.core.readings import NOT_SUPPLIED, Reading
from gridledger.ledger.statements import Movement
from gridledger.render.wording import figure
from gridledger_events.operations import LiabilityAccrued
from gridledger_events.readings import periods_in

SIDE = 1000
_X_LABELS = 5
Points = Sequence[tuple[int, Decimal | None]]
"""Each value holds from its x until the next. None leaves a gap."""


class Chart(NamedTuple):
    paths: dict[str, str]
    y_labels: list[str]
    """Evenly spaced, from the top."""
    x_labels: list[str]


def account_chart(accruals: Iterable[LiabilityAccrued], movements: Sequence[Movement], day: dt.date) -> Chart | None:
    changes = {
        "Accrued, before VAT": sorted((it.day, it.change) for it in accruals),
        "Billed, with VAT": [(it.date, it.amount) for it in movements if not it.is_cash],
        "Paid": [(it.date, -it.amount) for it in movements if it.is_cash],
    }
    if not (days := [on for series in changes.values() for on, _ in series]):
        return None
    first, last = min(days).toordinal() - 1, day.toordinal() + 1
    series: dict[str, Points] = {}
    for name, steps in changes.items():
        totals = dict(zip((on.toordinal() for on, _ in steps), accumulate(it for _, it in steps), strict=True))
        series[name] = [(first, Decimal(0)), *totals.items()]
    marks = (min(day, dt.date.fromordinal(at)) for at in _spread(first + 1, last))
    return _chart(series, first, last, "£", [f"{it.day} {it:%b %y}" for it in marks])


def day_chart(reading: Reading) -> Chart:
    series = {
        name: [(period, None if wh == NOT_SUPPLIED else Decimal(wh).scaleb(-3)) for period, wh in enumerate(values)]
        for name, values in half_hours(reading).items()
    }
    periods = periods_in(reading.day)
    times = (start_of(reading.day) + dt.timedelta(minutes=at) for at in _spread(0, periods * 30))
    return _chart(series, 0, periods, "", [f"{it.astimezone(UK):%H:%M}" for it in times])


def half_hours(reading: Reading) -> dict[str, list[int]]:
    """Wh or VArh, under headings such as `Import, kWh`."""
    found = {}
    for channel in reading.kind.CHANNELS:
        if (values := reading.wh(channel)) is not None:
            name, _, unit = channel.rpartition("_")
            heading = {"nhh": "NHH", "bsuos": "BSUoS"}.get(name) or name.replace("_", " ").capitalize()
            found[f"{heading}, {'kWh' if unit == 'kwh' else 'kVArh'}"] = values.tolist()
    return found


def _spread(first: int, last: int) -> list[int]:
    return [first + (last - first) * step // (_X_LABELS - 1) for step in range(_X_LABELS)]


def _chart(series: Mapping[str, Points], first: int, last: int, sign: str, x_labels: list[str]) -> Chart:
    values = [Decimal(0), *(value for points in series.values() for _, value in points if value is not None)]
    span = (max(values) - min(values)) or Decimal(1)
    step = next(it for power in count(-3) for n in (1, 2, 5) if (it := Decimal(n).scaleb(power)) * 5 >= span)
    low, high = Fraction(min(values)) // Fraction(step), -(Fraction(-max(values)) // Fraction(step))
    high = max(high, low + 1)
    paths = {}
    for name, points in series.items():
        path, drawing = [], False
        for (x, value), end in zip(points, [*(x for x, _ in points[1:]), last], strict=True):
            if value is not None:
                left, right = ((at - first) * SIDE // (last - first) for at in (x, end))
                y = round((high - value / step) * SIDE / (high - low))
                path.append(f"V{y}H{right}" if drawing else f"M{left} {y}H{right}")
            drawing = value is not None
        paths[name] = "".join(path)
    return Chart(paths, [_short(step * it, sign) for it in range(high, low - 1, -1)], x_labels)


def _short(value: Decimal, sign: str) -> str:
    power, suffix = next((it for it in ((9, "bn"), (6, "m"), (3, "k")) if abs(value) >= 10 ** it[0]), (0, ""))
    return f"{'−' if value < 0 else ''}{sign}{figure(abs(value).scaleb(-power))}{suffix}"
