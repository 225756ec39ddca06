"""What the roles of one process share."""

import datetime as dt
from collections.abc import Callable, Collection
from concurrent.futures import Executor
from dataclasses import dataclass, field

import structlog

from gridledger.settings import Settings
from gridledger.web.status import Status
from gridledger_infra.topics import ensure_topics, weaknesses

log = structlog.get_logger(__name__)


@dataclass
class Service:
    settings: Settings
    database_url: str
    clock: Callable[[], dt.datetime]
    status: Status = field(default_factory=Status)
    workers: Executor | None = None
    """The processes that check what the intake reads."""
    _examined: set[str] = field(default_factory=set)

    def working(self, role: str) -> None:
        self.status.report(role, None)

    def failing(self, role: str, cause: str) -> None:
        """For a fault that a restart would not mend. It is logged and counted once."""
        if self.status.roles[role] != cause:
            self.status.metrics.failures.labels(role).inc()
            log.error("role is stuck", role=role, cause=cause)
        self.status.report(role, cause)

    async def prepare_topics(self, topics: Collection[str]) -> None:
        """Create those that are missing, and warn once of those that could lose messages."""
        cluster = self.settings.cluster()
        await ensure_topics(cluster, topics)
        if fresh := set(topics) - self._examined:
            self._examined.update(fresh)
            for weakness in await weaknesses(cluster, fresh):
                log.warning(weakness)
