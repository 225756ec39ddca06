"""Sending messages, and waiting a bounded time for the cluster to confirm them."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer, errors
from aiokafka.protocol.produce import ProduceRequest

from gridledger_infra.errors import InfrastructureError, PassingError
from gridledger_infra.kafka import Cluster, answered, explained, started

SEND_SECONDS = 20
_HEADERS = [("content-type", b"application/cloudevents+json")]
_TOO_FEW_IN_SYNC = (errors.NotEnoughReplicasError, errors.NotEnoughReplicasAfterAppendError)


class Outgoing(NamedTuple):
    topic: str
    key: str
    value: bytes


class Sender:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._producer = AIOKafkaProducer(
            **cluster.client_options(),
            acks="all",
            enable_idempotence=cluster.idempotent,
            max_batch_size=256 * 1024,
            linger_ms=5,
        )
        self._refusal: InfrastructureError | None = None
        # An idempotent producer retries some refusals for ever and tells no one, so listen to the brokers' answers.
        self._request = self._producer.client.send
        self._producer.client.send = self._request_and_listen

    async def send(self, messages: Iterable[Outgoing]) -> None:
        """Returns once every replica in sync has every message. After a failure, use a new sender."""
        self._refusal = None
        try:
            async with answered(self._cluster, SEND_SECONDS):
                await self._send(messages)
        except (PassingError, errors.KafkaError) as error:
            if self._refusal:
                raise self._refusal from error
            if isinstance(error, errors.KafkaError):
                raise explained(error, self._cluster) from error
            raise

    async def check(self) -> None:
        """Raises if the cluster does not answer."""
        async with answered(self._cluster):
            await self._producer.client.fetch_all_metadata()

    async def start(self) -> None:
        async with answered(self._cluster):
            await self._producer.start()

    async def stop(self) -> None:
        """Drops what is unconfirmed, which the producer would otherwise wait to deliver, perhaps for ever."""
        self._producer._message_accumulator.fail_all(errors.ProducerClosed())
        await self._producer.stop()

    async def _send(self, messages: Iterable[Outgoing]) -> None:
        pending = []
        try:
            for topic, key, value in messages:
                pending.append(await self._producer.send(str(topic), value, key.encode(), headers=_HEADERS))
        except BaseException:
            for confirmation in pending:
                confirmation.cancel()  # or each would log a failure of its own
            raise
        for outcome in await asyncio.gather(*pending, return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome

    async def _request_and_listen(self, broker: int, request: Any, **options: Any) -> Any:
        answer = await self._request(broker, request, **options)
        if isinstance(request, ProduceRequest):
            for topic, parts in answer.topics:
                for _number, code, *_ in parts:
                    if code:
                        self._refusal = _refusal(errors.for_code(code), topic)
        return answer


def _refusal(kind: Any, topic: str) -> InfrastructureError:
    if kind is errors.TopicAuthorizationFailedError:
        return InfrastructureError(f"Kafka denies Write on the topic {topic}.")
    if kind in _TOO_FEW_IN_SYNC:
        return PassingError(f"The topic {topic} has too few in-sync replicas to take a message ({kind.message}).")
    return (PassingError if kind.retriable else InfrastructureError)(f"Kafka answers {kind.message} for {topic}.")


@asynccontextmanager
async def sending(cluster: Cluster) -> AsyncIterator[Sender]:
    sender = Sender(cluster)
    async with started(cluster, sender.start, sender.stop):
        yield sender
