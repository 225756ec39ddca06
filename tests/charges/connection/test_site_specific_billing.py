"""The `connection` scheme on the ledger: instalments, corrections and holds."""

from decimal import Decimal

from tests.support.books import fact, party, summary
from tests.support.owners import asset, of_bay, set_up, terms

YEAR_CHARGE = Decimal("224542.50")


def test_twelve_instalments_add_up_to_the_charge_and_a_later_correction_is_credited(books):
    books.tell(*set_up(until="2025-03-31"), *terms(), asset(), asset(at="2025-04-20", gav="2700000"))
    *invoices, correction = books.bill("2025-06-02")
    assert (len(invoices), sum(it.net for it in invoices)) == (12, YEAR_CHARGE)
    assert summary([correction]) == [("reconciliation", "NESO", "2024/25", "2025-05-01", "-22454.25")]


def test_a_year_that_the_scheme_leaves_early_is_not_billed_to_its_end(books):
    books.tell(*set_up(until="2024-05-31"), *terms(), asset(), *terms(2025, at="2025-04-10"))
    assert [it.period for it in books.bill("2025-05-01")] == ["2024-04", "2024-05"]


def test_a_year_without_terms_is_held_until_they_come(books):
    books.tell(*set_up(), asset(), *terms(status="draft"))
    assert books.bill("2024-04-09") == []
    assert "is only a draft" in books.holds()[0].reasons[0]
    books.tell(*terms(at="2024-04-10"))
    assert summary(books.bill("2024-04-30")) == [("invoice", "NESO", "2024-04", "2024-04-11", "18711.88")]


def test_a_balance_brought_forward_counts_against_the_assets_own_line(books):
    account = {"scheme": "connection", "issuer": "SHET", "payer": "NESO", "year": "2024/25"}
    paid = of_bay("capital-contribution.notified", year="2025/26", amount="300000", notified_on="2024-09-01")
    books.tell(*set_up(first="2025-02-01"), *terms(), asset(), paid)
    books.tell(fact("balance.brought-forward", **account, subject="Bay", billed="200000"))
    assert [str(it.net) for it in books.bill("2025-03-31")] == ["312271.25", "12271.25"]


def test_what_was_billed_follows_an_asset_to_its_new_payer(books):
    books.tell(
        *set_up(), party("NEXT"), *terms(), asset(), asset(at="2024-04-20", payer="NEXT", payer_from="2024-05-01")
    )
    assert [(it.payer, str(it.net)) for it in books.bill("2024-05-01")] == [("NESO", "18711.88"), ("NEXT", "18711.87")]


def test_a_payer_restated_from_the_same_date_is_a_correction_and_the_wrong_one_is_credited(books):
    books.tell(*set_up(), party("NEXT"), *terms(), asset(), asset(at="2024-04-20", payer="NEXT"))
    # The year is 224,542.50: a twelfth goes back, and the right payer has it all over eleven months.
    assert [(it.payer, str(it.net)) for it in books.bill("2024-05-01")] == [
        ("NESO", "18711.88"),
        ("NESO", "-18711.88"),
        ("NEXT", "20412.95"),
    ]


def test_a_withdrawn_asset_is_credited_at_once_and_a_fact_about_an_unknown_one_is_warned_of(books):
    stray = fact("asset.terminated", asset="Bya", owner="SHET", terminated_on="2024-05-01")
    books.tell(*set_up(), *terms(), asset(), asset(at="2024-04-20", withdrawn=True), stray)
    assert [str(it.net) for it in books.bill("2024-06-03")] == ["18711.88", "-18711.88"]
    assert books.warnings() == ["asset.terminated names Bya, which the register of SHET does not hold."]


def test_another_owners_asset_of_the_same_name_is_another_asset(books):
    books.tell(*set_up(), *terms(), asset(), asset(owner="OTHER", gav="1"))
    assert [str(it.net) for it in books.bill("2024-04-02")] == ["18711.88"]
    assert books.warnings() == ["connection is not open for the owner OTHER, whose charges are not billed."]
