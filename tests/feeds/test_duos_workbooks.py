"""Schedules of charges, on a made-up workbook in the shape of the published ones."""

import copy

import pytest

from gridledger.feeds.formats.duos_schedule.ids import tariff_ids
from gridledger.feeds.formats.duos_schedule.when import read_days, read_times
from tests.support.duos import A, B
from tests.support.files import read, workbook

WEEK, WEEKEND = "Monday to Friday \n(Including Bank Holidays)\n", "Saturday and Sunday\nAll Year"
RATES = [
    "Red/black unit charge\np/kWh",
    "Amber/yellow unit charge\np/kWh",
    "Green unit charge\np/kWh",
    "Fixed charge p/MPAN/day",
    "Capacity charge p/kVA/day",
    "Exceeded capacity charge\np/kVA/day",
    "Reactive power charge\np/kVArh",
]
SITES = ["LLFC", "Import MPANs/MSIDs", "LLFC", "Export MPANs/MSIDs", "Name"] + [
    f"{direction}\n{charge}"
    for direction in ("Import", "Export")
    for charge in (
        "Super Red unit charge (p/kWh)",
        "fixed charge (p/day)",
        "capacity charge",
        "exceeded capacity charge",
    )
]
SHEETS = {
    "Overview": [
        [None, "Company and Licence name", "Year", "Effective From", "Status"],
        [None, "Made-up Networks _K", "2025/26", "1 April 2025", "Final (v2)"],
    ],
    "Annex 1": [
        [
            "Time periods",
            "Red Time Band",
            "Amber Time Band",
            "Green Time Band",
            None,
            "Black Time Band",
            "Green Time Band",
        ],
        [
            WEEK + "All Year",
            "16:00 to 19:00",
            "07.00 - 16.00",
            "00:00-07:00\n19:00 – 00:00",
            "All Year",
            "16:00 - 19:00",
            "19:00 - 16:00",
        ],
        [WEEKEND, None, None, "00:00 - 24:00", "Notes", "All the above times are in UK Clock time"],
        ["Notes", "All the above times are in UK Clock time"],
        ["Tariff name", "Open LLFCs / DUoS Tariff IDs", "PCs", *RATES, "Closed LLFCs"],
        ["Domestic Aggregated with Residual", "100-102, D01", "0, 1", 8.5, 1.1, 0.05, 13.2, None, None, None, 3],
        ["LV Generation Site Specific", 581, 0, -5.8, -0.7, -0.03, 0, "-", None, 0.228],
        ["Unmetered Supplies", "970", 0, 28, 4, 3],
    ],
    "Annex 2": [
        ["Time periods", None, "Super Red Time Band"],
        [WEEK + "Nov to Feb Inclusive (excluding 22nd Dec to 4th Jan inclusive)", None, "17:00 to 19:00"],
        SITES,
        [700, f"{A};\n{B}", "-", None, "Mill", 1.2, 900, 1.5, 1.5, 0, 0, 0, 0],
        [None, "MSID: 5538", None, "MSID: 5538", "Wind", "-", 5, 1, 1, -0.1, 7, 0.05, 0.05],
    ],
    "Annex 3": [
        [None, "Closed LLFCs", "PCs", *RATES[:4]],
        ["Preserved Off-peak", "130, 134", 2, 13, 1.4, 0.03],
        ["Notes:", "Preserved tariffs are closed to new customers."],
    ],
    "Annex 4": [
        ["Tariff name", "Unique billing identifier", "PCs", *RATES],
        ["LDNO LV: LV Site Specific Band 1", None, 0, 5, 0.7, 0.03, 9, 2, 2, 0.1],
    ],
    "Annex 5": [
        ["Time periods", "Period 1", "Period 2"],
        ["All Year", "16:00 - 19:00", "All Other Times"],
        ["Metered voltage", "Period 1", "Period 2", "Associated LLFC"],
        ["Low-voltage network", 1.115, 1.09, "100-101 / 581"],
        ["High-voltage network"],
    ],
    "Annex 6": [["Effective from date", *SITES], ["1/6/2025", 700, A, None, None, "Mill", 0, 950, 1.5, 1.5]],
    "Residual Charging Bands": [
        ["Voltage of Connection", "Band", "Units", "Lower Threshold*", "Upper Threshold*"],
        ["Domestic Aggregated", "Single band", "-", "-", "-"],
        ["Designated Properties connected at LV, billing with MIC", 1, "kVA", 0, 80],
        [None, 2, "kVA", 80, "∞"],
    ],
}


