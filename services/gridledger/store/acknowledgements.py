"""The concerns that operators have accepted."""

import datetime as dt
from collections.abc import Iterable

from gridledger.core.concerns import Concern
from gridledger.store import queries, recording
from gridledger.store.listings import indexed_events
from gridledger_events.catalogue import envelope_of
from gridledger_events.operations import ItemAcknowledged
from gridledger_infra.database import Connection


async def unacknowledged(connection: Connection, concerns: Iterable[Concern]) -> list[Concern]:
    if not (concerns := list(concerns)):
        return []
    recorded = await queries.payloads(connection, ItemAcknowledged, "")
    accepted = {(item.kind, item.subject, item.state) for item in recorded}
    return [concern for concern in concerns if concern.acknowledged_as not in accepted]


async def acknowledge(
    connection: Connection, concerns: Iterable[Concern], *, reason: str, now: dt.datetime, by: str | None = None
) -> None:
    events = []
    for concern in concerns:
        kind, subject, state = concern.acknowledged_as
        events.append(
            ItemAcknowledged(
                kind=kind, subject=subject, state=state, detail=concern.detail, reason=reason, decided_by=by
            )
        )
    await recording.record(connection, events, time=now)


async def last_acknowledged(connection: Connection, kind: str) -> dt.datetime | None:
    """When an item of a kind was last acknowledged."""
    async for _, _, body in indexed_events(connection, [ItemAcknowledged.TYPE], newest_first=True):
        if (event := envelope_of(ItemAcknowledged).model_validate_json(body)).data.kind == kind:
            return event.time
    return None
