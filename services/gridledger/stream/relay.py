"""The relay role: the log is the outbox, and is published from a stored position, at least once."""

import asyncio
import time
from collections.abc import Sequence

from gridledger.store.database import open_ledger
from gridledger.store.outbox import unsent
from gridledger.stream.service import Service
from gridledger_events.catalogue import PAYLOADS, types_on
from gridledger_events.topics import OUTPUT_TOPICS, Topic
from gridledger_infra import eventlog
from gridledger_infra.database import Connection, claimed
from gridledger_infra.kafka import Cluster
from gridledger_infra.sending import Outgoing, Sender, sending
from gridledger_infra.topics import ensure_topics

CURSOR = "relay"
BATCH_EVENTS = 200
POLL_SECONDS = 0.25
CHECK_SECONDS = 5


async def run_relay(service: Service) -> None:
    cluster = service.settings.cluster()
    await service.prepare_topics(OUTPUT_TOPICS)
    async with open_ledger(service.database_url) as connection, sending(cluster) as sender:
        next_check = 0.0
        while True:
            if time.monotonic() >= next_check:
                await sender.check()
                next_check = time.monotonic() + CHECK_SECONDS
            # One relay at a time, which keeps each account's events in order.
            async with claimed(connection, CURSOR, wait=False) as mine:
                more = mine and await _relay_batch(service, connection, sender)
            service.working("relay")
            if not more:
                await asyncio.sleep(POLL_SECONDS)


async def republish(connection: Connection, cluster: Cluster, *, first: int) -> int:
    """Send the documents from a position on, whatever has been sent before. Gives how many events that was."""
    await ensure_topics(cluster, [Topic.DOCUMENTS])
    after, head, count = first - 1, (await eventlog.head(connection)).position, 0
    async with sending(cluster) as sender:
        while after < head:
            messages, after = await _next_batch(connection, [Topic.DOCUMENTS], after, head)
            await sender.send(messages)
            count += len(messages)
    return count


async def _relay_batch(service: Service, connection: Connection, sender: Sender) -> bool:
    """Whether there is more to send."""
    after, head = await eventlog.cursor(connection, CURSOR), (await eventlog.head(connection)).position
    if after >= head:
        return False
    messages, reached = await _next_batch(connection, OUTPUT_TOPICS, after, head)
    await sender.send(messages)
    await eventlog.move_cursor(connection, CURSOR, reached)
    for message in messages:
        service.status.metrics.relayed.labels(message.topic).inc()
    return reached < head


async def _next_batch(
    connection: Connection, topics: Sequence[Topic], after: int, head: int
) -> tuple[list[Outgoing], int]:
    """Messages, and the position that sending them reaches."""
    events = await unsent(connection, types_on(topics), after=after, through=head, limit=BATCH_EVENTS)
    messages = [Outgoing(PAYLOADS[event.type].TOPIC, event.key, event.body) for event in events]
    return messages, events[-1].position if len(events) == BATCH_EVENTS else head
