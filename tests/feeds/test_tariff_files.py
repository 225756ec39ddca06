"""NESO's tariff tables and Bank Rate, in the publishers' shapes. The figures are NESO's and the Bank's."""

import pytest

from tests.support.files import read, workbook

AAHEDC = (
    "Publication Type,Year FY,Published Date,Total Scheme Tariff in p/kwh,Shetland Tariff in p/kwh,"
    "AAHEDC tariff excluding the Shetland Assistance Amount in p/kwh\n"
)


def tariffs(found):
    return [
        {name: it for name, it in data.items() if name not in ("year", "status", "publisher")} for data in found.data
    ]


def test_the_portals_year_is_the_one_in_which_the_charging_year_ends(tmp_path):
    (event,) = read(tmp_path, AAHEDC + "Final,2022,15/07/2021,0.040427,0.012049,0.028378").events

    assert (event["data"]["year"], event["data"]["p_per_kwh"]) == ("2021/22", "0.040427")
    assert event["time"] == "2021-07-14T23:00:00Z"


def test_swapped_parts_leave_the_total_and_a_warning(tmp_path):
    found = read(tmp_path, AAHEDC + "Draft,2022,15/07/2021,0.040427,0.028378,0.012049")

    assert (tariffs(found), found.data[0]["status"]) == ([{"p_per_kwh": "0.040427"}], "draft")
    assert "swapped" in found.warnings[0]


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        (
            "Voltage,Sum of TEC at Connecting Substation,Connection Type,Tariff",
            "132kV,<1320 MW,No redundancy,0.406178",
            {"voltage_kv": 132, "large": False, "redundancy": False, "gbp_per_kw": "0.406178"},
        ),
        ("Substation_Name,Tariff_£/kW", "Aberarder ,1.8160084", {"circuit": "Aberarder", "gbp_per_kw": "1.816008"}),
        (
            "TDR Band,TDR Tariff in Â£/(Site Day)",
            "Domestic,0.222566",
            {"band": "Domestic", "gbp_per_site_day": "0.222566"},
        ),
        (
            "OffshoreGenerator,Substation_£/kW,Circuit_£/kW,ETUoS_£/kW",
            "Barrow,11.800544,62.353306,1.548318",
            {"offshore": "Barrow", "substation": "11.800544", "circuit": "62.353306", "etuos": "1.548318"},
        ),
    ],
)
def test_the_portals_tnuos_tables(tmp_path, headings, cells, expected):
    found = read(tmp_path, f"\ufeffPublication,Year_FY,Published_Date,{headings}\n\nFinal,2027,30/01/2026,{cells}\n")
    assert tariffs(found) == [expected]


def tnuos_workbook(peak=3.62806):
    wider = ["System Peak Tariff", "Shared Year Round Tariff", "Not Shared Year Round Tariff", "Adjustment Tariff"]
    return workbook(
        Index=[["Table 7 – Generation Wider Tariffs"], ["Table 9 – Local Substation Tariffs"]],
        T7=[
            ["Table 7 – Generation Wider Tariffs"],
            [None, "Generation Tariffs", None, *wider],
            [None, "Zone", "Zone Name", "(£/kW)"],
            [None, 1, "North Scotland", peak, 26.532717, 17.674559, -2.47676],
        ],
        T9=[
            [],
            [None, "Table 9 – Local Substation Tariffs"],
            [None, "Substation\nRating", "Connection\nType", "132kV", "275kV", "400kV"],
            [None, "<1320 MW", "Redundancy", 0, 0, 0.259397],
        ],
        T3=[
            ["Table 3 – Non-locational banded charges"],
            ["Band", None, "2026/27 Draft", "2026/27 Final", "Change"],
            ["Domestic", None, 0.224259, 0.222566, -0.001693],
        ],
    )


def test_a_workbooks_tables_are_found_by_title_and_the_final_column_is_taken(tmp_path):
    found = read(tmp_path, tnuos_workbook())

    wider, substation, band = tariffs(found)
    assert (wider["zone"], wider["peak"], wider["adjustment"]) == (1, "3.628060", "-2.476760")
    assert (substation["voltage_kv"], substation["gbp_per_kw"]) == (400, "0.259397")  # zero means no such class
    assert band["gbp_per_site_day"] == "0.222566"
    assert {(it["year"], it["status"]) for it in found.data} == {("2026/27", "final")}


def test_a_spoilt_cell_is_named(tmp_path):
    found = read(tmp_path, tnuos_workbook(peak="tbc"))
    assert (found.reasons, len(found.events)) == (["cell D4 must be a number, but is 'tbc'"], 2)


def editions(offshore, bands):
    return workbook(
        T7=[
            ["Table 7 Offshore Local Tariffs"],
            ["Offshore Generator", "2023/24 August", None, None, offshore],
            [None, *["Substation", "Circuit", "ETUoS"] * 2],
            ["Made-up Bank", 10, 53, 1, 11, 54, 2],
        ],
        T10=[
            ["Table 10 - Non-locational banded charges"],
            ["Band", "2023/24 August", bands, "2023/24 Change"],
            ["Domestic", 0.11, 0.1, -0.01],
        ],
    )


