"""A change after a period's last scheduled document is accrued and billed, or else listed, in every scheme."""

import pytest

from tests.support import duos, owners
from tests.support.books import fact, metered, metered_daily, opened, party, summary, withdrawal
from tests.support.stations import YEAR, generation_year, station, tec, wider_tariff

LATE = "2024-05-06"  # six days after the reconciliation of 2023/24


@pytest.fixture
def reconciled(books):
    books.tell(*generation_year())
    assert sum(document.net for document in books.bill("2024-05-01")) == 1_200_000
    return books


@pytest.mark.parametrize(
    ("late", "net"),
    [
        pytest.param([tec(350, "2024-02-01", at=LATE)], 250_000 * 12, id="TEC, as in Appendix A"),
        pytest.param([fact("alf.published", at=LATE, station="Wind", year="2023/24", alf="0.6")], 200_000, id="ALF"),
        pytest.param([wider_tariff(not_shared=1, at=LATE)], -100_000, id="tariff"),
        pytest.param([station("Two", at=LATE), tec(200, name="Two", at=LATE)], 2_400_000, id="further station"),
    ],
)
def test_generation_is_accrued_at_once_and_reconciled_on_the_next_invoice_day(reconciled, late, net):
    reconciled.tell(*late)

    assert reconciled.bill("2024-05-07") == []
    assert [
        (it.payer, it.change) for it in reconciled.payloads("liability.accrued") if str(it.day) == "2024-05-07"
    ] == [("GEN", net)]
    # 1 June 2024 is a Saturday.
    assert summary(reconciled.bill("2024-12-31")) == [("reconciliation", "GEN", "2023/24", "2024-06-03", f"{net}.00")]


def test_a_payer_that_is_found_late_is_owed_its_own_first_document_at_once(reconciled):
    reconciled.tell(station("Two", "NEW", at=LATE), tec(200, name="Two", at=LATE))

    assert summary(reconciled.bill("2024-12-31")) == [("reconciliation", "NEW", "2023/24", "2024-05-07", "2400000.00")]


def test_a_change_that_is_undone_before_the_invoice_day_makes_no_document(reconciled):
    reconciled.tell(tec(350, "2024-02-01", at=LATE, event_id="slip"), withdrawal("slip", at="2024-05-20"))

    assert reconciled.bill("2024-05-10") == reconciled.bill("2024-12-31") == []
    assert [accrual.change for accrual in reconciled.payloads("liability.accrued")][-2:] == [3_000_000, -3_000_000]


def test_a_fact_with_an_old_time_that_is_loaded_late_is_billed_too(reconciled):
    reconciled.bill("2024-09-15")
    reconciled.tell(tec(350, "2024-02-01", at="2024-01-10"))

    assert summary(reconciled.bill("2024-12-31")) == [("reconciliation", "GEN", "2023/24", "2024-10-01", "3000000.00")]


def test_an_owner_restated_from_the_same_date_is_no_sale(books):
    books.tell(*generation_year(), station(owner="NEW", at="2023-07-15"))

    documents = books.bill("2024-05-01")

    assert sum(document.net for document in documents if document.payer == "GEN") == 0
    assert sum(document.net for document in documents if document.payer == "NEW") == 1_200_000


def test_a_site_count_after_the_final_reconciliation_of_demand_is_billed(books):
    def sites(count, at):
        return fact("site-count.reported", at=at, supplier="SUP", date="2023-04-01", bands={"Domestic": count})

    books.tell(
        party("NESO", "system_operator"),
        party("SUP"),
        opened("tnuos-demand", "2023-04-01", "2024-03-31", late_interest=False),
        *(
            fact("demand-tariff.published", **YEAR, zone=9, kind=kind, rate=1)
            for kind in ("hh", "nhh", "embedded_export")
        ),
        fact("residual-tariff.published", **YEAR, band="Domestic", gbp_per_site_day="0.1"),
        fact("demand.forecast", supplier="SUP", year="2023/24", zones={"9": {"hh_kw": 0}}),
        fact(
            "triads.published",
            year="2023/24",
            triads=[{"date": f"2024-01-{it}", "period": 35} for it in ("02", "15", "29")],
        ),
        sites(100, "2023-03-01"),
        sites(110, "2025-08-05"),
    )

    assert sum(document.net for document in books.bill("2025-08-01")) == 3660  # 100 sites * 366 days * 10p
    assert summary(books.bill("2025-12-31")) == [("reconciliation", "SUP", "2023/24", "2025-09-01", "366.00")]


def test_a_duos_reading_is_billed_long_after_the_scheme_has_ended(books):
    books.tell(*duos.works_for(), duos.reading(duos.A, "2025-11-03", {1: 40}, at="2026-08-20"))

    assert summary(books.bill("2026-11-30"))[1:] == [("reconciliation", "SUP", "2025-11", "2026-09-10", "0.40")]


def test_a_connection_asset_restated_after_its_year_is_billed(books):
    books.tell(*owners.set_up(until="2025-03-31"), *owners.terms(), owners.asset(gav="1000000"))
    books.tell(owners.asset(gav="2000000", at="2025-06-10"))

    # 25,000 of depreciation, 3.62% of the mid-year 987,500, and 1.41% of 1,000,000 for upkeep.
    assert str(sum(document.net for document in books.bill("2025-06-01"))) == "74847.50"
    assert summary(books.bill("2025-12-31")) == [("reconciliation", "NESO", "2024/25", "2025-07-01", "74847.50")]


def test_aahedc_allows_no_reconciliation_so_the_difference_is_listed(books):
    books.tell(
        party("NESO", "system_operator"),
        party("SUP"),
        opened("aahedc", "2023-04-01", "2023-06-30", late_interest=False),
        fact("aahedc-tariff.published", **YEAR, p_per_kwh="1"),
        fact("bm-unit.registered", bm_unit="U", lead_party="SUP", category="supplier", effective_from="2020-01-01"),
        *metered_daily("U", "2023-04-01", "2023-06-30", 100),
    )
    books.bill("2023-08-31")
    books.tell(metered("U", "2023-05-01", 5100, run="R1", at="2023-09-05"))

    listed_at_once = books.status("never-billed")
    assert books.bill("2024-08-31") == []

    assert [(item.subject, item.amount) for item in listed_at_once] == [("aahedc NESO SUP 2023/24-Q1", 50)]
    assert books.status("never-billed") == listed_at_once
    books.cancel("NESO-000001")
    assert [str(document.net) for document in books.bill("2024-09-01")] == ["141.00"]
    assert books.status("never-billed") == []


def test_a_change_to_a_year_that_the_scheme_left_early_is_listed(books):
    books.tell(*generation_year(until="2023-06-30"), tec(200, "2023-05-01", at="2023-07-20"))

    assert len(books.bill("2024-12-31")) == 3
    # June's instalment would have been (2,400,000 - 200,000) / 10 in place of 100,000.
    assert [item.amount for item in books.status("never-billed")] == [120_000]
