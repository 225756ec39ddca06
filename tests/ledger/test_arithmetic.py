"""Rounding, periods and packed readings."""

import datetime as dt
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger.core.money import pennies
from gridledger.core.periods import DAY, days, quarter_of, start_of, year_of
from gridledger.core.readings import Reading, pack
from gridledger_events.readings import periods_in
from gridledger_events.settlement import BmUnitMetered


@pytest.mark.parametrize(
    ("pounds", "rounded"),
    [
        ("0.005", "0.01"),
        ("-0.005", "-0.01"),
        ("2.675", "2.68"),
        ("0.0049999999999999999999999999999999", "0.00"),
        ("-0.001", "0.00"),
    ],
)
def test_halves_round_away_from_zero(pounds, rounded):
    assert str(pennies(Fraction(pounds))) == rounded


@given(st.decimals(-(10**12), 10**12, places=6))
def test_rounding_agrees_with_the_standard_library(pounds):
    assert pennies(pounds) == pounds.quantize(Decimal("0.01"), ROUND_HALF_UP)


def test_settlement_periods_agree_with_the_time_zone_database():
    for day in days(dt.date(2000, 1, 1), dt.date(2036, 12, 31)):
        assert periods_in(day) == (start_of(day + DAY) - start_of(day)) / dt.timedelta(minutes=30)


@pytest.mark.parametrize(
    ("day", "quarter"), [("2025-03-31", "2024/25-Q4"), ("2025-04-01", "2025/26-Q1"), ("2099-12-31", "2099/00-Q3")]
)
def test_the_charging_year_starts_in_april(day, quarter):
    date = dt.date.fromisoformat(day)
    assert (quarter_of(date).label, year_of(date).label) == (quarter, quarter[:7])


@given(st.lists(st.integers(0, 10**13 - 1) | st.integers(0, 10**7), min_size=48, max_size=48), st.booleans())
def test_every_wh_survives_json_and_packing(wh, as_text):
    quote = '"' * as_text
    values = ",".join(f"{quote}{value // 1000}.{value % 1000:03d}{quote}" for value in wh)
    data = f'{{"bm_unit": "U", "date": "2025-01-01", "run": "SF", "import_kwh": {[0] * 48}, "export_kwh": [{values}]}}'
    metered = BmUnitMetered.model_validate_json(data)

    reading = Reading(BmUnitMetered, metered.date, 0, None, 1, pack([metered])[0])

    assert (reading.wh("export_kwh").tolist(), reading.total_wh("import_kwh"), reading.wh("nhh_kwh")) == (wh, 0, None)
