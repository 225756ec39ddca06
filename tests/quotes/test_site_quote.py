"""A site's quote. DUoS is at the round, made-up rates of tests/support/duos.py, and the rest at NESO's."""

import subprocess
import sys
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest

from gridledger import RefusedError, quote_site
from gridledger.quotes.result import Quote
from tests.support.duos import A, B, C, schedule
from tests.support.files import workbook
from tests.support.quotes import SAMPLES, events_file, steady

SITE = {"tariff_id": "L02", "mic_kva": 150}
OPTIONS = ("--tariff-id", "L02", "--mic-kva", "150")


def amounts(quote):
    return {f"{row.charge} {row.component}": str(row.amount) for row in quote}


@pytest.fixture
def september(tmp_path):
    """It has 22 weekdays and 8 other days, and so 132 red half hours, 420 amber and 888 green."""
    return events_file(tmp_path, schedule("2026-04-01"), *steady("2026-09-01", "2026-09-30"))


def test_a_month_has_every_charge_by_component(september):
    quote = quote_site(september, **SITE)

    assert amounts(quote) == {
        "duos import-red": "264.00",  # 1,320 kWh at 20p
        "duos import-amber": "84.00",
        "duos import-green": "88.80",
        "duos import-fixed": "60.00",
        "duos import-capacity": "225.00",
        "tnuos residual": "345.36",  # LV2: 30 days at £11.51184
        "bsuos energy": "197.86",  # 14.4 MWh at £13.74
        "aahedc energy": "6.37",  # 14,400 kWh at 0.044269p
    }
    assert (quote.total, quote.left_out) == (Decimal("1271.39"), [])
    assert any("a loss factor of 1" in note for note in quote.notes)


def test_a_loss_factor_raises_the_national_volumes_and_not_duos(september):
    found = amounts(quote_site(september, **SITE, loss_factor=1.1))

    assert [found[name] for name in ("duos import-red", "bsuos energy", "aahedc energy")] == [
        "264.00",
        "217.64",
        "7.01",
    ]


def test_the_workbooks_loss_factors_apply_by_the_time_of_day(tmp_path):
    quote = quote_site(SAMPLES / "charges.xlsx", events_file(tmp_path, *steady("2024-09-02", "2024-09-02")), **SITE)

    (bsuos,) = (row for row in quote if row.charge == "bsuos")
    assert bsuos.quantity == 60 * Decimal("1.09") + 420 * Decimal("1.07")


def test_a_month_with_a_triad_pays_a_third_of_the_tariff_on_that_half_hour(tmp_path):
    readings = steady("2024-11-01", "2024-12-31", but={"2024-11-20": {37: 45}})
    quote = quote_site(events_file(tmp_path, schedule("2024-04-01"), *readings), **SITE)

    (triad,) = (row for row in quote if row.component == "hh")
    assert (triad.month, triad.quantity, str(triad.amount)) == ("2024-11", 90, "245.97")  # 30 kW at £8.198917


def test_a_charge_without_its_tariff_is_named_and_never_shown_as_zero(no_ledger, tmp_path):
    path = events_file(tmp_path, schedule("2022-04-01"), *steady("2022-09-01", "2022-09-30"))

    with pytest.warns(UserWarning, match="BSUoS is left out for 2022-09"):
        assert "bsuos" not in {row.charge for row in quote_site(path, **SITE)}
    printed = no_ledger("quote", "site", path, *OPTIONS)
    assert printed.stdout.splitlines()[-1].split()[-1] == "BSUoS"
    assert "BSUoS is left out" in printed.stderr


def test_it_says_what_readings_are_missing(tmp_path):
    readings = [*steady("2026-06-10", "2026-06-30"), *steady("2026-08-02", "2026-08-31")]
    quote = quote_site(events_file(tmp_path, schedule("2026-04-01"), *readings), **SITE)

    assert [(row.month, row.quantity) for row in quote if row.component == "import-fixed"] == [
        ("2026-06", 21),
        ("2026-08", 31),
    ]
    for said in ("no readings for 2026-07", "2026-06 is priced from 2026-06-10", "48 half hour(s)"):
        assert said in " ".join(quote.notes)


