"""Rejected input, kept as events so that it is never lost and reaches the dead-letter topic."""

import datetime as dt
from base64 import b64decode, b64encode
from collections.abc import AsyncIterator
from hashlib import sha256

from gridledger.core.errors import RefusedError
from gridledger.feeds.items import MAX_KEPT_BYTES, Rejected, printable
from gridledger.store.listings import indexed_events
from gridledger_events.catalogue import envelope_of
from gridledger_events.envelope import Event
from gridledger_events.operations import InputRejected
from gridledger_infra.database import Connection

SOURCE = "gridledger/intake"
PART_BYTES = 512 * 1024


def rejection_events(rejected: Rejected, *, now: dt.datetime) -> list[Event[InputRejected]]:
    """Their ids come from the input, so that meeting the same fault again adds nothing."""
    origin, reason = printable(rejected.origin, 500), printable(rejected.reason, 2000)
    name = sha256(f"{origin}\n{reason}\n".encode() + rejected.content).hexdigest()[:32]
    starts = range(0, len(rejected.content) or 1, PART_BYTES)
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
                content_base64=b64encode(rejected.content[start : start + PART_BYTES]).decode(),
                size=rejected.size or len(rejected.content),
                part=part,
                parts=len(starts),
            ),
        )
        for part, start in enumerate(starts, 1)
    ]


async def rejections(connection: Connection) -> AsyncIterator[tuple[int, Event[InputRejected]]]:
    """The first part of each, with its position."""
    async for position, _, body in indexed_events(connection, [InputRejected.TYPE]):
        if (event := envelope_of(InputRejected).model_validate_json(body)).data.part == 1:
            yield position, event


async def rejected_bytes(connection: Connection, position: int) -> bytes:
    bodies = await connection.fetch(
        """SELECT part.body FROM events first, generate_series(1, $3::int) AS number, events part
           WHERE first.position = $1 AND first.type = $2
             AND (part.source, part.id) = (first.source, regexp_replace(first.id, '[0-9]+$', '') || number)
           ORDER BY number""",
        min(abs(position), 2**62),
        InputRejected.TYPE,
        MAX_KEPT_BYTES // PART_BYTES + 1,
    )
    if not bodies:
        raise RefusedError(f"There is no rejected input at position {position}. `gridledger rejects` lists them.")
    parts = (envelope_of(InputRejected).model_validate_json(row["body"]).data for row in bodies)
    return b"".join(b64decode(part.content_base64) for part in parts)
