"""Many made-up meters, read in small blocks and pieces, give the same readings whatever the order of their rows."""

import random

import pytest

from gridledger.feeds.meters import spool
from gridledger.feeds.tables import lines
from gridledger_events.mpans import check_digit
from tests.feeds.meters.exports import wh_in
from tests.support.files import read

MPANS = [f"{start}{check_digit(start)}" for start in (f"22{number:010d}" for number in range(9))]
DAYS = ["2025-11-18", "2025-11-19"]
BY_METER = [(mpan, day, period) for mpan in MPANS for day in DAYS for period in range(1, 49)]
KWH = {half_hour: number for number, half_hour in enumerate(BY_METER, 1)}
ORDERS = {
    "meter": BY_METER,
    "time": sorted(BY_METER, key=lambda half_hour: half_hour[1:]),
    "none": random.Random(0).sample(BY_METER, len(BY_METER)),
}
EXPECTED = {(mpan, day, "active_kwh", period, False): kwh * 1000 for (mpan, day, period), kwh in KWH.items()}


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_CHARACTERS", 1500)
    monkeypatch.setattr(spool, "VALUES_AT_ONCE", 200)
    monkeypatch.setattr(spool, "VALUES_IN_A_PIECE", 7)


def rows_in(order):
    return [f"{mpan},{day},{period},{KWH[mpan, day, period]}\n" for mpan, day, period in ORDERS[order]]


@pytest.mark.parametrize("order", ORDERS)
def test_each_value_reaches_its_own_meter(tmp_path, order):
    found = read(tmp_path, "MPAN,Date,Period,kWh\n" + "".join(rows_in(order)))

    assert found.reasons == []
    assert wh_in(found) == EXPECTED
    assert len(found.data) == len(MPANS) * len(DAYS)


def test_a_wrong_mpan_is_rejected_in_every_block_that_has_it(tmp_path):
    mistyped = f"{MPANS[0][:-1]}{(int(MPANS[0][-1]) + 1) % 10}"
    rows, strays = rows_in("time"), [f"{mistyped},{DAYS[0]},{period},5\n" for period in range(1, 21)]
    for number, stray in enumerate(strays):
        rows.insert(200 + 20 * number, stray)

    found = read(tmp_path, "MPAN,Date,Period,kWh\n" + "".join(rows))

    assert [f"{rejected.content.decode()}\n" for rejected in found.rejected] == strays
    assert wh_in(found) == EXPECTED
