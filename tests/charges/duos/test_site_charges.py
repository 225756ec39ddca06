"""Site-specific charges for November 2025. On the made-up tariff L01, a day is £1 and a kVA for the month £1.50."""

import pytest

from gridledger.core.errors import MissingFactsError
from tests.support.duos import EHV, TARIFFS, A, B, C, amounts, charge, mpan, point, reading, schedule

MONDAY = "2025-11-03"
WORKS = (schedule(), point(), mpan())
STANDING = {"import-fixed": "30.00", "import-capacity": "150.00"}
EXPORT = mpan(B, "581", direction="export")


def held(*events, **options):
    with pytest.raises(MissingFactsError) as caught:
        charge(*events, **options)
    return str(caught.value)


def test_units_are_charged_by_the_band_of_their_half_hour():
    # Periods 14 and 15 lie either side of 07:00, and 32 and 33 either side of 16:00.
    day = reading(A, MONDAY, {14: 10, 15: 20, 32: 30, 33: 40, 38: 5, 39: 7})

    units = {"import-red": "4.50", "import-amber": "1.00", "import-green": "0.17"}
    assert amounts(*WORKS, day) == units | STANDING


def test_a_bank_holiday_is_a_weekday():
    assert amounts(*WORKS, reading(A, "2025-12-25", {33: 10}), month="2025-12")["import-red"] == "1.00"


def test_a_half_hour_not_received_counts_as_zero_and_the_document_says_how_many():
    found = charge(*WORKS, reading(A, MONDAY, {1: None, 2: None}))

    assert found.notes == [f"{29 * 48 + 2:,} half hour(s) have not been received, and count as zero."]


def test_one_breach_is_charged_for_the_whole_month_and_explained_by_its_half_hour():
    found = charge(*WORKS, reading(A, MONDAY, {3: 60}, {3: 10}, {3: 80}))  # 2 * √(60² + 80²) = 200 kVA

    assert {it.component: it.amount for it in found.lines}["import-exceeded"] == 100 * 30 * 8 / 100
    assert any(
        "2025-11-03 in period 3 (01:00)" in step.working and "200.00 kVA" in step.working for step in found.steps
    )
    assert {step.component for step in found.steps} == {line.component for line in found.lines}


def test_the_highest_kva_is_taken_to_two_decimals():
    # 2 * √(50² + 1²) = 100.019998
    assert amounts(*WORKS, reading(A, MONDAY, {3: 50}, {3: 1}))["import-exceeded"] == "0.05"


def test_reactive_power_is_charged_above_33_percent_and_only_while_energy_flows():
    day = reading(A, MONDAY, {1: 10, 2: 10}, {1: "3.3", 2: 5, 3: 900}, {2: "13.3"})

    assert amounts(*WORKS, day) == STANDING | {"import-green": "0.20", "import-reactive": "0.30"}


def test_missing_reactive_data_is_estimated_for_import_and_never_for_export():
    found = amounts(*WORKS, EXPORT, reading(A, MONDAY, {1: 1000}, False), reading(B, MONDAY, {2: 1000}, False))

    assert found["import-reactive"] == "4.63"  # (484.3 - 330) * 3p
    assert (found["export-green"], "export-reactive" in found) == ("-10.00", False)


def test_mpans_of_one_point_tariff_and_supplier_are_summed_and_pay_one_fixed_charge():
    found = amounts(*WORKS, mpan(B), reading(A, MONDAY, {1: 30}, {1: 15}), reading(B, MONDAY, {1: 30}, {2: 99}))

    # 2 * √(60² + 15²) = 123.69 kVA, and 15 kVArh is within a third of the sum.
    assert found == STANDING | {"import-green": "0.60", "import-exceeded": "56.86"}


def test_reactive_values_do_not_count_while_another_supplier_exports_at_the_point():
    exporter = mpan(B, "581", direction="export", supplier="OTHER")
    events = (*WORKS, exporter, reading(A, MONDAY, {1: 55}, {1: 500}), reading(B, MONDAY, {1: 1}, {1: 500}))

    assert amounts(*events) == STANDING | {"import-green": "0.55", "import-exceeded": "24.00"}
    assert amounts(*events, payer="OTHER") == {"export-green": "-0.01"}


def test_unmetered_supplies_take_black_in_winter_and_yellow_in_summer():
    lamps = (schedule(), point(mic_kva=None), mpan(A, "970"))

    assert amounts(*lamps, reading(A, MONDAY, {1: 10, 33: 10})) == {"import-black": "5.00", "import-green": "0.30"}
    assert amounts(*lamps, reading(A, "2025-10-31", {33: 10}), month="2025-10") == {"import-yellow": "0.50"}


def test_an_ehv_property_pays_for_super_red_units_alone_and_is_found_by_its_mpan():
    found = amounts(schedule(), point(), mpan(B, "897"), reading(B, MONDAY, {1: 40, 33: 25}))

    assert found == {"import-super-red": "1.00", "import-fixed": "900.00", "import-capacity": "60.00"}
    assert "could be Mill, Quarry" in held(schedule(), point(), mpan(C, "897"))


