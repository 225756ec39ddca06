"""`triads`, `alfs`, `quote` and `tariffs`. Rates are NESO's final ones for 2023/24 unless a test derives its own."""

from decimal import Decimal
from pathlib import Path

import pytest

from gridledger_events.duos_schedule import SchedulePublished
from tests.support.books import fact, metered_daily, opened, party

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
WIND = {"station": "Wind", "effective_from": "2015-04-01"}
REGISTERED = fact(
    "station.registered", **WIND, party="GEN", zone=1, technology="onshore_wind", connection="transmission"
)


def test_triads_are_provisional_until_the_winter_is_whole(gridledger):
    assert "no system demand for that winter" in gridledger("triads", "2023/24", status=1).stderr
    gridledger("ingest", gridledger.file("peaks.csv", "date,period,system_demand_mw\n2023-11-01,35,41000\n"))

    assert gridledger.rows("triads", "2023-24") == [
        {"date": "2023-11-01", "period": 35, "from": "17:00", "demand_mw": "41000", "status": "provisional"}
    ]
    assert "120 winter day(s) have no system demand" in gridledger("triads", "2023/24").stderr


def test_a_supplier_is_quoted_on_shipped_tariffs_and_nothing_is_written(gridledger, books):
    volumes = "--hh-kw 10=1000 --nhh-kwh 10=100000 --export-kw 13=100 --sites domestic=10 --annual-kwh 1000000"

    rows = gridledger.rows("quote", "supplier", "2023/24", *volumes.split())

    # £6.689801, 0.794120p, £7.837923, 3,660 site-days at £0.119264, and 0.042038p.
    assert [row["amount"] for row in rows] == ["6689.80", "794.12", "-783.79", "436.51", "420.38", "7557.02"]
    assert books.stored() == []


def test_a_stations_quote_is_the_example_of_table_2_plus_its_local_tariffs(gridledger):
    station = "--zone 1 --technology onshore_wind --tec-mw 100 --alf 0.4 --substation-kv 132 --circuit aigas"

    result = gridledger.rows("quote", "station", "2021/22", *station.split())

    assert result[-1]["amount"] == "2614336.80"  # 100,000 kW * (25.253341 + 0.209048 + 0.680979)
    assert [row["rate"] for row in result[:4]] == ["0", "7.6689932", "17.950319", "-0.365971"]


def test_a_registered_station_is_quoted_what_it_is_billed(gridledger, books):
    gridledger("open", "tnuos-generation", "--from", "2023-04-01")
    books.tell(party("GEN", "generator"), REGISTERED, fact("tec.changed", **WIND, tec_mw="123.456"))

    (april,) = books.bill("2023-04-03")

    assert (
        Decimal(gridledger.rows("quote", "station", "2023/24", "--name", "Wind")[-1]["amount"]) == april.lines[0].charge
    )


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("quote supplier 2023/24 --hh-kw 15=1", 1, "zone 15 is not one of the demand zones"),
        ("quote supplier 2023/24 --sites LV9=1", 1, "no residual tariff for band LV9 is published for 2023/24"),
        ("quote supplier 2021/22 --sites LV1=1", 1, "2021/22 has no residual bands"),
        ("quote supplier 2040/41 --hh-kw 9=1", 1, "is published for 2040/41"),
        ("quote supplier 2023/24 --hh-kw 9=-1", 2, "'-1' must be a number that is not negative"),
        ("quote supplier 2023/25", 2, "'2023/25' is not a charging year"),
        ("quote station 2023/24 --zone 28 --technology hydro --tec-mw 1", 1, "no wider tariff for zone 28"),
        ("quote station 2023/24 --zone 1 --technology steam --tec-mw 1", 2, "but is 'steam'"),
        ("quote station 2023/24 --name Nowhere", 1, "no station called 'Nowhere' is registered in 2023/24"),
        ("tariffs show 2040/41", 1, "holds no tariff for 2040/41"),
        ("alfs 2023/24", 1, "no station is registered"),
    ],
)
def test_what_is_unknown_is_named(gridledger, arguments, status, message):
    assert message in gridledger(*arguments.split(), status=status).stderr


def test_a_derived_draft_is_not_billed_and_a_derived_final_is(gridledger, books):
    derive = ("tariffs", "derive", EXAMPLES / "tnuos-2026-27.toml")
    books.tell(party("NESO", "system_operator"), party("SUP"), opened("tnuos-demand", "2026-04-01"))
    books.tell(fact("demand.forecast", supplier="SUP", year="2026/27", zones={"14": {"hh_kw": 12_000}}))

    gridledger(*derive)
    assert gridledger.rows("tariffs", "show") == []

    gridledger(*derive, "--publish", "draft", "--published", "2025-12-01")
    assert books.bill("2026-04-01") == []
    assert books.holds()[0].reasons == ["the HH gross demand tariff for zone 14 for 2026/27 is only a draft"]

    final = (*derive, "--publish", "final", "--published", "2026-01-30")
    assert "Published 91 row(s)" in gridledger(*final).stderr
    assert "91 were already there" in gridledger(*final).stderr
    assert [str(it.net) for it in books.bill("2026-04-01")] == ["14130.21"]  # £14.130209/kW, as NESO published
    shown = gridledger.rows("tariffs", "show", "2026/27", "--table", "wider-tariff")
    assert {(row["status"], row["adjustment"]) for row in shown} == {("draft", "-2.476760"), ("final", "-2.476760")}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("scheme = ", "is not valid TOML"),
        ('scheme = "bsuos"', "scheme must be 'tnuos' or 'aahedc', but is 'bsuos'"),
        ('scheme = "aahedc"\nyear = "2025/26"\ncharging_base_twh = nan', "charging_base_twh must be a finite number"),
        ('scheme = "aahedc"\nyear = "2025/26"\ncharging_base_twh = 1\ncorection = 1', "corection is not a known field"),
        ('scheme = "aahedc"\nyear = "2025/26"\ncharging_base_twh = 1', "Give `correction` in the inputs"),
        ('scheme = "aahedc"\nyear = "2026/27"\ncharging_base_twh = 1\ncorrection = 0', "CPIH is not known for 2024-05"),
    ],
)
def test_a_faulty_inputs_file_gets_a_sentence(gridledger, content, message):
    file = gridledger.file("inputs.toml", content.encode("utf-16"))

    assert message in gridledger("tariffs", "derive", file, status=1).stderr


def test_an_alf_is_worked_out_from_the_ledger_and_published(gridledger, books):
    books.tell(
        REGISTERED,
        fact("tec.changed", station="Wind", effective_from="2021-04-01", tec_mw=1),
        fact("generic-alf.published", year="2023/24", status="final", technology="onshore_wind", alf="0.2"),
        fact("bm-unit.registered", **WIND, bm_unit="T_WIND", lead_party="GEN", category="other"),
        *metered_daily("T_WIND", "2021-04-01", "2022-03-31", 0, export_kwh=12_000),
    )

    (row,) = gridledger.rows("alfs", "2023/24", "--publish")

    assert (row["2021/22"], row["years_used"], row["alf"]) == ("0.500000", ["2021/22"], "0.300000")
    assert [(it.station, it.alf) for it in books.payloads("alf.published")] == [("Wind", Decimal("0.3"))]


def test_a_distributors_schedule_is_shown_a_tariff_to_a_row(gridledger, books):
    books.tell(fact("duos-schedule.published", **SchedulePublished.EXAMPLE))

    (row,) = gridledger.rows("tariffs", "show", "2025/26")

    assert (row["table"], row["distributor"], row["ids"], row["red"]) == ("duos-schedule", "DNO-A", ["L01"], "12.5")
