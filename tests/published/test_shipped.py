"""The rates that ship. Expected figures are NESO's, from its data portal and its Triad notices."""

import datetime as dt
import json
from decimal import Decimal

import pytest

from gridledger.charges.bsuos.tariff import tariff_on
from gridledger.charges.tariffs import tariff_row
from gridledger.core.periods import days, year_named
from gridledger.published import shipped, shipped_facts
from gridledger_events.bsuos import BsuosTariffPublished
from gridledger_events.demand import TriadsPublished
from gridledger_events.tnuos import DemandTariffPublished, ResidualTariffPublished
from tests.support.books import NOW, fact
from tests.support.facts import known


def events_of(kind):
    return [json.loads(message.body) for message in shipped([kind], now=NOW)]


def final_row(facts, kind, year, *key):
    return tariff_row(facts, kind, year_named(year), *key, at_least="final", called="tariff").fact


def test_every_day_from_april_2023_to_march_2027_has_a_final_bsuos_tariff():
    facts = known(*events_of(BsuosTariffPublished))

    rates = [
        str(tariff_on(facts, day, at_least="final").fact.gbp_per_mwh)
        for day in days(dt.date(2023, 4, 1), dt.date(2027, 3, 31))
    ]

    assert list(dict.fromkeys(rates)) == ["13.41", "14.03", "7.63", "12.17", "10.74", "15.69", "13.74", "12.49"]


@pytest.mark.parametrize(
    ("year", "south_western"),
    [("2020/21", "57.020402"), ("2021/22", "61.676796"), ("2022/23", "63.747665"), ("2025/26", "10.123037")],
)
def test_each_year_has_final_demand_tariffs_for_all_14_zones(year, south_western):
    facts = known(*events_of(DemandTariffPublished))

    rows = [
        final_row(facts, DemandTariffPublished, year, zone, kind) for kind in ("nhh", "hh") for zone in range(1, 15)
    ]

    assert rows[-1].rate == Decimal(south_western)


@pytest.mark.parametrize(
    ("year", "lv2", "unmetered"), [("2024/25", "5.323905", "1.188571"), ("2025/26", "6.529117", "1.571791")]
)
def test_the_residual_is_by_the_day_but_for_unmetered_supplies(year, lv2, unmetered):
    facts = known(*events_of(ResidualTariffPublished))

    assert final_row(facts, ResidualTariffPublished, year, "LV2").gbp_per_site_day == Decimal(lv2)
    assert final_row(facts, ResidualTariffPublished, year, "Unmetered").p_per_kwh == Decimal(unmetered)


def test_an_operators_own_tariff_wins_though_the_shipped_one_was_published_and_stored_later():
    own = fact(
        "residual-tariff.published", at="2024-01-01", year="2024/25", status="final", band="LV2", gbp_per_site_day="1"
    )

    facts = known(own, *events_of(ResidualTariffPublished))

    assert final_row(facts, ResidualTariffPublished, "2024/25", "LV2").gbp_per_site_day == 1


def test_the_triads_serve_quotes_and_never_enter_a_ledger():
    winters = {winter.year: winter.triads for winter in shipped_facts(TriadsPublished, now=NOW)}

    assert [(str(triad.date), triad.period) for triad in winters["2024/25"]] == [
        ("2025-01-09", 36),
        ("2024-11-20", 37),
        ("2025-02-10", 36),
    ]
    assert events_of(TriadsPublished) == []
