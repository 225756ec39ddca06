"""Meter exports, D0036 and lists of sites. All the readings are made up."""

import datetime as dt

import pytest

from gridledger_events.mpans import mpan_core
from tests.support.duos import A, B
from tests.support.files import read, workbook

NUMBERS = list(range(1, 49))


def table(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def wide(date, values=NUMBERS, columns=48):
    headings = [f"{name}_{at}" for name in ("kWh", "kVArh") for at in range(1, columns + 1)]
    return table(["siteRef", "MPAN", "ConsumptionDate", *headings], ["School", A, date, *values])


def long(*stamps, heading="ReadDatetime"):
    return table(["MPR", heading, "kWh", "ReadType"], *([A, it, at, "Actual"] for at, it in enumerate(stamps, 1)))


def d0036(*groups, trailer="ZPT|1|"):
    lines = ["ZHV|1|D0036001|"]
    for quantity, date, values in groups:
        lines += [
            f"101|{A}|{quantity}|SUPP|",
            f"102|{date}|",
            *(f"103|{it if '|' in str(it) else f'A|{it}'}|" for it in values),
        ]
    return "\r\n".join([*lines, trailer])


def placed(found, channel="active_kwh"):
    """Each value by its date and settlement period."""
    return {
        (data["date"], period): float(value)
        for data in found.data
        for period, value in enumerate(data.get(channel, ()), 1)
        if value is not None
    }


@pytest.mark.parametrize(
    "written", ["22 9900 0000 009", "S 00 845 H02 / 22 9900 0000 009", "008451232299000000009", 2299000000009]
)
def test_an_mpan_may_be_spaced_or_given_in_full(written):
    assert mpan_core(written) == "2299000000009"


@pytest.mark.parametrize(
    ("written", "reason"), [("2299000000008", "check digit 9"), ("2.299E+12", "lost digits"), ("12", "13 or 21")]
)
def test_a_wrong_mpan_sets_its_row_aside(tmp_path, written, reason):
    content = wide("03/11/2025")
    found = read(tmp_path, content + content.splitlines()[1].replace(A, written))

    assert (reason in found.reasons[0], len(found.data)) == (True, 1)


def test_an_odd_cell_after_figures_with_trailing_zeros_does_not_hang(tmp_path):
    assert "must be a number" in read(tmp_path, wide("03/11/2025", ["1.500"] * 47 + ["?"])).reasons[0]


def test_a_winter_file_needs_no_option_and_empty_reactive_columns_are_not_zeros(tmp_path):
    found = read(tmp_path, wide("03/11/2025", ["19.2999", *NUMBERS[1:]]))

    assert (found.data[0]["active_kwh"][:2], "reactive_import_kvarh" in found.data[0]) == (["19.300", "2"], False)
    assert "1 value(s) have more than three decimals" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "options", "asked"),
    [
        (wide("03/06/2025"), {}, "--times"),
        (wide("26/10/2025"), {}, "--times"),
        (d0036(("AI", 20250603, NUMBERS)), {}, "--times"),
        (long("3 Nov 2025 00:30:00"), {}, "--stamps"),
        (long("3 Jun 2025 00:30:00"), {"stamps": "end"}, "--times"),
        (
            long("2025-06-03 00:30", heading="Time (UTC)"),
            {"stamps": "end", "times": "clock"},
            "shows that --times is utc",
        ),
    ],
)
def test_what_a_file_does_not_show_is_asked_for(tmp_path, content, options, asked):
    found = read(tmp_path, content, **options)

    assert (asked in found.reasons[0], found.data) == (True, [])


def test_a_utc_day_in_summer_fills_parts_of_two_clock_days(tmp_path):
    found = read(tmp_path, wide("03/06/2025"), times="utc")

    assert placed(found) == {("2025-06-03", it + 2): it for it in range(1, 47)} | {
        ("2025-06-04", 1): 47,
        ("2025-06-04", 2): 48,
    }
    assert [data["partial"] for data in found.data] == [True, True]


def test_48_values_are_not_a_clock_day_of_50_but_50_show_clock_time(tmp_path):
    assert "2025-10-26 has 50 in UK clock time" in read(tmp_path, wide("26/10/2025"), times="clock").reasons[0]
    assert placed(read(tmp_path, wide("26/10/2025", range(1, 51), 50)))["2025-10-26", 50] == 50