def edited(sheet, cell, value):
    sheets = copy.deepcopy(SHEETS)
    sheets[sheet][int(cell[1:]) - 1][ord(cell[0]) - ord("A")] = value
    return workbook(**sheets)


def test_every_table_is_read(tmp_path):
    found = read(tmp_path, workbook(**SHEETS), issuer="DNO")

    (schedule,) = found.data
    assert (found.reasons, found.warnings) == ([], [])
    assert [schedule[it] for it in ("gsp_group", "effective_from", "status")] == ["_K", "2025-04-01", "final"]
    assert [
        (it["annex"], it["kind"], it["direction"], it["ids"], it["mpans"], it.get("fixed"))
        for it in schedule["tariffs"]
    ] == [
        (1, "aggregated", "import", ["100", "101", "102", "D01", "3"], [], "13.2"),
        (1, "site", "export", ["581"], [], "0"),
        (1, "unmetered", "import", ["970"], [], None),
        (2, "ehv", "import", ["700"], [A, B], "900"),
        (2, "ehv", "import", [], ["MSID 5538"], "5"),
        (2, "ehv", "export", [], ["MSID 5538"], "7"),
        (3, "aggregated", "import", ["130", "134"], [], None),
        (4, "site", "import", [], [], "9"),
        (6, "ehv", "import", ["700"], [A], "950"),
    ]
    assert schedule["tariffs"][-1]["effective_from"] == "2025-06-01"
    assert [it["band"] for it in schedule["time_bands"]] == [
        "red",
        "amber",
        "green",
        "green",
        "black",
        "green",
        "super-red",
    ]
    assert schedule["time_bands"][-1]["dates"] == ["01-05/02-29", "11-01/12-21"]
    assert schedule["residual_bands"] == [{"group": "lv", "band": 1, "up_to": "80"}, {"group": "lv", "band": 2}]
    assert schedule["loss_factors"] == [
        {"name": "Low-voltage network", "ids": ["100", "101", "581"], "factors": ["1.115", "1.09"]}
    ]


def test_tables_are_found_wherever_they_stand(tmp_path):
    moved = {name: [["A note"], [], *([None, None, *row] for row in rows)] for name, rows in SHEETS.items()}
    for row in moved["Annex 4"][2:]:
        row[5], row[8] = row[8], row[5]

    assert read(tmp_path, workbook(**moved)).data == read(tmp_path, workbook(**SHEETS)).data


