"""What a running service reports about itself."""

from dataclasses import dataclass, field

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.intake = Counter("gridledger_intake_events", "Messages taken in.", ["outcome"], registry=registry)
        self.documents = Counter(
            "gridledger_documents", "Documents issued here.", ["scheme", "kind"], registry=registry
        )
        self.relayed = Counter("gridledger_relayed_events", "Events published.", ["topic"], registry=registry)
        self.failures = Counter(
            "gridledger_role_failures", "Times that a role had to restart.", ["role"], registry=registry
        )
        self.position = Gauge("gridledger_log_position", "The head of the log.", registry=registry)
        self.relay_lag = Gauge(
            "gridledger_relay_lag_events", "Events that the relay has not passed.", registry=registry
        )
        self.holds = Gauge("gridledger_holds", "Documents that are held.", registry=registry)
        self.days_behind = Gauge(
            "gridledger_billing_days_behind", "The most days that any scheme has left to close.", registry=registry
        )


@dataclass
class Status:
    roles: dict[str, str | None] = field(default_factory=dict)
    """What keeps each role from working, or None while it works."""
    metrics: Metrics = field(default_factory=Metrics)

    @property
    def ready(self) -> bool:
        return not any(self.roles.values())
