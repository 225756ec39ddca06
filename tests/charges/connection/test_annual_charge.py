"""An asset's charge for a year, against the Basis of Transmission Owner Charges, sections 3 to 5, 12 and 18."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger.charges.connection.annual import annual_charge
from gridledger.charges.connection.quote import SteadyRates
from gridledger.charges.connection.register import Asset
from gridledger.charges.connection.valuation import year_from
from gridledger.published import shipped_facts
from gridledger_events.assets import AssetCommissioned
from gridledger_events.owners import ConnectionTermsPublished
from tests.support.books import NOW, fact
from tests.support.files import read, workbook
from tests.support.owners import amounts, asset, charge_of, held_because, of_bay, rejected_because, terms

SHIPPED = SteadyRates(shipped_facts(ConnectionTermsPublished, now=NOW)[0], Decimal(1))
PARTS = ("depreciation", "return", "maintenance", "running_cost")


def registered(gav, life, first=dt.date(2024, 4, 1)):
    return Asset(AssetCommissioned(asset="A", owner="O", payer="P", charging_from=first, gav=gav, life_years=life))


def test_a_new_asset_of_three_million_pounds_costs_224_542_50_at_the_shipped_rates():
    charge = annual_charge(registered(3_000_000, 40), year_from(2024), SHIPPED)
    assert [str(charge.components[name]) for name in PARTS] == ["75000.00", "107242.50", "10500.00", "31800.00"]
    assert charge.amount == Decimal("224542.50")


@settings(max_examples=60, deadline=None)
@given(st.decimals("0.01", "999999999.99", places=2), st.integers(1, 40))
def test_without_indexation_depreciation_adds_up_to_gav_and_nav_is_never_negative(gav, life):
    years = [annual_charge(registered(gav, life), year_from(2024 + age), SHIPPED) for age in range(life + 3)]
    assert sum(year.exact["depreciation"] for year in years) == Fraction(gav)
    assert [year.nav > 0 for year in years] == [True] * life + [False] * 3
    assert min(year.nav for year in years) == 0
    for year in years:
        assert abs(Fraction(year.amount) - sum(year.exact.values())) <= Fraction(1, 200)
        assert all(abs(Fraction(year.components[it]) - year.exact[it]) < Fraction(1, 100) for it in PARTS)


def test_the_components_are_on_the_line_and_in_the_backing():
    charge = charge_of([*terms(), asset()], 2024)
    assert "depreciation £75,000.00, return £107,242.50, maintenance £10,500.00" in charge.lines[0].description
    assert [charge.backing[0][it] for it in ("nav", "running_cost")] == ["2962500.00", "31800.00"]
    assert [rate.value for rate in charge.tariffs] == [Decimal("3.62"), Decimal("0.35"), Decimal("1.06")]


@pytest.mark.parametrize(("first", "year_days"), [("2024-11-07", 365), ("2027-11-08", 366)])
def test_the_first_year_is_charged_for_its_145_days(first, year_days):
    year, expected = int(first[:4]), Decimal("224542.50") * 145 / year_days
    assert amounts([*terms(year), asset(charging_from=first)], year) == {"connection": f"{expected:.2f}"}


def test_gav_is_indexed_each_april_after_the_first_and_rounded_each_time():
    events = [*terms(2024, 2026, indexation="1.1"), asset(gav="1000.04")]
    gavs = [charge_of(events, year).backing[0]["gav"] for year in (2024, 2025, 2026)]
    assert gavs == ["1000.04", "1100.04", "1210.04"]  # rounded only at the end, the last would be 1210.05


def cpih(year, level):
    return [fact("price-index.published", index="cpih", month=f"{year}-{it:02d}", value=level) for it in range(5, 11)]


def test_without_a_ratio_the_ons_figures_give_it_to_two_decimals_of_a_percent():
    events = [*terms(indexation=None), *cpih(2021, 100), *cpih(2022, 120), *cpih(2023, 124)]
    charge = charge_of([*events, asset(charging_from="2022-04-01", gav="1000000")], 2024)
    assert charge.backing[0]["gav"] == "1239960.00"  # * 1.2 into 2023/24, which has no terms, then * 1.0333


def test_a_year_with_neither_a_ratio_nor_ons_figures_is_held():
    reason = held_because([*terms(), asset(charging_from="2022-04-01")], 2024)
    assert "indexation into 2023/24, and CPIH is not known for 2021-05" in reason
    assert reason.endswith("5.2)")


def test_an_old_asset_may_be_registered_at_its_present_value():
    events = [*terms(), asset(charging_from="2004-04-01", valued_in="2024/25")]
    assert amounts(events, 2024) == {"connection": "170242.50"}  # 75,000 + 3.62% * 1,462,500 + 42,300


def test_a_year_without_terms_is_held_once_however_many_assets_it_has():
    assert held_because([*terms(), asset(), asset(asset="Cable")], 2025) == (
        "no set of connection terms of SHET is published for 2025/26 (Basis of Transmission Owner Charges, 3.4 and 4.3)"
    )


def test_after_its_life_an_asset_pays_only_maintenance_and_running_cost():
    events = [*terms(2024, 2034), asset(gav="20000", life_years=10, electronic_metering=True)]
    assert amounts(events, 2033) == {"connection": "2318.20"}  # 2,000 + 3.62% * 1,000 + 282
    assert amounts(events, 2034) == {"connection": "282.00"}


def test_gav_is_the_sum_of_its_components():
    parts = {"construction": 2_500_000, "engineering": 350_000, "interest_during_construction": 140_000}
    events = [*terms(), asset(gav=None, liquidated_damages_premium=10_000, **parts)]
    assert amounts(events, 2024) == {"connection": "224542.50"}


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (asset(life_years=41), "from 1 to 40 years (Basis of Transmission Owner Charges, 3.3)"),
        (asset(life_years=0), "from 1 to 40 years"),
        (asset(electronic_metering=True), "life of 10 years (Basis of Transmission Owner Charges, 12.1)"),
        (asset(gav=None), "must be given and above zero"),
        (asset(construction=100), "components add up to 100"),
        (asset(capital_contribution="3000000.01"), "more than the GAV"),
        (asset(valued_in="2023/24"), "valued_in ends before"),
        (terms(indexation="6.49")[0], "over last year's"),
        (terms(return_percent="0.0362", maintenance_percent="0.0035", running_cost_percent="0.0106")[0], "fractions"),
    ],
)
def test_what_the_statement_forbids_is_rejected(event, reason):
    assert reason in rejected_because(event)


def replaced(on, gav, life):
    return of_bay("asset.replaced", replaced_on=on, gav=gav, life_years=life)


def test_an_early_replacement_changes_nothing_until_the_original_life_ends():
    original = [*terms(2024, 2034), asset(life_years=10, capital_contribution="1000000")]
    events = [*original, replaced("2030-06-01", "4000000", 40)]
    assert amounts(events, 2033) == amounts(original, 2033)
    assert amounts(events, 2034) == {"connection": "284910.00"}  # at age 4: 100,000 + 3.62% * 3,550,000 + 56,400


def test_a_replacement_is_indexed_from_its_own_year_and_may_itself_be_replaced():
    events = [*terms(2024, 2029, indexation="1.1"), asset(life_years=2), replaced("2025-05-01", 1000, 3)]
    events.append(replaced("2027-05-01", 5000, 10))
    gavs = [charge_of(events, year).backing[0]["gav"] for year in range(2025, 2030)]
    assert gavs == ["3300000.00", "1100.00", "1210.00", "5500.00", "6050.00"]


def test_a_replacement_after_the_life_is_not_early():
    events = [*terms(2024, 2027), asset(life_years=2), replaced("2027-05-01", 1000, 40)]
    assert amounts(events, 2026) == {"connection": "42300.00"}
    assert "not early" in held_because(events, 2027)


HEADER = ["Asset", "Owner", "Payer", "Charging from", "GAV (£)", "Life (years)"]


@pytest.mark.parametrize(
    "content",
    [
        ",".join(HEADER) + '\nBay,SHET,NESO,01/04/2024,"£3,000,000",40\nLine,SHET,NESO,01/04/2024,10,60\n',
        workbook(
            Register=[
                ["Connection assets"],
                HEADER,
                ["Bay", "SHET", "NESO", dt.date(2024, 4, 1), 3e6, 40],
                ["Line", "SHET", "NESO", dt.date(2024, 4, 1), 10, 60],
            ]
        ),
    ],
    ids=["csv", "xlsx"],
)
def test_a_register_loads_and_a_row_that_breaks_a_rule_is_set_aside(tmp_path, content):
    found = read(tmp_path, content)
    assert amounts([*terms(), *found.events], 2024) == {"connection": "224542.50"}
    assert ["3.3" in reason for reason in found.reasons] == [True]
