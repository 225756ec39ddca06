"""The ONS reader and the May to October change. Index levels are those of the Office for National Statistics."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

import pytest

from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import ALWAYS, FactIndex, Known
from gridledger.core.indices import may_to_october_mean, yearly_change
from gridledger.core.periods import year_of
from gridledger_events.indices import PriceIndexPublished
from tests.support.books import NOW
from tests.support.files import read, workbook

CPIH = {2022: "119.7 120.5 121.2 121.8 122.3 124.3", 2023: "129.1 129.4 129.0 129.4 130.1 130.2"}


def series(cdid, *rows):
    head = [("Title", "An index"), ("CDID", cdid), ("Unit", "Index, base year = 100"), ("Release date", "15-11-2023")]
    return "".join(f'"{label}","{value}"\n' for label, value in [*head, ("Important notes", ""), *rows])


def cpih(but=None):
    levels = [
        PriceIndexPublished(index="cpih", month=f"{year}-{month:02d}", value=value)
        for year, values in CPIH.items()
        for month, value in enumerate(values.split(), 5)
    ]
    return FactIndex(Known(it, at, ALWAYS, ALWAYS) for at, it in enumerate(levels) if it.month != but).before(NOW)


def test_only_the_months_of_a_series_are_facts(tmp_path):
    found = read(tmp_path, series("CHAW", ("2022", "340.3"), ("2023 Q3", "376.4"), ("2023 OCT", "377.8")))
    assert found.data == [{"index": "rpi", "month": "2023-10", "value": "377.8"}]
    assert found.rejected == found.warnings == []


def test_a_month_is_known_from_its_end_and_not_from_the_release_of_the_file(tmp_path):
    (event,) = read(tmp_path, series("L522", ("2015 DEC", "100.4"))).events
    assert event["time"] == "2016-01-01T00:00:00Z"


def test_another_series_is_refused_by_name(tmp_path):
    (reason,) = read(tmp_path, series("L55O", ("2023 OCT", "4.7"))).reasons
    assert "'L55O'" in reason
    assert "L522 (CPIH)" in reason


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (("2023 SEP", ".."), "L522 must be a number"),
        (("2023 SEP", ""), "L522 is empty"),
        (("2023 SEP", "0"), "value must be greater than 0"),
        (("2023 XYZ", "130.1"), "must start with a month"),
    ],
)
def test_a_bad_month_is_set_aside_and_the_rest_is_read(tmp_path, row, reason):
    found = read(tmp_path, series("L522", row, ("2023 OCT", "130.2")))
    assert [it["month"] for it in found.data] == ["2023-10"]
    assert reason in found.reasons[0]


def test_series_side_by_side_in_a_workbook_whose_months_became_dates(tmp_path):
    rows = [["CDID", "L522", "D7BT", "CHAW"], ["1987 JAN", None, None, 100], [dt.date(2023, 10, 1), 130.2, 132, 377.8]]
    found = read(tmp_path, workbook(data=rows))
    assert [tuple(it.values()) for it in found.data] == [
        ("rpi", "1987-01", "100"),
        ("rpi", "2023-10", "377.8"),
        ("cpih", "2023-10", "130.2"),
    ]


def test_the_change_into_2024_25_is_that_of_the_two_summers_before_it():
    change = yearly_change(cpih(), "cpih", year_of(dt.date(2024, 4, 1)))
    assert may_to_october_mean(cpih(), "cpih", 2023) == Fraction("777.2") / 6
    assert change.ratio == Fraction("777.2") / Fraction("729.8")
    assert change.percent == Decimal("6.49")


def test_a_missing_month_is_named_and_never_averaged_over():
    with pytest.raises(MissingFactsError, match=r"CPIH is not known for 2022-07$"):
        yearly_change(cpih(but="2022-07"), "cpih", year_of(dt.date(2024, 4, 1)))
