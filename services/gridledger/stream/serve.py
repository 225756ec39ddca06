"""Running roles side by side: each restarts by itself after a failure, and all stop on a signal."""

import asyncio
import signal
import socket
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager

import stamina
import structlog
import uvicorn
from aiokafka.errors import KafkaError

from gridledger.core.errors import RefusedError
from gridledger.stream.biller import run_biller
from gridledger.stream.intake import run_intake
from gridledger.stream.monitor import run_monitor
from gridledger.stream.relay import run_relay
from gridledger.stream.service import Service
from gridledger.web.access import Access
from gridledger.web.app import create_app
from gridledger_infra.database import DATABASE_ERRORS
from gridledger_infra.embedded import revive
from gridledger_infra.errors import InfrastructureError

ROLES: dict[str, Callable[[Service], Awaitable[None]]] = {
    "intake": run_intake,
    "biller": run_biller,
    "relay": run_relay,
    "web": run_monitor,
}
NEED_KAFKA = ("intake", "relay")
_OUTAGES = (InfrastructureError, KafkaError, OSError, *DATABASE_ERRORS)
log = structlog.get_logger(__name__)


async def serve(service: Service, roles: Collection[str], *, host: str, port: int) -> None:
    """With no roles named, every one that the settings allow."""
    roles = roles or [role for role in ROLES if service.settings.kafka or role not in NEED_KAFKA]
    if service.settings.kafka or set(roles) & set(NEED_KAFKA):
        service.settings.cluster().ssl_context()  # a wrong setting should stop it now, not be retried
    service.status.roles.update(dict.fromkeys(roles, "starting"))
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)

    token, names = service.settings.token, f"{service.settings.hosts},{host}".lower().split(",")
    access = Access(token.get_secret_value() if token else None, frozenset(filter(None, map(str.strip, names))))
    app = create_app(service.status, database_url=service.database_url, access=access, clock=service.clock)
    web = _WebServer(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=5))
    serving = [asyncio.create_task(web.serve([_listening(host, port, access)]))] if "web" in roles else []
    stamina.instrumentation.set_on_retry_hooks([])
    tasks = [asyncio.create_task(_keep_running(service, role)) for role in service.status.roles]
    log.info("started", roles=list(service.status.roles), **({"url": f"http://{host}:{port}"} if serving else {}))
    await stopping.wait()

    # Every step is a transaction or can be repeated, so a role can be cancelled anywhere.
    web.should_exit = True
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, *serving, return_exceptions=True)
    log.info("stopped")


async def _keep_running(service: Service, role: str) -> None:
    async for attempt in stamina.retry_context(
        on=Exception, attempts=None, timeout=None, wait_initial=0.5, wait_max=10
    ):
        with attempt:
            try:
                if attempt.num > 1 and not service.settings.database_url:
                    await asyncio.to_thread(revive, service.settings.data)
                await ROLES[role](service)
            except Exception as error:
                if (task := asyncio.current_task()) and task.cancelling():
                    return
                service.status.roles[role] = cause = str(error) or type(error).__name__
                service.status.metrics.failures.labels(role).inc()
                log.error(
                    "role failed, and will restart", role=role, cause=cause, exc_info=not isinstance(error, _OUTAGES)
                )
                raise


class _WebServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to `serve`, which stops the other roles too."""
        yield


def _listening(host: str, port: int, access: Access) -> socket.socket:
    access.check_listening_on(host)
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise RefusedError(f"Cannot listen on {host} port {port}: {error.strerror}.") from error
