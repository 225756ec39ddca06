"""Suppliers' TNUoS, billed through the ledger. The tariffs are made up, so that each sum can be done by eye."""

import pytest

from gridledger.billing.find import fact_types_of
from gridledger.charges import SCHEMES
from gridledger.core.periods import DAY, days, start_of
from gridledger.core.scheme import Case
from gridledger.store import queries
from gridledger.store.openings import open_schemes
from gridledger.store.readings import best_readings
from gridledger_events.readings import periods_in
from tests.support.books import day, fact, opened, party, summary

TRIADS = {"2023-12-05": 35, "2024-01-04": 35, "2024-01-17": 36}
YEAR = ("2023-04-01", "2024-03-31")


def tariffs(year="2023/24"):
    """Zone 9 (_A) has £10/kW, 2 p/kWh and £5/kW for export. Zone 12 (_C) has twice those."""
    final = {"year": year, "status": "final"}
    return [
        *(
            fact("demand-tariff.published", **final, zone=zone, kind=kind, rate=rate * times)
            for zone, times in ((9, 1), (12, 2))
            for kind, rate in (("hh", 10), ("nhh", 2), ("embedded_export", 5))
        ),
        fact("residual-tariff.published", **final, band="Domestic", gbp_per_site_day="0.1"),
        fact("residual-tariff.published", **final, band="Unmetered", p_per_kwh=3),
    ]


@pytest.fixture
def year(books):
    triads = [{"date": date, "period": period} for date, period in TRIADS.items()]
    books.tell(
        party("NESO", "system_operator"),
        party("SUP"),
        opened("tnuos-demand", *YEAR, late_interest=False),
        *tariffs(),
        fact("triads.published", at="2024-03-28", year="2023/24", triads=triads),
    )
    return books


def forecast(at="2023-03-01", zone="9", year="2023/24", unmetered_kwh=None, **volumes):
    return fact("demand.forecast", at=at, supplier="SUP", year=year, zones={zone: volumes}, unmetered_kwh=unmetered_kwh)


def sites(date, at="2023-03-01", **bands):
    return fact("site-count.reported", at=at, supplier="SUP", date=date, bands=bands)


def unit(name="U", lead="SUP", category="supplier", since="2020-01-01", **more):
    more = {"gsp_group": "_A"} | more
    return fact("bm-unit.registered", bm_unit=name, lead_party=lead, category=category, effective_from=since, **more)


def read(name="U", dates=None, *, hh=0, nhh=0, export=0, run="RF", at=None, but=()):
    """The same kWh in every half hour, each day published on the next unless `at` says."""
    return [
        fact(
            "bm-unit.metered",
            at=at or date + DAY,
            bm_unit=name,
            date=str(date),
            run=run,
            import_kwh=[hh + nhh] * periods_in(date),
            nhh_kwh=[nhh] * periods_in(date),
            export_kwh=[export] * periods_in(date),
        )
        for date in (map(day, dates) if dates else days(*map(day, YEAR)))
        if str(date) not in but
    ]


def nets(documents):
    return [str(it.net) for it in documents]


def charges(document):
    """The year's charge on each line, whatever was billed before."""
    whole = {(it.subject, it.component): it.amount if it.charge is None else it.charge for it in document.lines}
    return {key: str(amount) for key, amount in whole.items() if amount}


def reasons(books):
    return [reason for hold in books.holds()[:1] for reason in hold.reasons]


def test_a_revised_forecast_is_spread_over_the_months_left(year):
    year.tell(forecast(hh_kw=1000, nhh_kwh=150_000, export_kw=200), forecast("2023-09-20", zone="12", hh_kw=900))

    # £10,000 + £3,000 - £1,000, then £18,000 less the £6,000 billed.
    assert nets(year.bill("2024-03-31")) == ["1000.00"] * 6 + ["2000.00"] * 6


