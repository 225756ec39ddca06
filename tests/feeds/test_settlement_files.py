"""Elexon's flows, B1610 and the register of BM Units. The units and volumes are made up."""

import datetime as dt
import gzip
import json

import pytest

from tests.support.files import read


def flow(kind, *lines, count=0, checksum=0):
    """With a trailer worked out byte by byte. `count` and `checksum` spoil it."""
    lines = [f"AAA|{kind}|D|20250425103000|SA|UKDC|PB|PORTAL|1|OPER|", *lines]
    total = 0
    for line in lines:
        for index, byte in enumerate(line.encode()):
            total ^= byte << 8 * (3 - index % 4)
    return "\n".join([*lines, f"ZZZ|{len(lines) + 1 + count}|{total + checksum}|", ""])


def s0142(*units, periods=48, multiplier="", **spoilt):
    lines = ["SRH|20250401|SF|", "BPH||||||||SUP|"]
    for period in range(1, periods + 1):
        lines += [f"SP7|{period}|", "XYZ|skipped|"]
        lines += [f"BP7|{unit}{'|' * 7}{metered}||||{multiplier}{'|' * 12}{final}|" for unit, metered, final in units]
    return flow("S0142013", *lines, **spoilt)


def test_s0142_takes_a_supplier_units_gross_import_from_final_demand(tmp_path):
    found = read(tmp_path, gzip.compress(s0142(("2__AMADE000", "-1.5", "2.25"), ("T_MADE-1", "-0.001", "")).encode()))

    supplier, station = found.data
    assert (supplier["import_kwh"], supplier["export_kwh"]) == (["2250"] * 48, ["750"] * 48)
    assert (supplier["date"], supplier["run"], "net" in supplier) == ("2025-04-01", "SF", False)
    assert (station["import_kwh"], station["net"]) == (["1"] * 48, True)
    assert found.events[0]["time"] == "2025-04-25T10:30:00Z"


def test_s0142_gives_final_demand_after_transmission_losses_as_the_bsuos_volume(tmp_path):
    units = ("2__AMADE000", "-1.5", "2.25"), ("T_MADE-1", "-0.1", "-0.1"), ("T_MADE-2", "5", "")
    supplier, customer, station = read(tmp_path, s0142(*units, multiplier="1.0123457")).data

    assert supplier["bsuos_kwh"] == ["2277.778"] * 48  # 2,250 * 1.0123457 = 2,277.777825
    assert customer["bsuos_kwh"] == ["101.235"] * 48
    assert "bsuos_kwh" not in station


@pytest.mark.parametrize("multiplier", ["", "0", "12.5", "T"])
def test_s0142_without_a_likely_loss_multiplier_gives_no_bsuos_volume(tmp_path, multiplier):
    (supplier,) = read(tmp_path, s0142(("2__AMADE000", "-1.5", "2.25"), multiplier=multiplier)).data

    assert (supplier["import_kwh"][0], "bsuos_kwh" in supplier) == ("2250", False)


@pytest.mark.parametrize(("spoilt", "cause"), [({"count": 1}, "line count"), ({"checksum": 1}, "checksum")])
def test_a_flow_that_fails_its_trailer_is_refused_whole(tmp_path, spoilt, cause):
    content = s0142(("T_MADE-1", "1", ""), **spoilt)
    found = read(tmp_path, content)

    assert found.events == []
    assert [(cause in it.reason, it.content) for it in found.rejected] == [(True, content.encode())]


def test_a_day_with_a_missing_half_hour_is_set_aside(tmp_path):
    assert read(tmp_path, s0142(("T_MADE-1", "1", ""), periods=47)).reasons == [
        "T_MADE-1 on 2025-04-01: period 48 is missing"
    ]


def test_c0421_gives_import_and_export_on_a_long_day(tmp_path):
    periods = [f"ABP|{period}|F|0.5|{'I' if period == 50 else 'E'}|" for period in range(1, 51)]
    (day,) = read(tmp_path, flow("C0421001", "ABV|T_MADE-1|20251026|R1|2|20251101|", *periods)).data

    assert (day["run"], day["import_kwh"], day["export_kwh"]) == ("R1", ["0"] * 49 + ["500"], ["500"] * 49 + ["0"])


def test_another_flow_is_named_and_not_guessed_at(tmp_path):
    assert "'C0291001' flow" in read(tmp_path, flow("C0291001", "AGV|_A|")).reasons[0]


def test_b1610_reads_alike_as_json_and_csv(tmp_path):
    rows = [
        {"bmUnit": "T_MADE-1", "settlementDate": "2025-03-30", "settlementPeriod": period, "quantity": period - 1.5}
        for period in range(46, 0, -1)
    ]
    table = "\n".join([",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)])
    as_json, as_csv = read(tmp_path, json.dumps({"data": rows})), read(tmp_path, table)

    assert as_json.data == as_csv.data
    assert (as_csv.data[0]["import_kwh"][:2], as_csv.data[0]["export_kwh"][:2]) == (["500", "0"], ["0", "500"])
    assert "rank as II" in as_csv.warnings[0]


def test_the_register_of_bm_units_as_csv(tmp_path):
    found = read(
        tmp_path,
        "BM Units Registered\n \nBM Unit ID,Party ID,BMU Type,GSP Group Id,Effective From\n"
        "2__AMADE000,SUP,G,_A,01/03/24\nI_MADE1,TRADER,I,,27/03/01\nT_MADE-1,GEN,T,,01/03/24\n",
    )

    assert [(it["bm_unit"], it["category"], it["effective_from"]) for it in found.data] == [
        ("2__AMADE000", "supplier", "2024-03-01"),
        ("I_MADE1", "interconnector", "2001-03-27"),
    ]
    assert "does not show what the unit is" in found.warnings[0]


def test_the_register_as_json_warns_of_its_own_blanks_and_repeats(tmp_path):
    unit = {"elexonBmUnit": "2__AMADE000", "leadPartyId": "SUP", "bmUnitType": "S", "gspGroupId": "_A"}
    found = read(tmp_path, json.dumps([unit, unit, unit | {"elexonBmUnit": None}]), published=dt.date(2025, 11, 1))

    assert [(it["lead_party"], it["effective_from"]) for it in found.data] == [("SUP", "2025-11-01")]
    assert (len(found.warnings), found.rejected) == (2, [])
