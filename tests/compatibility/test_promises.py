"""A program written against a release keeps working, and data stored by a release opens in every later one."""

import json
from pathlib import Path

import pytest

from tests.compatibility.surface import SURFACES, breaks, surface

LEDGERS = sorted(Path(__file__).parent.glob("ledger-*.jsonl.gz"))


@pytest.mark.parametrize("released", SURFACES, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone_or_has_changed_incompatibly(released):
    today, broken = surface(), []
    for name, direction, schema in map(json.loads, released.read_text().splitlines()):
        broken += breaks(schema, today[name][1], direction, name) if name in today else [f"{name} is gone"]
    assert broken == []


def test_the_surface_has_the_body_and_the_answer_of_a_route_that_writes():
    today = surface()
    direction, body = today["application/json to POST /api/v1/cancellations"]
    assert (direction, body["required"]) == ("sent", ["number", "reason"])
    assert "gross" in today["answer to POST /api/v1/cancellations"][1]["properties"]


def test_the_surface_has_the_public_functions_keywords():
    assert SURFACES
    keywords = surface()["gridledger.quote_station"][1]["properties"]
    assert keywords["zone"] == {"passed": "KEYWORD_ONLY", "default": "None"}


def shape(required=("a",), **properties):
    return {"properties": {"a": {"type": "string", "maxLength": 5}} | properties, "required": list(required)}


@pytest.mark.parametrize(
    ("new", "breaks_senders", "breaks_receivers"),
    [
        (shape(b={"type": "string"}), False, False),
        (shape(required=("a", "b"), b={}), True, False),
        (shape(required=()), False, True),
        (shape(a={"type": "string", "maxLength": 4}), True, False),
        (shape(a={"type": "integer"}), True, True),
        (shape(a={"anyOf": [{"type": "string"}, {"type": "null"}]}), False, True),
        ({"properties": {}}, True, True),
    ],
)
def test_the_check_tells_a_safe_change_from_a_break(new, breaks_senders, breaks_receivers):
    assert [bool(list(breaks(shape(), new, it))) for it in ("sent", "received")] == [breaks_senders, breaks_receivers]


def test_every_ledger_that_a_release_exported_imports_verifies_and_replays(gridledger, new_database):
    assert LEDGERS
    for ledger in LEDGERS:
        gridledger.environment["GRIDLEDGER_DATABASE_URL"] = new_database()
        gridledger("import", ledger)
        gridledger("verify", "--head", ledger.with_name(ledger.name.replace(".jsonl.gz", ".head")).read_text())
        assert " 0 differ" in gridledger("replay").stdout