@pytest.mark.parametrize(
    ("company", "options", "expected"),
    [
        ("London Power Networks", {}, ("LOND", "_C")),
        ("London Power Networks", {"issuer": "UKPN", "gsp_group": "_J"}, ("UKPN", "_J")),
        ("Made-up Networks _K", {"gsp_group": "_A"}, ("Made-up Networks", "_K")),
        ("Made-up Electricity in _F", {}, ("Made-up Electricity", "_F")),
        ("Made-up Networks Ltd - GSP Group B (East Midlands)", {}, ("Made-up Networks Ltd", "_B")),
        ("Made-up Networks (GSP_C) Limited", {}, ("Made-up Networks Limited", "_C")),
        ("GSP A: Made-up Networks", {}, ("Made-up Networks", "_A")),
        ("Southern Electric Power Distribution plc in GSP Group _C", {}, ("SOUT", "_C")),
        ("South Eastern Power Networks", {}, ("SEEB", "_J")),
    ],
)
def test_the_options_supply_what_the_workbook_does_not_say(tmp_path, company, options, expected):
    (schedule,) = read(tmp_path, edited("Overview", "B2", company), **options).data

    assert (schedule["distributor"], schedule["gsp_group"]) == expected


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "reason", "stored"),
    [
        ("Annex 1", "D6", "tbc", "cell D6 must be a number, but is 'tbc'", 1),
        ("Annex 1", "G6", "#REF!", "cell G6 must be a number, but is '#REF!'", 1),
        ("Annex 1", "G6", "=1+1", "cell G6 must be a number, but is 'a formula with no saved value'", 1),
        ("Annex 1", "B6", "102-100", "cell B6 must list tariff ids", 1),
        ("Annex 1", "J5", "Standing levy charge", "cell J7 is under 'Standing levy charge', which is not known", 1),
        ("Annex 4", "G1", "Fixed charge £/MPAN/day", "cell G1 is in pounds", 1),
        ("Annex 4", "G1", "Daily", "cell E2 is under no headings that are known", 1),
        ("Annex 6", "A2", "soon", "cell A2 must be a date", 1),
        ("Annex 2", "A2", "Weekdays excluding Bank Holidays", "cell A2 must give days and months", 1),
        ("Annex 1", "B2", "16:30 to 19:00", "put 16:00 on a Mon from 1 January in no band", 0),
        ("Annex 1", "B2", "15:30 to 19:00", "put 15:30 on a Mon from 1 January in red and amber", 0),
        ("Annex 1", "B2", "16:15 to 19:00", "cell B2 must give times on the hour or half hour", 0),
        ("Annex 1", "B4", "All times are GMT", "cell B4 must give the times in UK clock time", 0),
    ],
)
def test_what_cannot_be_read_is_named_by_sheet_and_cell(tmp_path, sheet, cell, value, reason, stored):
    found = read(tmp_path, edited(sheet, cell, value))

    assert reason in found.reasons[0]
    assert (f"sheet '{sheet}'" in found.rejected[0].origin, len(found.data)) == (True, stored)


def test_a_workbook_with_no_gsp_group_asks_for_one(tmp_path):
    assert "Give --gsp-group" in read(tmp_path, edited("Overview", "B2", "Made-up Networks")).reasons[0]


@pytest.mark.parametrize(
    ("words", "months"),
    [
        ("March to May, & September to October, Inclusive", {3, 4, 5, 9, 10}),
        ("April to October Inclusive and March", set(range(3, 11))),
        ("April to March Inclusive", set(range(1, 13))),
        ("Mar - Oct (plus 22nd Dec to 4th Jan inclusive)", {1, *range(3, 11), 12}),
    ],
)
def test_seasons_are_read_as_publishers_word_them(words, months):
    (days,) = read_days(f"Mon-Fri {words}")

    assert (len(days.weekdays), {int(date[:2]) for date in days.dates}) == (5, months)


def test_a_tariff_that_is_charged_by_register_and_not_by_time_band_is_left_out(tmp_path):
    sheets = copy.deepcopy(SHEETS)
    sheets["Annex 3"][0][3], sheets["Annex 3"][1][5] = "Unit charge 1 (NHH) or red/black charge (HH) p/kWh", None

    found = read(tmp_path, workbook(**sheets), issuer="DNO")

    assert "Preserved Off-peak in row 2 is not charged by time band" in found.warnings[0]
    assert 3 not in {it["annex"] for it in found.data[0]["tariffs"]}


def test_times_and_ids_are_read_as_publishers_write_them():
    assert read_times("7:30 to 16.00 & 1900–23:59") == ["07:30-16:00", "19:00-24:00"]
    assert tariff_ids("008 - 010 inclusive\nH09-H11; a1b") == ["008", "009", "010", "H09", "H10", "H11", "A1B"]
    assert tariff_ids("100101102") == ["100", "101", "102"]


def as_published(tmp_path):
    return read(tmp_path, workbook(**SHEETS), issuer="DNO").data


