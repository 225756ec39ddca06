"""`quote_station` and its command. The stations and tariffs are made up, so that the sums can be done by eye."""

import subprocess
import sys
from decimal import Decimal

import pandas
import polars
import pytest

from gridledger import RefusedError, quote_station
from gridledger.quotes.stations.names import match_name

REGISTER = """As at 1 January 2040
Project Name,Connection Site,MW Connected,Cumulative Total Capacity (MW),MW Effective From,Project Status,\
Agreement Type,Plant Type
Made-up Hill Wind Farm,Hill 275/33kV,120,120,,Built,Embedded,Wind Onshore
Made-up Hill Wind Farm,Hill 275/33kV,0,200,2041-10-01,Scoping,Embedded,Wind Onshore
Made-up Gas,Quay 400kV Substation,1300,1300,,Built,Direct Connection,CCGT (Combined Cycle Gas Turbine)
Made-up Works,Quay 400kV Substation,500,500,,Built,Direct Connection,Demand;Hydrogen
Late Solar,Field,0,150,2039-06-01,Scoping,Embedded,PV Array (Photo Voltaic/solar)
Twin,North,100,100,,Built,Embedded,Wind Onshore
Twin,South,300,300,,Built,Embedded,Wind Onshore
Spoilt,West,100,tbc,,Built,Embedded,Wind Onshore
"""
TARIFFS = {
    "wider": "year,status,zone,zone_name,peak,shared,not_shared,adjustment\n{year},final,1,North,4,20,3,-1",
    "alfs": "year,status,technology,alf\n{year},final,onshore_wind,0.5\n{year},final,ccgt_chp,0.4",
    "substations": "year,status,voltage_kv,large,redundancy,gbp_per_kw\n"
    "{year},final,400,false,false,0.1\n{year},draft,400,true,false,0.3",
}


@pytest.fixture
def files(tmp_path):
    contents = {"register": REGISTER}
    for name, table in TARIFFS.items():
        contents |= {f"{name}-{year[:4]}": table.format(year=year) for year in ("2038/39", "2040/41", "2041/42")}
    for name, content in contents.items():
        (tmp_path / f"{name}.csv").write_text(content)
    return [tmp_path / f"{name}.csv" for name in contents]


@pytest.mark.parametrize(("year", "pounds"), [("2038/39", 1_440_000), ("2040/41", 1_440_000), ("2041/42", 2_400_000)])
def test_a_station_is_priced_on_the_highest_tec_that_the_register_gives_it_in_the_year(files, year, pounds):
    quote = quote_station(*files, year=year, name="made up hill", zone=1)

    assert (quote.total, quote.new_total, quote.left_out) == (pounds, None, [])  # 0.5 * 20 + 3 - 1 = £12/kW
    assert quote[0].station == "Made-up Hill Wind Farm"
    assert "The ALF is the generic one for onshore_wind. --alf gives the station's own." in quote.notes


def test_a_stations_own_alf_is_not_called_generic(files):
    quote = quote_station(*files, year="2040/41", name="made up hill", zone=1, alf=0.3)

    assert (quote.total, [note for note in quote.notes if "generic" in note]) == (120_000 * 8, [])


def test_a_change_of_tec_may_move_the_substation_to_another_class(files):
    quote = quote_station(*files, year="2040/41", name="Made-up Gas", zone=1, substation_kv=400, new_tec_mw=1400)

    # 4 + 0.4 * (20 + 3) - 1 = £12.20/kW, plus 10p under 1,320 MW and 30p from there.
    assert (quote.total, quote.new_total) == (1_300_000 * Decimal("12.3"), 1_400_000 * Decimal("12.5"))
    assert [(row.amount, row.new_amount) for row in quote[-2:]] == [(130_000, 0), (0, 420_000)]
    assert "It is priced on draft tariffs." in quote.notes


def test_an_embedded_station_that_falls_under_100_mw_pays_nothing(files):
    quote = quote_station(*files, year="2040/41", name="made up hill", zone=1, new_tec_mw="99.9")

    assert (quote.total, quote.new_total) == (1_440_000, 0)


