"""Consuming topics with FastStream so that no message is lost.

FastStream's own loop carries on after a failed fetch, by which time aiokafka has dropped other partitions'
records. So batches are asked for here, offsets are committed by hand, and after any failure nothing more is
handled: the consumer stops, and the next one starts from the last commit.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from gridledger_infra.errors import InfrastructureError
from gridledger_infra.kafka import Cluster

BATCH_RECORDS = 20_000
FETCH_BYTES = 4 * 1024 * 1024
JOIN_SECONDS = 60
_CHECK_SECONDS = 5
_SASL: dict[str, Any] = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}


class Incoming(NamedTuple):
    value: bytes
    origin: str


class _Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """A consumer that is stuck joining its group raises nothing, and would pass for one with nothing to read."""

    def __init__(self) -> None:
        self._joining_since: float | None = time.monotonic()

    def on_partitions_revoked(self, _revoked: object) -> None:
        self._joining_since = self._joining_since or time.monotonic()

    def on_partitions_assigned(self, _assigned: object) -> None:
        self._joining_since = None

    def check(self, group: str) -> None:
        if self._joining_since and time.monotonic() - self._joining_since > JOIN_SECONDS:
            raise InfrastructureError(f"The consumer group {group} has not settled in {JOIN_SECONDS} seconds.")


def security_of(cluster: Cluster) -> BaseSecurity:
    context = cluster.ssl_context()
    if not cluster.sasl_mechanism:
        return BaseSecurity(context, use_ssl=bool(context))
    security: BaseSecurity = _SASL[cluster.sasl_mechanism](
        cluster.username, cluster.password, context, use_ssl=bool(context)
    )
    return security


async def consume(
    cluster: Cluster,
    topics: Sequence[str],
    *,
    group: str,
    instance: str | None,
    handle: Callable[[list[Incoming]], Awaitable[None]],
    on_healthy: Callable[[], Awaitable[None]],
) -> None:
    """Run until cancelled, or raise what `handle` or the cluster raised. `on_healthy` never overlaps `handle`."""
    membership = _Membership()
    broker = KafkaBroker(
        cluster.servers.split(","),
        client_id="gridledger",
        security=security_of(cluster),
        consumer_only=True,
        apply_types=False,
        logger=logging.getLogger("faststream"),
        log_level=logging.DEBUG,
    )
    subscriber = broker.subscriber(
        *map(str, topics),
        batch=True,
        max_records=BATCH_RECORDS,
        max_partition_fetch_bytes=FETCH_BYTES,
        group_id=group,
        group_instance_id=instance,
        listener=membership,
        auto_offset_reset="earliest",
        isolation_level="read_committed",
        ack_policy=AckPolicy.MANUAL,
        no_reply=True,
    )

    try:
        await asyncio.wait_for(broker.start(), 60)
        next_check = 0.0
        while True:
            if records := await asyncio.wait_for(_next_batch(subscriber), JOIN_SECONDS):
                await handle([_incoming(record) for record in records])
                await _commit(subscriber.consumer, records)
            if time.monotonic() >= next_check:
                await asyncio.wait_for(_topics_of(subscriber.consumer), 4 * _CHECK_SECONDS)
                membership.check(group)
                await on_healthy()
                next_check = time.monotonic() + _CHECK_SECONDS
    finally:
        await asyncio.wait([asyncio.create_task(broker.stop())], timeout=20)


async def _topics_of(consumer: Any) -> None:
    await consumer.topics()


async def _commit(consumer: Any, records: Sequence[Any]) -> None:
    # After a rebalance the partition's new owner reads these records again, and the log drops the repeats.
    with suppress(CommitFailedError, IllegalStateError):
        await consumer.commit({TopicPartition(it.topic, it.partition): it.offset + 1 for it in records})


async def _next_batch(subscriber: Any) -> Any:
    return await subscriber.get_msg(subscriber.consumer)


def _incoming(record: Any) -> Incoming:
    return Incoming(record.value or b"", f"{record.topic} partition {record.partition} offset {record.offset}")
