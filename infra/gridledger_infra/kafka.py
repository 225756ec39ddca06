"""Reaching a Kafka cluster: security, topics, sending, and how far a consumer group has got."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Iterable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from gridledger_infra.errors import InfrastructureError

Mechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]
_HEADERS = [("content-type", b"application/cloudevents+json")]
_CONNECT_SECONDS = 20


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


class Outgoing(NamedTuple):
    topic: str
    key: str
    value: bytes


@asynccontextmanager
async def _started(client: Any, cluster: Cluster) -> AsyncIterator[Any]:
    try:
        await asyncio.wait_for(client.start(), _CONNECT_SECONDS)
        yield client
    except (KafkaError, TimeoutError) as error:
        raise InfrastructureError(f"Kafka at {cluster.servers} failed: {str(error) or 'no answer'}.") from error
    finally:
        await asyncio.wait([asyncio.create_task((getattr(client, "stop", None) or client.close)())], timeout=5)


async def ensure_topics(cluster: Cluster, topics: Iterable[str]) -> None:
    async with _started(AIOKafkaAdminClient(**cluster.client_options()), cluster) as admin:
        if not (missing := sorted(set(topics) - set(await admin.list_topics()))):
            return
        replicas = cluster.replicas or min(3, len((await admin.describe_cluster())["brokers"]))
        answer = await admin.create_topics([NewTopic(str(name), cluster.partitions, replicas) for name in missing])
        for name, code, *_ in answer.topic_errors:
            if code and code != TopicAlreadyExistsError.errno:
                raise InfrastructureError(f"Cannot create the topic {name}: {for_code(code).__name__}.")


@dataclass(frozen=True)
class Sender:
    _producer: Any

    async def send(self, messages: Iterable[Outgoing]) -> None:
        """Returns once every replica in sync has every message."""
        pending = [
            await self._producer.send(str(topic), value, key.encode(), headers=_HEADERS)
            for topic, key, value in messages
        ]
        for outcome in await asyncio.gather(*pending, return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome

    async def check(self) -> None:
        """Raises if the cluster does not answer."""
        await asyncio.wait_for(self._producer.client.fetch_all_metadata(), _CONNECT_SECONDS)


@asynccontextmanager
async def sending(cluster: Cluster) -> AsyncIterator[Sender]:
    producer = AIOKafkaProducer(
        **cluster.client_options(),
        acks="all",
        enable_idempotence=cluster.idempotent,
        max_batch_size=256 * 1024,
        linger_ms=5,
    )
    async with _started(producer, cluster):
        yield Sender(producer)


async def wait_until_drained(cluster: Cluster, group: str, topics: Sequence[str]) -> None:
    """Return once a consumer group has committed everything that the topics hold now."""
    options = cluster.client_options()
    consumer = AIOKafkaConsumer(**options, enable_auto_commit=False, isolation_level="read_committed")
    async with _started(AIOKafkaAdminClient(**options), cluster) as admin, _started(consumer, cluster):
        described = await admin.describe_topics([str(topic) for topic in topics])
        if unready := [topic["topic"] for topic in described if not topic["partitions"]]:
            raise InfrastructureError(f"The topic {unready[0]} is not ready.")
        partitions = [TopicPartition(it["topic"], part["partition"]) for it in described for part in it["partitions"]]
        consumer.assign(partitions)
        starts, ends = await consumer.beginning_offsets(partitions), await consumer.end_offsets(partitions)
        while True:
            committed = await admin.list_consumer_group_offsets(group, partitions=partitions)
            for partition in list(ends):
                offset = max(starts[partition], committed[partition].offset if partition in committed else 0)
                if offset >= ends[partition] or await _nothing_between(consumer, partition, offset, ends[partition]):
                    del ends[partition]
            if not ends:
                return
            await asyncio.sleep(0.5)


async def _nothing_between(consumer: Any, partition: Any, offset: int, end: int) -> bool:
    """Transaction markers and aborted records take up offsets that no consumer ever commits."""
    consumer.seek(partition, offset)
    records = (await consumer.getmany(partition, timeout_ms=1000, max_records=1)).get(partition)
    return bool((records[0].offset if records else await consumer.position(partition)) >= end)