@pytest.mark.parametrize(("period", "days"), [("2026-09", 30), ("2026/27-Q2", 30), ("2026-09-03..2026-09-09", 7)])
def test_a_period_chooses_the_days(september, period, days):
    assert [row.quantity for row in quote_site(september, **SITE, period=period) if row.unit == "day"] == [days]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Give --tariff-id"),
        ({"tariff_id": "L02"}, "--mic-kva"),
        (SITE | {"tariff_id": "LO2"}, "The nearest are L02"),
        (SITE | {"loss_factor": 108}, "a loss factor is from 0.5 to 2"),
        (SITE | {"mic_kva": "lots"}, "mic_kva must be a number"),
        (SITE | {"times": "GMT"}, "times must be one of utc, clock"),
        (SITE | {"mpan": 123}, "must be an MPAN"),
        (SITE | {"period": "2026-13"}, "is not a month"),
        (SITE | {"period": "2026-10"}, "no readings for it in 2026-10"),
    ],
)
def test_it_refuses_with_the_cause(september, options, cause):
    with pytest.raises(RefusedError, match=cause):
        quote_site(september, **options)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["charges.xlsx"], "holds half-hourly meter readings"),
        (["meter.csv"], "is a distributor's workbook"),
    ],
)
def test_it_says_which_file_it_lacks(names, cause):
    with pytest.raises(RefusedError, match=cause):
        quote_site(*(SAMPLES / name for name in names), **SITE)


def test_another_years_workbook_is_refused(tmp_path):
    with pytest.raises(RefusedError, match="readings are for 2026-09-01 to 2026-09-02, and the workbook's charges"):
        quote_site(SAMPLES / "charges.xlsx", events_file(tmp_path, *steady("2026-09-01", "2026-09-02")), **SITE)


def test_the_command_prints_the_rows_of_the_function(no_ledger, september):
    rows = no_ledger.rows("quote", "site", september, *OPTIONS)

    assert rows[3] == {
        "site": A,
        "month": "2026-09",
        "charge": "duos",
        "component": "import-fixed",
        "quantity": "30",
        "unit": "day",
        "rate": "2",
        "amount": "60.00",
    }
    total = no_ledger("quote", "site", september, *OPTIONS).stdout.splitlines()[-1]
    assert total.split() == ["total", "721.80", "345.36", "197.86", "6.37", "1,271.39", "14,400", "8.829"]


def test_rows_go_straight_into_pandas_and_polars(september):
    quote = quote_site(september, **SITE)

    assert pd.DataFrame(quote)["amount"].sum() == pl.DataFrame(quote)["amount"].sum() == Decimal("1271.39")


def half_hours():
    """10 kWh in each of Monday 2 September 2024, in UTC, of a meter that is not named."""
    starts = pd.date_range("2024-09-01 23:00", periods=48, freq="30min", tz="UTC", name="start")
    return pd.DataFrame({"kWh": 10.0}, index=starts)


@pytest.mark.parametrize(
    "frame",
    [half_hours(), half_hours().assign(mpan=A), pl.from_pandas(half_hours().reset_index())],
    ids=["pandas", "with an MPAN", "Polars"],
)
def test_the_readings_may_be_a_data_frame(frame):
    found = amounts(quote_site(SAMPLES / "charges.xlsx", frame, **SITE))

    assert [found[f"duos import-{band}"] for band in ("red", "amber", "green")] == ["5.00", "2.16", "0.20"]


