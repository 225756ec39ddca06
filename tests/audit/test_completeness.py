"""A faulty version bills, and leaves a ledger that verifies. Replay finds what it left out.

The amounts are those of tests/support/story.py.
"""

from contextlib import contextmanager

import pytest

from gridledger.billing import accruing, decide
from gridledger.charges import SCHEMES
from gridledger.charges.aahedc.scheme import Aahedc
from gridledger.core.scheme import Charge, Reach
from gridledger.ledger.calendar import Calendar
from tests.support import duos, story
from tests.support.books import fact, metered, metered_daily, party

QUARTER = "aahedc NESO SUP invoice for 2023/24-Q1"


@contextmanager
def fault(owner, name, replacement):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, replacement)
        yield


def reaching_nobody(_scheme, _facts, _change):
    return Reach([])


def findings(gridledger):
    gridledger("verify")
    return [(row["document"], row["stored"], row["recomputed"]) for row in gridledger.rows("replay", status=1)]


def test_a_sound_ledger_says_what_was_checked(gridledger, billed):
    accruals, closings = (len(billed.payloads(name)) for name in ("liability.accrued", "billing-day.closed"))
    billed.cancel("NESO-000008")  # which no day has yet had to bill afresh

    shown = gridledger("replay").stdout
    assert f"Recomputed {accruals} accrual(s): 0 wrong." in shown
    assert f"Checked what {closings} closed day(s) owed: 0 document(s) missing." in shown


def test_a_payer_that_was_overlooked(gridledger, books):
    books.tell(*story.facts())
    with fault(Aahedc, "payers", lambda *_: []):
        books.bill("2023-08-16")

    assert findings(gridledger) == [(QUARTER, "not issued", "£91.00 net, owed on 2023-08-15")]


def test_a_payer_that_was_overlooked_when_it_should_have_been_held(gridledger, books):
    books.tell(*(event for event in story.facts() if "aahedc-tariff" not in event["type"]))
    with fault(Aahedc, "payers", lambda *_: []):
        books.bill("2023-08-15")

    ((name, stored, recomputed),) = findings(gridledger)
    assert (name, stored) == (QUARTER, "neither issued nor held")
    assert "tariff" in recomputed


def test_a_charge_that_was_taken_for_nothing(gridledger, books):
    books.tell(*story.facts())
    with fault(Aahedc, "charge", lambda *_: Charge()):
        books.bill("2023-08-15")

    assert findings(gridledger) == [(QUARTER, "nothing to bill", "£91.00 net, owed on 2023-08-15")]


def test_interest_that_was_not_charged_on_its_day(gridledger, books):
    books.tell(*story.facts())
    with fault(Calendar, "interest_with", lambda *_: None):
        books.bill("2023-05-02")
    books.bill("2023-06-01")

    missing = "tnuos-generation NESO GEN interest for 2023-05"
    assert findings(gridledger) == [(missing, "not issued", "£328.77 net, owed on 2023-05-02")]


def test_a_hold_that_outlasted_its_cause(gridledger, books):
    books.tell(*(event for event in story.facts() if "bm-unit.metered" not in event["type"]))
    books.bill("2023-08-15")
    gridledger("replay")
    books.tell(*metered_daily("U", "2023-04-01", "2023-06-30", 100, at="2023-08-16"))
    with fault(decide, "duties_owed", lambda *_: []):
        books.bill("2023-08-18")

    assert findings(gridledger) == [(QUARTER, "held", "£91.00 net, owed on 2023-08-18")]


def test_a_correction_that_no_mark_led_to(gridledger, books):
    books.tell(*duos.works_for())
    books.bill("2025-12-10")
    books.tell(duos.reading(duos.A, "2025-11-03", {1: 40}, at="2025-12-20"))  # green, at 1p
    with fault(type(SCHEMES["duos-site"]), "reach", reaching_nobody):
        books.bill("2026-01-20")

    missing = "duos-site DNO SUP 2026-01 reconciliation for 2025-11"
    assert findings(gridledger) == [(missing, "not issued", "£0.40 net, owed on 2026-01-12")]


def test_a_wrong_accrual(gridledger, books):
    def a_penny_more(*arguments):
        standing = standing_of(*arguments)
        return standing._replace(liability=(standing.liability * 100 + 1) / 100)

    standing_of = accruing.standing_of
    books.tell(*(event for event in story.facts() if event["data"].get("scheme") != "tnuos-generation"))
    with fault(accruing, "standing_of", a_penny_more):
        books.bill("2023-04-11")  # nine days of 100 kWh were published before it

    assert findings(gridledger) == [("aahedc NESO SUP accrual for 2023/24-Q1 on 2023-04-11", "9.01", "9.00")]


def test_facts_that_came_after_a_day_closed_make_it_neither_incomplete_nor_wrong(gridledger, billed):
    late = fact("bm-unit.registered", bm_unit="V", lead_party="NEW", category="supplier", effective_from="2023-01-01")
    billed.tell(party("NEW"), late, *metered_daily("V", "2023-04-01", "2023-06-30", 5), metered("U", "2023-04-02", 7))

    gridledger("replay")


def test_days_that_earlier_rules_billed_are_not_held_to_todays(gridledger, books, monkeypatch):
    books.tell(*story.facts())
    with fault(Aahedc, "payers", lambda *_: []):
        books.bill("2023-08-15")
    monkeypatch.setattr(Aahedc, "rule_changes", {Aahedc.rule_version + 1: "Suppliers pay."})
    monkeypatch.setattr(Aahedc, "rule_version", Aahedc.rule_version + 1)

    assert "whether 1 closed day(s) were complete" in gridledger("replay").stdout
    assert [document.payer for document in books.bill("2023-08-16")] == ["SUP"]
    gridledger("replay")


def test_both_commands_say_when_there_was_nothing_to_check(gridledger, books):
    assert "nothing to check" in gridledger("verify").stdout
    books.tell(party("SUP"))
    assert "nothing to check" not in gridledger("verify").stdout
    assert "nothing to check" in gridledger("replay").stdout
