"""Capacity, certificates, corrections and private networks, on the made-up tariffs."""

import pytest

from gridledger.charges import SCHEMES
from gridledger.core.facts import FOR_EVER
from gridledger.core.terms import Opening
from tests.support.books import day, fact
from tests.support.duos import A, B, C, amounts, mpan, point, reading, schedule
from tests.support.facts import known

MONDAY = "2025-11-03"
WORKS = (schedule(), point(), mpan())


def request(kva, received_on):
    fields = {"connection_point": "Works", "direction": "import", "kva": kva, "received_on": received_on}
    return fact("capacity-reduction.requested", **fields)


def certificate(certified_as, received_on, **fields):
    return fact(
        "site.certified", connection_point="Works", certified_as=certified_as, received_on=received_on, **fields
    )


def warnings(*events):
    scheme = SCHEMES["duos-site"]
    opening = Opening("duos-site", "DNO", day("2025-11-01"), FOR_EVER, scheme.terms_model())
    return " ".join(concern.detail for concern in scheme.concerns(known(*events), opening, day("2025-11-30")))


@pytest.mark.parametrize(("received", "charged"), [("2025-10-31", "90.00"), ("2025-11-01", "150.00")])
def test_a_reduction_applies_from_the_month_after_its_request(received, charged):
    assert amounts(*WORKS, request(60, received))["import-capacity"] == charged


@pytest.mark.parametrize(("earlier", "charged"), [("2024-10-15", "90.00"), ("2024-11-15", "120.00")])
def test_capacity_is_reduced_once_in_12_months(earlier, charged):
    assert amounts(*WORKS, request(80, earlier), request(60, "2025-10-15"))["import-capacity"] == charged


def test_no_reduction_is_allowed_for_12_months_after_an_increase_and_the_operator_is_told():
    events = (*WORKS, point("2025-03-01", mic_kva=200), request(60, "2025-10-15"))

    assert amounts(*events)["import-capacity"] == "300.00"
    assert "to 60 kVA from 2025-11-01 is not applied: the capacity was last agreed on 2025-03-01" in warnings(*events)


def test_a_registered_capacity_holds_from_its_day_and_a_breach_is_measured_against_that_days():
    found = amounts(
        *WORKS, point("2025-11-11", mic_kva=200), reading(A, MONDAY, {1: 55}), reading(A, "2025-11-20", {1: 90})
    )

    assert (found["import-capacity"], found["import-exceeded"]) == ("250.00", "24.00")


@pytest.mark.parametrize(
    ("mic", "fields", "fixed"),
    [(80, {}, "30.00"), ("80.001", {}, "60.00"), (500, {"transitional": True, "annual_kwh": 3571}, "30.00")],
)
def test_a_size_on_a_residual_bands_limit_belongs_to_the_lower_band(mic, fields, fixed):
    assert amounts(schedule(), point(mic_kva=mic), mpan(A, "LV Site Specific", **fields))["import-fixed"] == fixed


@pytest.mark.parametrize(
    ("evidence", "fixed"),
    [
        (certificate("non_final_demand", "2025-11-11"), "14.00"),  # 10 days at £1 and 20 at 20p
        (certificate("non_final_demand", "2025-01-01", qualified_to="2025-11-10"), "22.00"),
        (certificate("back_up", "2025-11-01"), "30.00"),
        (certificate("back_up", "2025-10-31"), "6.00"),
        (certificate("back_up", "2025-10-31", mpan=B), "30.00"),
    ],
)
def test_non_final_demand_pays_no_residual_from_the_day_and_a_back_up_from_the_next_month(evidence, fixed):
    assert amounts(*WORKS, evidence)["import-fixed"] == fixed


@pytest.mark.parametrize(("group", "requested"), [("_L", "2031-11-21"), ("_N", "2030-11-21"), ("_P", "2030-11-21")])
def test_a_correction_reaches_back_six_years_or_five_in_scotland_for_whoever_supplied(group, requested):
    correction = fact("mpan-tariff.corrected", mpan=A, tariff_id="L00", wrong_from="2021-01-01", requested_on=requested)
    events = (schedule(gsp_group=group), point(gsp_group=group), mpan(), mpan(first="2025-11-26", supplier="NEW"))

    assert amounts(*events, correction)["import-fixed"] == "21.00"  # 20 days stay at £1
    assert amounts(*events, correction, payer="NEW")["import-fixed"] == "1.00"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"generation_connected_on": "2000-04-02"}, {}),
        ({"generation_connected_on": "2000-03-31"}, {"export-fixed": "300.00", "export-capacity": "600.00"}),
        ({"generation_connected_on": "2005-04-01"}, {"export-fixed": "300.00", "export-capacity": "600.00"}),
        (
            {"generation_connected_on": "2004-01-01", "generation_opted_in_from": "2025-11-21"},
            {"export-fixed": "100.00", "export-capacity": "200.00"},
        ),
        (
            {"generation_connected_on": "2004-01-01", "exempt_mec_kva": 900},
            {"export-fixed": "300.00", "export-capacity": "60.00"},
        ),
    ],
)
def test_ehv_generation_from_before_2005_is_exempt_until_the_april_after_its_25_years(fields, expected):
    assert amounts(schedule(), point(mec_kva=1000, **fields), mpan(A, "933", direction="export")) == expected


@pytest.mark.parametrize(
    ("fields", "billed"),
    [
        *(({"measurement_class": it}, it in "CDE") for it in "ABCDEFG"),
        *(({"measurement_class": "G", "connection_type": it}, it != "W") for it in "WLHEU"),
    ],
    ids=str,
)
def test_the_approach_follows_the_connection_type_or_else_the_measurement_class(fields, billed):
    assert bool(amounts(schedule(), point(), mpan(**fields))) == billed


def test_an_ldno_pays_its_own_tariff_which_may_have_a_name_and_no_id():
    events = (schedule(), point(), mpan(A, "ldno hv: LV Site Specific Band 1", supplier="LDNO"))

    assert amounts(*events, payer="LDNO") == {"import-fixed": "12.00"}


TENANT = (mpan(B, "L02", supplier="TENANT", private_network="embedded"), reading(B, MONDAY, {33: 10}, {33: 50}))
BOUNDARY = (reading(A, MONDAY, {33: 30}), reading(C, MONDAY, {33: 40}))


def test_under_net_settlement_an_embedded_mpan_pays_the_boundarys_unit_rates_alone():
    events = (*WORKS, *BOUNDARY, *TENANT)

    assert amounts(*events, payer="TENANT") == {"import-red": "1.00"}
    assert amounts(*events) == {"import-red": "3.00", "import-fixed": "30.00", "import-capacity": "150.00"}


def test_under_gross_settlement_the_boundary_pays_for_everything():
    events = (schedule(), point(), mpan(gross_meter=C), *BOUNDARY, *TENANT)

    assert (amounts(*events)["import-red"], amounts(*events, payer="TENANT")) == ("4.00", {})


def test_under_shared_metering_each_mpan_is_charged_and_capacity_once():
    sharing = (mpan(it, private_network="shared", capacity_share="0.5") for it in (A, B))

    assert amounts(schedule(), point(), *sharing) == {"import-fixed": "60.00", "import-capacity": "150.00"}


def test_mpans_at_a_point_that_is_not_registered_are_warned_of():
    assert "Works has MPANs on days when it is not registered" in warnings(mpan())
    assert warnings(*WORKS) == ""
