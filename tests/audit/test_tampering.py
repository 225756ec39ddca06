"""Someone with every right on the database changes it, and is caught."""

import hashlib

import pytest

from gridledger.charges import SCHEMES
from gridledger.charges.aahedc.scheme import Aahedc
from tests.support.books import fact, metered, payment


def tamper(books, *statements):
    books.run(books.connection.execute("ALTER TABLE events DISABLE TRIGGER append_only"))
    for statement in statements:
        books.run(books.connection.execute(statement))


def replacing(old, new, where):
    body = f"convert_to(replace(convert_from(body, 'UTF8'), '{old}', '{new}'), 'UTF8')"
    return f"UPDATE events SET body = {body} WHERE numbers IS NULL AND {where}"


ALTERED_READING = "UPDATE events SET numbers = set_byte(numbers, 0, 1) WHERE position IN (20, 30)"
READING_FROM_NOWHERE = """UPDATE readings SET packed = packed || set_byte(numbers, 2, 9) FROM events
                          WHERE readings.position = 20 AND events.position = 20"""


def forge_hashes(books, *, closings_too):
    """What a careful forger would do next."""
    previous = bytes(32)
    for event in books.stored():
        body = event.body
        if closings_too and b'"head":"' in body:
            start = body.index(b'"head":"') + 8
            body = body[:start] + f"{event.position - 1}:{previous.hex()}".encode() + body[body.index(b'"', start) :]
        previous = hashlib.sha256(previous + hashlib.sha256(body).digest()).digest()
        update = "UPDATE events SET body = $1, numbers = NULL, hash = $2 WHERE position = $3"
        books.run(books.connection.execute(update, body, previous, event.position))


def test_an_untouched_ledger_verifies_and_replays_and_replay_writes_nothing(gridledger, billed):
    billed.tell(metered("U", "2023-04-05", 900, run="R1", at="2023-05-01"), payment("GEN", "2023-05-10", "5.00"))
    billed.cancel("NESO-000008")
    billed.bill("2023-09-01")
    before = billed.stored()

    gridledger("verify", "--head", billed.payloads("billing-day.closed")[-1].head)
    assert "11 document(s): 11 the same" in gridledger("replay").stdout
    assert billed.stored() == before


MAKE_ROOM_AT_20 = (
    "UPDATE events SET position = position + 10000 WHERE position >= 20",
    "UPDATE events SET position = position - 9999 WHERE position >= 10000",
)
INSERT_AT_20 = "INSERT INTO events SELECT 20, now(), source, 'forged', type, hash, body FROM events WHERE position = 7"


@pytest.mark.parametrize(
    ("statements", "verdict"),
    [
        ([ALTERED_READING], "Event 20 was altered"),
        (["UPDATE events SET numbers = NULL WHERE position = 20"], "Event 20 was altered"),
        (["UPDATE events SET type = 'gridledger.tec.changed.v1' WHERE position = 20"], "Event 20 was altered"),
        (["UPDATE events SET id = 'other' WHERE position = 20"], "Event 20 was altered"),
        (["DELETE FROM events WHERE position = 20"], "Event 20 is missing"),
        ([*MAKE_ROOM_AT_20, INSERT_AT_20], "Event 20 was inserted"),
        ([replacing('"net":"91.00"', '"net":"19.00"', "id = 'NESO-000008'")], "was altered"),
    ],
    ids=["numbers", "no numbers", "type", "id", "deleted", "inserted", "document"],
)
def test_verify_names_the_first_event_at_fault(gridledger, billed, statements, verdict):
    tamper(billed, *statements)
    assert verdict in gridledger("verify", status=1).stderr


def test_a_rewritten_chain_is_caught_by_the_closed_days_or_else_by_a_head_kept_elsewhere(gridledger, billed):
    kept = billed.payloads("billing-day.closed")[-1].head
    tamper(billed, ALTERED_READING)

    forge_hashes(billed, closings_too=False)
    assert "closed 2023-04-03 on another head" in gridledger("verify", status=1).stderr
    forge_hashes(billed, closings_too=True)
    gridledger("verify")
    assert "rewritten at or before" in gridledger("verify", "--head", kept, status=1).stderr
    assert "no event has the hash" in gridledger("verify", "--head", kept.partition(":")[2], status=1).stderr


