"""The statement of account, aged debt and the journal, on tests/support/story.py."""

import csv
import io
from collections import Counter
from decimal import Decimal

from tests.support.books import fact, payment


def test_a_statement_brings_a_balance_forward_and_shows_a_reversed_payment_both_ways(gridledger, billed):
    billed.tell(fact("payment.reversed", at="2023-05-20", issuer="NESO", payer="GEN", payment_id="bank-1"))
    rows = gridledger.rows("statement", "GEN", "--from", "2023-04-10", "--as-of", "2023-05-31")

    assert [(it["date"], it["debit"], it["credit"], it["balance"]) for it in rows] == [
        ("2023-04-10", None, None, "120000.00"),
        ("2023-04-25", None, "120000.00", "0.00"),
        ("2023-05-02", "120000.00", None, "120000.00"),
        ("2023-05-02", "328.77", None, "120328.77"),
        ("2023-05-20", "120000.00", None, "240328.77"),
    ]


def test_debt_ages_from_its_due_date(gridledger, billed):
    billed.tell(payment("SUP", "2023-06-01", "7.00"))

    def aged(as_of):
        return {it["payer"]: it for it in gridledger.rows("aged-debt", "--as-of", as_of)}

    assert aged("2023-05-15")["GEN"]["not_due"] == "120328.77"
    assert aged("2023-06-14")["GEN"]["days_1_to_30"] == aged("2023-06-15")["GEN"]["days_31_to_60"] == "120328.77"
    assert (aged("2023-06-15")["SUP"]["credit"], aged("2023-08-15")["SUP"]["balance"]) == ("-7.00", "102.20")


def test_the_journal_balances_and_its_receivables_are_what_is_outstanding(gridledger, billed):
    billed.cancel("NESO-000004")
    by_reference, by_account = Counter(), Counter()
    for row in csv.DictReader(io.StringIO(gridledger("journal").stdout)):
        amount = Decimal(row["debit"] or 0) - Decimal(row["credit"] or 0)
        by_reference[row["reference"]] += amount
        by_account[row["account"]] += amount

    assert set(by_reference.values()) == {0}
    assert by_account["Revenue: tnuos-generation"] == -200_000
    assert (by_account["VAT"], by_account["Bank"]) == (Decimal("-40018.20"), 120_000)
    assert by_account["Receivables"] == sum(Decimal(it["outstanding"]) for it in gridledger.rows("liabilities"))
