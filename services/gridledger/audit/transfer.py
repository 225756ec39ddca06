"""A whole ledger as one file: gzipped JSON Lines, with a header and then every event. See docs/guides/audit.md."""

import datetime as dt
import gzip
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field
from pydantic_core import to_json

from gridledger.audit.event_files import Column, lines_of, parsed
from gridledger.core.errors import RefusedError
from gridledger.store import projections
from gridledger_infra import chain, eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Head, StoredEvent

VERSION = 1
_BATCH_BYTES = 4 * 1024 * 1024
_Page = tuple[list[StoredEvent], list[dt.datetime]]
"""Events, and when each was appended."""


class _Header(BaseModel):
    format: Literal["gridledger-ledger"]
    version: int
    head: str
    cursors: dict[Column, Annotated[int, Field(ge=0, lt=2**62)]]


class _Entry(BaseModel):
    position: int
    recorded_at: AwareDatetime
    source: Column
    id: Column
    type: Column
    hash: str
    event: str


async def export_ledger(connection: Connection, path: Path, progress: Callable[[int], None]) -> Head:
    """The file takes its name only once it is whole."""
    cursors = dict(map(tuple, await connection.fetch("SELECT name, position FROM cursors ORDER BY name")))
    head, partial = await eventlog.head(connection), path.with_name(path.name + ".partial")
    header = _Header(format="gridledger-ledger", version=VERSION, head=str(head), cursors=cursors)
    try:
        with partial.open("wb") as raw, gzip.GzipFile("", "wb", 3, raw, mtime=0) as file:
            file.write(header.model_dump_json().encode() + b"\n")
            async for page in eventlog.pages(connection, through=head.position):
                times = await eventlog.recorded_at(connection, page)
                file.write(b"".join(_line(event, at) for event, at in zip(page, times, strict=True)))
                progress(page[-1].position)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return head


def _line(event: StoredEvent, recorded_at: dt.datetime) -> bytes:
    filed = {"position": event.position, "source": event.source, "id": event.id, "type": event.type}
    return to_json(filed | {"recorded_at": recorded_at, "hash": event.hash.hex(), "event": event.body}) + b"\n"


async def import_ledger(connection: Connection, path: Path, progress: Callable[[int], None]) -> Head:
    """Into an empty ledger, whole or not at all. Importing the same file again changes nothing."""
    header, pages = _opened(path)
    async with eventlog.writing(connection) as writer:
        if (head := writer.head).position:
            if str(head) == header.head:
                return head
            raise RefusedError(f"This ledger already holds {head.position:,} events. Import into an empty one.")
        for page, times in pages:
            await projections.restore(connection, page, times)
            progress((head := Head(page[-1].position, page[-1].hash)).position)
        for name, position in header.cursors.items():
            await eventlog.move_cursor(connection, name, min(position, head.position))
    await projections.analyse(connection)
    return head


async def exported_pages(path: Path) -> AsyncIterator[list[StoredEvent]]:
    """An export's events, as `eventlog.pages` gives a ledger's. Raises RefusedError at a break in their chain."""
    for page, _ in _opened(path)[1]:
        yield page


def _opened(path: Path) -> tuple[_Header, Iterator[_Page]]:
    lines = lines_of(path)
    header = parsed(_Header, next(lines, b""), f"{path.name} is not an exported ledger")
    if header.version > VERSION:
        raise RefusedError(f"A newer gridledger wrote {path.name} (format {header.version}). Upgrade to read it.")
    return header, _pages(lines, header, path.name)


def _pages(lines: Iterator[bytes], header: _Header, name: str) -> Iterator[_Page]:
    page: list[StoredEvent] = []
    times, size, position, previous = [], 0, 0, chain.GENESIS
    for position, line in enumerate(lines, 1):
        entry = parsed(_Entry, line, f"Line {position + 1} of {name} cannot be read")
        body = entry.event.encode()
        previous = chain.link(previous, chain.digest(body))
        if (entry.position, entry.hash) != (position, previous.hex()):
            raise RefusedError(f"Event {position} in {name} is altered or missing.")
        page.append(StoredEvent(position, entry.source, entry.id, entry.type, body, previous))
        times.append(entry.recorded_at)
        if (size := size + len(line)) >= _BATCH_BYTES:
            yield page, times
            page, times, size = [], [], 0
    if str(head := Head(position, previous)) != header.head:
        raise RefusedError(f"{name} ends at {head}, but its header says {header.head}.")
    if page:
        yield page, times
