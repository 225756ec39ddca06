"""The journal: its accounts, their codes, and months that are closed."""

import csv
import io
from collections import Counter
from decimal import Decimal

import pytest

from tests.support import cash, story
from tests.support.books import fact, metered, party, payment

MAY = ("--from", "2026-05-01", "--as-of", "2026-05-31")
JUNE = ("--from", "2026-06-01", "--as-of", "2026-06-30")


def journal(gridledger, *options):
    return list(csv.DictReader(io.StringIO(gridledger("journal", *options).stdout)))


def balances(rows, by="account"):
    """Debits less credits, where they are not nothing."""
    found = Counter()
    for row in rows:
        found[row[by]] += Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
    return {name: amount for name, amount in found.items() if amount}


@pytest.fixture
def may_closed(gridledger, books):
    """The invoices of tests/support/cash.py. In May SUP-A paid £100, and £30 came from nobody knows whom."""
    cash.set_up(books)
    books.tell(payment("SUP-A", "2026-05-01", "100.00"), cash.credit("30.00"), payment("SUP-Z", "2026-05-02", "7.00"))
    books.bill("2026-05-31")
    preview = journal(gridledger, *MAY)
    gridledger("close-month", "2026-05")
    yield books
    assert journal(gridledger, *MAY) == preview


def test_it_balances_and_its_receivables_are_what_is_outstanding(gridledger, billed):
    billed.cancel("NESO-000004")

    rows = journal(gridledger)

    by_account = balances(rows)
    assert balances(rows, by="reference") == {}
    assert by_account["Revenue: tnuos-generation"] == -200_000
    assert (by_account["VAT"], by_account["Bank"]) == (Decimal("-40018.20"), 120_000)
    assert by_account["Receivables"] == sum(Decimal(row["outstanding"]) for row in gridledger.rows("liabilities"))


def test_a_charge_is_accrued_in_its_own_period_until_it_is_billed(gridledger, books):
    books.tell(*story.facts())
    for through in ("2023-05-11", "2023-08-15"):
        books.bill(through)

    def accrued(as_of):
        by_account = balances(journal(gridledger, "--as-of", as_of))
        return {name: amount for name, amount in by_account.items() if name.startswith(("Accrued", "Unbilled"))}

    assert accrued("2023-05-11") == {"Accrued income": 39, "Unbilled revenue: aahedc": -39}  # £1 a day to 9 May
    assert accrued("2023-06-30") == accrued("2023-08-14") == {"Accrued income": 91, "Unbilled revenue: aahedc": -91}
    assert accrued("2023-08-15") == accrued("2024-12-31") == {}


def test_what_instalments_leave_of_a_years_charge_is_accrued_on_its_last_day(gridledger, books):
    whole_year = fact("scheme.opened", scheme="tnuos-generation", issuer="NESO", from_="2023-04-01")
    rise = fact("tec.changed", at="2024-03-10", station=story.STATION, effective_from="2024-03-20", tec_mw="110")
    books.tell(*story.facts(), whole_year, rise)
    books.bill("2024-04-30")

    accruals = [row for row in journal(gridledger) if (row["account"], row["payer"]) == ("Accrued income", "GEN")]

    assert [(row["date"], row["debit"], row["credit"]) for row in accruals][:2] == [
        ("2024-03-31", "120000.00", ""),  # 10 MW at £12/kW
        ("2024-04-30", "", "120000.00"),
    ]


def test_cash_that_is_on_no_account_is_posted_as_unallocated(gridledger, may_closed):
    by_account = balances(journal(gridledger, *MAY))

    assert (by_account["Bank"], by_account["Unallocated cash"]) == (137, -37)


def test_a_late_payment_or_allocation_is_posted_in_the_open_month(gridledger, may_closed):
    may_closed.tell(payment("SUP-B", "2026-05-20", "5.00"), party("SUP-Z"))
    cash.give(may_closed, cash.position_of(may_closed, "bank-credit.received"), "SUP-B")

    rows = journal(gridledger, *JUNE)

    assert balances(rows) == {"Bank": 5, "Unallocated cash": 37, "Receivables": -42}
    assert {row["date"] for row in rows} == {"2026-06-01"}
    assert "Payment (late, for 2026-05-20)" in {row["description"] for row in rows}


def test_what_is_withdrawn_or_cancelled_is_taken_back_in_the_open_month(gridledger, may_closed):
    cash.take_back(may_closed, may_closed.stored("gridledger.payment.received.v1")[0].position)
    may_closed.cancel("NESO-000003")  # dated 31 May, the last day billed

    assert balances(journal(gridledger, *JUNE)) == {
        "Bank": -100,
        "Receivables": 100 - 8244,
        "Revenue: bsuos": 6870,
        "VAT": 1374,
        "Accrued income": 6870,  # as it is still to be billed
        "Unbilled revenue: bsuos": -6870,
    }


def test_each_closing_holds_and_the_months_add_up_to_the_whole(gridledger, may_closed):
    may_closed.tell(payment("SUP-B", "2026-05-20", "5.00"))
    may_closed.tell(metered("SUP-A", "2026-04-01", 0, run="RF", at="2026-06-10"))
    may_closed.bill("2026-06-30")
    gridledger("close-month", "2026-06")
    june = journal(gridledger, *JUNE)

    may_closed.tell(payment("SUP-B", "2026-05-21", "6.00"))

    assert journal(gridledger, *JUNE) == june
    assert balances(journal(gridledger, "--from", "2026-07-01")) == {"Bank": 6, "Receivables": -6}
    assert journal(gridledger) == [
        *journal(gridledger, "--as-of", "2026-05-31"),
        *june,
        *journal(gridledger, "--from", "2026-07-01"),
    ]


def test_only_an_open_month_that_has_ended_and_is_billed_can_be_closed(gridledger, may_closed):
    for month, cause in (("2026-04", "already closed"), ("2026-06", "not billed through"), ("2199-01", "not ended")):
        assert cause in gridledger("close-month", month, status=1).stderr
    assert "No scheme of DNO" in gridledger("close-month", "2026-05", "--issuer", "DNO", status=1).stderr


def test_each_posting_gets_its_accounts_code_and_an_account_without_one_is_named(gridledger, billed):
    codes = "Account;Code\nreceivables;0110\nBank;1200\nRevenue;4000\nRevenue: aahedc;4010\nInterest and fees;4900\n"

    refusal = gridledger("journal", "--codes", gridledger.file("codes.csv", codes), status=1)
    assert "accounts: Accrued income, Unbilled revenue: aahedc, VAT." in refusal.stderr
    assert refusal.stdout == ""

    codes += "VAT;2200\nAccrued income;1150\nUnbilled revenue;4000\n"
    coded = {row["account"]: row["code"] for row in journal(gridledger, "--codes", gridledger.file("codes.csv", codes))}
    assert [coded[name] for name in ("Receivables", "Revenue: aahedc", "Revenue: tnuos-generation")] == [
        "0110",
        "4010",
        "4000",
    ]
    twice = gridledger.file("codes.csv", f"{codes}VAT;2201\n")
    assert "VAT has two codes" in gridledger("journal", "--codes", twice, status=1).stderr
