"""The statement of account and aged debt, on tests/support/story.py."""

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
