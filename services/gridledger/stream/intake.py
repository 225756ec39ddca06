"""The intake role: from the input topics into the log."""

import structlog

from gridledger.feeds.items import Message
from gridledger.intake import storing
from gridledger.store.database import open_ledger
from gridledger.stream.service import Service
from gridledger_events.topics import INPUT_TOPICS, Topic
from gridledger_infra.consuming import Incoming, consume
from gridledger_infra.kafka import ensure_topics

log = structlog.get_logger(__name__)


async def run_intake(service: Service) -> None:
    settings, counted = service.settings, service.status.metrics.intake
    async with open_ledger(service.database_url) as connection:

        async def handle(records: list[Incoming]) -> None:
            async for receipt in storing.ingest(
                connection, (Message(*record) for record in records), now=service.clock()
            ):
                counted.labels("stored").inc(receipt.stored)
                counted.labels("repeated").inc(receipt.repeated)
                counted.labels("rejected").inc(len(receipt.rejected))
                for rejected in receipt.rejected:
                    log.warning("input rejected", origin=rejected.origin, reason=rejected.reason)

        async def on_healthy() -> None:
            await connection.execute("SELECT", timeout=20)
            service.working("intake")

        await ensure_topics(settings.cluster(), Topic)
        await consume(
            settings.cluster(),
            INPUT_TOPICS,
            group=settings.kafka_group,
            instance=settings.kafka_instance,
            handle=handle,
            on_healthy=on_healthy,
        )
