"""A whole ledger as one file: gzipped JSON Lines, with a header and then every event. See docs/audit.md."""

import datetime as dt
import gzip
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Literal, TypeVar

from pydantic import AwareDatetime, BaseModel, Field, ValidationError
from pydantic_core import to_json

from gridledger.core.errors import RefusedError, describe
from gridledger.feeds.items import MAX_EVENT_BYTES
from gridledger.store import projections
from gridledger_infra import chain, eventlog
from gridledger_infra.database import Connection
from gridledger_infra.eventlog import Head, StoredEvent

VERSION = 1
_MAX_LINE_BYTES = 8 * MAX_EVENT_BYTES  # escaping can make a byte into six
_BATCH_BYTES = 4 * 1024 * 1024
_Column = Annotated[str, Field(pattern=r"^[^\x00]*$", max_length=1000)]
M = TypeVar("M", bound=BaseModel)


class _Header(BaseModel):
    format: Literal["gridledger-ledger"]
    version: int
    head: str
    cursors: dict[_Column, Annotated[int, Field(ge=0, lt=2**62)]]


class _Entry(BaseModel):
    position: int
    recorded_at: AwareDatetime
    source: _Column
    id: _Column
    type: _Column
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
    lines = _lines(path)
    header = _parsed(_Header, next(lines, b""), f"{path.name} is not an exported ledger")
    if header.version > VERSION:
        raise RefusedError(f"A newer gridledger wrote {path.name} (format {header.version}). Upgrade to import it.")
    async with eventlog.writing(connection) as writer:
        if (head := writer.head).position:
            if str(head) == header.head:
                return head
            raise RefusedError(f"This ledger already holds {head.position:,} events. Import into an empty one.")
        for page, times in _pages(lines, path.name):
            await projections.restore(connection, page, times)
            progress((head := Head(page[-1].position, page[-1].hash)).position)
        if str(head) != header.head:
            raise RefusedError(f"{path.name} ends at {head}, but its header says {header.head}. Nothing was imported.")
        for name, position in header.cursors.items():
            await eventlog.move_cursor(connection, name, min(position, head.position))
    await connection.execute(f"ANALYZE events, {', '.join(projections.PROJECTIONS)}")
    return head


def _pages(lines: Iterator[bytes], name: str) -> Iterator[tuple[list[StoredEvent], list[dt.datetime]]]:
    page: list[StoredEvent] = []
    times, size, previous = [], 0, chain.GENESIS
    for position, line in enumerate(lines, 1):
        entry = _parsed(_Entry, line, f"Line {position + 1} of {name} cannot be read")
        body = entry.event.encode()
        previous = chain.link(previous, chain.digest(body))
        if (entry.position, entry.hash) != (position, previous.hex()):
            raise RefusedError(f"Event {position} in {name} is altered or missing. Nothing was imported.")
        page.append(StoredEvent(position, entry.source, entry.id, entry.type, body, previous))
        times.append(entry.recorded_at)
        if (size := size + len(line)) >= _BATCH_BYTES:
            yield page, times
            page, times, size = [], [], 0
    if page:
        yield page, times


def _lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as raw:
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        file = gzip.GzipFile(fileobj=raw) if packed else raw
        try:
            yield from iter(lambda: file.readline(_MAX_LINE_BYTES), b"")
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise RefusedError(f"{path.name} is damaged or cut short: {error}. Nothing was imported.") from error


def _parsed(model: type[M], line: bytes, otherwise: str) -> M:
    try:
        return model.model_validate_json(line)
    except ValidationError as error:
        raise RefusedError(f"{otherwise}: {describe(error)}.") from error
