"""Supercustomer charges. The made-up domestic tariff is 10p an MPAN a day, and 10p, 2p and 1p a kWh."""

import pytest

from gridledger.core.errors import MissingFactsError
from tests.support.books import party
from tests.support.duos import charge, report, schedule

MONDAY, TUESDAY = "2025-11-03", "2025-11-04"
DOMESTIC = "_L Domestic Aggregated or CT with Residual"


def aggregated(*events, **options):
    return charge(schedule(), *events, scheme="duos-aggregated", **options)


def lines(*events, **options):
    return {(it.subject, it.component): str(it.amount) for it in aggregated(*events, **options).lines}


def test_a_tariff_is_charged_for_its_mpan_days_and_its_units_in_each_band():
    found = aggregated(report(MONDAY, red_kwh=50, amber_kwh=200), report(TUESDAY, mpans=110, green_kwh="300.5"))

    assert {it.component: str(it.amount) for it in found.lines} == {
        "import-red": "5.00",
        "import-amber": "4.00",
        "import-green": "3.01",
        "import-fixed": "21.00",
    }
    assert found.notes[0].startswith("28 day(s) have not been reported")
    assert {step.component for step in found.steps} == {line.component for line in found.lines}


def test_each_day_takes_its_latest_run_whenever_that_came():
    found = aggregated(report(MONDAY, "010", "R2", 300), report(MONDAY, run="SF", at="2026-06-01"), report(TUESDAY))

    assert (found.lines[0].amount, found.runs) == (40, {"SF": 1, "R2": 1})


def test_half_hourly_consumption_is_banded_by_the_schedule():
    found = lines(report(MONDAY, mpans=0, half_hourly_kwh=[100] * 48))

    assert list(found.values()) == ["60.00", "36.00", "24.00"]  # 6, 18 and 24 half hours


def test_a_related_mpan_pays_for_units_and_no_fixed_charge():
    assert lines(report(MONDAY, "430", green_kwh=100)) == {
        ("_L Domestic Aggregated (Related MPAN)", "import-green"): "1.00"
    }


def test_an_id_that_names_two_tariffs_takes_the_aggregated_one():
    assert list(lines(report(MONDAY, "581", green_kwh=100)).values()) == ["-9.00"]


def test_an_invalid_combination_takes_the_default_tariff_unless_a_term_says_not():
    invalid = report(MONDAY, "430", invalid_combination="SSC 0151 TPR 00043")

    assert lines(invalid) == {(DOMESTIC, "import-fixed"): "10.00"}
    assert lines(invalid, default_tariff=False) == {}


def test_an_ldno_pays_annex_4_and_has_its_own_default():
    reports = (report(MONDAY, "LV1", supplier="IDNO"), report(MONDAY, "?", supplier="IDNO", invalid_combination="PC 9"))

    assert lines(party("IDNO", "distributor"), *reports, payer="IDNO") == {
        ("_L LDNO HV: Domestic Aggregated or CT with Residual", "import-fixed"): "4.00",
        ("_L LDNO LV: Domestic Aggregated with Residual", "import-fixed"): "7.00",
    }


@pytest.mark.parametrize(("tariff_id", "reason"), [("Z99", "Z99, which is not in"), ("L01", "for site-specific")])
def test_an_id_with_no_aggregated_tariff_holds_the_account_until_a_later_run_withdraws_it(tariff_id, reason):
    with pytest.raises(MissingFactsError, match=reason):
        aggregated(report(MONDAY, tariff_id))

    assert lines(report(MONDAY, tariff_id), report(MONDAY, tariff_id, "R1", mpans=0)) == {}


def test_a_row_that_a_later_run_corrects_is_not_billed_on_the_default_tariff_too():
    invalid = report(MONDAY, "430", green_kwh=100, invalid_combination="SSC 0151 TPR 00043")

    assert lines(invalid, report(MONDAY, "430", "R1", green_kwh=100)) == {
        ("_L Domestic Aggregated (Related MPAN)", "import-green"): "1.00"
    }


def test_a_tariff_that_the_best_run_lacks_is_kept_and_said_unless_runs_are_whole():
    reports = (report(MONDAY), report(MONDAY, "430", green_kwh=100), report(MONDAY, run="R1", mpans=200))

    assert sorted(lines(*reports).values()) == ["1.00", "20.00"]
    assert "A later run left out 1 report(s) for 430, so the earlier run stands." in aggregated(*reports).notes
    assert lines(*reports, whole_runs=True) == {(DOMESTIC, "import-fixed"): "20.00"}
