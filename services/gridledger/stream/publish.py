"""Sending files to the input topics. It needs no database."""

import asyncio
import datetime as dt
import logging
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field

import stamina

from gridledger.feeds.items import Item
from gridledger.intake.checking import Batch, batches
from gridledger.intake.rejects import rejection_events
from gridledger.intake.storing import Receipt
from gridledger_events.catalogue import FACTS
from gridledger_events.topics import INPUT_TOPICS, Topic
from gridledger_infra.errors import PassingError
from gridledger_infra.kafka import Cluster
from gridledger_infra.sending import Outgoing, Sender, sending
from gridledger_infra.topics import ensure_topics

RETRY_SECONDS = 60
log = logging.getLogger(__name__)  # with no handler, a warning goes to standard error as plain text


@dataclass
class Publisher:
    """Sends again after a fault that may pass. What was sent twice is dropped by the intake."""

    cluster: Cluster
    connections: AsyncExitStack
    _sender: Sender | None = field(default=None, init=False)

    async def send(self, messages: Sequence[Outgoing]) -> None:
        async for attempt in stamina.retry_context(
            on=PassingError, attempts=None, timeout=RETRY_SECONDS, wait_initial=0.5, wait_max=4
        ):
            with attempt:
                await self._send(messages)

    async def _send(self, messages: Sequence[Outgoing]) -> None:
        try:
            if self._sender is None:
                await ensure_topics(self.cluster, INPUT_TOPICS)
                self._sender = await self.connections.enter_async_context(sending(self.cluster))
            await self._sender.send(messages)
        except PassingError as fault:
            log.warning("%s Trying again, for up to %s seconds.", fault, RETRY_SECONDS)
            self._sender = None
            await self.connections.aclose()
            raise


@asynccontextmanager
async def publishing(cluster: Cluster) -> AsyncIterator[Publisher]:
    stamina.instrumentation.set_on_retry_hooks([])
    async with AsyncExitStack() as connections:
        yield Publisher(cluster, connections)


async def publish(publisher: Publisher, items: Iterable[Item], *, now: dt.datetime) -> AsyncIterator[Receipt]:
    upcoming = batches(items)
    while batch := await asyncio.to_thread(next, upcoming, None):
        await publisher.send(_messages(batch, now))
        yield Receipt(stored=len(batch.accepted), rejected=batch.rejected, notices=batch.notices)


def _messages(batch: Batch, now: dt.datetime) -> list[Outgoing]:
    """What is rejected travels too, so that the ledger keeps it and sends it on to the dead-letter topic."""
    messages = []
    for accepted in batch.accepted:
        event = accepted.prepared.event
        topic = FACTS[event.type].TOPIC if event.type in FACTS else Topic.REFERENCE
        messages.append(Outgoing(topic, accepted.subject, event.body))
    for rejected in batch.rejected:
        messages += [Outgoing(Topic.REFERENCE, "", part.to_bytes()) for part in rejection_events(rejected, now=now)]
    return messages
