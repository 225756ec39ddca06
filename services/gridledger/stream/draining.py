"""Waiting, before a day closes, until the ledger has everything that the input topics hold."""

import asyncio
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import structlog

from gridledger.store import offsets
from gridledger.store.offsets import Place
from gridledger.stream.service import Service
from gridledger_events.topics import INPUT_TOPICS
from gridledger_infra.bookmarks import Bookmark
from gridledger_infra.database import Connection
from gridledger_infra.errors import InfrastructureError
from gridledger_infra.inspecting import Extent, Inspector, inspecting
from gridledger_infra.stretches import is_replaced

PATIENCE_SECONDS = 20
"""How long the intake may stand still. Then the biller fails, says why, and starts again. The day stays open."""
_POLL_SECONDS = 0.5
log = structlog.get_logger(__name__)


class _Wait(NamedTuple):
    reason: str
    is_for_a_transaction: bool = False


async def wait_until_drained(service: Service, connection: Connection) -> None:
    await service.prepare_topics(INPUT_TOPICS)
    async with inspecting(service.settings.cluster()) as inspector:
        backlog = await _Backlog.now(inspector, connection, service.settings.kafka_group)
        waits = await backlog.waits()
        moved_at = time.monotonic()
        told = set()
        while waits:
            foremost = max(waits, key=lambda wait: wait.is_for_a_transaction)
            if foremost.is_for_a_transaction not in told:
                told.add(foremost.is_for_a_transaction)
                log.info("waiting for the intake to drain the topics", cause=foremost.reason)
            if time.monotonic() - moved_at > PATIENCE_SECONDS:
                raise InfrastructureError(f"The day cannot close: {foremost.reason}.")
            await asyncio.sleep(_POLL_SECONDS)
            earlier, waits = waits, await backlog.waits()
            if waits != earlier:
                moved_at = time.monotonic()
                service.working("biller")


@dataclass
class _Backlog:
    inspector: Inspector
    connection: Connection
    goals: dict[Place, int]
    """The offsets that are still to be reached."""

    @classmethod
    async def now(cls, inspector: Inspector, connection: Connection, group: str) -> "_Backlog":
        layout = await inspector.layout(INPUT_TOPICS)
        extents = await inspector.extents(layout.replicas)
        # To the very end, and not the stable end: an open transaction hides other producers' facts behind it.
        goals = {Place(layout.cluster_id, group, partition): extent.end for partition, extent in extents.items()}
        return cls(inspector, connection, goals)

    async def waits(self) -> list[_Wait]:
        known = await offsets.bookmarks(self.connection)
        extents = await self.inspector.extents([place.partition for place in self.goals])
        waits = []
        for place in list(self.goals):
            if wait := await self._wait_for(place, known, extents[place.partition]):
                waits.append(wait)
            else:
                del self.goals[place]
        return waits

    async def _wait_for(self, place: Place, known: Mapping[Place, Bookmark], extent: Extent) -> _Wait | None:
        partition = place.partition
        goal = min(self.goals[place], extent.end)
        if (bookmark := known.get(place)) is None:
            # Even an empty partition must be looked at if it may stand in for one that the ledger was reading.
            return _Wait(f"no intake of the group {place.group} has started on {partition}") if goal or known else None
        offset = bookmark.next_offset
        if extent.stable_end <= offset < goal:
            reason = f"a producer's transaction is open at {partition} offset {offset}, and hides what follows it"
            return _Wait(reason, is_for_a_transaction=True)
        if offset < goal:
            return _Wait(f"the intake has read {partition} to offset {offset} of {goal}")
        if await is_replaced(self.inspector, partition, bookmark, end=extent.end):
            return _Wait(f"{partition} was recreated or cut short, and the intake has not yet seen that")
        return None
