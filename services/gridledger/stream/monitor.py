"""Keeps the gauges of the web role up to date, and shows whether the database answers."""

import asyncio
import time
from collections import Counter

from gridledger.billing.run import days_behind
from gridledger.core.periods import uk_day
from gridledger.reports.status import status
from gridledger.store.database import open_ledger
from gridledger.store.listings import current_holds
from gridledger.stream import relay
from gridledger.stream.service import Service
from gridledger_infra import eventlog

POLL_SECONDS = 2
STATUS_SECONDS = 60


async def run_monitor(service: Service) -> None:
    metrics, status_due = service.status.metrics, 0.0
    async with open_ledger(service.database_url) as connection:
        while True:
            relayed = await eventlog.cursor(connection, relay.CURSOR)
            head = (await eventlog.head(connection)).position
            metrics.position.set(head)
            metrics.relay_lag.set(head - relayed)
            metrics.holds.set(len(await current_holds(connection)))
            metrics.days_behind.set(await days_behind(connection, today=uk_day(service.clock())))
            service.working("web")
            if time.monotonic() >= status_due:
                with connection.query_logger(lambda _query: service.status.still_alive("web")):
                    concerns = await status(connection, now=service.clock(), live=False)
                metrics.count_items(Counter(concern.kind for concern in concerns))
                status_due = time.monotonic() + STATUS_SECONDS
            await asyncio.sleep(POLL_SECONDS)
