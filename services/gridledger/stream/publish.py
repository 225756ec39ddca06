"""Sending files to the input topics. It needs no database."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

from gridledger.feeds.items import Item
from gridledger.intake.checking import batches
from gridledger.intake.rejects import rejection_events
from gridledger.intake.storing import Receipt
from gridledger_events.catalogue import FACTS
from gridledger_events.topics import Topic
from gridledger_infra.kafka import Cluster, Outgoing, Sender, ensure_topics, sending


async def publish(sender: Sender, items: Iterable[Item], *, now: dt.datetime) -> AsyncIterator[Receipt]:
    """What is rejected travels too, so that the ledger keeps it and sends it on to the dead-letter topic."""
    upcoming = batches(items)
    while batch := await asyncio.to_thread(next, upcoming, None):
        events = ((accepted.prepared.event, accepted.subject) for accepted in batch.accepted)
        await sender.send(
            Outgoing(FACTS[event.type].TOPIC if event.type in FACTS else Topic.REFERENCE, subject, event.body)
            for event, subject in events
        )
        await sender.send(
            Outgoing(Topic.REFERENCE, "", event.to_bytes())
            for rejected in batch.rejected
            for event in rejection_events(rejected, now=now)
        )
        yield Receipt(stored=len(batch.accepted), rejected=batch.rejected, notices=batch.notices)


@asynccontextmanager
async def publishing(cluster: Cluster) -> AsyncIterator[Sender]:
    await ensure_topics(cluster, Topic)
    async with sending(cluster) as sender:
        yield sender
