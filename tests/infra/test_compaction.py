"""The compact form of an event gives back its own bytes, or is not used."""

import json
import struct
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger_infra.compaction import Parts, bodies_of, frames_of

ENVELOPE = '{"specversion":"1.0","id":"7","source":"[b]","type":"t","time":"2025-11-19T00:00:00Z","origin":"x[1].csv",'


def event(*arrays, separator=","):
    """From each array's values as they are spelt."""
    data = ",".join(f'"c{number}":[{separator.join(array)}]' for number, array in enumerate(arrays))
    values = [json.loads(text, parse_float=str) for array in arrays for text in array]
    thousandths = [-1 if value is None else int(Decimal(value) * 1000) for value in values]
    body = f'{ENVELOPE}"data":{{{data}}}}}'.encode()
    return Parts("[b]", "7", "t", body, struct.pack(f"<{len(thousandths)}i", *thousandths))


def stored(events, arrays):
    frames = frames_of(events, [arrays] * len(events))
    return [
        whole._replace(text=frame) if frame else whole._replace(numbers=None)
        for whole, frame in zip(events, frames, strict=True)
    ]


def test_the_stored_form_never_changes():
    whole = event(["0.5", "null"], ["10000.0", "2147483.647"], separator=", ")
    frame = b'\x09\x102025-11-19\x12x[1].csv","data":{"c0":[\x01],"c1":[\x01]}}'

    assert stored([whole], 2) == [whole._replace(text=frame)]
    assert bodies_of([whole._replace(text=frame)]) == [whole.text]


def test_each_usual_spelling_is_compact_even_in_one_batch():
    spellings = [["1", "2.5", "0"], ["1.0", "2.25", "0.0"], ['"1.000"', "null", '"2.500"'], ['"3.620000"'] * 3]
    events = [event(values) for values in spellings]

    kept = stored(events, 1)

    assert all(len(own.text) < 60 for own in kept)
    assert bodies_of(kept) == [whole.text for whole in events]


def test_numbers_that_need_all_their_decimals_do_not_hide_the_spelling():
    events = [event(["1.0", "2.5"], ["1.125", "2.25"])] * 9

    assert None not in frames_of(events, [2] * 9)


@pytest.mark.parametrize("values", [["1.0", "1"], ['"007"', '"1"'], ["1e3", "1"], ['"1"', "1"], ["1 ", "1"]])
def test_any_other_is_kept_whole(values):
    assert frames_of([event(values)], [1]) == [None]


def test_numbers_that_are_not_the_events_own_are_never_stored_for_it():
    assert frames_of([event(["1", "2"])._replace(numbers=struct.pack("<2i", 1000, 2001))], [1]) == [None]


@st.composite
def spelt(draw):
    figure = Decimal(draw(st.integers(0, 2**31 - 1))).scaleb(-3)
    text = draw(st.sampled_from([f"{figure:.3f}", f"{figure.normalize():f}", repr(float(figure)), f"{figure:.4f}"]))
    return draw(st.sampled_from([text, text, f'"{text}"', "null"]))


@given(st.lists(st.tuples(spelt(), spelt()), min_size=1, max_size=6), st.sampled_from([",", ", ", " ,"]))
def test_whatever_is_stored_comes_back_the_same(pairs, separator):
    events = [event([one], [other]) for one, other in pairs] + [event(*zip(*pairs, strict=True), separator=separator)]

    assert bodies_of(stored(events, 2)) == [whole.text for whole in events]


@pytest.mark.parametrize("numbers", [b"", b"\0\0\0", struct.pack("<2i", 1000, -2), struct.pack("<i", 1000)])
def test_damaged_numbers_give_other_bytes(numbers):
    whole = event(["1", "null"])
    (kept,) = stored([whole], 1)

    assert bodies_of([kept._replace(numbers=numbers)]) != [whole.text]
