"""Finding the Triads, and reading the system demand behind them."""

import csv
from pathlib import Path

import pytest

from gridledger.charges.tnuos.demand.triads import triads_of
from gridledger.core.errors import RefusedError
from gridledger.core.periods import year_named
from gridledger.intake.validation import validated
from tests.support.books import encoded, fact
from tests.support.facts import known
from tests.support.files import read

HEADER = "date,settlement_period,net_system_demand_mw\n"


def peak(date, mw, period=35, **more):
    return fact("system-peak.measured", date=date, period=period, peak_mw=mw, **more)


def published(*dates):
    return fact("triads.published", year="2023/24", triads=[{"date": date, "period": 36} for date in dates])


def found(*facts, year="2023/24"):
    return [(str(it.day), it.period) for it in triads_of(known(*facts), year_named(year)).half_hours]


@pytest.mark.parametrize(
    ("year", "expected"),
    [
        ("2022/23", [("2022-12-15", 35), ("2023-01-17", 35), ("2022-12-02", 36)]),
        ("2024/25", [("2025-01-09", 36), ("2024-11-20", 37), ("2025-02-10", 36)]),
    ],
)
def test_nesos_published_triads(year, expected):
    rows = csv.DictReader((Path(__file__).parent / "printed" / "highest_peaks.csv").read_text().splitlines()[1:])

    assert found(*(peak(row["date"], row["mw"], row["period"]) for row in rows), year=year) == expected


def test_ten_clear_days_means_eleven_apart_and_only_winter_counts():
    peaks = {"2023-10-31": 99, "2024-01-01": 50, "2024-01-11": 49, "2024-01-12": 48, "2024-02-29": 47, "2024-03-01": 99}

    assert [date for date, _ in found(*(peak(*it) for it in peaks.items()))] == [
        "2024-01-01",
        "2024-01-12",
        "2024-02-29",
    ]


def test_the_better_run_wins_whenever_it_came():
    assert found(peak("2024-01-01", 40, 36, run="R1"), peak("2024-01-01", 50, run="SF", at="2024-06-01")) == [
        ("2024-01-01", 36)
    ]


def test_published_triads_override_system_demand():
    dates = ["2023-11-01", "2023-12-01", "2024-02-01"]

    assert found(published(*dates), peak("2024-01-01", 50_000)) == [(date, 36) for date in dates]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (("2023-11-01", "2023-12-01", "2024-03-01"), "2024-03-01, which is not in November to February of 2023/24"),
        (("2023-11-01", "2023-12-01", "2023-12-11"), "2023-12-01 and 2023-12-11, which are not ten clear days apart"),
        (("2023-11-01", "2023-12-01"), "at least 3 items"),
    ],
)
def test_impossible_triads_are_rejected(dates, message):
    with pytest.raises(RefusedError, match=message):
        validated(encoded(published(*dates)))


def half_hours(date, periods=48):
    return "".join(f"{date},{period},{40_000 - abs(period - 36)}\n" for period in range(1, periods + 1))


def test_half_hourly_demand_is_kept_as_daily_peaks_and_a_part_day_is_set_aside(tmp_path):
    result = read(tmp_path, HEADER + half_hours("2024-01-01") + half_hours("2024-01-02") + half_hours("2024-01-03", 1))

    assert result.data == [{"date": f"2024-01-0{n}", "period": 36, "peak_mw": "40000"} for n in (1, 2)]
    assert result.reasons == ["system demand on 2024-01-03: period 2, 3, 4, 5, 6 and 42 more is missing"]


def test_a_file_of_daily_peaks_may_not_give_a_day_two(tmp_path):
    rows = "2024-01-01,35,41000.5\n2024-01-02,35,1\n2024-01-02,36,2\n2024-01-03,49,3\n"

    result = read(tmp_path, HEADER + rows)

    assert result.data == [{"date": "2024-01-01", "period": 35, "peak_mw": "41000.5"}]
    assert result.reasons == [
        "2024-01-03 has 48 settlement periods, so there is no period 49",
        "system demand on 2024-01-02: it has more than one peak, in periods 35, 36",
    ]


def test_national_demand_is_refused_as_it_is_not_the_triad_measure(tmp_path):
    (reason,) = read(tmp_path, "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD\n2024-01-01,1,21000,23000\n").reasons

    assert "not the measure that sets the Triads" in reason
