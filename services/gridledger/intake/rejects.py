"""Rejected input, kept as events so that it is never lost and reaches the dead-letter topic."""

import datetime as dt
import re
from base64 import b64decode, b64encode
from dataclasses import dataclass
from hashlib import sha256

from gridledger.core.concerns import Concern, command
from gridledger.core.errors import RefusedError
from gridledger.feeds.items import MAX_KEPT_BYTES, Rejected, Sent, printable
from gridledger.store.rejects import outstanding_rejections, parts_of, rejections
from gridledger_events.catalogue import envelope_of
from gridledger_events.envelope import Event
from gridledger_events.operations import Header, InputRejected
from gridledger_infra.database import Connection

__all__ = ["kept_input", "rejected_bytes", "rejected_input", "rejection_events", "rejections"]

SOURCE = "gridledger/intake"
PART_BYTES = 512 * 1024
MAX_KEY_BYTES = 16 * 1024
MAX_HEADER_BYTES = 128 * 1024
"""Of all the headers as the event writes them. With a key and a whole part, it still fits in a Kafka message."""

_PLACE_WITHIN = re.compile(r" (partition \d+ offset|row|line|item) \d+.*")  # " row 2" of "tec.csv row 2"


def rejection_events(rejected: Rejected, *, now: dt.datetime) -> list[Event[InputRejected]]:
    """Their ids come from the input, so that meeting the same fault again adds nothing."""
    sent = rejected.sent or Sent(rejected.content, None, ())
    origin, reason = printable(rejected.origin, 500), printable(rejected.reason, 2000)
    name = sha256(f"{origin}\n{reason}\n".encode() + sent.value).hexdigest()[:32]
    starts = range(0, len(sent.value) or 1, PART_BYTES)
    return [
        envelope_of(InputRejected)(
            specversion="1.0",
            id=f"{name}-{part}",
            source=SOURCE,
            type=InputRejected.TYPE,
            time=now,
            origin=origin,
            data=InputRejected(
                origin=origin,
                reason=reason,
                content_base64=b64encode(sent.value[start : start + PART_BYTES]).decode(),
                size=rejected.size or len(sent.value),
                part=part,
                parts=len(starts),
                key_base64=_encoded(sent.key[:MAX_KEY_BYTES]) if part == 1 and sent.key is not None else None,
                headers=_kept_headers(sent) if part == 1 else None,
            ),
        )
        for part, start in enumerate(starts, 1)
    ]


def _kept_headers(sent: Sent) -> list[Header] | None:
    """Those that fit."""
    kept, room = [], MAX_HEADER_BYTES
    for name, value in sent.headers:
        header = Header(name=name, value_base64=_encoded(value))
        if (size := len(header.model_dump_json().encode())) <= room:
            kept.append(header)
            room -= size
    return kept or None


def _encoded(content: bytes | None) -> str | None:
    return None if content is None else b64encode(content).decode()


def _decoded(text: str | None) -> bytes | None:
    return None if text is None else b64decode(text)


async def kept_input(connection: Connection, position: int) -> Rejected:
    """A rejected input, put together again from its events."""
    parts = await parts_of(connection, position, at_most=MAX_KEPT_BYTES // PART_BYTES + 1)
    if not parts:
        raise RefusedError(f"There is no rejected input at position {position}. `gridledger rejects` lists them.")
    first = parts[0]
    content = b"".join(b64decode(part.content_base64) for part in parts)
    headers = [(header.name, _decoded(header.value_base64)) for header in first.headers or ()]
    return Rejected(content, first.origin, first.reason, first.size, Sent(content, _decoded(first.key_base64), headers))


async def rejected_bytes(connection: Connection, position: int) -> bytes:
    return (await kept_input(connection, position)).content


@dataclass
class _Tally:
    first: InputRejected
    count: int = 0
    last_position: int = 0


async def rejected_input(connection: Connection) -> list[Concern]:
    """A concern for each file or topic with rejected input that no retry has stored."""
    tallies: dict[str, _Tally] = {}
    async for position, event in outstanding_rejections(connection):
        source = _PLACE_WITHIN.sub("", event.data.origin)
        tally = tallies.setdefault(source, _Tally(event.data))
        tally.count += 1
        tally.last_position = position
    return [
        Concern(
            kind="rejected",
            subject=source,
            detail=(
                f"{tally.count:,} input(s) were set aside. The first is {tally.first.origin}: {tally.first.reason}. "
                "Once the cause is mended, `gridledger retry` stores them."
            ),
            remedy=command("rejects"),
            state=str(tally.last_position),
        )
        for source, tally in tallies.items()
    ]
