"""Running roles side by side, until they stop on a signal."""

import asyncio
import signal
from collections.abc import Awaitable, Callable, Collection

import structlog

from gridledger.stream.biller import run_biller
from gridledger.stream.intake import run_intake
from gridledger.stream.monitor import run_monitor
from gridledger.stream.relay import run_relay
from gridledger.stream.service import Service
from gridledger.stream.supervising import keep_running

ROLES: dict[str, Callable[[Service], Awaitable[None]]] = {
    "intake": run_intake,
    "biller": run_biller,
    "relay": run_relay,
    "web": run_monitor,
}
NEED_KAFKA = ("intake", "relay")
log = structlog.get_logger(__name__)


async def serve(
    service: Service, roles: Collection[str], *, host: str, port: int, demo_token: str | None = None
) -> None:
    """With no roles named, every one that the settings allow."""
    roles = roles or [role for role in ROLES if service.settings.kafka or role not in NEED_KAFKA]
    if service.settings.kafka or set(roles) & set(NEED_KAFKA):
        service.settings.cluster().ssl_context()  # a wrong setting should stop it now, not be retried
    service.status.start(roles)
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)

    serving = []
    if "web" in roles:
        from gridledger.stream.listening import listen  # It takes a second to import, which the other roles are spared.

        serving.append(await listen(service, stopping, host=host, port=port, demo_token=demo_token))
    tasks = [asyncio.create_task(keep_running(service, role, ROLES[role])) for role in service.status.roles]
    log.info("started", roles=list(service.status.roles), **({"url": f"http://{host}:{port}"} if serving else {}))
    await stopping.wait()

    # Every step is a transaction or can be repeated, so a role can be cancelled anywhere.
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, *serving, return_exceptions=True)
    log.info("stopped")
