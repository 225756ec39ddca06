"""Annual Load Factors (Appendix E), and the Small Generator Discount (section 23). All the figures are made up."""

from decimal import Decimal as D  # noqa: N817

import pytest

from gridledger.charges.tnuos.alf import alf_of, registration_in
from gridledger.charges.tnuos.station_tariff import TariffBook
from gridledger.core.errors import MissingFactsError
from gridledger.core.periods import days, year_named
from gridledger.core.readings import Reading, pack
from gridledger_events.readings import periods_in
from gridledger_events.settlement import BmUnitMetered
from tests.support.books import day, fact
from tests.support.facts import known

YEAR = year_named("2020/21")
FINAL = {"year": "2020/21", "status": "final"}
GENERIC = fact("generic-alf.published", **FINAL, technology="hydro", alf="0.9")


def station(**more):
    details = {"zone": 1, "technology": "hydro", "connection": "transmission"} | more
    return fact("station.registered", station="Dam", party="GEN", effective_from="2010-01-01", **details)


def unit(name="G1"):
    about = {"lead_party": "GEN", "effective_from": "2010-01-01", "category": "other"}
    return fact("bm-unit.registered", bm_unit=name, station="Dam", **about)


def tec(mw, since="2010-01-01"):
    return fact("tec.changed", station="Dam", effective_from=since, tec_mw=mw)


def output(first, last, mw, name="G1"):
    """Steady output, or import where it is negative."""
    metered = [
        BmUnitMetered(
            bm_unit=name,
            date=date,
            run="RF",
            import_kwh=[max(-mw, 0) * 500] * periods_in(date),
            export_kwh=[max(mw, 0) * 500] * periods_in(date),
        )
        for date in days(day(first), day(last))
    ]
    packed = zip(metered, pack(metered), strict=True)
    return {(name, it.date): Reading(BmUnitMetered, it.date, 5, None, 0, values) for it, values in packed}


def years(*levels):
    """The last is 2018/19, which is the last that counts for 2020/21."""
    readings = {}
    for start, mw in enumerate(levels, 2019 - len(levels)):
        readings |= output(f"{start}-04-01", f"{start + 1}-03-31", mw)
    return readings


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ((99, 80, 10, 30, 50, 20), "0.333333"),  # a sixth year is too old; 80 and 10 are dropped
        ((10, 30, 50, 20), "0.333333"),
        ((10, 30, 50), "0.3"),
        ((10, 20), "0.4"),  # with one generic year
        ((), "0.9"),
    ],
)
def test_three_years_are_chosen_or_filled_with_the_generic_alf(levels, expected):
    assert alf_of(known(station(), unit(), tec(100), GENERIC), "Dam", YEAR, years(*levels)).value == D(expected)


def test_the_rest_of_a_part_year_is_generic():
    facts = known(station(), unit(), tec(100, "2018-01-18"), GENERIC)

    # A fifth of 2017/18 at 40%, all of 2018/19 at 10%, and 1.8 years at 90%.
    assert alf_of(facts, "Dam", YEAR, years(40, 10)).value == D("0.6")


def test_output_is_net_of_the_stations_own_import_and_set_against_each_days_tec():
    facts = known(station(), unit(), unit("LOAD"), tec(100), tec(200, "2018-04-01"))
    readings = years(50, 50, 50) | output("2016-04-01", "2019-03-31", -10, "LOAD")

    assert [str(it.factor) for it in alf_of(facts, "Dam", YEAR, readings).history] == ["0", "0", "2/5", "2/5", "1/5"]


def test_a_year_of_importing_has_no_output_and_a_missing_generic_alf_is_named():
    facts = known(station(), unit(), tec(100))

    assert alf_of(facts, "Dam", YEAR, years(-10, 30, 30)).value == D("0.2")
    with pytest.raises(MissingFactsError, match="no generic ALF for hydro is published for 2020/21"):
        alf_of(facts, "Dam", YEAR, years(30))


@pytest.mark.parametrize(("voltage_kv", "mw", "expected"), [(132, 99, -6), (132, 100, 6), (275, 99, 6)])
def test_only_a_station_under_100_mw_at_132_kv_has_the_small_generator_discount(voltage_kv, mw, expected):
    facts = known(
        station(substation={"voltage_kv": voltage_kv, "tec_mw": mw, "redundancy": False}),
        GENERIC,
        fact("wider-tariff.published", **FINAL, zone=1, peak=5, shared=0, not_shared=0, adjustment=0),
        fact(
            "substation-tariff.published", **FINAL, voltage_kv=voltage_kv, large=False, redundancy=False, gbp_per_kw=1
        ),
        fact("small-generator-discount.published", **FINAL, discount_gbp_per_kw=12),
    )

    assert TariffBook(facts, YEAR, "final").tariff_of(registration_in(facts, "Dam", YEAR), D(mw)).gbp_per_kw == expected
