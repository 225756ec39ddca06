"""The General System Charge, against the Basis of Transmission Owner Charges, section 2 and part 1."""

from decimal import Decimal

import pytest

from tests.support.books import fact
from tests.support.owners import amounts, owned, rejected_because, set_up

R = dict(fm=1, pt=2, dpn=4, rtn=8, rtna=-16, eic=32, drs=-64, odi=128, bpi=256, ora=512, tax=1024)  # noqa: C408
SCHEME = "general-system"


def revenue(**more):
    usual = {"payer": "NESO", "year": "2024/25", "adjr": 1_250_000, "k": -60_000, "lar": 10_000}
    return owned("allowed-revenue.set", **usual | more)


def advised(month, amount, **more):
    return owned("general-system-charge.advised", payer="NESO", month=month, amount=amount, **more)


def nets(documents):
    return [str(it.net) for it in documents]


def test_allowed_revenue_comes_from_every_term_of_section_2():
    event = revenue(adjr=None, r=R | {"taxa": 2048}, pi="350", pi_2018_19="280", adj="-100", k="7", lar="0.5")
    assert amounts([event], 2024, SCHEME) == {"allowed-revenue": "4826.25"}  # 3,935 * 1.25 - 100 + 7 + 0.5


@pytest.mark.parametrize(
    ("more", "reason"),
    [
        ({"adjr": None}, "give either adjr"),
        ({"pi": "350"}, "give either adjr"),
        ({"k": None}, "data.k"),
        ({"adjr": None, "r": {"fm": 1}, "pi": 350, "pi_2018_19": 280, "adj": 0}, "data.r.pt is missing"),
    ],
)
def test_no_term_is_taken_as_zero_unless_the_statement_says_so(more, reason):
    assert reason in rejected_because(revenue(**more))


def test_instalments_recover_what_advised_months_leave_of_the_allowed_revenue(books):
    books.tell(*set_up(SCHEME, until="2025-03-31"), revenue(), advised("2024-05", 150_000))
    assert nets(books.bill("2025-04-30")) == ["100000.00", "150000.00", *["95000.00"] * 10]


def test_advised_sums_alone_are_billed_as_they_are_and_a_month_without_one_is_held(books):
    corrected = advised("2024-04", 90, at="2024-04-20")
    books.tell(*set_up(SCHEME), advised("2024-04", 100), corrected, advised("2024-05", 300))
    assert nets(books.bill("2024-06-03")) == ["100.00", "290.00"]
    assert "no sum is advised for 2024-06" in books.holds()[0].reasons[0]


def test_a_balance_brought_forward_does_not_touch_an_advised_sum_and_march_settles_the_year(books):
    account = {"scheme": SCHEME, "issuer": "SHET", "payer": "NESO", "year": "2024/25"}
    books.tell(*set_up(SCHEME, first="2025-01-01"), fact("balance.brought-forward", **account, billed=900_000))
    books.tell(revenue(), advised("2024-12", 5), advised("2025-01", 120_000), advised("2025-03", 70_000))
    assert nets(books.bill("2025-04-01")) == ["120000.00", "90000.00", "70000.00"]
    assert books.liabilities("2025-04-01")["NESO"].accrued == Decimal(280_000)
    assert "no Allowed Revenue for 2025/26" in books.holds()[0].reasons[0]
