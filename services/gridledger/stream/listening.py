"""The web role's HTTP server."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from gridledger.core.errors import RefusedError
from gridledger.stream.service import Service
from gridledger.web.access import Access
from gridledger.web.app import create_app


async def listen(
    service: Service, stopping: asyncio.Event, *, host: str, port: int, demo_token: str | None
) -> asyncio.Task[None]:
    """Gives the task that serves requests until `stopping` is set."""
    token, names = service.settings.token, f"{service.settings.hosts},{host}".lower().split(",")
    hosts = frozenset(filter(None, map(str.strip, names)))
    access = Access(token.get_secret_value() if token else None, hosts, demo_token)
    await access.check_listening_on(host, service.database_url)
    app = create_app(service.status, database_url=service.database_url, access=access, clock=service.clock)
    server = _WebServer(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=5), stopping)
    return asyncio.create_task(server.serve([_listening(host, port)]))


class _WebServer(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, stopping: asyncio.Event) -> None:
        super().__init__(config)
        self._stopping = stopping

    async def on_tick(self, counter: int) -> bool:
        """Whether to stop."""
        return await super().on_tick(counter) or self._stopping.is_set()

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to `serve`, which stops the other roles too."""
        yield


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise RefusedError(f"Cannot listen on {host} port {port}: {error.strerror}.") from error