def test_a_site_count_holds_until_the_next_and_a_leap_year_has_366_days(year):
    year.tell(sites("2022-01-01", Domestic=1200), sites("2024-03-01", at="2023-04-20", domestic=200))

    april, may = year.bill("2023-05-31")

    assert (april.lines[0].charge, may.lines[0].charge) == (43_920, 40_820)  # (335 * 1,200 + 31 * 200) * £0.10
    assert [(row["subject"], row["quantity"]) for row in may.basis.backing] == [("Domestic", "408200")]


def test_before_2023_24_the_residual_is_in_the_zonal_tariff_and_sites_pay_nothing(books):
    books.tell(
        party("NESO", "system_operator"), party("SUP"), opened("tnuos-demand", "2022-04-01"), *tariffs("2022/23")
    )
    books.tell(
        forecast("2022-03-01", year="2022/23", hh_kw=1200, unmetered_kwh=9),
        sites("2022-01-01", "2022-01-01", Domestic=9),
    )

    assert nets(books.bill("2022-04-01")) == ["1000.00"]


def test_export_offsets_the_residual_and_only_a_net_credit_waits_for_reconciliation(year):
    year.tell(forecast(export_kw=1000), sites("2023-04-01", Domestic=100), unit(), *read(export=500))

    # £3,660 of residual less £5,000 for export.
    assert summary(year.bill("2024-07-31")) == [("reconciliation", "SUP", "2023/24", "2024-07-01", "-1340.00")]


def test_the_initial_reconciliation_uses_the_best_run_and_the_final_one_rf(year):
    year.tell(forecast(hh_kw=1200), unit(), *read(hh=500, nhh=100, export=50, run="SF"))
    year.tell(*read(hh=530, nhh=100, export=50, at="2025-05-01"))

    initial, final = year.bill("2025-08-31")[-2:]

    # NHH is 366 days * 6 half hours * 100 kWh * 2p.
    assert charges(initial) == {
        ("zone 9", "hh"): "10000.00",
        ("zone 9", "nhh"): "4392.00",
        ("zone 9", "embedded_export"): "-500.00",
    }
    assert [(str(it.issue_date), str(it.due_date), str(it.net), it.basis.runs) for it in (initial, final)] == [
        ("2024-07-01", "2024-07-30", "1892.00", {"SF": 366}),
        ("2025-07-31", "2025-08-30", "600.00", {"RF": 366}),
    ]
    assert [(row["subject"], row["bm_unit"], row["when"], row.get("hh_kw")) for row in final.basis.backing] == [
        ("zone 9", "U", "2023-12-05 period 35", "1060"),
        ("zone 9", "U", "2024-01-04 period 35", "1060"),
        ("zone 9", "U", "2024-01-17 period 36", "1060"),
        ("zone 9", "U", "2023-04-01 to 2024-03-31", None),
    ]


@pytest.mark.parametrize(("date", "first_period"), [("2023-06-01", 33), ("2023-10-29", 35), ("2024-03-31", 31)])
def test_nhh_energy_is_from_16_00_to_19_00_by_the_clock(year, date, first_period):
    (reading,) = read(dates=[date])
    reading["data"]["import_kwh"] = reading["data"]["nhh_kwh"] = [100 * (n + 1) for n in range(periods_in(day(date)))]
    year.tell(forecast(), unit(since=date, effective_to=date), reading)

    (initial,) = year.bill("2024-07-01")

    assert initial.lines[0].quantity == 100 * sum(range(first_period, first_period + 6))


def test_each_triad_goes_to_whoever_led_the_unit_that_day(year):
    year.tell(party("NEW"), forecast(), unit(), unit(lead="NEW", since="2024-01-10", gsp_group="_C"), *read(hh=300))
    year.tell(fact("demand.forecast", supplier="NEW", year="2023/24", zones={"12": {}}))

    # Two thirds of 600 kW at £10, and one third at £20.
    assert [(it.payer, charges(it)) for it in year.bill("2024-07-01")] == [
        ("NEW", {("zone 12", "hh"): "4000.00"}),
        ("SUP", {("zone 9", "hh"): "4000.00"}),
    ]