def test_a_meter_file_need_not_name_its_meter_even_for_a_bill_that_does(no_ledger):
    meter = no_ledger.file("meter.csv", half_hours().to_csv())
    bill = no_ledger.file("bill.csv", f"mpan,description,amount\n{A},BSUoS,3.93\n")  # 514.8 kWh at 0.763p

    assert "agrees" in no_ledger("quote", "site", SAMPLES / "charges.xlsx", meter, *OPTIONS, "--bill", bill).stdout


def test_polars_keeps_every_digit_of_a_long_rate_that_comes_late(september):
    rows = quote_site(september, **SITE)
    quote = Quote([rows[0]._replace(rate=Decimal(2))] * 200 + [rows[-1]])

    assert pl.DataFrame(quote)["rate"][-1] == Decimal("0.00044269")


def test_importing_the_function_loads_no_database_or_array_library():
    code = "import sys; from gridledger import quote_site; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()

    assert "gridledger.quotes.site" in loaded
    assert {"asyncpg", "aiokafka", "numpy", "pyarrow", "pydantic"}.isdisjoint(loaded)


class TestAListOfSites:
    @pytest.fixture
    def facts(self, tmp_path):
        readings = (steady("2026-09-01", "2026-09-30", mpan=mpan) for mpan in (A, B, C))
        return events_file(tmp_path, schedule("2026-04-01"), *(event for own in readings for event in own))

    def fixed_charges(self, rows):
        return {row["site"]: row["amount"] for row in rows if row["component"] == "import-fixed"}

    @pytest.mark.parametrize(
        "content",
        [
            f"site,mpan,tariff_id,mic_kva\nWorks,{A},L02,150\nShop,{B},L01,60\n",
            f"Our sites\n\nSite name;MPAN core;LLFC;MIC (kVA)\nWorks;{A};l02;150 kVA\nShop;{B};L01;60\n",
            f"Site,MPAN,Tariff ID,Agreed capacity,Postcode\nWorks,{A},L02,150,AB1\nShop,{B},L01,60,AB2\n",
            f"Site,MPAN,LLFC,MIC,Start date\nWorks,{A},L02,150,2020-01-01\nShop,{B},L01,60,2020-01-01\n",
            workbook(Sites=[["Site", "MPAN", "Tariff", "MIC"], ["Works", A, "L02", 150], ["Shop", int(B), "L01", 60]]),
        ],
        ids=["plain", "typed", "other columns", "dated", "workbook"],
    )
    def test_each_site_is_priced_on_its_own_terms(self, no_ledger, facts, content):
        rows = no_ledger.rows("quote", "site", facts, no_ledger.file("sites", content))

        assert self.fixed_charges(rows) == {"Works": "60.00", "Shop": "30.00"}
        assert {row["site"]: row["quantity"] for row in rows if row["unit"] == "kVA-day"} == {
            "Works": "4500",
            "Shop": "1800",
        }

    def test_a_sites_mpans_pay_one_fixed_charge_and_one_residual(self, no_ledger, facts):
        sites = no_ledger.file("sites.csv", f"site,mpan,tariff_id,mic_kva\nWorks,{A},L02,150\nWorks,{B},L02,\n")
        quote = quote_site(facts, sites)

        found = amounts(quote)
        assert [found[f] for f in ("duos import-red", "duos import-fixed", "tnuos residual")] == [
            "528.00",
            "60.00",
            "345.36",
        ]
        assert f"not on the list of sites: {C}" in " ".join(quote.notes)

    def test_a_site_that_cannot_be_priced_is_named_and_the_rest_go_on(self, no_ledger, facts):
        content = f"site,mpan,tariff_id,mic_kva\nWorks,{A},L02,150\nShop,{B},Z99,60\nYard,123,L01,60\n"
        command = ("quote", "site", facts, no_ledger.file("sites.csv", content))

        assert self.fixed_charges(no_ledger.rows(*command, status=1)) == {"Works": "60.00"}
        said = no_ledger(*command, status=1).stderr
        assert "Shop cannot be priced" in said
        assert "row 4: mpan must be an MPAN" in said
