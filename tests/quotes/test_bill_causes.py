"""Whatever a bill says, the causes account for every penny of its difference."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger import quote_site
from gridledger.feeds.received.bill import ReceivedLine
from gridledger.quotes.bills.against_quote import check_against_quote
from tests.support.duos import schedule
from tests.support.quotes import events_file, steady

WORDS = ["Red", "Standing charge", "Availability", "Excess capacity", "DUoS", "TNUoS fixed", "BSUoS", "Fee", ""]
NEAR_OURS = st.sampled_from(["0", "1", "-1", "30", "31", "150", "4500", "1320", "0.05", "5", "225", "264", "60"])
FIGURES = NEAR_OURS.map(Decimal) | st.decimals(-(10**9), 10**9, places=2)
LINES = st.builds(
    ReceivedLine,
    component=st.sampled_from(WORDS),
    amount=FIGURES,
    rate_is_marked=st.booleans(),
    rate_is_monthly=st.booleans(),
    **dict.fromkeys(("quantity", "rate", "days", "kva"), st.none() | FIGURES),
)


@pytest.fixture(scope="module")
def workings(tmp_path_factory):
    facts = events_file(tmp_path_factory.mktemp("quote"), schedule("2026-04-01"), *steady("2026-09-01", "2026-09-30"))
    return quote_site(facts, tariff_id="L02", mic_kva=150)._workings


@settings(max_examples=4 * settings().max_examples)
@given(lines=st.lists(LINES, min_size=1, max_size=5))
def test_the_shares_add_up_to_each_difference(workings, lines):
    check = check_against_quote(lines, workings, period_is_known=True).check

    assert sum(row.received for row in check.lines) == sum(line.amount for line in lines)
    for row in (*check.lines, *check.totals):
        assert sum(cause.amount for cause in row.causes) == row.difference