@pytest.mark.parametrize(
    ("offshore", "bands", "status"),
    [
        ("2023/24 November", "2023/24 Draft", "draft"),
        ("2023/24 Final", "2023/24 Jan", "final"),
        ("2023/24 November Draft", "Draft 2023/24", "draft"),
        ("2023/24 (January Final)", "2023/24 Final\nTariff", "final"),
        ("2023/24 January", "2023/24 January", "forecast"),
    ],
)
def test_an_edition_may_be_named_by_its_month(tmp_path, offshore, bands, status):
    found = read(tmp_path, editions(offshore, bands))

    assert [(data["year"], data["status"]) for data in found.data] == [("2023/24", status)] * 2
    assert (found.data[0]["circuit"], found.data[1]["gbp_per_site_day"]) == ("54.000000", "0.100000")
    assert ("is stored as a forecast" in found.warnings[0]) == (status == "forecast")


@pytest.mark.parametrize("offshore", ["2023/24 November", "2023/24 Draft", "2024/25 January"])
def test_a_table_of_another_edition_is_never_stored_as_final(tmp_path, offshore):
    found = read(tmp_path, editions(offshore, "2023/24 Final"))

    assert (found.data, offshore.lower() in found.reasons[0]) == ([], True)


def test_a_stray_mark_or_an_unknown_column_in_a_workbook_is_not_passed_over_in_silence(tmp_path):
    headings = ["Zone", "Zone Name", "HH (£/kW)", "NHH (p/kWh)", "Embedded Export (£/kW)", "Levy (£/kW)"]
    content = workbook(
        T3=[["Table 3 - Non-locational banded charges"], ["Band", "2026/27 Final"], ["LV1", 3], ["LV2", "6.5`"]],
        T9=[["Table 9 - Demand Tariffs"], headings, ["14*", "South Western", 7, 1, 9, 0.5]],
    )
    found = read(tmp_path, content)

    assert [data.get("zone") for data in found.data] == [14, 14, 14, None]
    assert found.reasons == ["cell B4 must be a number, but is '6.5`'"]
    assert "the column of cell F2 is not known" in found.warnings[-1]


@pytest.mark.parametrize(("zone", "stored"), [(14, 3), ("Zone 14", 0)])
def test_zones_are_found_in_any_column_and_a_table_that_gives_nothing_is_named(tmp_path, zone, stored):
    headings = ["Zone Name", "HH", "NHH", "Embedded Export", "Zone"]
    bands = [["Table 3 - Non-locational banded charges"], ["Band", "2026/27 Final"], ["LV1", 3]]
    found = read(tmp_path, workbook(T3=bands, T9=[["Table 9 - Demand Tariffs"], headings, ["West", 7, 1, 9, zone]]))

    assert sum(data.get("zone") == 14 for data in found.data) == stored
    assert ("no rate was read from its table of demand tariffs" in found.warnings[-1]) == (not stored)


@pytest.mark.parametrize(("discount", "warnings"), [("11.5", 1), ("0.00", 0)])
def test_a_rate_in_the_portals_table_that_is_not_read_gets_a_warning(tmp_path, discount, warnings):
    headings = "Publication,Year_FY,Published_Date,Substation_Name,Tariff_£/kW,Discount_£/kW\n"
    found = read(tmp_path, headings + f"Final,2027,2026-01-31,Made-up,1.5,{discount}")

    assert (len(found.data), sum("'Discount_£/kW' is not known" in text for text in found.warnings)) == (1, warnings)


def test_bank_rate_is_known_from_its_announcement(tmp_path):
    found = read(tmp_path, '"Date Changed","Rate"\n"07 Aug 25","4.00"\n"04 Nov 99","5.50"\n')

    assert [(it["effective_from"], it["percent"]) for it in found.data] == [
        ("2025-08-07", "4.00"),
        ("1999-11-04", "5.50"),
    ]
    assert found.events[0]["time"] == "2025-08-07T12:00:00+01:00"


BSUOS = "Publication,Fixed Tariff Title,Published Date,Fixed Tariff Start Date,Fixed Tariff End Date,{}\n"


@pytest.mark.parametrize(
    "content",
    [
        BSUOS.format("Fixed Tariff_GBP per MWh") + "Final,Fixed Tariff 7,2025-12-29,2026-04-01,2026-09-30,13.74",
        BSUOS.format("Fixed Tariff £/MWh") + "Final,Fixed Tariff 7,29/12/2025,01/04/2026,30/09/2026,13.74",
        BSUOS.format("Fixed Tariff Â£/MWh") + "FINAL ,7,29-Dec-25,2026-04-01T00:00:00,2026-09-30T00:00:00,£13.74",
    ],
)
def test_bsuos_tariffs_under_either_of_the_portals_headings(tmp_path, content):
    found = read(tmp_path, content)

    assert tariffs(found) == [{"effective_from": "2026-04-01", "effective_to": "2026-09-30", "gbp_per_mwh": "13.74"}]
    assert (found.data[0]["status"], found.events[0]["time"]) == ("final", "2025-12-29T00:00:00Z")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (BSUOS.format("Fixed Tariff p/kWh") + "Final,7,2025-12-29,2026-04-01,2026-09-30,1.374", "under the heading"),
        (BSUOS.format("Fixed Tariff £/MWh") + "Final,7,2025-12-29,2026-10-01,2026-09-30,13.74", "is before"),
        ("Settlement Date,Volume_MWh,BSUoS Total Recovery_GBP\n2026-04-01,1,13.74", "for the whole country"),
    ],
)
def test_what_is_not_a_bsuos_tariff_is_refused_by_name(tmp_path, content, reason):
    found = read(tmp_path, content)

    assert reason in found.reasons[0]
    assert found.events == []