def test_an_amended_ehv_tariff_applies_from_its_own_date():
    amended = {
        "name": "Mill",
        "ids": ["897"],
        **EHV,
        "annex": 6,
        "effective_from": "2025-11-21",
        "mpans": [A],
        "fixed": 2000,
    }

    assert amounts(schedule(tariffs=[*TARIFFS, amended]), point(), mpan(A, "897"))["import-fixed"] == "400.00"


def test_standby_capacity_takes_the_capacity_rate_and_interruptible_capacity_comes_off_at_ehv():
    assert amounts(schedule(), point(standby_kva=40), mpan())["import-standby"] == "60.00"
    found = amounts(schedule(), point(interruptible_kva=30), mpan(A, "897"), reading(A, MONDAY, {1: 50}))
    assert (found["import-capacity"], "import-exceeded" in found) == ("42.00", False)


def test_a_transitional_site_pays_fixed_and_unit_charges_only():
    found = amounts(schedule(), point(mic_kva=None), mpan(transitional=True), reading(A, MONDAY, {1: 500}, {1: 900}))

    assert found == {"import-green": "5.00", "import-fixed": "30.00"}


def test_after_a_change_of_supplier_each_pays_its_days_and_its_part_of_the_months_breach():
    events = (*WORKS, mpan(first="2025-11-11", supplier="NEW"), reading(A, "2025-11-20", {1: 55}))

    assert amounts(*events) == {"import-fixed": "10.00", "import-capacity": "50.00", "import-exceeded": "8.00"}
    assert amounts(*events, payer="NEW")["import-exceeded"] == "16.00"


def test_a_change_of_tariff_leaves_one_line_for_each_component():
    readings = (reading(A, MONDAY, {33: 10}), reading(A, "2025-11-17", {33: 10}))

    found = amounts(*WORKS, mpan(A, "L02", "2025-11-11"), *readings)

    assert found == {"import-red": "3.00", "import-fixed": "50.00", "import-capacity": "150.00"}


def test_de_energised_days_are_not_charged():
    found = amounts(*WORKS, mpan(first="2025-11-07", energised=False), mpan(first="2025-11-27"))

    assert found == {"import-fixed": "10.00", "import-capacity": "50.00"}


def test_exceeded_capacity_is_charged_for_the_whole_month_also_after_de_energisation():
    found = amounts(*WORKS, mpan(first="2025-11-11", energised=False), reading(A, "2025-11-03", {1: 100}))

    assert found["import-exceeded"] == "240.00"  # 2.42: (2 * 100 kWh - 100 kVA) * 30 days * 8p
    assert found["import-capacity"] == "50.00"


def test_suppliers_at_one_point_share_its_capacity_or_are_held():
    def shared(ours, theirs):
        return schedule(), point(), mpan(capacity_share=ours), mpan(B, supplier="OTHER", capacity_share=theirs)

    assert amounts(*shared("0.6", "0.4")) == {"import-fixed": "30.00", "import-capacity": "90.00"}
    assert f"{B} has no capacity_share" in held(*shared("0.6", None))
    assert "add up to 1.2, not 1" in held(*shared("0.6", "0.6"))


@pytest.mark.parametrize(
    ("events", "reason"),
    [
        ((schedule(), point(), mpan(A, "Z99")), f"MPAN {A} at Works has the tariff id Z99, which is not in DNO's"),
        ((schedule(), point(), mpan(A, "581")), "581 is not an import tariff"),
        ((schedule(), point(mic_kva=None), mpan()), "Works has no mic_kva"),
        ((schedule("2024-04-01"), point(), mpan()), "no final schedule of charges for GSP Group _L on 2025-11-01"),
        ((schedule(status="draft"), point(), mpan()), "only a draft one"),
        ((*WORKS, schedule(tariffs=TARIFFS[:1], at="2025-05-01")), "the tariff id L01, which is not in"),
    ],
)
def test_a_missing_rate_holds_the_account(events, reason):
    assert reason in held(*events)


def test_another_suppliers_unknown_tariff_holds_nobody_else():
    assert amounts(*WORKS, mpan(B, "Z99", direction="export", supplier="OTHER")) == STANDING


def test_a_schedule_that_begins_in_mid_month_takes_over_from_its_date():
    assert amounts(*WORKS, schedule("2025-11-21", tariffs=[TARIFFS[1] | {"fixed": 400}]))["import-fixed"] == "60.00"


def test_line_loss_factors_are_reported_and_change_no_charge():
    events = (point(), mpan(), reading(A, MONDAY, {1: 40}))
    lossy = schedule(loss_factors=[{"name": "Low-voltage network", "ids": ["L01"], "factors": ["1.115", "1.09"]}])

    assert amounts(lossy, *events) == amounts(schedule(), *events)
    assert charge(lossy, *events).backing[0]["loss_factors"] == "1.115, 1.09"


def test_a_correction_rates_its_own_site_alone():
    events = (*WORKS, point(name="Depot"), mpan(B, connection_point="Depot"))

    found = charge(*events, subjects={"Depot"})

    assert {row["connection_point"] for row in found.backing} == {line.subject for line in found.lines} == {"Depot"}
