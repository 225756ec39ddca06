"""One bad site does not stop a supplier's invoice."""

import pytest

from gridledger.core.errors import RefusedError
from tests.support import duos
from tests.support.books import fact, opened, party, summary
from tests.support.duos import A, B


@pytest.fixture
def one_bad_site(books):
    """Works and Shop each cost £180 for November, but Shop's tariff id is unknown."""
    books.tell(*duos.works_for(), duos.point(name="Shop"), duos.mpan(B, "Z99", connection_point="Shop"))
    assert books.bill("2025-12-10") == []
    return books


def test_the_rest_is_invoiced_and_the_document_names_what_was_left_out(one_bad_site, gridledger):
    (hold,) = one_bad_site.status("held")
    assert (hold.amount, "gridledger release SUP" in hold.detail) == (180, True)

    assert "without Shop" in gridledger("release", "SUP").stdout
    (invoice,) = one_bad_site.bill("2025-12-11")

    assert (invoice.net, str(invoice.due_date)) == (180, "2025-12-25")
    assert "Left out by an operator, to be billed later: Shop." in invoice.basis.notes
    assert [item.subject for item in one_bad_site.status("held", "left-out")] == ["duos-site SUP 2025-11 Shop"]


def test_a_reconciliation_bills_the_site_once_it_is_mended(one_bad_site, gridledger):
    one_bad_site.release("SUP")
    one_bad_site.bill("2025-12-11")
    one_bad_site.tell(
        duos.reading(A, "2025-11-03", {1: 40}, at="2025-12-20"), duos.mpan(B, connection_point="Shop", at="2026-02-20")
    )

    assert summary(one_bad_site.bill("2026-04-30")) == [
        ("reconciliation", "SUP", "2025-11", "2026-01-12", "0.40"),
        ("reconciliation", "SUP", "2025-11", "2026-03-10", "180.00"),
    ]
    assert one_bad_site.status("held", "left-out") == []
    assert " 0 differ" in gridledger("replay").stdout


def test_a_site_that_goes_bad_afterwards_was_not_released(one_bad_site):
    one_bad_site.release("SUP")
    one_bad_site.bill("2025-12-11")
    one_bad_site.tell(duos.mpan(A, "Z98", at="2025-12-20"))

    assert one_bad_site.bill("2026-01-31") == []
    assert [hold.kind for hold in one_bad_site.holds()] == ["reconciliation"]


def test_a_hold_stays_when_every_site_is_bad(books):
    books.tell(*duos.works_for(), duos.mpan(A, "Z99"))
    books.bill("2025-12-10")

    with pytest.raises(RefusedError, match="Without Works there is nothing to bill"):
        books.release("SUP")
    assert len(books.holds()) == 1


def test_release_says_when_zero_volumes_leave_nothing_to_bill(books, gridledger):
    books.tell(
        party("NESO", "system_operator"),
        party("SUP"),
        opened("aahedc", "2023-04-01", "2023-06-30"),
        fact("aahedc-tariff.published", year="2023/24", status="final", p_per_kwh="1"),
        fact("bm-unit.registered", bm_unit="U", lead_party="SUP", category="supplier", effective_from="2020-01-01"),
    )
    books.bill("2023-08-15")

    assert "There is nothing to bill" in gridledger("release", "SUP").stdout
    assert books.bill("2023-08-16") == books.holds() == []
