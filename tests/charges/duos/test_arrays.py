"""The array code against the statement's formulas, worked half hour by half hour in Decimal."""

import datetime as dt
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal, localcontext
from random import Random
from zoneinfo import ZoneInfo

from hypothesis import example, given, settings
from hypothesis import strategies as st

from gridledger.core.periods import month_of
from gridledger_events.mpans import check_digit
from tests.support.books import day, fact
from tests.support.duos import A, B, C, charge, mpan, point, reading, schedule

LONDON, HALF_HOUR = ZoneInfo("Europe/London"), dt.timedelta(minutes=30)
CHANNELS = ("active_kwh", "reactive_import_kvarh", "reactive_export_kvarh")
RATES = {"red": "15.821", "amber": "0.944", "green": "0.114", "exceeded": "12.55", "reactive": "0.197"}
METERS = {"import": (A, B), "export": (C,)}
MIC = Decimal(100)


def clock_times(date):
    moment = dt.datetime.combine(date, dt.time(), LONDON).astimezone(dt.UTC)
    while (local := moment.astimezone(LONDON)).date() == date:
        yield local
        moment += HALF_HOUR


def band_at(local):
    hour = local.hour + local.minute / 60
    if local.weekday() >= 5:
        return "amber" if 1.5 <= hour < 3 else "green"
    return "red" if 16 <= hour < 19 else "amber" if 7 <= hour < 16 else "green"


def summed(readings, direction, date, period):
    active = reactive_in = reactive_out = Decimal(0)
    for meter in METERS[direction]:
        channels = readings.get((meter, date), {})
        kwh, lagging, leading = (channels[name][period] if name in channels else None for name in CHANNELS)
        if direction == "import" and lagging is None and leading is None:
            lagging = Decimal("0.4843") * (kwh or 0)
        active, reactive_in, reactive_out = (
            active + (kwh or 0),
            reactive_in + (lagging or 0),
            reactive_out + (leading or 0),
        )
    return active, max(reactive_in, reactive_out)


def by_hand(readings, dates, days_in_month):
    quantities, peaks = Counter(), Counter()
    for date in dates:
        for period, local in enumerate(clock_times(date)):
            flows = {direction: summed(readings, direction, date, period) for direction in METERS}
            both_ways = all(active for active, _ in flows.values())
            for direction, (active, reactive) in flows.items():
                reactive = reactive if active and not both_ways else Decimal(0)
                quantities[direction, band_at(local)] += active
                quantities[direction, "reactive"] += max(reactive - Decimal("0.33") * active, 0)
                peaks[direction] = max(2 * (active**2 + reactive**2).sqrt(), Decimal(peaks[direction]))
    for direction, peak in peaks.items():
        quantities[direction, "exceeded"] = max(peak.quantize(Decimal("0.01"), ROUND_HALF_UP) - MIC, 0) * days_in_month
    return {
        f"{direction}-{name}": (
            quantity,
            (quantity * Decimal(RATES[name]) / 100).quantize(Decimal("0.01"), ROUND_HALF_UP),
        )
        for (direction, name), quantity in quantities.items()
        if quantity
    }


@settings(max_examples=80, deadline=None)
@given(
    first=st.sampled_from(["2025-10-25", "2026-03-28", "2025-06-06", "2026-01-04"]),
    most_wh=st.sampled_from([3, 90_000, 2**31 + 5, 700_000_000, 10**13 - 1]),
    spread=st.sampled_from([2, 10**13]),
    gaps=st.sampled_from([0, 0.2, 0.9]),
    seed=st.integers(),
)
@example(first="2025-10-25", most_wh=10**13 - 1, spread=2, gaps=0, seed=1)
@example(first="2026-03-28", most_wh=700_000_000, spread=10**13, gaps=0.2, seed=2)
def test_the_arrays_give_what_the_formulas_give(first, most_wh, spread, gaps, seed):
    """700,000 kWh in a half hour is 1.4 GW, and the largest size is the most that a reading may hold."""
    noise, dates = Random(seed), [day(first) + dt.timedelta(days=it) for it in range(3)]

    def value():
        wh = noise.randint(max(0, most_wh - spread), most_wh) if noise.random() < 0.7 else 0
        return None if noise.random() < gaps else Decimal(wh).scaleb(-3)

    readings = {
        (meter, date): {
            name: [value() for _ in clock_times(date)]
            for name in CHANNELS
            if name == CHANNELS[0] or noise.random() > gaps
        }
        for meter in (A, B, C)
        for date in dates
        if noise.random() > gaps / 2
    }
    tariffs = [{"name": direction, "direction": direction, **RATES} for direction in METERS]
    events = [schedule(tariffs=tariffs), point(mec_kva=MIC)]
    events += [mpan(meter, direction, direction=direction) for direction in METERS for meter in METERS[direction]]
    events += [fact("mpan.metered", mpan=meter, date=date, **channels) for (meter, date), channels in readings.items()]

    found = charge(*events, month=first[:7])

    with localcontext(prec=80):
        expected = by_hand(readings, dates, month_of(dates[0]).last.day)
    assert {line.component: (line.quantity, line.amount) for line in found.lines} == expected


def test_sites_that_are_rated_together_get_what_each_gets_alone():
    sites = []
    for number in range(70):
        meter, name = f"1099{number:08d}{check_digit(f'1099{number:08d}')}", f"Site {number:02d}"
        supply = mpan(
            meter, ("L01", "970", "Mill")[number % 3], f"2025-11-{1 + (number == 5):02d}", connection_point=name
        )
        sites.append([point(name=name), supply, reading(meter, "2025-11-03", {number % 48 + 1: number + 20}, False)])
    rates = schedule()

    together = charge(rates, *(event for site in sites for event in site)).lines

    assert together == [line for site in sites for line in charge(rates, *site).lines]
