"""The geometry of charts. The template draws them as SVG, in a box of 1000 by 1000."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count, groupby
from typing import NamedTuple

from gridledger.core.money import ZERO, kwh, total
from gridledger.core.periods import UK, months_after, start_of
from gridledger.core.readings import NOT_SUPPLIED, Reading
from gridledger.ledger.statements import Movement
from gridledger.render.wording import figure, pounds
from gridledger_events.readings import periods_in

SIDE = 1000
_MOST_MONTHS = 12
_MOST_RULES = 5
_TIME_LABELS = 5
_HALF_HOUR = dt.timedelta(minutes=30)


class Box(NamedTuple):
    style: str
    x: int
    y: int
    width: int
    height: int
    title: str = ""


class Chart(NamedTuple):
    keys: dict[str, str]
    """What each style stands for."""
    boxes: list[Box]
    lines: dict[str, str]
    """An SVG path for each style."""
    y_labels: list[str]
    """Evenly spaced, from the top."""
    x_labels: list[str]


class _Scale(NamedTuple):
    """A vertical axis that takes in zero, and runs between two multiples of a round step."""

    step: Decimal
    low: int
    high: int

    @classmethod
    def around(cls, values: Iterable[Decimal]) -> "_Scale":
        ordered = sorted([ZERO, *values])
        span = (ordered[-1] - ordered[0]) or Decimal(1)
        round_steps = (Decimal(digit).scaleb(power) for power in count(-3) for digit in (1, 2, 5))
        step = next(step for step in round_steps if step * _MOST_RULES >= span)
        low, high = Fraction(ordered[0]) // Fraction(step), -(Fraction(-ordered[-1]) // Fraction(step))
        return cls(step, low, max(high, low + 1))

    def y(self, value: Decimal) -> int:
        return round((self.high - value / self.step) * SIDE / (self.high - self.low))

    def bar(self, style: str, x: int, width: int, value: Decimal, title: str) -> Box:
        top, bottom = sorted((self.y(value), self.y(ZERO)))
        return Box(style, x, top, width, bottom - top, title)

    def labels(self, sign: str = "") -> list[str]:
        return [_short(self.step * multiple, sign) for multiple in range(self.high, self.low - 1, -1)]


def account_chart(movements: Sequence[Movement], day: dt.date) -> Chart | None:
    """What was billed and what was paid in each of the last months. Both are with VAT."""
    if not movements:
        return None
    recent = (months_after(day, back) for back in range(1 - _MOST_MONTHS, 1))
    months = [month for month in recent if month >= movements[0].date.replace(day=1)]
    billed, paid = dict.fromkeys(months, ZERO), dict.fromkeys(months, ZERO)
    for movement in movements:
        if (month := movement.date.replace(day=1)) in billed:
            if movement.is_cash:
                paid[month] -= movement.amount
            else:
                billed[month] += movement.amount
    scale, boxes = _Scale.around([*billed.values(), *paid.values()]), []
    width = min(SIDE // len(months) // 3, 50)
    for place, month in enumerate(months):
        middle = (2 * place + 1) * SIDE // (2 * len(months))
        for style, left, amount in (("billed", middle - width, billed[month]), ("paid", middle, paid[month])):
            boxes.append(scale.bar(style, left, width - 2, amount, f"{month:%B %Y}: {pounds(amount)} {style}"))
    keys = {"billed": "Billed, with VAT", "paid": "Paid, with VAT"}
    return Chart(keys, boxes, {}, scale.labels("£"), [f"{month:%b}" for month in months])


def day_chart(reading: Reading, bands: Sequence[str]) -> Chart:
    """The first channel is bars in the colours of their time bands, and each other one is a line."""
    channels, times = half_hours(reading), clock_times(reading.day)
    scale = _Scale.around(value for values in channels.values() for value in values if value is not None)
    edges = [period * SIDE // len(times) for period in range(len(times) + 1)]
    (heading, first), *others = channels.items()
    styles = [band or "unbanded" for band in bands] or ["unbanded"] * len(times)

    boxes = []
    for style, run in groupby(range(len(times)), key=styles.__getitem__):
        periods = list(run)
        left, right = edges[periods[0]], edges[periods[-1] + 1]
        boxes.append(Box(f"{style} backdrop", left, 0, right - left, SIDE))
    for period, value in enumerate(first):
        if value is not None:
            title = f"{times[period]}: {figure(value)} kWh"
            boxes.append(scale.bar(styles[period], edges[period] + 2, SIDE // len(times) - 4, value, title))

    keys = {}
    for style in dict.fromkeys(styles):
        energy = total(value for value, own in zip(first, styles, strict=True) if own == style and value is not None)
        name = heading.removesuffix(", kWh") if style == "unbanded" else f"{style.capitalize()} band"
        keys[style] = f"{name}: {figure(energy)} kWh"
    lines = {}
    for number, (name, values) in enumerate(others, 1):
        keys[f"line line{number}"] = name
        lines[f"line line{number}"] = _steps(values, edges, scale)
    marks = (len(times) * mark // (_TIME_LABELS - 1) for mark in range(_TIME_LABELS - 1))
    return Chart(keys, boxes, lines, scale.labels(), [*(times[period] for period in marks), "24:00"])


def shares(amounts: Mapping[str, Decimal]) -> list[Box]:
    """One bar, cut in proportion to amounts that are not negative."""
    whole, boxes, before = total(amounts.values()), [], ZERO
    for style, amount in amounts.items():
        if amount:
            width = max(int(amount * SIDE / whole), 4)
            boxes.append(Box(style, min(int(before * SIDE / whole), SIDE - width), 0, width, SIDE, pounds(amount)))
        before += amount
    return boxes


def half_hours(reading: Reading) -> dict[str, list[Decimal | None]]:
    """Under headings such as `Import, kWh`. None is a half hour that was not supplied."""
    found = {}
    for channel in reading.kind.CHANNELS:
        if (values := reading.wh(channel)) is not None:
            name, _, unit = channel.rpartition("_")
            heading = {"nhh": "NHH", "bsuos": "BSUoS"}.get(name) or name.replace("_", " ").capitalize()
            found[f"{heading}, {'kWh' if unit == 'kwh' else 'kVArh'}"] = [
                None if wh == NOT_SUPPLIED else kwh(wh) for wh in values.tolist()
            ]
    return found


def clock_times(day: dt.date) -> list[str]:
    """When each settlement period begins."""
    return [f"{(start_of(day) + period * _HALF_HOUR).astimezone(UK):%H:%M}" for period in range(periods_in(day))]


def _steps(values: Sequence[Decimal | None], edges: Sequence[int], scale: _Scale) -> str:
    path, drawing = [], False
    for value, left, right in zip(values, edges, edges[1:], strict=False):
        if value is not None:
            path.append(f"V{scale.y(value)}H{right}" if drawing else f"M{left} {scale.y(value)}H{right}")
        drawing = value is not None
    return "".join(path)


def _short(value: Decimal, sign: str) -> str:
    """Such as `£1.5m`."""
    sizes = ((9, "bn"), (6, "m"), (3, "k"))
    power, suffix = next((size for size in sizes if abs(value) >= 10 ** size[0]), (0, ""))
    return f"{'−' if value < 0 else ''}{sign}{figure(abs(value).scaleb(-power))}{suffix}"
