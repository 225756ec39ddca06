"""What a running service reports about itself."""

import time
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import product

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector

from gridledger.charges import SCHEMES
from gridledger_events.documents import DOCUMENTS
from gridledger_events.topics import INPUT_TOPICS, OUTPUT_TOPICS

OK_FOR_SECONDS = 30
"""A role that hangs reports nothing, so its last "ok" must run out."""


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        counter = partial(Counter, namespace="gridledger", registry=self.registry)
        gauge = partial(Gauge, namespace="gridledger", registry=self.registry)
        self.intake = counter("intake_events", "Messages taken in.", ["outcome"])
        self.documents = counter("documents", "Documents issued here.", ["scheme", "kind"])
        self.relayed = counter("relayed_events", "Events published.", ["topic"])
        self.failures = counter("role_failures", "Times that a role had to restart, or got stuck.", ["role"])
        self.healthy = gauge("role_healthy", "1 while a role works, and 0 while it cannot.", ["role"])
        self.intake_lag = gauge("intake_lag_messages", "Offsets unread, in this intake's partitions.", ["topic"])
        self.position = gauge("log_position", "The head of the log.")
        self.relay_lag = gauge("relay_lag_events", "Events that the relay has not passed.")
        self.holds = gauge("holds", "Documents that are held.")
        self.days_behind = gauge("billing_days_behind", "The most days that any scheme has left to close.")
        self.items = gauge("status_items", "What `gridledger status` lists.", ["kind"])
        self._kinds: set[str] = set()

        # Prometheus sees no rise in a series that first appears at 1.
        for outcome in ("stored", "repeated", "rejected"):
            self.intake.labels(outcome)
        for scheme, document in product(SCHEMES, DOCUMENTS):
            self.documents.labels(scheme, document.KIND)
        for topic in OUTPUT_TOPICS:
            self.relayed.labels(topic)
        for topic in INPUT_TOPICS:
            self.intake_lag.labels(topic)

    def count_items(self, by_kind: Mapping[str, int]) -> None:
        """A kind that is no longer listed goes to 0, so that its alert ends."""
        self._kinds.update(by_kind)
        for kind in self._kinds:
            self.items.labels(kind).set(by_kind.get(kind, 0))


class Status:
    def __init__(self) -> None:
        self.metrics = Metrics()
        self._faults: dict[str, str | None] = {}
        self._heard_at: dict[str, float] = {}

    def start(self, roles: Iterable[str]) -> None:
        for role in roles:
            self.report(role, "starting")
            self.metrics.failures.labels(role)
            self.metrics.healthy.labels(role).set_function(partial(self._is_healthy, role))

    def report(self, role: str, fault: str | None) -> None:
        self._faults[role] = fault
        self.still_alive(role)

    def still_alive(self, role: str) -> None:
        self._heard_at[role] = time.monotonic()

    def silence(self, role: str) -> float:
        """Seconds since the role was last heard from."""
        return time.monotonic() - self._heard_at[role]

    @property
    def roles(self) -> dict[str, str | None]:
        """What keeps each role from working, or None while it works."""
        return {role: self._fault(role) for role in self._faults}

    @property
    def ready(self) -> bool:
        return not any(self.roles.values())

    def _fault(self, role: str) -> str | None:
        if self._faults[role] is None and self.silence(role) > OK_FOR_SECONDS:
            return f"PostgreSQL or Kafka has kept it waiting for over {OK_FOR_SECONDS} seconds."
        return self._faults[role]

    def _is_healthy(self, role: str) -> float:
        return float(self._fault(role) is None)
