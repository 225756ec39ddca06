"""Tariff setting, against Forecast TNUoS Tariffs for 2021/22 (NGESO, March 2020) and NESO's 2026/27 tables.

A printed input may be out by half of its last digit. Each tolerance is the most that those halves can add up to.
"""

import copy
import csv
import json
import tomllib
from decimal import Decimal as D  # noqa: N817
from fractions import Fraction
from pathlib import Path

import pytest
from pydantic import ValidationError

from gridledger.charges.derivation import Derivation
from gridledger.charges.tnuos.setting.demand import small_generator_discount
from gridledger.charges.tnuos.setting.derive import derive_tnuos
from gridledger.charges.tnuos.setting.inputs import DemandZone, SmallGenerators, TnuosInputs
from gridledger.charges.tnuos.station_tariff import wider_tariff
from gridledger.core.errors import MissingFactsError
from gridledger.core.periods import year_named
from gridledger.published import shipped
from gridledger_events import tnuos
from tests.support.books import NOW, fact
from tests.support.facts import known

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
IN_PARTS, FINAL_2026 = (
    tomllib.loads((EXAMPLES / f"tnuos-{year}.toml").read_text(encoding="utf-8"), parse_float=D)
    for year in ("2021-22", "2026-27")
)
MARCH = IN_PARTS | {"revenue": {"total_m": D("3053.1")}}

CAP = D("0.094")  # 0.05 TWh of output, at £1.876/MWh
ADJUSTMENT = D("0.0022")  # (the cap and 0.05 of wider revenue) ÷ 76.8 GW, and 0.05 GW of that base
SPLIT = D("0.3")  # the cap, 0.05 of total revenue and 0.15 of local revenue
RESIDUAL = D("0.015")  # (the split and £0.09m from 0.5 MW in each zone) ÷ 50 GW, and 7 MW of that base
SIXTH_DECIMAL = D("0.000002")  # three inputs and the printed result, each with six decimals


def derived(inputs, *facts, **changes):
    """A change to a section is merged into it."""
    merged = inputs | {k: inputs.get(k, {}) | v if isinstance(v, dict) else v for k, v in changes.items()}
    return derive_tnuos(TnuosInputs.model_validate(merged), known(*facts), "draft")


def printed(name):
    return list(csv.DictReader((Path(__file__).parent / "printed" / f"{name}.csv").read_text().splitlines()[1:]))


def rows(result, kind):
    return [row for row in result.rows if isinstance(row, kind)]


def near(expected, tolerance):
    return pytest.approx(D(expected), abs=D(tolerance))


@pytest.mark.parametrize(
    ("figure", "expected", "tolerance"),
    [
        # Base revenue has three terms of 0.05 times 1.42; each other item, and the printed sum, adds 0.05.
        ("NGET base revenue", "1690.0", "0.27"),
        ("NGET income from TNUoS", "1754.9", "0.52"),
        ("SPT base revenue", "356.9", "0.27"),
        ("SPT maximum revenue", "389.5", "0.47"),
        ("SPT income from TNUoS", "376.7", "0.52"),
        ("SHE base revenue", "376.6", "0.2"),
        ("SHE maximum revenue", "377.5", "0.25"),
        ("SHE income from TNUoS", "374.0", "0.3"),
        ("Offshore revenue", "524.8", "0"),
        ("Other pass-through", "22.6", "0"),
        ("Total revenue", "3053.1", "0.05"),
    ],
)
def test_allowed_revenue_of_tables_15_and_25_to_29(figure, expected, tolerance):
    assert derived(IN_PARTS).value(figure) == near(expected, tolerance)


@pytest.mark.parametrize(
    ("figure", "expected", "tolerance"),
    [
        ("Generation cap", "374.9", CAP),
        ("Local revenue", "445.6", 0),
        ("Generation revenue", "820.6", SPLIT),
        ("Demand revenue", "2232.6", SPLIT),
        ("Generation share", "26.9", "0.05"),
        ("Demand share", "73.1", "0.05"),
        ("Adjustment tariff", "-0.365971", ADJUSTMENT),
        ("Locational demand revenue", "-92.4", "0.06"),  # 0.5 MW in each zone
        ("Embedded export payments", "17.163", "0.025"),  # the same; table 8 has the third decimal
        ("Demand charging base", "50.028", "0.007"),
        ("Demand residual", "46.816636", RESIDUAL),
    ],
)
def test_the_split_and_the_residuals_of_tables_16_and_18(figure, expected, tolerance):
    assert derived(MARCH).value(figure) == near(expected, tolerance)


