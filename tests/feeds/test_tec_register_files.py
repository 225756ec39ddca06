"""NESO's TEC register, as it has been headed and as people save it. The stations are made up."""

import datetime as dt

import pytest

from tests.support.files import read, workbook

HEADINGS = "Project Name,Connection Site,MW Connected,Cumulative Total Capacity (MW),MW Effective From,Project Status"


def stages(found):
    return [(stage["station"], stage["total_mw"], stage.get("effective_from")) for stage in found.data[0]["stages"]]


def register_of_2019(title):
    headings = ["Project Name", "MW Connected", "MW Increase / Decrease", "MW Total", "MW Effective Date"]
    return workbook(Register=[[title], headings, ["Gas", 10, 0, 10], ["Wind", 0, 49.99, 49.99, dt.date(2020, 8, 25)]])


def test_the_register_of_2019_is_read_and_dated_by_its_title(tmp_path):
    found = read(tmp_path, register_of_2019("TEC Register Report as on 25/07/2019"))

    assert stages(found) == [("Gas", "10", None), ("Wind", "49.99", "2020-08-25")]
    assert (found.events[0]["time"], found.warnings) == ("2019-07-24T23:00:00Z", [])


def test_the_date_that_is_given_wins_over_the_title(tmp_path):
    found = read(tmp_path, register_of_2019("As at 25 July 2019"), published=dt.date(2019, 12, 1))

    assert found.events[0]["time"] == "2019-12-01T00:00:00Z"


@pytest.mark.parametrize("total", ["Total,,270,270,,", "GRAND TOTAL:,,270,270,,", ",Totals (MW),270,270,,"])
def test_a_row_of_totals_is_no_station_but_a_project_may_be_called_total(tmp_path, total):
    found = read(tmp_path, f"{HEADINGS}\nWind,Site A,120,120,,Built\nTotal,Site B,150,150,,Built\n{total}")

    assert (stages(found), found.reasons) == ([("Wind", "120", None), ("Total", "150", None)], [])
    assert "row 4 is a total" in found.warnings[0]


def test_a_column_of_capacity_that_is_not_read_gets_a_warning(tmp_path):
    found = read(tmp_path, f"{HEADINGS},Temporary TEC,Gate\nWind,Site A,120,120,,Built,15,2")

    assert [text for text in found.warnings if "not read" in text] == [
        "input: the column 'Temporary TEC' is not known, and is not read."
    ]
