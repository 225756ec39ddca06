"""What gets into the log, what counts as a repeat, and what is set aside."""

import json
from base64 import b64decode

import asyncpg
import pytest

from gridledger.intake.rejects import rejected_bytes
from tests.support.books import encoded, fact, metered, opened, party, payment


def test_an_id_is_not_marked_as_seen_by_a_write_that_fails(books):
    reading = metered("U", "2025-04-01", 1)
    books.run(books.connection.execute("ALTER TABLE readings ADD CONSTRAINT fails CHECK (false)"))
    with pytest.raises(asyncpg.CheckViolationError):
        books.offer(reading)
    books.run(books.connection.execute("ALTER TABLE readings DROP CONSTRAINT fails"))

    assert books.offer(reading).stored == 1
    assert [it.position for it in books.stored()] == [1]


def test_one_id_twice_in_one_batch_is_stored_once(books):
    paid = payment("SUP", "2025-04-01", 10)

    receipt = books.offer(paid, paid)

    assert (receipt.stored, receipt.repeated, len(books.stored())) == (1, 1, 1)


def test_a_repeat_may_be_spelt_differently(books):
    reading = metered("U", "2025-04-01", 1.5)
    books.tell(reading)
    respelt = dict(reversed(reading.items())) | {"time": "2025-04-02T10:00:00+01:00"}
    respelt["data"] = reading["data"] | {"import_kwh": ["1.500", *["0"] * 47]}

    assert books.offer(json.dumps(respelt, indent=2).encode()).repeated == 1


@pytest.mark.parametrize(
    "change", [{"time": "2025-05-05T00:00:00Z"}, {"data": party("B")["data"]}, metered("U", "2025-04-01", 1)]
)
def test_the_same_id_with_other_content_is_a_conflict(books, change):
    first = party("A")

    receipt = books.offer(first, first | change | {"id": first["id"]})

    assert (receipt.stored, [it.reason[:8] for it in receipt.rejected]) == (1, ["conflict"])


def reading_with(**changes):
    event = metered("U", "2025-04-01", 1)
    return event | {"data": event["data"] | changes}


def first_value(value):
    return reading_with(import_kwh=[value, *[0] * 47])


BAD = {
    "NaN": (first_value(float("nan")), "data.import_kwh[0] must be a number"),
    "a null value": (first_value(None), "data.import_kwh[0] must be a number"),
    "a boolean": (first_value(True), "data.import_kwh[0] must be a number"),
    "negative energy": (first_value(-1), "data.import_kwh[0] must be a number from 0"),
    "a fraction of a Wh": (first_value(1.0005), "at most three decimals, but is 1.0005"),
    "period 49 on an ordinary day": (reading_with(import_kwh=[0] * 49), "49 values, but 2025-04-01 has 48"),
    "48 periods on a short day": (reading_with(date="2025-03-30"), "48 values, but 2025-03-30 has 46"),
    "more NHH than import": (reading_with(nhh_kwh=[2] * 48), "nhh_kwh is more than import_kwh in period 1"),
    "NUL": (reading_with(bm_unit="U\x00"), "data.bm_unit must be text on one line"),
    "a lone surrogate": (reading_with(bm_unit="\ud800"), "not valid JSON"),
    "an unknown run": (reading_with(run="R9"), "data.run must be"),
    "a misspelt field": (reading_with(exprot_kwh=[]), "data.exprot_kwh is not a known field"),
    "no offset": (party("A") | {"time": "2025-01-01T09:00:00"}, "time must be a time with its offset"),
    "null data": (party("A") | {"data": None}, "data must be an object"),
    "a misspelt type": (
        party("A") | {"type": "gridledger.party.registred.v1"},
        "nearest is gridledger.party.registered.v1",
    ),
    "a forged invoice": (party("A") | {"type": "gridledger.invoice.issued.v1"}, "written by the ledger alone"),
    "the ledger's source": (party("A") | {"source": "gridledger"}, "kept for the ledger's own events"),
    "a huge id": (party("A") | {"id": "\U0001f600" * 500}, "1,000 bytes"),
    "half a penny": (payment("SUP", "2025-04-01", "1.005"), "data.amount must have no more than 2 decimal places"),
    "a huge exponent": (fact("base-rate.changed", effective_from="2025-01-01", percent="0e-999999999"), "data.percent"),
    "an unknown scheme": (opened("rcrc", "2025-04-01"), "data.scheme must be one of aahedc"),
    "an unknown term": (
        opened("aahedc", "2025-04-01", late_intrest=False),
        "data.terms.late_intrest is not a known field",
    ),
    "an impossible year": (fact("alf.published", station="S", year="2025/27", alf=1), "two consecutive years"),
    "not UTF-8": (b'{"type": "\xff"}', "not valid JSON"),
    "an array": (b"[]", "must be a JSON object"),
    "nothing": (b"", "empty"),
    "deep nesting": (b"[" * 100_000, "recursion limit"),
    "too large": (b" " * 900_001 + b"{}", "an event may have 900,000"),
}


def test_each_bad_message_alone_is_set_aside_with_its_bytes_and_a_reason(books):
    batch = [it for event, _ in BAD.values() for it in (event, party("GOOD"))]

    receipt = books.offer(*batch)

    reasons = {rejected.content: rejected.reason for rejected in receipt.rejected}
    wrong = {
        name: reasons.get(encoded(event))
        for name, (event, part) in BAD.items()
        if part not in reasons.get(encoded(event), "")
    }
    assert wrong == {}
    assert receipt.stored == len(BAD)
    firsts = [it for it in books.stored("gridledger.input.rejected.v1") if it.id.endswith("-1")]
    assert {books.run(rejected_bytes(books.connection, it.position)) for it in firsts} == set(reasons)


def test_meeting_the_same_bad_input_again_adds_nothing(books):
    for _ in range(2):
        assert len(books.offer(b"\x00 rubbish").rejected) == 1

    (kept,) = books.payloads("input.rejected")
    assert (b64decode(kept.content_base64), kept.origin) == (b"\x00 rubbish", "test event 1")


def test_an_event_is_stored_byte_for_byte_with_any_extension_attributes(books):
    body = b'{ "x": {"type": "gridledger.tec.changed.v1"}, ' + encoded(party("A"))[1:]
    books.tell(body)

    assert [(it.type, it.body) for it in books.stored()] == [("gridledger.party.registered.v1", body)]
