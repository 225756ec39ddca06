"""What detection must get right or ask about, and layouts given by hand. All the readings are made up."""

import datetime as dt
import io
import json
from itertools import chain

import pyarrow as pa
import pyarrow.parquet
import pytest

from gridledger.feeds.items import Options, Watcher
from gridledger.feeds.meter_readings import read_meter_frame
from gridledger.feeds.tables import lines
from tests.feeds.meters.test_meter_files import NUMBERS, d0036, placed, table
from tests.feeds.test_plain_tables import CLEAN, zipped
from tests.support.books import NOW, fact
from tests.support.commands import Commands
from tests.support.duos import A, B
from tests.support.files import read, workbook

DAY = "2025-11-18"
HH = [f"HH{period}" for period in range(1, 51)]
ENDS = [f"{period // 2 % 24:02d}:{period % 2 * 30:02d}" for period in NUMBERS]
STARTS = [ENDS[-1], *ENDS[:-1]]
WHOLE_DAY = {(DAY, period): period for period in NUMBERS}


def day(headings, cells, places=HH[:48], values=NUMBERS):
    return table(["MPAN", "Date", *headings, *places], [A, DAY, *cells, *values])


def rows(headings, cells):
    return table(headings.split(","), *(cells(period) for period in NUMBERS))


def parquet(columns, **options):
    pyarrow.parquet.write_table(pa.table(columns), saved := io.BytesIO(), **options)
    return saved.getvalue()