def test_a_local_tariff_that_is_not_given_is_named_as_left_out(files):
    with pytest.warns(UserWarning, match="Give --substation-kv 400"):
        assert quote_station(*files, year="2040/41", name="Made-up Gas", zone=1).left_out
    with pytest.warns(UserWarning, match="No offshore tariff is included"):
        quote_station(year="2026/27", zone=15, technology="offshore_wind", tec_mw=400)


def test_a_stage_that_is_overdue_is_named_and_not_priced(files):
    quote = quote_station(*files, year="2040/41", name="late solar", zone=1)

    assert (quote, any("due on 2039-06-01 is not counted" in note for note in quote.notes)) == ([], True)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("works", ["500 MW connected", "Demand;Hydrogen", "--zone N", "They are 1 North.", "--technology NAME"]),
        ("twin", ["North", "South", "--tec-mw MW, as several projects share its name"]),
        ("spoilt", ["--tec-mw MW, as one of its rows cannot be read"]),
        ("made-up", ["It has Made-up Gas, Made-up Hill Wind Farm, Made-up Works."]),
    ],
)
def test_a_refusal_gives_what_the_register_says_and_all_that_is_still_needed(files, name, said):
    with pytest.raises(RefusedError) as refusal:
        quote_station(*files, year="2040/41", name=name)

    assert [words for words in said if words not in str(refusal.value)] == []


def test_a_file_that_cannot_be_read_stops_the_quote(tmp_path):
    (tmp_path / "tariffs.csv").write_text("a,b\n1,2")

    with pytest.raises(RefusedError, match="in no known format"):
        quote_station(tmp_path / "tariffs.csv", year="2026/27", zone=1, technology="hydro", tec_mw=1)


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("QUAY", "Quay Power Station"),
        ("quay bes", "Quay BESS"),
        ("longmoor windfarm", "Longmoor"),
        ("Longmor", "Longmoor"),
        ("longmoor ext", "Longmoor Extension"),
        ("seabank 1a", "Sea Bank Offshore 1A"),
        ("sea bank", None),
        ("sea bank 1c", None),
        ("Longmoor 2", None),
        ("?", None),
    ],
)
def test_a_name_is_matched_loosely_but_never_to_another_phase(wanted, found):
    names = ["Quay Power Station", "Quay BESS", "Longmoor", "Longmoor Extension", "Sea Bank Offshore 1A", "Sea Bank 1B"]

    assert match_name(wanted, names).name == found


def test_the_command_prices_a_change_side_by_side_and_starts_no_database(files, tmp_path):
    arguments = ["quote", "station", "2040/41", *files, "--name", "hill", "--zone", "1", "--new-tec-mw", "200"]
    command = [sys.executable, "-c", "from gridledger.cli.main import main; main()", *arguments, "--format", "csv"]

    done = subprocess.run(command, capture_output=True, text=True, env={"GRIDLEDGER_DATA": str(tmp_path / "data")})

    assert done.stdout.splitlines()[-1] == "total,,,,,1440000.00,,2400000.00,960000.00", done.stderr
    assert not (tmp_path / "data").exists()


def test_a_station_in_the_ledgers_register_is_quoted_without_being_registered(gridledger, files):
    gridledger("ingest", *files, status=1)  # the spoilt row
    quote = ("quote", "station", "2040/41", "--name", "hill", "--zone", "1")

    assert "--technology NAME" in gridledger(*quote, status=1).stderr
    assert gridledger.rows(*quote, "--technology", "onshore_wind", "--embedded")[-1]["amount"] == "1440000.00"


def test_the_rows_go_straight_into_a_data_frame(files):
    quote = quote_station(*files, year="2040/41", name="hill", zone=1, new_tec_mw=200)

    for frame in (pandas.DataFrame(quote), polars.DataFrame(quote)):
        assert (frame["amount"].sum(), frame["new_amount"].sum()) == (1_440_000, 2_400_000)
