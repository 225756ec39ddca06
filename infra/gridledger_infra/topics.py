"""Creating topics that keep what they are given, and finding existing ones that may not."""

import asyncio
from collections.abc import Collection, Iterator, Mapping

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from gridledger_infra.errors import InfrastructureError, PassingError
from gridledger_infra.inspecting import Inspector, inspecting
from gridledger_infra.kafka import Cluster, answered, started

RETENTION_DAYS = 400
_DAY_MS = 24 * 60 * 60 * 1000
_SAFE_REPLICAS = 3
_SAFE_IN_SYNC = 2


async def ensure_topics(cluster: Cluster, topics: Collection[str]) -> None:
    """Needs the right to create only those that are missing."""
    async with inspecting(cluster) as inspector:
        if not (missing := await _missing(inspector, topics)):
            return
        brokers = (await inspector.layout(topics)).brokers
        await _create(cluster, missing, replicas=cluster.replicas or min(_SAFE_REPLICAS, brokers))
        async with answered(cluster):
            while await _missing(inspector, topics):  # noqa: ASYNC110 - brokers give no sign when they have a topic
                await asyncio.sleep(0.1)


async def _missing(inspector: Inspector, topics: Collection[str]) -> list[str]:
    present = {partition.topic for partition in (await inspector.layout(topics)).replicas}
    return sorted(str(topic) for topic in topics if topic not in present)


def settings_for(replicas: int) -> dict[str, str]:
    settings = {"cleanup.policy": "delete", "retention.ms": str(RETENTION_DAYS * _DAY_MS), "retention.bytes": "-1"}
    if replicas >= _SAFE_REPLICAS:
        settings["min.insync.replicas"] = str(_SAFE_IN_SYNC)
    return settings


async def _create(cluster: Cluster, topics: list[str], *, replicas: int) -> None:
    admin = AIOKafkaAdminClient(**cluster.client_options())
    wanted = [NewTopic(topic, cluster.partitions, replicas, topic_configs=settings_for(replicas)) for topic in topics]
    async with answered(cluster), started(cluster, admin.start, admin.close):
        answer = await admin.create_topics(wanted)
    for topic, code, *details in answer.topic_errors:
        kind = errors.for_code(code)
        if kind in (errors.TopicAuthorizationFailedError, errors.ClusterAuthorizationFailedError):
            raise InfrastructureError(f"The topic {topic} is missing, and Kafka denies Create on it.")
        if kind not in (errors.NoError, errors.TopicAlreadyExistsError):
            cause = next(filter(None, details), kind.message).rstrip(".")
            raise (PassingError if kind.retriable else InfrastructureError)(
                f"Cannot create the topic {topic}: {cause}."
            )


async def weaknesses(cluster: Cluster, topics: Collection[str]) -> list[str]:
    """A sentence for each way in which a topic is less safe than one that `ensure_topics` would create."""
    found = []
    async with inspecting(cluster) as inspector:
        layout = await inspector.layout(topics)
        replicas_of = {partition.topic: replicas for partition, replicas in layout.replicas.items()}
        for topic, replicas in sorted(replicas_of.items()):
            settings = await inspector.settings(topic, settings_for(_SAFE_REPLICAS))
            faults = weaknesses_of(settings, replicas=replicas, brokers=layout.brokers)
            found += [f"The topic {topic} {fault}." for fault in faults]
    return found


def weaknesses_of(settings: Mapping[str, str], *, replicas: int, brokers: int) -> Iterator[str]:
    if replicas < min(_SAFE_REPLICAS, brokers):
        yield f"has {replicas} replica(s) on a cluster of {brokers} brokers"
    if not settings:
        yield "could not be checked: that needs DescribeConfigs"
        return
    if "compact" in settings.get("cleanup.policy", ""):
        yield "is compacted, so a message can be dropped unread when a later one has its key"
    # A limit of -1 is no limit.
    if 0 <= (days := int(settings.get("retention.ms", -1)) // _DAY_MS) < RETENTION_DAYS:
        yield f"keeps messages for {days} whole day(s), where {RETENTION_DAYS} are advised (retention.ms)"
    if (size := int(settings.get("retention.bytes", -1))) >= 0:
        yield f"drops messages once a partition has {size:,} bytes (retention.bytes)"
    if replicas >= _SAFE_REPLICAS and int(settings.get("min.insync.replicas", 1)) < _SAFE_IN_SYNC:
        yield f"confirms a message that only one replica has: min.insync.replicas should be {_SAFE_IN_SYNC}"