def test_a_shortened_chain_is_caught_by_a_head_kept_elsewhere(gridledger, billed):
    kept = gridledger("verify").stdout.split()[-1]
    tamper(billed, "DELETE FROM events WHERE position > 110")
    assert "shortened: it ends at 110" in gridledger("verify", "--head", kept, status=1).stderr


def test_a_forged_number_is_caught_even_with_a_forged_chain(gridledger, billed):
    tamper(
        billed,
        replacing("NESO-000008", "NESO-000009", "true"),
        "UPDATE events SET id = 'NESO-000009' WHERE id = 'NESO-000008'",
    )
    forge_hashes(billed, closings_too=True)
    assert "NESO-000009, but should be NESO-000008" in gridledger("verify", status=1).stderr


def test_replay_shows_a_forged_document_by_its_line(gridledger, billed):
    tamper(billed, replacing('"91.00"', '"19.00"', "id = 'NESO-000008'"))
    forge_hashes(billed, closings_too=True)
    gridledger("rebuild")
    gridledger("verify")

    found = [
        (it["document"], it["where"], it["stored"], it["recomputed"]) for it in gridledger.rows("replay", status=1)
    ]
    assert ("NESO-000008", "line SUP, energy: amount", "19.00", "91.00") in found
    assert {name for name, *_ in found} == {"NESO-000008", "aahedc NESO SUP accrual for 2023/24-Q1 on 2023-08-15"}


@pytest.mark.parametrize(
    ("table", "statement"),
    [
        ("readings", READING_FROM_NOWHERE),
        ("billed", "UPDATE billed SET amount = amount + 1 WHERE kind = 'interest'"),
        ("entries", "DELETE FROM entries WHERE type LIKE '%payment%'"),
    ],
)
def test_replay_catches_an_altered_projection_and_rebuild_mends_it(gridledger, billed, table, statement):
    tamper(billed, statement)
    shown = gridledger("replay", status=1).stdout

    assert f"`{table}` differs" in shown
    assert "8 the same" in shown  # it did not trust the projection
    gridledger("rebuild")
    gridledger("replay")


def test_replay_catches_a_document_that_was_issued_from_an_altered_projection(gridledger, billed):
    billed.cancel("NESO-000008")
    tamper(billed, READING_FROM_NOWHERE)
    billed.bill("2023-08-16")
    gridledger("rebuild")
    assert {it["document"] for it in gridledger.rows("replay", status=1)} == {"NESO-000010"}


class Corrected(Aahedc):
    rule_version = Aahedc.rule_version + 1
    rule_changes = {rule_version: "a made-up correction"}
    pennies_more = 1

    def charge(self, case, readings):
        charge = super().charge(case, readings)
        charge.lines = [
            it.model_copy(update={"amount": (it.amount * 100 + self.pennies_more) / 100}) for it in charge.lines
        ]
        return charge


def test_differences_from_an_older_rule_are_listed_apart_and_do_not_fail(gridledger, billed, monkeypatch):
    monkeypatch.setitem(SCHEMES, "aahedc", Corrected())
    shown = gridledger("replay").stdout
    assert "a made-up correction" in shown
    assert "0 differ, 1 differ by a corrected rule" in shown

    monkeypatch.setattr(Corrected, "pennies_more", 0)
    assert "8 the same" in gridledger("replay").stdout


def test_a_rule_that_changes_without_a_new_version_fails(gridledger, billed, monkeypatch):
    monkeypatch.setattr(Corrected, "rule_version", Aahedc.rule_version)
    monkeypatch.setitem(SCHEMES, "aahedc", Corrected())
    assert "1 differ" in gridledger("replay", status=1).stdout


@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
def test_every_later_rule_version_states_its_reason(scheme):
    assert sorted(scheme.rule_changes) == list(range(2, scheme.rule_version + 1))


def test_replay_keeps_the_names_and_terms_of_the_day(gridledger, billed):
    billed.tell(
        fact("party.registered", party="SUP", name="Renamed", roles=["supplier"]),
        fact("scheme.opened", scheme="aahedc", issuer="NESO", from_="2023-04-01", terms={"vat_percent": 5}),
    )
    assert "8 the same" in gridledger("replay").stdout