def bands():
    return [{name: row[name] for name in ("band", "gwh", "sites")} for row in printed("bands_2021")]


@pytest.mark.parametrize(
    ("table", "changes", "hh_tolerance"),
    [
        ("9", {}, RESIDUAL),
        ("S2", {"demand": {"bands": bands()}}, SIXTH_DECIMAL),
        ("S4", {"small_generators": {"volume_kw": 3_085_040}}, RESIDUAL + D("0.0004")),  # and the levy's share of it
    ],
)
def test_the_42_demand_tariffs_of_tables_9_s2_and_s4(table, changes, hh_tolerance):
    rates = {(it.zone, it.kind): it.rate for it in rows(derived(MARCH, **changes), tnuos.DemandTariffPublished)}

    assert len(rates) == 42
    for zone, row in zip(MARCH["demand"]["zones"], printed("demand_2021"), strict=True):
        hh, nhh, export = (D(row[f"{table}_{kind}"]) for kind in ("hh", "nhh", "embedded_export"))
        # NHH energy has only two decimals of a TWh, and NHH power is a difference of two whole MW.
        share = D("0.005") / zone["nhh_twh"] + D(1) / (zone["gross_mw"] - zone["hh_mw"]) + hh_tolerance / (hh or 1)
        assert rates[zone["zone"], "hh"] == near(hh, hh_tolerance)
        assert rates[zone["zone"], "nhh"] == near(nhh, nhh * share)
        assert rates[zone["zone"], "embedded_export"] == near(export, SIXTH_DECIMAL)


def test_the_export_tariff_is_table_21s_locational_element_plus_the_credit_floored_at_zero():
    export = [it.rate for it in rows(derived(MARCH), tnuos.DemandTariffPublished) if it.kind == "embedded_export"]

    # Table 21 has five decimals.
    assert export == [near(max(D(it["21_locational"]) + D("3.51357"), 0), "0.00001") for it in printed("demand_2021")]


def test_the_18_bands_of_table_s1():
    result = derived(MARCH, demand={"bands": bands()})

    for row in printed("bands_2021"):
        # Half a GWh of the band, and the error in the £2,140m that is shared out. Then half of the last digit.
        share = D("0.5") / D(row["gwh"]) + D("0.4") / 2140
        revenue, charge = D(row["revenue_m"]), D(row["gbp_per_site"])
        assert result.value(f"{row['band']} revenue") == near(revenue, revenue * share + D("0.05"))
        assert result.value(f"{row['band']} charge") == near(charge, charge * share + D("0.5"))
    assert "bands are billed from 2023/24" in result.illustrative


def test_the_small_generator_discount_of_table_s3():
    result = Derivation(year_named("2021/22"), "draft")
    system = DemandZone(
        zone=1, peak=0, year_round=0, gross_mw="50027.892", hh_mw="19430.944", nhh_twh="23.97071993", export_mw=0
    )

    small_generator_discount(
        result, SmallGenerators(volume_kw=3_085_040), [system], Fraction("46.816636") - Fraction("0.365971")
    )

    assert [figure.value for figure in result.figures] == [
        D("11.612666"),
        35_825_539,
        D("0.716111"),
        near(13_914_719, 1),  # the table's two costs add up to £1 more than its total
        near(21_910_821, 1),
        D("0.091407"),
    ]


@pytest.mark.parametrize(
    ("table", "count", "tolerance"),
    [("S5", 14, "0.000011"), ("S6", 48, "0.000003")],  # S5 gives the residual and some peaks to five decimals
)
def test_any_number_of_zones_as_in_tables_s5_and_s6(table, count, tolerance):
    zoning = [row for row in printed("zonings_2021") if row["table"] == table]
    zones = [{name: row[name] for name in ("zone", "peak", "shared", "not_shared")} for row in zoning]

    # What the elements recover under these zonings is not printed, so the residual is an input.
    result = derived(MARCH, generation={"zones": zones, "wider_m": None, "adjustment": zoning[0]["adjustment"]})

    assert len(zoning) == count
    for zone, row in zip(rows(result, tnuos.WiderTariffPublished), zoning, strict=True):
        for technology, alf in (("ccgt_chp", "0.8"), ("nuclear", "0.8"), ("onshore_wind", "0.4")):
            assert wider_tariff(zone, technology, D(alf)) == near(row[technology], tolerance)


