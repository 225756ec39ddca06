"""Termination, write-off, re-use and sale, against the Basis of Transmission Owner Charges, 8.3, 15 and 16."""

from decimal import Decimal

import pytest

from tests.support.books import summary
from tests.support.owners import amounts, asset, by_component, held_because, of_bay, set_up, terms

YEARS = terms(2024, 2027)
JUNE_13 = "2024-06-13"  # 73 days into the year, which is a fifth of it


def terminated(on=JUNE_13, **more):
    return of_bay("asset.terminated", terminated_on=on, **more)


def test_termination_charges_the_years_capital_upkeep_to_the_day_and_the_closing_nav():
    events = [*YEARS, asset(), terminated(removal_cost="80000", use_of_system="1234.56")]
    assert amounts(events, 2024) == {
        "connection": "190702.50",  # 182,242.50 + 42,300 ÷ 5
        "termination": "2925000.00",
        "removal": "80000.00",
        "use-of-system": "1234.56",
    }
    assert amounts(events, 2025) == {}


@pytest.mark.parametrize(("contribution", "allowance"), [("1000000", "-975000.00"), ("3000000", "-2925000.00")])
def test_contributions_are_allowed_for(contribution, allowance):
    found = amounts([*YEARS, asset(capital_contribution=contribution), terminated()], 2024)
    assert (found["termination"], found["contribution-allowance"]) == ("2925000.00", allowance)


def test_after_the_life_there_is_no_nav_to_pay():
    events = [*YEARS, asset(life_years=1), terminated("2025-06-13", removal_cost=500)]
    assert amounts(events, 2025) == {"connection": "8460.00", "removal": "500.00"}


def test_a_write_off_charges_the_nav_of_its_day_and_stops_the_whole_charge():
    events = [*YEARS, asset(), terminated(write_off=True)]
    assert amounts(events, 2024) == {"connection": "44908.50", "termination": "2985000.00"}


@pytest.mark.parametrize(
    ("nav", "storage", "repaid"),
    [("2000000", "15000", "-1985000.00"), ("3100000", "15000", "-2990000.00"), ("10000", "15000", None)],
)
def test_re_use_repays_the_lower_of_the_termination_amount_and_the_new_nav_less_storage(nav, storage, repaid):
    reused = of_bay("asset.reused", reused_on="2026-05-01", nav=nav, storage_cost=storage)
    events = [*terms(), asset(), terminated(removal_cost="80000", use_of_system="999"), reused]
    assert amounts(events, 2026).get("re-use") == repaid


SOLD = of_bay("asset.sold", sold_on="2025-05-01", proceeds="400000", share="0.75")


def test_a_sale_repays_a_share_of_the_proceeds():
    assert amounts([*YEARS, asset(), terminated(), SOLD], 2025) == {"sale": "-300000.00"}


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ([SOLD], "is not terminated by then"),
        ([terminated(), SOLD, of_bay("asset.reused", reused_on="2025-06-01", nav=1)], "both re-used and sold"),
        ([terminated("2024-03-31")], "before it is commissioned"),
    ],
)
def test_events_in_an_impossible_order_hold_the_account(more, reason):
    assert reason in held_because([*YEARS, asset(), *more], 2025)


def test_the_invoice_of_its_month_bills_the_whole_termination_and_no_later_one_follows(books):
    books.tell(*set_up(), *YEARS, asset(), terminated())
    april, may, june = books.bill("2024-09-02")
    assert [april.net, may.net] == [Decimal("18711.88"), Decimal("18711.87")]
    assert by_component(june.lines) == {"connection": "153278.75", "termination": "2925000.00"}
    account = books.liabilities("2024-09-02")["NESO"]
    assert account.accrued == account.billed_net == Decimal("3115702.50")


def test_a_termination_that_is_withdrawn_is_credited_at_once(books):
    books.tell(*set_up(), *YEARS, asset(), terminated(), terminated(at="2024-06-20", withdrawn=True))
    july = books.bill("2024-07-01")[-1]
    assert by_component(july.lines) == {"connection": "3760.00", "termination": "-2925000.00"}  # 33,840 ÷ 9


def test_a_termination_after_the_years_last_invoice_is_reconciled(books):
    books.tell(*set_up(), *YEARS, asset(charging_from="2025-03-01"), terminated("2025-03-22", at="2025-03-20"))
    documents = books.bill("2025-05-01")
    assert summary(documents[1:]) == [("reconciliation", "NESO", "2024/25", "2025-04-01", "2923841.10")]
    # Ten days' upkeep comes back: 42,300 * 10 ÷ 365.
    assert by_component(documents[1].lines) == {"connection": "-1158.90", "termination": "2925000.00"}
