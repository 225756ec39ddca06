"""What a site could have saved, at the made-up rates of tests/support/duos.py: 5p for capacity and 8p for an excess."""

from decimal import Decimal

import pytest

from gridledger import quote_site
from gridledger.quotes.sites.advice import advice_for
from tests.support.duos import A, reading, schedule
from tests.support.quotes import events_file, steady


@pytest.fixture
def advice(tmp_path):
    def of(readings, mic_kva=150):
        quote = quote_site(events_file(tmp_path, schedule("2026-04-01"), *readings), tariff_id="L02", mic_kva=mic_kva)
        return advice_for(quote._workings.sites[0], quote._workings)

    return of


def test_the_cheapest_capacity_lets_one_high_month_exceed_it(advice):
    """April to June has 91 days. April peaks at 140 kVA, and the other months at 100."""
    capacity = advice(steady("2026-04-01", "2026-06-30", 50, but={"2026-04-07": {20: 70}})).capacity

    saving = 50 * 91 * Decimal("0.05") - 40 * 30 * Decimal("0.08")
    assert capacity.cheapest == (100, saving, 1, None)
    assert capacity.covering == (140, 10 * 91 * Decimal("0.05"), 0, None)


def test_a_change_of_residual_band_is_named_and_kept_out_of_the_saving(advice):
    cheapest = advice(steady("2026-09-01", "2026-09-30", 30)).capacity.cheapest

    assert (cheapest.kva, cheapest.saving) == (60, 90 * 30 * Decimal("0.05"))
    # Band 1 has half the red rate on 3,960 kWh, £1 a day less of fixed charge, and NESO's LV1 residual.
    assert cheapest.band_change == ("LV2", "LV1", 396 + 30 + Decimal("345.36") - Decimal("173.92"))


def test_reactive_power_costs_its_own_charge_and_the_excess_that_it_causes(advice):
    """40 kWh and 30 kVArh are 100 kVA, of which 80 are active."""
    reactive = advice([reading(A, "2026-09-01", {20: 40}, {20: 30})], mic_kva=90).reactive

    assert reactive == (Decimal("16.8"), Decimal("0.50"), Decimal("0.80"), 0)


def test_a_kwh_moved_out_of_the_red_band_saves_the_difference_of_rates(advice):
    assert advice(steady("2026-09-01", "2026-09-30")).peak_band == ("red", 1320, 264, {"amber": 18, "green": 19})
