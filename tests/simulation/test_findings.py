"""The smallest story of each fault that the simulation has found."""

import pytest

from tests.support.books import fact, opened, party, summary, withdrawal
from tests.support.stations import generation_year, station, tec


def test_a_run_that_dies_after_billing_a_month_afresh_still_reconciles_it(books):
    """At £12/kW, March was billed on 100 MW and the reconciliation added 50. Billed afresh, March has all 150."""
    books.tell(*generation_year(), tec(150, "2024-03-10", at="2024-04-10"))
    *_, march, _reconciliation = books.bill("2024-05-01")
    books.cancel(march.number)
    dies = "ALTER TABLE billed ADD CONSTRAINT dies CHECK (kind <> 'reconciliation') NOT VALID"
    books.run(books.connection.execute(dies))
    with pytest.raises(Exception, match="dies"):
        books.bill("2024-05-10")
    books.run(books.connection.execute("ALTER TABLE billed DROP CONSTRAINT dies"))

    assert summary(books.bill("2024-12-31")) == [("reconciliation", "GEN", "2023/24", "2024-05-02", "-600000.00")]
    assert sum(document.net for document in books.documents()) == 150_000 * 12


def test_a_sellers_month_that_is_billed_afresh_comes_off_what_its_buyer_owes(books):
    """GEN's February is cancelled. It falls to the buyer, who is reconciled just before GEN is billed it again."""
    books.tell(*generation_year(), station(owner="BUYER", since="2024-03-01"), party("BUYER", "generator"))
    *_, february, _march = books.bill("2024-04-29")
    books.cancel(february.number)

    assert summary(books.bill("2024-04-30")) == [
        ("reconciliation", "BUYER", "2023/24", "2024-04-30", "100000.00"),
        ("invoice", "GEN", "2024-02", "2024-04-30", "100000.00"),
    ]
    assert books.liabilities("2024-04-30")["BUYER"].accrued == 100_000
    assert summary(books.bill("2024-12-31")) == [("reconciliation", "BUYER", "2023/24", "2024-05-01", "-100000.00")]


def test_a_run_that_starts_again_does_not_settle_a_later_days_hold_on_earlier_facts(books):
    """NEW's station is found on 13 May, and has no ALF until the 20th. The first run dies before it closes a day."""
    books.tell(*generation_year())
    books.bill("2024-05-01")
    books.tell(station("Late", "NEW", technology="nuclear", at="2024-05-13"), tec(100, name="Late"))
    books.tell(fact("alf.published", at="2024-05-20", station="Late", year="2023/24", alf="0.5"))
    books.run(books.connection.execute("ALTER TABLE billed ADD CONSTRAINT dies CHECK (false) NOT VALID"))
    with pytest.raises(Exception, match="dies"):
        books.bill("2024-06-30")
    books.run(books.connection.execute("ALTER TABLE billed DROP CONSTRAINT dies"))

    assert summary(books.bill("2024-06-30")) == [("reconciliation", "NEW", "2023/24", "2024-05-21", "1200000.00")]


def test_an_agreed_date_that_passes_on_a_holiday_before_its_invoice_gives_the_usual_term(books):
    """The scheme opens on Saturday 30 December, and its first business day is 2 January."""
    works = {"owner": "TO", "reference": "Works", "payer": "GEN", "kind": "one_off", "costs": 100, "return_percent": 0}
    books.tell(party("TO", "transmission_owner"), party("GEN", "generator"))
    books.tell(opened("connection-other", "2023-12-30", None, "TO", late_interest=False))
    books.tell(fact("other-charge.raised", **works, raised_on="2023-12-30", payable_on="2024-01-01"))

    (invoice,) = books.bill("2024-01-31")

    assert (str(invoice.issue_date), str(invoice.due_date)) == ("2024-01-02", "2024-01-13")


@pytest.mark.parametrize("marking_everything", [False, True])
def test_a_hold_ends_when_its_payer_turns_out_to_have_had_no_part(books, marking_everything):
    """SUP has no document and no accrual, so only its hold shows that it was ever thought to be a payer."""
    unit = {"bm_unit": "U", "lead_party": "SUP", "category": "supplier", "effective_from": "2023-01-01"}
    books.tell(party("NESO", "system_operator"), party("SUP"), opened("aahedc", "2023-04-01", "2023-06-30"))
    books.tell(fact("aahedc-tariff.published", year="2023/24", status="final", p_per_kwh="1"))
    books.tell(fact("bm-unit.registered", event_id="unit", **unit), withdrawal("unit", at="2023-09-05"))
    books.bill("2023-08-31", marking_everything=marking_everything)
    assert len(books.holds()) == 1

    assert (books.bill("2023-09-30", marking_everything=marking_everything), books.holds()) == ([], [])
