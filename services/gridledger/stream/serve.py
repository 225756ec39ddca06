"""Running roles side by side, until they stop on a signal."""

import asyncio
import signal
import socket
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager

import structlog
import uvicorn

from gridledger.core.errors import RefusedError
from gridledger.stream.biller import run_biller
from gridledger.stream.intake import run_intake
from gridledger.stream.monitor import run_monitor
from gridledger.stream.relay import run_relay
from gridledger.stream.service import Service
from gridledger.stream.supervising import keep_running
from gridledger.web.access import Access
from gridledger.web.app import create_app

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

    token, names = service.settings.token, f"{service.settings.hosts},{host}".lower().split(",")
    hosts = frozenset(filter(None, map(str.strip, names)))
    access = Access(token.get_secret_value() if token else None, hosts, demo_token)
    if "web" in roles:
        await access.check_listening_on(host, service.database_url)
    app = create_app(service.status, database_url=service.database_url, access=access, clock=service.clock)
    web = _WebServer(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=5))
    serving = [asyncio.create_task(web.serve([_listening(host, port)]))] if "web" in roles else []
    tasks = [asyncio.create_task(keep_running(service, role, ROLES[role])) for role in service.status.roles]
    log.info("started", roles=list(service.status.roles), **({"url": f"http://{host}:{port}"} if serving else {}))
    await stopping.wait()

    # Every step is a transaction or can be repeated, so a role can be cancelled anywhere.
    web.should_exit = True
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, *serving, return_exceptions=True)
    log.info("stopped")


class _WebServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to `serve`, which stops the other roles too."""
        yield


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise RefusedError(f"Cannot listen on {host} port {port}: {error.strerror}.") from error
