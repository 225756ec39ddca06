"""Headers and a body, as a structured event."""

import json

import pytest

from gridledger.core.errors import RefusedError
from gridledger.intake.binary import structured

KAFKA = [("ce_specversion", b"1.0"), ("ce_id", b"a%20b")]
WHOLE = b'{"specversion": "1.0", "id": "whole"}'


def test_the_data_keeps_every_digit_and_takes_one_line():
    event = structured(KAFKA, b'{\r\n"amount": 12345678901234567.10\n}\n')

    assert event == b'{"specversion":"1.0","id":"a%20b","data":{  "amount": 12345678901234567.10 }}'


def test_http_headers_are_percent_decoded_and_may_be_in_any_case():
    assert json.loads(structured([("Ce-Id", b"caf%C3%A9")], b"{}")) == {"id": "café", "data": {}}


@pytest.mark.parametrize(
    "headers", [[], [("trace", b"\xff")], KAFKA, [("Content-Type", b"application/cloudevents+json"), *KAFKA]]
)
def test_a_structured_event_is_left_as_it_is(headers):
    assert structured(headers, WHOLE) == WHOLE


@pytest.mark.parametrize(
    ("headers", "body", "reason"),
    [
        (KAFKA, b'{}, "id": "another"', "data is not valid JSON"),
        (KAFKA, b"", "data is not valid JSON"),
        ([("ce_id", b"\xff")], b"{}", "not UTF-8"),
        ([("ce_id", b"1"), ("ce_id", b"2")], b"{}", "given twice"),
        ([("ce_data", b"{}")], b"{}", "the body is the data"),
    ],
)
def test_what_is_unclear_is_refused(headers, body, reason):
    with pytest.raises(RefusedError, match=reason):
        structured(headers, body)