@pytest.mark.parametrize(
    ("content", "options", "where"),
    [
        (long("3 Jun 2025 00:00:00"), {"times": "clock", "stamps": "end"}, ("2025-06-02", 48)),
        (long("3 Jun 2025 00:00:00"), {"times": "utc", "stamps": "start"}, ("2025-06-03", 3)),
        (long("2025-06-03T00:00:00Z", heading="Start time"), {}, ("2025-06-03", 3)),
        (long("03/11/2025 24:00"), {}, ("2025-11-03", 48)),
        (table(["MPAN", "Date", "Period end", "kWh"], [A, "03/11/2025", "01:00", 1]), {}, ("2025-11-03", 2)),
        (table(["MPAN", "Date", "Settlement Period", "kWh"], [A, "03/06/2025", 7, 1]), {}, ("2025-06-03", 7)),
    ],
)
def test_a_long_files_half_hour_is_put_in_its_settlement_period(tmp_path, content, options, where):
    assert placed(read(tmp_path, content, **options)) == {where: 1}


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ("start", "00:30 01:00 01:30 01:00 01:30 02:00"),
        ("end", "01:00 01:30 01:00 01:30 02:00 02:30"),
        ("end", "01:00 01:30 02:00 01:30 02:00 02:30"),
    ],
)
def test_the_repeated_hour_is_told_apart_by_its_order(tmp_path, stamps, times):
    found = read(tmp_path, long(*(f"2025-10-26 {it}" for it in times.split())), times="clock", stamps=stamps)

    assert placed(found) == {("2025-10-26", it + 1): it for it in range(1, 7)}


def test_a_lone_stamp_in_the_repeated_hour_is_not_guessed_at(tmp_path):
    assert "comes twice" in read(tmp_path, long("2025-10-26 01:00"), times="clock", stamps="start").reasons[0]


def test_a_half_hour_given_twice_must_agree(tmp_path):
    assert "given twice" in read(tmp_path, long("2025-11-03 01:00", "2025-11-03 01:00"), stamps="start").reasons[0]


def test_a_workbook_may_head_its_columns_with_times_and_name_the_channel_in_each_row(tmp_path):
    ends = [dt.time(it // 2 % 24, it % 2 * 30) for it in NUMBERS]
    rows = [
        [int(A), dt.date(2025, 11, 3), unit, *(it * scale for it in NUMBERS)] for unit, scale in (("kWh", 1), ("RE", 2))
    ]

    found = read(tmp_path, workbook(Data=[["MPAN", "Date", "Type", *ends], *rows]))

    assert (placed(found)["2025-11-03", 48], placed(found, "reactive_export_kvarh")["2025-11-03", 1]) == (48, 2)


def test_a_d0036_joins_its_channels_and_keeps_estimates_apart_from_actuals(tmp_path):
    content = d0036(("AI", 20251103, ["E|9", *NUMBERS[1:]]), ("AE", 20251103, [0] * 48), ("RI", 20251103, ["0.5"] * 48))

    actual, estimate = read(tmp_path, content).data

    assert (actual["active_kwh"][:2], actual["reactive_import_kvarh"][0]) == ([None, "2"], "0.5")
    assert (estimate["active_kwh"][:2], estimate["estimated"]) == (["9", None], True)


@pytest.mark.parametrize(
    ("content", "reason", "stored"),
    [
        (d0036(("AI", 20251103, NUMBERS), trailer=""), "no ZPT trailer", 0),
        (d0036(("AI", 20251103, NUMBERS), trailer="999|\nZPT|"), "line 52 is a '999' record", 0),
        (d0036(("AI", 20251103, NUMBERS)).replace("D0036", "D0275"), "only D0036001 and D0379001 can be read", 0),
        (d0036(("AI", 20251103, NUMBERS), ("AE", 20251103, NUMBERS)), "need an MPAN each", 0),
        (d0036(("AI", 20251103, NUMBERS), ("AI", 20251104, NUMBERS[1:])), "has 47 half hours", 1),
        (d0036(("AI", 20251103, NUMBERS), ("AI", 20251104, [-1] * 48)), "not negative", 1),
    ],
)
def test_a_d0036_that_does_not_fit_is_refused(tmp_path, content, reason, stored):
    found = read(tmp_path, content)

    assert (reason in found.reasons[0], len(found.data)) == (True, stored)


def test_a_list_of_sites_registers_points_mpans_and_suppliers(tmp_path):
    content = table(
        ["Site", "MPAN", "Supplier", "Direction", "LLFC", "From", "MIC (kVA)", "MEC"],
        ["Farm", A, "SUP", "Import", "L01", "01/04/2025", 100, ""],
        ["Farm", B, "SUP", "Export", 581, "01/04/2025", "", 150],
        ["Farm", A, "NEW", "Import", "L01", "01/09/2025", "", ""],
        ["Farm", B, "SUP", "Export", 581, "01/04/2025", 90, ""],
    )

    found = read(tmp_path, content, issuer="DNO", gsp_group="_L")

    assert [it["supplier"] for it in found.data if "mpan" in it] == ["SUP", "SUP", "NEW"]
    assert [(it["mic_kva"], it["mec_kva"], it["distributor"]) for it in found.data if "mic_kva" in it] == [
        ("100", "150", "DNO")
    ]
    assert [it["party"] for it in found.data if "party" in it] == ["SUP", "NEW"]
    assert found.reasons == ["an earlier row gives Farm another mic_kva from that day"]