def test_directly_connected_demand_pays_in_its_zone_and_an_interconnector_pays_nothing(year):
    year.tell(forecast(), unit("T_WORKS", category="non_embedded_customer", gsp_group="_C"), *read("T_WORKS", hh=50))
    year.tell(unit("T_PUMP", category="pumping"), *read("T_PUMP", TRIADS, hh=10, export=999))
    year.tell(unit("I_LINK", category="interconnector"), *read("I_LINK", TRIADS, hh=999))

    assert charges(*year.bill("2024-07-01")) == {("zone 12", "hh"): "2000.00", ("zone 9", "hh"): "200.00"}


@pytest.mark.parametrize(
    ("connection", "mw", "paid"), [("embedded", 99, True), ("embedded", 100, False), ("transmission", 99, False)]
)
def test_a_small_embedded_generator_is_paid_directly_by_the_final_reconciliation(year, connection, mw, paid):
    about = {"station": "Farm", "effective_from": "2020-01-01"}
    year.tell(
        party("GEN", "generator"),
        fact("station.registered", **about, party="GEN", zone=18, technology="solar", connection=connection),
        fact("tec.changed", **about, tec_mw=mw),
        unit("E_FARM", category="other", station="Farm"),
        *read("E_FARM", TRIADS, export=400),
    )

    assert summary(year.bill("2025-08-31")) == [("reconciliation", "GEN", "2023/24", "2025-07-31", "-4000.00")] * paid


def test_a_missing_day_holds_the_initial_and_missing_rf_data_the_final(year):
    year.tell(forecast(), unit(), *read(hh=500, but=["2023-08-09"]))

    assert year.bill("2024-07-10") == []
    assert reasons(year) == ["U has no reading for 2023-08-09"]

    year.tell(*read(dates=["2023-08-09"], nhh=100, run="R3", at="2024-07-15"))
    assert summary(year.bill("2025-08-05")) == [("reconciliation", "SUP", "2023/24", "2024-07-16", "10012.00")]
    assert reasons(year) == ["U has no RF reading for 2023-08-09"]

    year.tell(*read(dates=["2023-08-09"], run="DF", at="2025-08-10"))
    assert nets(year.bill("2025-08-31")) == ["-12.00"]


def test_a_release_bills_a_missing_triad_as_zero_and_says_so(year):
    year.tell(forecast(), unit(), *read(hh=300, but=["2024-01-04"]))
    year.bill("2024-07-01")

    year.release("SUP")
    (initial,) = year.bill("2024-07-01")

    assert initial.net == 4000
    assert [(it.meter, str(it.date)) for it in initial.basis.substitutions] == [("U", "2024-01-04")]
    assert "Released by an operator" in initial.basis.notes[-1]


def test_unmetered_supplies_are_billed_as_forecast_and_reconciled_as_reported(year):
    year.tell(forecast(unmetered_kwh=40_000))

    assert nets(year.bill("2024-07-01")) == ["100.00"] * 12
    assert reasons(year) == ["SUP forecast unmetered supplies for 2023/24, but what they took is not reported"]

    year.tell(fact("unmetered-supply.reported", at="2024-07-02", supplier="SUP", year="2023/24", supplied_kwh=50_000))
    assert nets(year.bill("2024-07-03")) == ["300.00"]


