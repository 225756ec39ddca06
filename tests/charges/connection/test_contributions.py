"""Capital contributions, against the Basis of Transmission Owner Charges, 3.6 to 3.11."""

import pytest

from tests.support.books import fact
from tests.support.owners import amounts, asset, by_component, held_because, of_bay, rejected_because, set_up, terms

YEARS = terms(2024, 2027)


def later(amount, year=2025, **more):
    usual = {"notified_on": f"{year - 1}-10-01", "paid_on": f"{year}-02-15"}
    return of_bay("capital-contribution.notified", year=f"{year}/{year - 1999}", amount=amount, **usual | more)


@pytest.mark.parametrize(
    ("contribution", "expected"), [("3000000", "42300.00"), (None, "224542.50"), ("1000000", "163795.00")], ids="abc"
)
def test_a_contribution_scales_depreciation_and_return_but_not_upkeep(contribution, expected):
    assert amounts([*YEARS, asset(capital_contribution=contribution)], 2024) == {"connection": expected}


def test_a_later_contribution_buys_out_its_share_of_the_nav_from_the_next_year():
    events = [*YEARS, asset(), later("292500")]  # 10% of the NAV of 2,925,000
    assert amounts(events, 2024) == {"connection": "224542.50", "contribution": "292500.00"}
    assert amounts(events, 2025) == {"connection": "203874.75"}  # 90% * (75,000 + 104,527.50) + 42,300


def test_paying_all_that_is_left_ends_the_capital_charge_even_below_a_tenth_and_with_indexation():
    events = [*terms(2024, 2025, indexation="1.1"), asset(capital_contribution="2850000"), later("146250")]
    assert amounts(events, 2025) == {"connection": "46530.00"}  # 1.41% * 3,300,000


def test_contributions_in_two_years_add_up():
    events = [*YEARS, asset(), later("731250"), later("712500", 2026)]  # a quarter of each NAV
    assert amounts(events, 2026) == {"connection": "130706.25"}  # 50% * (75,000 + 101,812.50) + 42,300


def test_under_construction_a_contribution_is_measured_against_the_gav():
    building = [*YEARS, asset(charging_from="2026-04-01")]
    assert "which is £300,000.00" in held_because([*building, later("299999.99")], 2024)
    assert amounts([*building, later("1000000")], 2026) == {"connection": "163795.00"}


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ([later("292499.99")], "under 10% of the NAV, which is £292,500.00"),
        ([later("2925000.01")], "only £2,925,000.00 is left to pay"),
        ([later("300000"), later("300000", notified_on="2024-06-01")], "one a year is allowed"),
    ],
)
def test_a_contribution_that_breaks_a_rule_holds_the_account(more, reason):
    found = held_because([*YEARS, asset(), *more], 2025)
    assert reason in found
    assert found.endswith("3.8)")


def test_withdrawing_a_faulty_contribution_lifts_its_hold():
    assert amounts([*YEARS, asset(), later("5"), later("5", withdrawn=True)], 2025) == {"connection": "221827.50"}


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (later("300000", notified_on="2024-10-02"), "notified by 2024-10-01"),
        (later("300000", paid_on="2025-02-16"), "paid by 2025-02-15"),
        (later("300000", 2028, paid_on="2028-02-17"), "paid by 2028-02-16"),
    ],
)
def test_late_notice_or_payment_is_rejected(event, reason):
    assert reason in rejected_because(event)


@pytest.mark.parametrize(("days", "period", "due"), [(14, "2025-02", "2025-02-15"), (30, "2025-01", "2025-01-31")])
def test_it_is_invoiced_whole_on_the_last_invoice_that_is_due_in_time(books, days, period, due):
    books.tell(*set_up(first="2024-12-01", payment_days=days), *YEARS, asset(charging_from="2025-04-01"))
    books.tell(later("300000", paid_on=None), nothing_brought_forward())
    (invoice,) = books.bill("2025-03-31")
    assert (invoice.period, str(invoice.due_date)) == (period, due)
    assert by_component(invoice.lines) == {"contribution": "300000.00"}


def test_an_unpaid_contribution_is_listed_and_the_ordinary_charge_is_billed(books):
    books.tell(*set_up(first="2025-04-01"), *YEARS, asset(), asset(asset="Line"), later("292500", paid_on=None))

    (invoice,) = books.bill("2025-04-01")

    assert [str(line.amount) for line in invoice.lines] == ["18485.63"] * 2  # 221,827.50 / 12
    assert [(item.subject, item.amount) for item in books.status("unpaid-contribution")] == [("Bay 2025/26", 292_500)]


def nothing_brought_forward():
    return fact("balance.brought-forward", scheme="connection", issuer="SHET", payer="NESO", year="2024/25", billed=0)
