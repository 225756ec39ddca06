"""Checking that the log is whole. It reads the log alone, and no projection."""

import re
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable, Sequence
from pathlib import Path

from pydantic_core import from_json

from gridledger.audit.transfer import exported_pages
from gridledger.core.errors import RefusedError
from gridledger.store.queries import DOCUMENT_TYPES
from gridledger_events.operations import BillingDayClosed
from gridledger_infra import chain, eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Head, StoredEvent

_LOOK_AROUND = 100
"""How long a run of inserted events can be and still be told from an altered one."""


def parse_head(text: str) -> Head:
    """`POSITION:HASH`, or a hash alone, which may then be that of any event. That has the position -1."""
    if not (match := re.fullmatch(r"(?:([0-9]{1,18}):)?([0-9a-fA-F]{64})", text.strip())):
        raise ValueError("must be POSITION:HASH, with a hash of 64 hexadecimal digits")
    return Head(int(match[1] or -1), bytes.fromhex(match[2]))


async def verify(
    connection: Connection, *, kept: Sequence[Head] = (), progress: Callable[[int], None] = lambda _position: None
) -> Head:
    """Raises RefusedError at the first fault. `kept` are heads that the log is known to have had."""
    return await _verify(eventlog.pages(connection, after=-(2**62)), kept, progress)


async def verify_export(path: Path, *, kept: Sequence[Head], progress: Callable[[int], None]) -> Head:
    """The same, with no database."""
    return await _verify(exported_pages(path), kept, progress)


async def _verify(
    pages: AsyncIterator[list[StoredEvent]], kept: Sequence[Head], progress: Callable[[int], None]
) -> Head:
    recent = deque([Head(0, chain.GENESIS)], maxlen=_LOOK_AROUND)
    numbers: Counter[str] = Counter()
    unseen = {head.hash: head for head in kept if head != recent[0]}
    expected = {head.position: head for head in kept}
    async for page in pages:
        for index, event in enumerate(page):
            previous = recent[-1]
            if event.position > previous.position + 1:
                raise RefusedError(f"Event {previous.position + 1} is missing: the next one is {event.position}.")
            if event.position < 1 or chain.link(previous.hash, chain.digest(event.body)) != event.hash:
                raise _break_in_chain([*page[index:], *await anext(pages, [])], recent)
            _check_content(event, previous, numbers)
            recent.append(head := Head(event.position, event.hash))
            if expected.get(head.position, head) != head:
                raise RefusedError(
                    f"The log was rewritten at or before event {head.position}: "
                    f"its hash is {head.hash.hex()}, but was {expected[head.position].hash.hex()}."
                )
            if unseen and head.hash in unseen and unseen[head.hash].position in (-1, head.position):
                del unseen[head.hash]
        progress(recent[-1].position)
    for head in unseen.values():
        if head.position > recent[-1].position:
            raise RefusedError(
                f"The log was shortened: it ends at {recent[-1].position}, but had {head.position} events."
            )
        raise RefusedError(f"The log was rewritten or shortened: no event has the hash {head.hash.hex()}.")
    return recent[-1]


def _break_in_chain(following: Sequence[StoredEvent], recent: Sequence[Head]) -> RefusedError:
    """After inserted events, the chain picks up again from the hash before them."""
    event = following[0]
    passed = {head.hash for head in recent}  # a copy of an earlier event also follows on from something
    for later in (event for event in following[:_LOOK_AROUND] if event.hash not in passed):
        digest = chain.digest(later.body)
        for head in recent:
            if chain.link(head.hash, digest) == later.hash:
                first = min(head.position + 1, event.position)
                return RefusedError(
                    f"Event {first} was inserted: event {later.position} follows on from {head.position}."
                )
    return RefusedError(
        f"Event {event.position} was altered, or is out of its place: its hash is {event.hash.hex()}, "
        f"but its bytes give {chain.link(recent[-1].hash, chain.digest(event.body)).hex()}."
    )


def _check_content(event: StoredEvent, previous: Head, numbers: Counter[str]) -> None:
    """The hash covers the bytes alone, so the columns beside them are held to what the bytes say."""
    if event.type not in DOCUMENT_TYPES and event.type != BillingDayClosed.TYPE and _plainly_filed(event):
        return
    try:
        said = from_json(event.body)
        identity, data = (said["source"], said["id"], said["type"]), dict(said["data"])
    except (ValueError, KeyError, TypeError):
        raise RefusedError(f"Event {event.position} was altered: its bytes are not an event.") from None
    if identity != (event.source, event.id, event.type):
        raise RefusedError(f"Event {event.position} was altered: it is filed under another source, id or type.")
    if event.type == BillingDayClosed.TYPE and data.get("head") != str(previous):
        raise RefusedError(
            f"The log was rewritten before event {event.position}, which closed {data.get('day')} on another head."
        )
    if event.type in DOCUMENT_TYPES:
        numbers[issuer := str(data.get("issuer"))] += 1
        if data.get("number") != (number := f"{issuer}-{numbers[issuer]:06d}"):
            raise RefusedError(f"Event {event.position} is the document {data.get('number')}, but should be {number}.")


def _plainly_filed(event: StoredEvent) -> bool:
    """Saves parsing the values of a reading. Whatever is not plain to see goes on to be parsed whole."""
    try:
        said = from_json(event.body[: event.body.index(b'"data"')] + b'"data":0}')
    except ValueError:
        return False
    return (said.get("source"), said.get("id"), said.get("type")) == (event.source, event.id, event.type)