@pytest.mark.parametrize(
    ("facts", "through", "reason", "releasable"),
    [
        ([forecast(zone="15")], "2023-04-03", "zone 15 is not one of the demand zones, 1 to 14", False),
        ([forecast(zone="3", hh_kw=1)], "2023-04-03", "no HH gross demand tariff for zone 3 is published", False),
        ([sites("2023-04-01", LV9=1)], "2023-04-03", "no residual tariff for band LV9 is published for 2023/24", False),
        ([sites("2023-04-01", Unmetered=1)], "2023-04-03", "the band Unmetered is charged by the kWh", False),
        ([unit()], "2023-04-03", "SUP has given no demand forecast for 2023/24", True),
        ([forecast(hh_kw=1)], "2024-07-01", "SUP forecast demand for 2023/24, but leads no BM Unit", True),
        ([forecast(), unit(gsp_group=None)], "2024-07-01", "U is registered with no gsp_group", False),
    ],
)
def test_what_is_unknown_holds_the_supplier_and_is_named(year, facts, through, reason, releasable):
    year.tell(*facts)

    year.bill(through)

    (hold,) = year.holds()
    assert (hold.reasons[0][: len(reason)], hold.releasable) == (reason, releasable)


def test_provisional_triads_are_not_billed_on(books):
    books.tell(party("NESO", "system_operator"), party("SUP"), opened("tnuos-demand", *YEAR), forecast(), unit())
    winter = days(day("2023-11-01"), day("2024-02-28"))
    books.tell(*(fact("system-peak.measured", date=str(date), period=35, peak_mw=40_000) for date in winter))

    books.bill("2024-07-01")

    assert reasons(books) == ["no Triads are published for 2023/24, and system demand is missing for 2024-02-29"]


def test_a_forecast_that_is_negative_or_empty_is_rejected(year):
    empty = fact("demand.forecast", supplier="SUP", year="2023/24", zones={})

    negative, nothing = (it.reason for it in year.offer(forecast(hh_kw=-1), empty).rejected)

    assert "hh_kw must be greater than or equal to 0, but is -1" in negative
    assert "the forecast of SUP for 2023/24 names no zone" in nothing


def test_the_accrual_drifts_from_the_forecast_to_the_reconciliation(year):
    # The forecast is 100 kWh in each half hour and 1,000 kW. It uses 200 kWh and 1,200 kW.
    year.tell(forecast(hh_kw=1000, nhh_kwh=219_600), unit(), *read(hh=600, nhh=200))

    year.bill("2024-07-01")

    accrued = {str(it.day): it.amount for it in year.payloads("liability.accrued")}
    assert accrued["2023-06-01"] == 14_392 + 60 * 12  # each day that is read adds 600 kWh at 2p
    assert accrued["2024-03-01"] == 14_392 + 334 * 12
    assert accrued[max(accrued)] == 12_000 + 8_784 == sum(it.net for it in year.documents())


def test_every_line_is_explained_down_to_the_half_hour(year):
    year.tell(forecast(), sites("2023-04-01", Domestic=10), unit(), unit("V"))
    year.tell(*read(hh=500, nhh=100, export=50), *read("V", hh=1))
    year.bill("2023-04-01")
    scheme, (opening,), on = SCHEMES["tnuos-demand"], year.run(open_schemes(year.connection)), day("2024-07-01")
    index = year.run(queries.fact_index(year.connection, fact_types_of([scheme]), position=10**6))
    duty = next(iter(scheme.reconciliations(opening, on)))
    case = Case(opening, "SUP", duty.period, on, index.before(start_of(on)), duty, explaining=True)
    spans = scheme.readings_needed(case)

    charge = scheme.charge(
        case,
        year.run(
            best_readings(year.connection, spans, before=start_of(on), position=10**6, withdrawn=case.facts.withdrawn)
        ),
    )

    assert {step[:2] for step in charge.steps} == {(line.subject, line.component) for line in charge.lines}
    assert [step.working for step in charge.steps if step.component == "hh"][2:] == [
        "2024-01-17 period 36, import less NHH: (U 500 + V 1) kWh × 2 = 1002 kW",
        "(1002 + 1002 + 1002) ÷ 3 = 1002 kW",
        "1,002 kW × £10/kW = £10,020.00",
    ]