def test_nesos_final_tariffs_for_2026_27():
    result = derived(FINAL_2026)
    kinds = [tnuos.WiderTariffPublished, tnuos.DemandTariffPublished, tnuos.ResidualTariffPublished]
    published = [json.loads(message.body) for message in shipped(kinds, now=NOW)]
    final = {it.fact.about[2:]: it.fact for kind in kinds for it in known(*published).about(kind, "2026/27")}

    assert result.value("Adjustment tariff") == D("-2.476760")
    assert len(result.rows) == len(final) == 27 + 42 + 22
    for row in result.rows:
        # The inputs are cut to eight decimals, which can tip the sixth of a rate in the thousands.
        tolerance = D("0.000001") if isinstance(row, tnuos.ResidualTariffPublished) else 0
        for name, value in row:
            if isinstance(value, D):
                assert value == near(getattr(final[row.about[2:]], name), tolerance), (row, name)


@pytest.mark.parametrize(
    ("year", "wider_m", "expected"),
    [
        ("2021/22", 300, "0"),  # under the cap of £400m, so nothing is added
        ("2021/22", 500, "-1"),
        ("2021/22", -50, "0.5"),  # back up to €0/MWh
        ("2020/21", 300, "0.4"),  # raised to the cap, which then took in £60m of local revenue
    ],
)
def test_the_adjustment_keeps_generators_within_the_range(year, wider_m, expected):
    made_up = {"error_margin_percent": 20, "eur_per_gbp": 1, "output_twh": 200, "base_gw": 100, "wider_m": wider_m}
    local = {"offshore_local_m": 30, "substation_local_m": 20, "circuit_local_m": 10}

    assert derived(MARCH, year=year, generation=made_up | local).value("Adjustment tariff") == D(expected)


def test_local_tariffs_follow_the_index_and_offshore_ones_their_owners_revenue():
    last = {"year": "2020/21", "status": "final"}
    levels = [
        fact("price-index.published", index="rpi", month=f"{year}-{month:02d}", value=level)
        for year, level in ((2019, 200), (2020, 205))
        for month in range(5, 11)
    ]
    result = derived(
        MARCH,
        *levels,
        fact("substation-tariff.published", **last, voltage_kv=132, large=False, redundancy=False, gbp_per_kw="0.2"),
        fact("circuit-tariff.published", **last, circuit="Glen", gbp_per_kw="-2"),
        fact("circuit-tariff.published", **last, circuit="Moor", gbp_per_kw="1"),
        fact("offshore-tariff.published", **last, offshore="Bank", substation=10, circuit=50, etuos=1),
        fact("offshore-tariff.published", **last, offshore="Shoal", substation=10, circuit=50, etuos=1),
        indexation={"index": "rpi"},
        demand={"agic": None, "last_agic": 4},
        local={"circuits": {"MOOR": 3}, "offshore": {"bank": {"last_m": 10, "this_m": 11}}},
    )

    assert result.value("AGIC") == D("4.1")
    assert [it.gbp_per_kw for it in rows(result, tnuos.SubstationTariffPublished)] == [D("0.205")]
    assert [it.gbp_per_kw for it in rows(result, tnuos.CircuitTariffPublished)] == [D("-2.05"), 3]
    assert [(it.substation, it.circuit, it.etuos) for it in rows(result, tnuos.OffshoreTariffPublished)] == [
        (11, 55, D("1.1"))
    ]
    assert result.figures[-1].working == "no revenue for Shoal"


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda it: it["demand"]["zones"].pop(), "zone 14 is missing"),
        (lambda it: it["demand"]["zones"][0].update(zone=15), "zone 15 is not one of the demand zones"),
        (lambda it: it["demand"]["zones"][0].update(hh_mw=9999), "hh_mw is more than gross_mw in zone 1"),
        (lambda it: it["generation"]["zones"][0].update(zone=2), "zone 2 is given twice"),
        (lambda it: it["generation"].update(base_gw=0), "greater than 0"),
        (lambda it: it["generation"].pop("wider_m"), "needs either wider_m or adjustment"),
        (lambda it: it.update(local={}), "need .indexation."),
    ],
)
def test_inputs_that_would_give_a_wrong_tariff_are_refused(spoil, message):
    spoil(inputs := copy.deepcopy(MARCH))

    with pytest.raises(ValidationError, match=message):
        derived(inputs)


def test_a_banded_year_needs_its_bands():
    with pytest.raises(MissingFactsError, match="the residual of 2023/24 is banded"):
        derived(MARCH, year="2023/24")
