"""CloudEvents: one to a line, or laid out as JSON documents."""

import codecs
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import IO

from gridledger.core.errors import RefusedError
from gridledger.feeds import json_values
from gridledger.feeds.items import MAX_EVENT_BYTES, MAX_KEPT_BYTES, Finding, Message, Options, Rejected
from gridledger.feeds.sources import Source
from gridledger.feeds.text import encoding_of, lines

_BUFFER_BYTES = 256 * 1024
_SIGNS = re.compile(r'"specversion"\s*:|"type"\s*:\s*"gridledger\.')


def read_events(source: Source, head: str, _options: Options) -> Iterator[Finding] | None:
    if head.startswith('{"format":"gridledger-ledger"'):
        raise RefusedError("it is an exported ledger. Load it with `gridledger import`")
    if head.startswith('{"format":"gridledger-evidence"'):
        raise RefusedError("it is a document's evidence. Check it with `gridledger replay FILE`")
    signs = _SIGNS.search(head)
    if signs and (start := re.match(r"\s*(\[)\s*\{|\s*(?=\{[ \t]*\r?\n\s*\")", head)):
        documents = json_values.values(source, start.end(1) if start[1] else 0, in_array=bool(start[1]))
        return (Message(raw.encode(), f"{source.name} item {number}") for number, (_, raw) in enumerate(documents, 1))
    if signs or head.lstrip().startswith("{") or re.search(r"\.(jsonl|ndjson)\b", source.name):
        return _lines(source)
    return None


def _lines(source: Source) -> Iterator[Finding]:
    if encoding_of(source) != "utf-8-sig":
        numbered = enumerate((line.strip().encode() for line in lines(source)), 1)
        yield from (Message(line, f"{source.name} line {number}") for number, line in numbered if line)
        return
    with source.path.open("rb", buffering=_BUFFER_BYTES) as file:
        yield from event_lines(file, source.name, file.readline(MAX_KEPT_BYTES))


def is_an_event(line: bytes) -> bool:
    """Whether a file that starts with this line is JSON Lines, whatever follows."""
    return line.startswith(b"{") and line.rstrip().endswith(b"}") and b'"specversion"' in line


def event_lines(file: IO[bytes], name: str, first: bytes) -> Iterator[Message | Rejected]:
    """UTF-8, of which the first line has been read."""
    for number, line in enumerate(chain([first], iter(partial(file.readline, MAX_KEPT_BYTES), b"")), 1):
        origin = f"{name} line {number}"
        if len(line) == MAX_KEPT_BYTES:
            size = len(line) + (0 if line.endswith(b"\n") else _skip_rest(file))
            yield Rejected(line, origin, f"it has {size:,} bytes, and an event may have {MAX_EVENT_BYTES:,}", size)
        elif body := line.removeprefix(codecs.BOM_UTF8).strip():
            yield Message(body, origin)


def _skip_rest(file: IO[bytes]) -> int:
    skipped = 0
    while chunk := file.readline(MAX_KEPT_BYTES):
        skipped += len(chunk)
        if chunk.endswith(b"\n"):
            break
    return skipped
