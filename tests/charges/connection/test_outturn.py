"""Outturn reconciliation, against the Basis of Transmission Owner Charges, 3.10 and 3.13.1.

Bank Rate is a made-up 3.65%, so that a day's interest is a ten-thousandth. An outturn of 3,240,000 adds 8% to the
charge: 17,963.40 in 2024/25 and 17,746.20 in 2025/26.
"""

from decimal import Decimal

from tests.support.books import fact, summary
from tests.support.owners import amounts, asset, by_component, held_because, of_bay, set_up, terms

YEARS = terms(2024, 2025)
BANK_RATE = fact("base-rate.changed", effective_from="2020-01-01", percent="3.65")


def outturned(on, gav="3240000", **more):
    return of_bay("asset.outturned", **{"at": on, "agreed_on": on, "gav": gav} | more)


def test_the_months_invoiced_are_reconciled_with_interest_and_later_ones_use_the_final_gav(books):
    books.tell(*set_up(), *YEARS, BANK_RATE, asset(), outturned("2024-06-25"))
    documents = books.bill("2025-05-01")
    (reconciliation,) = (it for it in documents if it.KIND == "reconciliation")
    assert summary([reconciliation]) == [("reconciliation", "NESO", "2024/25", "2024-07-01", "4509.11")]
    # 1,496.95 a month, due 71, 41 and 10 days before.
    assert by_component(reconciliation.lines) == {"outturn": "4490.85", "outturn-interest": "18.26"}
    assert reconciliation.vat == Decimal("898.17")
    assert documents[3].net == Decimal("20208.82")  # (242,505.90 - 4,490.85 - 56,135.63) ÷ 9
    assert sum(it.net for it in documents if it.basis.charge_period == "2024/25") == Decimal("242524.16")


def test_each_year_invoiced_has_its_own_reconciliation_and_a_withdrawal_reverses_them(books):
    books.tell(*set_up(), *YEARS, BANK_RATE, asset(), outturned("2025-04-10"))
    made = [it for it in books.bill("2025-05-01") if it.KIND == "reconciliation"]
    assert [(it.period, by_component(it.lines)["outturn"]) for it in made] == [
        ("2024/25", "17963.40"),
        ("2025/26", "1478.85"),
    ]
    books.tell(outturned("2025-04-10", at="2025-05-05", withdrawn=True))
    undone = [it for it in books.bill("2025-06-02") if it.KIND == "reconciliation"]
    assert [it.gross for it in undone] == [-it.gross for it in made]


def test_a_lower_outturn_is_credited_with_interest_at_each_days_rate_and_the_margin():
    rise = fact("base-rate.changed", effective_from="2024-04-26", percent="7.3")
    events = [*YEARS, BANK_RATE, rise, asset(), outturned("2024-04-30", gav="2760000")]
    found = amounts(events, 2024, outturn_interest_margin_percent="3.65")
    # Ten days at 7.3% and five at 10.95% make 35 ten-thousandths.
    assert (found["outturn"], found["outturn-interest"]) == ("-1496.95", "-5.24")


def test_under_option_a_the_contribution_follows_the_cost_and_upkeep_stays_on_the_quoted_sum():
    events = [*YEARS, BANK_RATE, asset(capital_contribution="3000000"), outturned("2024-05-01")]
    assert amounts(events, 2024) == {
        "connection": "42300.00",
        "outturn-contribution": "240000.00",
        "outturn-interest": "720.00",
    }
    assert amounts(events, 2025) == {"connection": "42300.00"}


def test_a_partial_contribution_above_the_final_cost_is_given_back():
    events = [*YEARS, BANK_RATE, asset(capital_contribution="2900000"), outturned("2024-04-11", gav="2800000")]
    assert amounts(events, 2024)["outturn-contribution"] == "-100000.00"
    assert amounts(events, 2025) == {"connection": "39480.00"}


def test_an_outturn_after_a_termination_reprices_the_whole_year_and_the_nav():
    ended = of_bay("asset.terminated", terminated_on="2024-06-13")
    found = amounts([*YEARS, BANK_RATE, asset(), ended, outturned("2024-09-10")], 2024)
    assert (found["connection"], found["outturn"], found["termination"]) == ("190702.50", "15256.20", "3159000.00")


def test_without_bank_rate_the_reconciliation_is_held():
    assert "no base rate is known for 2024-04-16" in held_because([*YEARS, asset(), outturned("2024-06-25")], 2024)


def test_an_outturn_from_before_the_scheme_opened_only_sets_the_gav():
    events = [*terms(2023, 2024), asset(charging_from="2023-04-01"), outturned("2023-09-01")]
    assert amounts(events, 2024) == {"connection": "239573.70"}  # 221,827.50 * 1.08
