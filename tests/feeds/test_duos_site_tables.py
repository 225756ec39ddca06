"""A site's TNUoS band and loss periods, on made-up workbooks in the shape of the published ones."""

import datetime as dt

import pytest

from gridledger.feeds.formats.duos_schedule.site_tables import site_tables
from gridledger_events.duos_schedule import DuosTariff
from tests.support.files import workbook

MAPPING = [
    ["DUoS Tariff name", "TNUoS Site Charging Band"],
    ["LV Site Specific Band 1", "LV3"],  # not what the name suggests, to show which is used
    ["LV Site Specific No Residual", "n/a (Non-Final Demand Site)"],
    ["Unmetered Supplies", "n/a (p/kWh charge)"],
    ["Designated EHV Site Specific Band 2", "EHV2"],
]
LOSS_PERIODS = [
    ["Time periods", "Period 1", "Period 2", "Period 3"],
    [None, "Winter Peak", "Night", "Other"],
    ["Monday to Friday \nNovember to February", "16:00 - 19:00"],
    ["All Year", None, "23:30 - 07:00", "All Other Times"],
    ["Notes", "All the above times are in UK Clock time"],
]


def tables_of(folder, sheets):
    (folder / "charges.xlsx").write_bytes(workbook(**sheets))
    return site_tables(folder / "charges.xlsx")["charges.xlsx"]


@pytest.mark.parametrize(
    ("tariff", "mapped", "by_name"),
    [
        (DuosTariff(name="LV Site Specific Band 1"), "LV3", "LV1"),
        (DuosTariff(name="LDNO HV: LV Site Specific Band 1"), "LV3", "LV1"),
        (DuosTariff(name="LV Site Specific No Residual"), None, None),
        (DuosTariff(name="Unmetered Supplies", kind="unmetered"), "Unmetered", "Unmetered"),
        (DuosTariff(name="Mill", kind="ehv", residual_band=2), "EHV2", "EHV2"),
        (DuosTariff(name="Mill", kind="ehv", residual_band=0), None, None),
        (DuosTariff(name="Non-Domestic Aggregated Band 4"), "LV_NoMIC_4", "LV_NoMIC_4"),
        (DuosTariff(name="HV Generation Site Specific", direction="export"), None, None),
    ],
)
def test_the_mapping_sheet_gives_the_band_and_the_name_does_where_there_is_none(tmp_path, tariff, mapped, by_name):
    assert tables_of(tmp_path, {"TNUoS Mapping": MAPPING}).tnuos_band(tariff) == mapped
    assert tables_of(tmp_path, {"Overview": []}).tnuos_band(tariff) == by_name


def test_an_ehv_property_with_no_band_is_not_taken_to_pay_nothing(tmp_path):
    with pytest.raises(ValueError, match="does not say which TNUoS residual band Mill is in"):
        tables_of(tmp_path, {"TNUoS Mapping": MAPPING}).tnuos_band(DuosTariff(name="Mill", kind="ehv"))


def test_each_half_hour_takes_one_loss_factor(tmp_path):
    tables = tables_of(tmp_path, {"Annex 5 LLFs": LOSS_PERIODS})

    assert tables.loss_factors_on(dt.date(2026, 1, 6)) == [1] * 14 + [2] * 18 + [0] * 6 + [2] * 9 + [1]
    assert tables.loss_factors_on(dt.date(2026, 1, 10)) == [1] * 14 + [2] * 33 + [1]


@pytest.mark.parametrize("other_times", [None, "07:00 - 23:30", "to be confirmed"])
def test_loss_periods_with_a_gap_an_overlap_or_an_unreadable_cell_are_not_used(tmp_path, other_times):
    rows = [*LOSS_PERIODS[:3], ["All Year", None, "23:30 - 07:00", other_times]]

    assert tables_of(tmp_path, {"Annex 5 LLFs": rows}).loss_factors_on(dt.date(2026, 1, 6)) is None