@pytest.mark.parametrize(
    ("sheet", "cell", "value"),
    [
        ("Annex 1", "B3", "`"),  # in an empty time band
        ("Annex 1", "B2", "16:00 to 19:00`"),
        ("Annex 1", "D6", "`8.5"),
        ("Annex 1", "H6", "."),  # a capacity charge, which an aggregated tariff cannot have
        ("Annex 2", "C4", "?"),
        ("Annex 1", "B5", "Open LLFDs"),
        ("Annex 1", "K5", "Closed LFLCs"),
        ("Annex 4", "B1", "Unique biling identifer"),
        ("Annex 2", "A3", "LLFD"),
    ],
)
def test_a_slip_that_leaves_no_doubt_changes_nothing_but_is_named(tmp_path, sheet, cell, value):
    found = read(tmp_path, edited(sheet, cell, value), issuer="DNO")

    assert (found.data, found.reasons) == (as_published(tmp_path), [])
    assert [f"cell {cell}" in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize(("sheet", "cell"), [("Annex 1", "G6"), ("Annex 2", "G4"), ("Annex 2", "C2")])
def test_a_stray_mark_where_a_value_may_have_stood_is_rejected(tmp_path, sheet, cell):
    assert f"cell {cell} must" in read(tmp_path, edited(sheet, cell, "`")).reasons[0]


def test_a_site_whose_name_is_like_a_heading_does_not_end_its_table(tmp_path):
    (schedule,) = read(tmp_path, edited("Annex 2", "E4", "Mill (Boundary)")).data

    assert [tariff["name"] for tariff in schedule["tariffs"] if tariff["annex"] == 2] == [
        "Mill (Boundary)",
        *["Wind"] * 2,
    ]


def with_residual_limits(*limits):
    rows = [[f"HV Site Specific Band {band}", limit] for band, limit in enumerate(limits, 1)]
    header = ["Band", "Boundary thresholds", "Basis for Threshold"]
    return workbook(**SHEETS | {"Residual Charging Bands": [header, *rows]})


@pytest.mark.parametrize(
    "limits",
    [
        ("0 to 422", "422 to 1,000", "1,000 to ∞"),
        ("0-422 kVA", "423 – 1000 kVA", "1001+"),
        ("Up to 422", "> 422 and <= 1000", "Over 1000"),
    ],
)
def test_residual_bands_may_be_written_as_spans(tmp_path, limits):
    (schedule,) = read(tmp_path, with_residual_limits(*limits)).data

    assert [(band["group"], band.get("up_to")) for band in schedule["residual_bands"]] == [
        ("hv", "422"),
        ("hv", "1000"),
        ("hv", None),
    ]


@pytest.mark.parametrize("limits", [("0 to 422", "tbc", "1000 to ∞"), ("0 to 1000", "0 to 422", "1000 to ∞")])
def test_a_groups_residual_bands_are_read_whole_or_left_out_with_a_warning(tmp_path, limits):
    found = read(tmp_path, with_residual_limits(*limits))

    assert found.data[0]["residual_bands"] == []
    assert "the limits of the hv residual bands are left out" in found.warnings[0]


@pytest.mark.parametrize(
    ("sheet", "rows", "warning"),
    [
        ("Levies", [["Tariff", "Levy p/kWh"], ["Domestic", 0.2]], "row 1 seems to head a table"),
        ("Residual Charging Bands", [["Size", "Up to"], ["Small", 80]], "no residual band is read"),
        ("Annex 5", [["Voltage", "Peak"], ["Low", 1.115]], "cell B2 is under no headings that are known"),
        ("Annex 4", [[*SHEETS["Annex 4"][0], "Old ids"], [*SHEETS["Annex 4"][1], "C09"]], "'Old ids' in cell K1"),
    ],
)
def test_a_table_or_column_that_is_not_read_gets_a_warning(tmp_path, sheet, rows, warning):
    assert warning in read(tmp_path, workbook(**SHEETS | {sheet: rows})).warnings[0]


def test_the_tnuos_mapping_is_a_known_table(tmp_path):
    mapping = [["DUoS Tariff name", "TNUoS Site Charging Band"], ["Unmetered Supplies", "n/a (p/kWh charge)"]]

    assert read(tmp_path, workbook(**SHEETS, Mapping=mapping), issuer="DNO").warnings == []
