"""The smallest story of each fault that the simulation has found."""

import pytest

from tests.support.books import summary
from tests.support.stations import generation_year, tec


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
