"""Asking a cluster about its topics, one request at a time. Unlike a consumer, this hides no error."""

from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Iterable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from aiokafka import AIOKafkaClient, TopicPartition, errors
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest

from gridledger_infra.bookmarks import Partition
from gridledger_infra.errors import InfrastructureError, PassingError
from gridledger_infra.kafka import Cluster, answered, started

# Numbers from Kafka's protocol.
_EARLIEST, _LATEST = -2, -1
_UNCOMMITTED, _COMMITTED = 0, 1
_CONSUMER = -1
_NO_LEADER = -1
_TOPIC_RESOURCE = 2

_FETCH_WAIT_MS = 100
_LEAST_BYTES = 0
"""So that a fetch at the end of a partition is answered at once."""


class Extent(NamedTuple):
    """The offsets that a partition holds."""

    start: int
    stable_end: int
    """Where the first open transaction begins, or else `end`. Nothing can be read from here on."""
    end: int


class Fetched(NamedTuple):
    batches: bytes
    aborted: list[tuple[int, int]]
    """The producer and first offset of each aborted transaction among them."""


class Layout(NamedTuple):
    cluster_id: str
    brokers: int
    replicas: dict[Partition, int]
    """Every partition of the topics that exist, with its number of replicas."""


@dataclass(frozen=True)
class Inspector:
    cluster: Cluster
    _client: Any

    async def layout(self, topics: Iterable[str]) -> Layout:
        request = MetadataRequest([str(topic) for topic in topics], allow_auto_topic_creation=False)
        answer = await self._ask(self._client.get_random_node(), request)
        replicas = {}
        for code, topic, _internal, partitions in answer.topics:
            if code == errors.TopicAuthorizationFailedError.errno:
                raise InfrastructureError(f"Kafka denies Describe on the topic {topic}. Read or Write would allow it.")
            if code != errors.UnknownTopicOrPartitionError.errno:
                _raise_for(code, topic)
            for _code, number, _leader, holders, *_ in partitions:
                replicas[Partition(topic, number)] = len(holders)
        return Layout(answer.cluster_id or "", len(answer.brokers), replicas)

    async def settings(self, topic: str, names: Collection[str]) -> dict[str, str]:
        """Empty if the cluster will not say, as the right to ask (DescribeConfigs) is optional."""
        request = DescribeConfigsRequest([(_TOPIC_RESOURCE, str(topic), list(names))])
        try:
            answer = await self._ask(self._client.get_random_node(), request)
        except errors.KafkaError:
            return {}
        return {name: value for *_, entries in answer.resources for name, value, *_ in entries}

    async def extents(self, partitions: Collection[Partition]) -> dict[Partition, Extent]:
        starts = await self._offsets(partitions, _EARLIEST, _UNCOMMITTED)
        stable_ends = await self._offsets(partitions, _LATEST, _COMMITTED)
        ends = await self._offsets(partitions, _LATEST, _UNCOMMITTED)
        return {
            partition: Extent(starts[partition], stable_ends[partition], ends[partition]) for partition in partitions
        }

    async def fetch(self, partition: Partition, offset: int, *, size: int) -> Fetched | None:
        """About `size` bytes from the batch that holds an offset. None if that is outside the partition."""
        wanted = [(partition.topic, [(partition.number, offset, size)])]
        request = FetchRequest(_FETCH_WAIT_MS, _LEAST_BYTES, size, _COMMITTED, wanted)
        answer = await self._ask(await self._leader(partition), request)
        for _topic, parts in answer.topics:
            for _number, code, *fields in parts:
                if code == errors.OffsetOutOfRangeError.errno:
                    return None
                if code == errors.TopicAuthorizationFailedError.errno:
                    raise InfrastructureError(f"Kafka denies Read on the topic {partition.topic}.")
                self._check(code, partition)
                # Version 11 put a field between the aborted transactions and the batches.
                aborted = fields[-3] if answer.API_VERSION >= 11 else fields[-2]
                return Fetched(fields[-1] or b"", aborted or [])
        return Fetched(b"", [])

    async def _offsets(self, partitions: Iterable[Partition], which: int, isolation: int) -> dict[Partition, int]:
        by_leader: dict[int, dict[str, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
        for partition in partitions:
            by_leader[await self._leader(partition)][partition.topic].append((partition.number, which))
        offsets = {}
        for leader, wanted in by_leader.items():
            answer = await self._ask(leader, OffsetRequest(_CONSUMER, isolation, list(wanted.items())))
            for topic, parts in answer.topics:
                for number, code, _timestamp, offset in parts:
                    self._check(code, Partition(topic, number))
                    offsets[Partition(topic, number)] = offset
        return offsets

    async def _leader(self, partition: Partition) -> int:
        key = TopicPartition(*partition)
        if self._client.cluster.leader_for_partition(key) in (None, _NO_LEADER):
            async with answered(self.cluster):
                await self._client.force_metadata_update()
        leader: int | None = self._client.cluster.leader_for_partition(key)
        if leader is None or leader == _NO_LEADER:
            raise PassingError(f"No broker leads {partition}.")
        return leader

    def _check(self, code: int, partition: Partition) -> None:
        if code:
            self._client.force_metadata_update()  # the leader may have moved
            _raise_for(code, str(partition))

    async def _ask(self, broker: int, request: Any) -> Any:
        async with answered(self.cluster):
            return await self._client.send(broker, request)


@asynccontextmanager
async def inspecting(cluster: Cluster) -> AsyncIterator[Inspector]:
    client = AIOKafkaClient(**cluster.client_options())

    async def start() -> None:
        async with answered(cluster):
            await client.bootstrap()

    async with started(cluster, start, client.close):
        yield Inspector(cluster, client)


def _raise_for(code: int, subject: str) -> None:
    if code:
        kind = errors.for_code(code)
        raise PassingError(f"Kafka answers {kind.message} for {subject}.") from kind()
