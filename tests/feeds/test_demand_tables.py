"""Forecasts, site counts and Triads with a row for each part, and the unmetered rate in NESO's workbook."""

import pytest

from tests.support.files import read, workbook

FORECAST = "Supplier,Year,Zone,HH kW,NHH kWh,published\n"


def test_the_rows_of_one_supplier_year_and_date_are_one_forecast(tmp_path):
    rows = "A,2025/26,9,10,,2025-03-01\nA,2025/26,9,30,,2025-09-01\nA,2025-26,12,20,5,01/03/2025\n"

    first, revised = read(tmp_path, FORECAST + rows).data

    assert {zone: (it["hh_kw"], it["nhh_kwh"]) for zone, it in first["zones"].items()} == {
        "9": ("10", "0"),
        "12": ("20", "5"),
    }
    assert list(revised["zones"]) == ["9"]


@pytest.mark.parametrize(
    ("row", "stored", "reason"),
    [
        ("A,2025/26,12,-1,,", ["B"], "A 2025/26: zones.12.hh_kw must be greater than or equal to 0"),
        ("A,2025/26,9,11,,", ["B"], "A 2025/26: zone 9 is given twice, with different values"),
        ("A,2025,12,1,,", [], "year must be a charging year"),
    ],
)
def test_a_forecast_is_never_stored_with_a_zone_left_out(tmp_path, row, stored, reason):
    result = read(tmp_path, f"{FORECAST}A,2025/26,9,10,,\nB,2025/26,9,10,,\n{row}\n")

    assert [it["supplier"] for it in result.data] == stored
    assert result.reasons[0].startswith(reason)


def test_site_counts_by_band(tmp_path):
    result = read(tmp_path, 'supplier,date,band,sites\nA,2025-04-01,Domestic,"1,200"\nA,2025-04-01,LV1,3\n')

    assert result.data == [{"supplier": "A", "date": "2025-04-01", "bands": {"Domestic": 1200, "LV1": 3}}]


def test_triads_by_row(tmp_path):
    rows = "2024/25,1,2025-01-09,36\n2024/25,2,2024-11-20,37\n2024/25,3,2025-02-10,36\n"

    (published,) = read(tmp_path, "year,triad,date,period\n" + rows).data

    assert [it["period"] for it in published["triads"]] == [36, 37, 36]


@pytest.mark.parametrize(("rate", "kept"), [(1.247484, True), (0.003409, False)])
def test_an_unmetered_rate_that_cannot_recover_the_residual_is_left_out(tmp_path, rate, kept):
    rows = [
        ["Table 10 - Non-locational banded charges"],
        ["Band", "2023/24 Final"],
        ["Domestic", 0.119293],
        ["Unmetered", rate],
        ["Demand Residual (£m)", 3388.13],
    ]

    result = read(tmp_path, workbook(T10=rows))

    assert [it["band"] for it in result.data] == ["Domestic", "Unmetered"][: 1 + kept]
    assert any("far too small" in warning for warning in result.warnings) != kept


def test_a_count_with_a_point_for_thousands_is_not_read_as_twelve(tmp_path):
    (reason,) = read(tmp_path, "supplier;date;band;sites\nA;2025-04-01;Domestic;12.000\n").reasons

    assert "sites could be thousands or a decimal" in reason
