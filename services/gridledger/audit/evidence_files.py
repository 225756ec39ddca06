"""A document's evidence as a file: gzipped JSON Lines, with a header and then its events. See docs/guides/audit.md."""

import gzip
from collections.abc import AsyncIterator, Collection
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from gridledger.audit.event_files import Column, lines_of, parsed
from gridledger.core.errors import RefusedError
from gridledger.core.facts import ALWAYS
from gridledger.store import projections
from gridledger_events.envelope import Event
from gridledger_infra import chain, eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import StoredEvent

VERSION = 1
_Hash = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class _Format(BaseModel):
    format: Literal["gridledger-evidence"]


class _Header(_Format):
    version: int
    number: Column
    events: int
    given: list[str] | None = None


class Exhibit(BaseModel):
    """One event, with the hash before it in the log, so that its own can be checked."""

    position: Annotated[int, Field(ge=1, lt=2**62)]
    source: Column
    id: Column
    type: Column
    previous: _Hash
    hash: _Hash
    extract: bool = False
    """Set where it is not as the log has it. Its hash is then that of a chain of its own."""
    event: str


class Contents(NamedTuple):
    number: str
    exhibits: list[Exhibit]
    given: list[str] | None
    """Where it proves only a part: the subjects whose lines are taken as given, as the workings are."""

    @property
    def extracts(self) -> int:
        return sum(exhibit.extract for exhibit in self.exhibits)


async def stored_exhibits(connection: Connection, positions: Collection[int]) -> AsyncIterator[Exhibit]:
    remaining = iter(sorted(positions))
    while wanted := list(islice(remaining, eventlog.PAGE_EVENTS)):
        with_previous = {position - back for position in wanted for back in (0, 1)}
        events = {event.position: event for event in await eventlog.events_at(connection, list(with_previous))}
        for position in wanted:
            yield _exhibit(events[position], events[position - 1].hash if position > 1 else chain.GENESIS)


def extract(position: int, event: Event[Any]) -> Exhibit:
    body = event.to_bytes()
    made = StoredEvent(
        position, event.source, event.id, event.type, body, chain.link(chain.GENESIS, chain.digest(body))
    )
    return _exhibit(made, chain.GENESIS).model_copy(update={"extract": True})


def _exhibit(event: StoredEvent, previous: bytes) -> Exhibit:
    filed = {"position": event.position, "source": event.source, "id": event.id, "type": event.type}
    return Exhibit(**filed, previous=previous.hex(), hash=event.hash.hex(), event=event.body.decode())


def written(contents: Contents) -> bytes:
    number, exhibits, given = contents
    header = _Header(format="gridledger-evidence", version=VERSION, number=number, events=len(exhibits), given=given)
    lines = (header, *sorted(exhibits, key=lambda exhibit: exhibit.position))
    text = "".join(line.model_dump_json(exclude_defaults=True) + "\n" for line in lines)
    return gzip.compress(text.encode(), 6, mtime=0)


def is_evidence(path: Path) -> bool:
    try:
        _Format.model_validate_json(next(lines_of(path), b""))
    except ValidationError:
        return False
    return True


def read(path: Path) -> Contents:
    """Raises RefusedError if an event was altered, added or removed."""
    lines = lines_of(path)
    header = parsed(_Header, next(lines, b""), f"{path.name} is not a document's evidence")
    if header.version > VERSION:
        raise RefusedError(f"A newer gridledger wrote {path.name} (format {header.version}). Upgrade to read it.")
    exhibits: list[Exhibit] = []
    for number, line in enumerate(lines, 2):
        exhibit = parsed(Exhibit, line, f"Line {number} of {path.name} cannot be read")
        where = f"Event {exhibit.position}, on line {number} of {path.name},"
        if chain.link(bytes.fromhex(exhibit.previous), chain.digest(exhibit.event.encode())).hex() != exhibit.hash:
            raise RefusedError(f"{where} was altered: its text does not give its hash.")
        if exhibits and exhibit.position <= exhibits[-1].position:
            raise RefusedError(f"{where} is repeated or out of its place.")
        exhibits.append(exhibit)
    if len(exhibits) != header.events:
        raise RefusedError(f"{path.name} has {len(exhibits):,} events, but its header says {header.events:,}.")
    if not exhibits or exhibits[-1].id != header.number:
        raise RefusedError(f"{path.name} does not end with the document {header.number}.")
    if len({(exhibit.source, exhibit.id) for exhibit in exhibits}) < len(exhibits):
        raise RefusedError(f"Two events in {path.name} have the same source and id.")
    return Contents(header.number, exhibits, header.given)


async def load(empty: Connection, path: Path) -> Contents:
    """Put each event at its own position, in an empty ledger."""
    contents = read(path)
    events = (
        StoredEvent(line.position, line.source, line.id, line.type, line.event.encode(), bytes.fromhex(line.hash))
        for line in contents.exhibits
    )
    async with eventlog.writing(empty):
        while page := list(islice(events, eventlog.PAGE_EVENTS)):
            await projections.restore(empty, page, [ALWAYS] * len(page))
    await projections.analyse(empty)
    return contents