TYPED = {
    "meter": [int(A)] * 48,
    "start": [dt.datetime(2025, 11, 18, tzinfo=dt.UTC) + dt.timedelta(minutes=30 * step) for step in range(48)],
    "kwh": [float(period) for period in NUMBERS],
}
ORDINARY = {
    "padding": day([], [], HH, [*NUMBERS, 0, 0]),
    "a total": day(["Sum HH Consumption (for the day)"], [1176]),
    "a row of totals": day([], []) + table(["Total", "", *NUMBERS]),
    "ranges": day([], [], [f"{start} - {end}" for start, end in zip(STARTS, ENDS, strict=True)]),
    "numbers from 0": day([], [], range(48)),
    "times with no colon": day([], [], [int(start.replace(":", "")) for start in STARTS]),
    "flags after the values": day([], [], [*HH[:48], "Total", *HH[:48]], [*NUMBERS, 1176, *"A" * 48]),
    "an exponent": day([], []).replace(A, f"{A[0]}.{A[1:]}E+12"),
    "another date": day(["Created"], ["02/12/2025"]),
    "a class that is no flag": day(["Measurement Class", "Fuel"], ["E", "Electricity"]),
    "a row of gas": day(["Utility"], ["Electricity"]) + table([123456, DAY, "Gas", *NUMBERS]),
    "a closing midnight": rows("MPAN,Date,Time,kWh", lambda at: [A, DAY, ENDS[at - 1], at]),
    "a slot": rows(
        "Meter Point,Date,Time Slot,Consumption", lambda at: [A, DAY, f"{STARTS[at - 1]}-{ENDS[at - 1]}", at]
    ),
    "mean kW": rows("MPAN,Date,Period,Demand (kW)", lambda at: [A, DAY, at, 2 * at]),
    "kWh beside kW": rows("MPAN,Date,Period,kW,kWh,Cost", lambda at: [A, DAY, at, 2 * at, at, 9]),
    "a column for a meter": rows(f"Date,Period,{A}", lambda at: [DAY, at, at]),
    "a title": f"MPAN:,{A}\n" + rows("Date,Period,kWh", lambda at: [DAY, at, at]),
    "a row of units": rows("MPAN,Date,Period,Value", lambda at: [A, DAY, at, at * 1000]).replace("\n", "\n,,,Wh\n", 1),
    "padding that is no number": day([], [], HH, [*NUMBERS, -1, "#N/A"]),
    "starts that run backwards": day([], [], STARTS[::-1], NUMBERS[::-1]),
    "ends that run backwards": day([], [], ENDS[::-1], NUMBERS[::-1]),
    "kWh in two words": rows("MPAN,Date,Period,k Wh", lambda at: [A, DAY, at, at]),
    "H0000": day([], [], [f"H{start.replace(':', '')}" for start in STARTS]),
    "a footer": day([], []) + "End of report\n",
    "times under numbers": day([], []).replace("\n", "\n" + table(["", "", *STARTS]), 1),
    "an MPAN under another heading": day([], []).replace("MPAN", "Site Id"),
    "an MPAN beside a name": day([], []).replace(A, f"Depot ({A})"),
    "a region that is no flag": day(["Region"], ["E"]),
    "a count of no estimates": day(["Estimated Periods"], [0]),
    "an estimated cost": rows("MPAN,Date,Period,kWh,Estimated Cost (p)", lambda at: [A, DAY, at, at, 3.02]),
    "Wh": rows("MPAN,Date,Period,Consumption (Wh)", lambda at: [A, DAY, at, at * 1000]),
    "a unit in words": rows("MPAN,Date,Period,Usage in megawatt hours", lambda at: [A, DAY, at, at / 1000]),
    "kW/h, which is no kW": rows("MPAN,Date,Period,Usage (kW/h)", lambda at: [A, DAY, at, at]),
    "a register as well": rows("MPAN,Date,Period,Reading (kWh),Usage (kWh)", lambda at: [A, DAY, at, 9000 + at, at]),
    "both ends": rows(
        "MPAN,From Date,From Time,To Date,To Time,kWh",
        lambda at: [A, DAY, STARTS[at - 1], DAY if at < 48 else "2025-11-19", ENDS[at - 1], at],
    ),
    "Unix times": rows("MPAN,Start,kWh", lambda at: [A, 1_763_424_000 + 1800 * (at - 1), at]),
    "the time before the date": rows("MPAN,Start,kWh", lambda at: [A, f"{STARTS[at - 1]} 18/11/2025", at]),
    "Parquet": parquet(TYPED),
    "D0379": "ZHV|1|D0379001|\n"
    + f"25B|{A}|AI|S|\n26B|20251118|\n"
    + "".join(f"66L|A|{n}|\n" for n in NUMBERS)
    + "ZPT|",
}
REACTIVE = {
    "a row's channel": day(["Measurement Type"], ["RI"]),
    "a meter's own name for it": day(["Register"], ["R+"]),
    "a letter": day(["Active/Reactive"], ["R"]),
    "a title": "Reactive import,\n" + day([], []),
    "a label above the columns": ",,kVArh\n" + day([], []),
    "a worksheet's name": workbook(kVArh=[["MPAN", "Date", *HH[:48]], [A, DAY, *NUMBERS]]),
}
FLAGS = ["AE"[period == 7] for period in NUMBERS]
ONE_ESTIMATE = {
    "repeated headings": day(
        [], [], chain(*((start, "Type") for start in STARTS)), chain(*zip(NUMBERS, FLAGS, strict=True))
    ),
    "a star": rows("MPAN,Date,Period,kWh,Est", lambda at: [A, DAY, at, at, "*" * (at == 7)]),
    "a bare code": rows("MPAN,Date,Period,kWh,Code", lambda at: [A, DAY, at, at, FLAGS[at - 1]]),
}
IN_DOUBT = {
    "some values are estimates, but not which": day(["% Actual"], [90]),
    "may be channels and not flags": day(["Type"], ["E"]) + table([B, DAY, "I", *NUMBERS]),
    "may mark estimates": day(["Comments"], ["Estimated by the collector"]),
    "its title says 'Estimated'": "Data,Estimated\n" + day([], []),
    "may not be of active energy": day(["Meter Name"], ["Depot kVArh"]),
    "--unit kWh or --unit kVArh": "Reactive energy for November,\n" + day([], []),
    "not in a unit that is known": rows("MPAN,Date,Period,kWh x 1000", lambda at: [A, DAY, at, at]),
    "each hold a part": rows("MPAN,Date,Period,Day kWh,Night kWh", lambda at: [A, DAY, at, at, at]),
    "each value covers 60": table(["MPAN", "Start", "Duration", "kWh"], [A, f"{DAY} 17:00", 60, 1]),
    "not for one day": day(["To"], ["2025-11-24"]),
    "add up to 1176, but Total kWh is 1170": day(["Total kWh"], [1170]),
    "'Type' holds 'X7'": day(["Type"], ["X7"]),
    "could each be the date": day(["Reading Date"], ["2025-11-19"]),
    "could each be the MPAN": table(["Import MPAN", "Export MPAN", "Date", *HH[:48]], [A, B, DAY, *NUMBERS]),
    "give --mpan": rows("Date,Period,kWh", lambda at: [DAY, at, at]),
    "covers 60 minutes": day([], [], STARTS[::2], NUMBERS[:24]),
    "not half-hourly": table(["MPAN", "Start", "kWh"], *([A, f"{DAY} {start}", 1] for start in STARTS[::2])),
    "like a meter's register": rows("MPAN,Date,Period,Reading", lambda at: [A, DAY, at, 90_000 + at]),
    "lacks one of its 15-minute values": table(["MPAN", "Start", "kWh"], [A, f"{DAY} 17:15", 1]),
    "--dates day-first or --dates month-first": table(
        ["MPAN", "Date", *HH[:48]], *([A, f"11/0{number}/2025", *NUMBERS] for number in (1, 2, 3))
    ),
    "'2.000' could be thousands": f"MPAN;Start;kWh\n{A};18.11.2025 17:00;2.000\n{A};18.11.2025 17:30;950\n",
    "--unit kWh or --unit MWh": "Figures in MWh,\n" + day([], []),
    "Give --encoding": CLEAN.replace("Café", "Łódź").encode("cp1250"),
    "it is a PDF": "%PDF-1.7\n",
    "cannot be read as Parquet": parquet(TYPED)[:-20],
    "must be an RFC 3339 time": json.dumps(fact("tec.changed") | {"time": "20251223"}).replace(
        '"data": {}', '"data": {"station": "A", "effective_from": "2024-02-01", "tec_mw": "1"}'
    ),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_needs_no_option(tmp_path, name):
    found = read(tmp_path, ORDINARY[name])

    assert (found.reasons, placed(found)) == ([], WHOLE_DAY)
    assert not any(data.get("estimated") for data in found.data)


@pytest.mark.parametrize("cause", IN_DOUBT)
def test_what_is_in_doubt_is_named_and_nothing_is_stored(tmp_path, cause):
    found = read(tmp_path, IN_DOUBT[cause])

    assert found.events == []
    assert cause in found.reasons[0]


@pytest.mark.parametrize("name", REACTIVE)
def test_reactive_energy_is_not_taken_for_active(tmp_path, name):
    found = read(tmp_path, REACTIVE[name])

    assert (placed(found), placed(found, "reactive_import_kvarh")) == ({}, WHOLE_DAY)


@pytest.mark.parametrize("name", ONE_ESTIMATE)
def test_an_estimate_is_stored_apart_from_the_actuals(tmp_path, name):
    actual, estimated = read(tmp_path, ONE_ESTIMATE[name]).data

    assert (actual.get("estimated"), actual["active_kwh"][5:8]) == (None, ["6", None, "8"])
    assert (estimated["estimated"], estimated["active_kwh"][5:8]) == (True, [None, "7", None])


@pytest.mark.parametrize(("total", "warnings"), [(1176, 0), (1170, 1)])
def test_half_hours_in_rows_are_checked_against_their_days_total(tmp_path, total, warnings):
    found = read(tmp_path, rows("MPAN,Date,Period,kWh,Daily Total", lambda at: [A, DAY, at, at, total]))

    assert placed(found) == WHOLE_DAY
    assert ["add up to 1176.000, but its total is 1170.000" in text for text in found.warnings] == [True] * warnings


def test_a_column_that_is_not_understood_is_named(tmp_path):
    assert "nothing is read from 'Multiplier'" in read(tmp_path, day(["Multiplier"], [10])).warnings[0]


def test_a_pdf_in_a_zip_is_left_out_and_a_code_page_can_be_given(tmp_path):
    found = read(tmp_path, zipped(pdf="%PDF-1.7", csv=IN_DOUBT["Give --encoding"]), encoding="cp1250")

    assert (found.data[0]["station"], found.warnings) == ("Łódź Wind", ["input/pdf is a PDF, and is left out."])


def test_a_data_frame_is_read_like_a_file():
    (reading,) = read_meter_frame(pa.table(TYPED), Options(NOW)).readings

    assert reading.active_kwh == [str(period) for period in NUMBERS]


def test_rows_keep_their_numbers_and_bytes_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_CHARACTERS", 150)
    content = rows("MPAN,Date,Period,kWh,Site", lambda at: [A, DAY, at, at, {9: '"Two\nlines"'}.get(at, "Depot")])
    content = content.replace(",20,Depot", ",20") + f"\n{A},{DAY},1,1,Depot,extra\n{A},{DAY},2,lots,Depot\n"

    found = read(tmp_path, content)

    assert placed(found) == placed(read(tmp_path, d0036(("AI", 20251118, NUMBERS)))) == WHOLE_DAY
    assert [(rejected.origin, rejected.content.decode()) for rejected in found.rejected] == [
        ("input row 52", f"{A},{DAY},1,1,Depot,extra"),
        ("input row 53", f"{A},{DAY},2,lots,Depot"),
    ]


def test_a_refused_files_layout_can_be_saved_edited_and_given_back(tmp_path):
    gridledger, layout = Commands({}, tmp_path), tmp_path / "layout.toml"
    content = day(["Type"], ["X7"])
    gridledger("ingest", gridledger.file("meter.csv", content), "--dry-run", "--save-layout", layout, status=1)
    layout.write_text('words = { X7 = "RI" }\n' + layout.read_text().replace('role = "flag"', 'role = "channel"'))

    shown = gridledger("ingest", "-", "--dry-run", "--layout", layout, typed=content).stdout

    assert "Reactive import: 1,176.000 kVArh" in shown


@pytest.mark.parametrize("name", [name for name in ORDINARY if name != "D0379"])
def test_a_detected_layout_reads_its_file_again_once_saved(tmp_path, name):
    layouts = {}
    read(tmp_path, ORDINARY[name], watcher=Watcher(layout=layouts.__setitem__))
    (saved := tmp_path / "layout.toml").write_text(layouts["input"].as_toml())

    assert placed(read(tmp_path, ORDINARY[name], layout=saved)) == WHOLE_DAY


def test_a_file_that_names_no_meter_is_of_the_one_given(tmp_path):
    found = read(tmp_path, IN_DOUBT["give --mpan"], mpan=B)

    assert (found.data[0]["mpan"], placed(found)) == (B, WHOLE_DAY)


def test_a_layout_with_no_headings_reads_a_file_that_has_none(tmp_path):
    columns = (
        f'{letter} = {{ role = "{role}" }}'
        for letter, role in zip("ABCD", ("mpan", "date", "period", "value"), strict=True)
    )
    (layout := tmp_path / "layout.toml").write_text("\n".join(["[columns]", *columns]))

    assert placed(read(tmp_path, table(*([A, DAY, at, at] for at in NUMBERS)), layout=layout)) == WHOLE_DAY
