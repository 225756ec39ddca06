"""The concerns that operators have accepted."""

import datetime as dt
from collections.abc import Iterable

from gridledger.core.concerns import Concern
from gridledger.store import queries, recording
from gridledger_events.operations import ItemAcknowledged
from gridledger_infra.database import Connection


async def unacknowledged(connection: Connection, concerns: Iterable[Concern]) -> list[Concern]:
    if not (concerns := list(concerns)):
        return []
    recorded = await queries.payloads(connection, ItemAcknowledged, "")
    accepted = {(item.kind, item.subject, item.state) for item in recorded}
    return [concern for concern in concerns if concern.acknowledged_as not in accepted]


async def acknowledge(connection: Connection, concerns: Iterable[Concern], *, reason: str, now: dt.datetime) -> None:
    events = []
    for concern in concerns:
        kind, subject, state = concern.acknowledged_as
        events.append(ItemAcknowledged(kind=kind, subject=subject, state=state, detail=concern.detail, reason=reason))
    await recording.record(connection, events, time=now)
