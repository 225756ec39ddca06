"""A smaller stored form for an event that is mostly arrays of numbers. It gives back the same bytes.

    numbers   the arrays' values in thousandths, as little-endian 32-bit integers, with -1 for null
    frame     a byte for how the numbers are spelt, then the event with a mark in place of each array's values,
              of its own source, id and type, and of each of the envelope's usual phrases

A mark is a control character, which JSON cannot hold. An event takes this form only if writing its numbers out gives
its own text. Stored events rely on all of this, number_text.py included: add to it, but change nothing.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gridledger_infra.number_text import MOST_DECIMALS, NULL, NUMBER, Spelling, written

_SPELLINGS = [
    Spelling(quoted, spaced, decimals)
    for quoted in (False, True)
    for spaced in (False, True)
    for decimals in range(MOST_DECIMALS + 1)
]
_SPELLINGS_TRIED = 4
_ARRAY, _SOURCE, _ID, _TYPE = b"\x01", b"\x02", b"\x03", b"\x04"
_PHRASES = {
    b"\x10": b'{"specversion":"1.0","id":\x03,"source":\x02,"type":\x04,"time":"',
    b"\x11": b'{"specversion": "1.0", "id": \x03, "source": \x02, "type": \x04, "time": "',
    b"\x12": b'T00:00:00Z","origin":"',
    b"\x13": b'","loaded":"',
    b"\x14": b'","data":{"date":"',
    b"\x15": b'],"partial":true}}',
}
_BRACKETED = re.compile(rb"\[[^\]]*\]")
"""[1.5, 2]"""
_MARKS = b"".join([_ARRAY, _SOURCE, _ID, _TYPE, *_PHRASES])


class Parts(NamedTuple):
    source: str
    id: str
    type: str
    text: bytes
    """The event's bytes, or its frame."""
    numbers: bytes | None


def frames_of(events: Sequence[Parts], arrays: Sequence[int]) -> list[bytes | None]:
    """From whole events, with the numbers that each is believed to hold and in how many arrays of one length.

    None for an event that cannot take the compact form.
    """
    frames: list[bytes | None] = [None] * len(events)
    waiting = [place for place, event in enumerate(events) if event.numbers]
    for _ in range(_SPELLINGS_TRIED):
        if not waiting:
            break
        data = events[waiting[0]].text.rpartition(b'"data"')[2]
        spelling = Spelling.of(b"".join(_BRACKETED.findall(data)))
        texts = _arrays([events[place] for place in waiting], [arrays[place] for place in waiting], spelling)
        code = bytes([_SPELLINGS.index(spelling)])
        for place, own in zip(waiting, texts, strict=True):
            frames[place] = _frame(events[place], own, code)
        waiting = [place for place in waiting[1:] if frames[place] is None]
    return frames


def bodies_of(events: Sequence[Parts]) -> list[bytes]:
    """From events as they are stored, compact or not. A damaged frame is given as it is, and so fails its hash."""
    bodies = [event.text for event in events]
    by_spelling: dict[int, list[int]] = defaultdict(list)
    for place, event in enumerate(events):
        if event.numbers is not None and _is_sound(event.text, event.numbers):
            by_spelling[event.text[0]].append(place)
    for code, places in by_spelling.items():
        compact = [events[place] for place in places]
        arrays = [event.text.count(_ARRAY, 1) for event in compact]
        for place, own in zip(places, _arrays(compact, arrays, _SPELLINGS[code]), strict=True):
            bodies[place] = _body(events[place], own)
    return bodies


def _is_sound(frame: bytes, numbers: bytes) -> bool:
    arrays = frame.count(_ARRAY, 1)
    if not (arrays and numbers) or frame[0] >= len(_SPELLINGS) or len(numbers) % (arrays * NUMBER.itemsize):
        return False
    none_is_negative = numbers[3::4].isascii()  # The sign is the top bit of each last byte.
    return none_is_negative or bool(np.frombuffer(numbers, NUMBER).min() == NULL)


def _arrays(events: Sequence[Parts], counts: Sequence[int], spelling: Spelling) -> Iterator[list[bytes]]:
    """The text of each event's arrays."""
    numbers = [event.numbers or b"" for event in events]
    lengths: list[int] = []
    for own, count in zip(numbers, counts, strict=True):
        lengths += [len(own) // NUMBER.itemsize // count] * count
    texts, start = written(b"".join(numbers), lengths, spelling), 0
    for count in counts:
        yield texts[start : start + count]
        start += count


def _frame(event: Parts, arrays: list[bytes], spelling: bytes) -> bytes | None:
    body, between, done = event.text, [], 0
    for array in arrays:
        start = body.find(b"[", done) + 1
        while start and not body.startswith(array, start):
            start = body.find(b"[", start) + 1
        if not start:
            return None
        between.append(body[done:start])
        done = start + len(array)
    frame = _ARRAY.join([*between, body[done:]])
    if len(frame.translate(None, _MARKS)) != len(frame) - len(arrays):
        return None
    for mark, name in ((_SOURCE, event.source), (_ID, event.id), (_TYPE, event.type)):
        frame = frame.replace(b'"%b"' % name.encode(), mark)
    for mark, phrase in _PHRASES.items():
        frame = frame.replace(phrase, mark)
    return spelling + frame


def _body(event: Parts, arrays: list[bytes]) -> bytes:
    frame = event.text[1:]
    for mark, phrase in _PHRASES.items():
        frame = frame.replace(mark, phrase)
    for mark, name in ((_TYPE, event.type), (_ID, event.id), (_SOURCE, event.source)):
        frame = frame.replace(mark, b'"%b"' % name.encode())
    *between, last = frame.split(_ARRAY, len(arrays))
    return b"".join([before + array for before, array in zip(between, arrays, strict=True)]) + last
