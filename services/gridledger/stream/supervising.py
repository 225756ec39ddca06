"""Restarting a role that fails, or that hangs."""

import asyncio
import time
from collections.abc import Awaitable, Callable

import stamina
import structlog
from aiokafka.errors import KafkaError

from gridledger.stream.service import Service
from gridledger_infra.database import DATABASE_ERRORS
from gridledger_infra.embedded import revive
from gridledger_infra.errors import InfrastructureError

SILENT_SECONDS = 90
BILLER_SILENT_SECONDS = 900
"""Longer, as it may be pricing a large account, or waiting for another biller that is."""
_CLEAN_UP_SECONDS = 6
_OUTAGES = (InfrastructureError, KafkaError, OSError, *DATABASE_ERRORS)
log = structlog.get_logger(__name__)


async def keep_running(service: Service, role: str, run: Callable[[Service], Awaitable[None]]) -> None:
    stamina.instrumentation.set_on_retry_hooks([])
    async for attempt in stamina.retry_context(
        on=Exception, attempts=None, timeout=None, wait_initial=0.5, wait_max=10
    ):
        with attempt:
            try:
                if attempt.num > 1 and not service.settings.database_url:
                    await asyncio.to_thread(revive, service.settings.data)
                await _watched(service, role, asyncio.ensure_future(run(service)))
            except Exception as error:
                cause = str(error) or type(error).__name__
                service.status.report(role, cause)
                service.status.metrics.failures.labels(role).inc()
                log.error(
                    "role failed, and will restart", role=role, cause=cause, exc_info=not isinstance(error, _OUTAGES)
                )
                raise


async def _watched(service: Service, role: str, running: asyncio.Future[None]) -> None:
    """This is what bounds a role's queries. A timeout on each would not: a frozen server also hangs the rollback."""
    limit = BILLER_SILENT_SECONDS if role == "biller" else SILENT_SECONDS
    began = time.monotonic()
    try:
        while not running.done():
            if min(time.monotonic() - began, service.status.silence(role)) > limit:
                raise InfrastructureError(f"PostgreSQL or Kafka has kept it waiting for {limit} seconds.")
            await asyncio.wait([running], timeout=1)
    finally:
        while not running.done():  # its clean-up may hang too
            running.cancel()
            await asyncio.wait([running], timeout=_CLEAN_UP_SECONDS)
    running.result()
