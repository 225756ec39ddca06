"""Reaching a Kafka cluster, and saying why when that fails."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn

from gridledger_infra.errors import InfrastructureError, PassingError

Mechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]
ANSWER_SECONDS = 15
_STOP_SECONDS = 5


@dataclass(frozen=True)
class Cluster:
    servers: str
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    sasl_mechanism: Mechanism | None = None
    username: str = ""
    password: str = field(default="", repr=False)
    idempotent: bool = True
    partitions: int = 6
    replicas: int | None = None
    """None for up to three, as the cluster's size allows."""

    def ssl_context(self) -> ssl.SSLContext | None:
        if not (self.tls or self.ca_file or self.cert_file):
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file)
        except OSError as error:
            raise InfrastructureError(f"Cannot load the TLS files for Kafka: {error}.") from error
        return context

    def client_options(self) -> dict[str, Any]:
        context = self.ssl_context()
        protocol = "SSL" if context else "PLAINTEXT"
        options = {"bootstrap_servers": self.servers.split(","), "client_id": "gridledger", "ssl_context": context}
        if not self.sasl_mechanism:
            return {**options, "security_protocol": protocol}
        return {
            **options,
            "security_protocol": f"SASL_{protocol}",
            "sasl_mechanism": self.sasl_mechanism,
            "sasl_plain_username": self.username,
            "sasl_plain_password": self.password,
        }


@asynccontextmanager
async def started(
    cluster: Cluster, start: Callable[[], Awaitable[object]], stop: Callable[[], Awaitable[object]]
) -> AsyncIterator[None]:
    """Run a client. What it raises meanwhile becomes a sentence, and stopping it cannot hang."""
    try:
        await start()
        yield
    except errors.KafkaConnectionError as error:
        raise await _why_unreachable(cluster) or explained(error, cluster) from error
    except errors.KafkaError as error:
        raise explained(error, cluster) from error
    finally:
        stopping = asyncio.ensure_future(stop())
        await asyncio.wait([stopping], timeout=_STOP_SECONDS)


@asynccontextmanager
async def answered(cluster: Cluster, seconds: float = ANSWER_SECONDS) -> AsyncIterator[None]:
    """Bound a wait for the cluster."""
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError as error:
        raise PassingError(f"Kafka at {cluster.servers} did not answer in {seconds} seconds.") from error


def explained(error: Any, cluster: Cluster) -> InfrastructureError:
    if isinstance(error, errors.GroupAuthorizationFailedError):
        return InfrastructureError(f"Kafka denies Read on the consumer group: {error}.")
    if isinstance(error, errors.TopicAuthorizationFailedError):
        return InfrastructureError(f"Kafka denies access to a topic: {error}.")
    if isinstance(error, errors.ClusterAuthorizationFailedError):
        return InfrastructureError(
            "Kafka denies an idempotent producer. Allow Write on the topics, or IdempotentWrite."
        )
    passing = error.retriable or isinstance(error, errors.KafkaTimeoutError)
    return (PassingError if passing else InfrastructureError)(f"Kafka at {cluster.servers} failed: {error}.")


async def _why_unreachable(cluster: Cluster) -> InfrastructureError | None:
    """aiokafka says only that it is "unable to bootstrap", so connect to each broker again and see."""
    options = cluster.client_options()
    hosts = collect_hosts(options.pop("bootstrap_servers"), randomize=False)

    async def attempt(host: str, port: int) -> None:
        connection = await asyncio.wait_for(create_conn(host, port, **options), _STOP_SECONDS)
        connection.close()

    outcomes = await asyncio.gather(*(attempt(host, port) for host, port, _ in hosts), return_exceptions=True)
    faults = [_connection_fault(outcome, cluster) for outcome in outcomes if outcome]
    if len(faults) < len(hosts):
        return None
    lasting = [fault for fault in faults if not isinstance(fault, PassingError)]
    return (lasting or faults)[0]


def _connection_fault(error: BaseException, cluster: Cluster) -> InfrastructureError:
    broker = f"Kafka at {cluster.servers}"
    match error:
        case ssl.SSLCertVerificationError():
            return InfrastructureError(
                f"The certificate of {broker} is not trusted: {error.verify_message.rstrip('.')}. "
                "Check the broker's name, and the certificate authority (CA) file."
            )
        case errors.SaslAuthenticationFailed() | errors.AuthenticationFailedError():
            return InfrastructureError(f"{broker} refused the password, or the user name {cluster.username!r}.")
        case errors.UnsupportedSaslMechanismError() | errors.IllegalSaslStateError():
            return InfrastructureError(f"{broker} does not offer the SASL mechanism {cluster.sasl_mechanism}.")
        case ssl.SSLError():
            return InfrastructureError(f"TLS with {broker} failed: {error.reason or error}.")
        case TimeoutError():
            return PassingError(f"{broker} did not answer.")
        case ConnectionRefusedError():
            return PassingError(f"{broker} refused the connection.")
        case errors.KafkaConnectionError() | ConnectionResetError():
            return PassingError(f"{broker} closed the connection. Check that it expects these TLS and SASL settings.")
        case _:
            return PassingError(f"Cannot connect to {broker}: {error}.")
