"""Keeps the gauges of the web role up to date, and shows whether the database answers."""

import asyncio

from gridledger.billing.run import days_behind
from gridledger.core.periods import uk_day
from gridledger.store.database import open_ledger
from gridledger.store.listings import current_holds
from gridledger.stream import relay
from gridledger.stream.service import Service
from gridledger_infra import eventlog

POLL_SECONDS = 2


async def run_monitor(service: Service) -> None:
    metrics = service.status.metrics
    async with open_ledger(service.database_url) as connection:
        while True:
            relayed = await eventlog.cursor(connection, relay.CURSOR)
            head = (await eventlog.head(connection)).position
            metrics.position.set(head)
            metrics.relay_lag.set(head - relayed)
            metrics.holds.set(len(await current_holds(connection)))
            metrics.days_behind.set(await days_behind(connection, today=uk_day(service.clock())))
            service.working("web")
            await asyncio.sleep(POLL_SECONDS)
