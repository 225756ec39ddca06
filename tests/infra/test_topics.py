"""The topics that are created, and the warnings about others."""

import asyncio

import pytest

from gridledger_infra.inspecting import inspecting
from gridledger_infra.kafka import Cluster
from gridledger_infra.topics import ensure_topics, settings_for, weaknesses_of

SAFE = settings_for(3)


def test_a_new_topic_keeps_messages_for_400_days(broker):
    async def retention():
        cluster = Cluster(broker.address)
        await ensure_topics(cluster, ["gridledger.made-up"])
        async with inspecting(cluster) as inspector:
            return (await inspector.settings("gridledger.made-up", ["retention.ms"]))["retention.ms"]

    assert asyncio.run(retention()) == "34560000000"


def test_three_replicas_need_two_in_sync():
    assert [settings_for(replicas).get("min.insync.replicas") for replicas in (1, 2, 3)] == [None, None, "2"]


@pytest.mark.parametrize(
    ("settings", "replicas", "warning"),
    [
        (SAFE | {"min.insync.replicas": "1"}, 3, "min.insync.replicas should be 2"),
        (SAFE | {"retention.bytes": "1000"}, 3, "1,000 bytes"),
        (SAFE | {"cleanup.policy": "compact,delete"}, 3, "is compacted"),
        (SAFE, 1, "1 replica(s) on a cluster of 3"),
        ({}, 3, "needs DescribeConfigs"),
    ],
)
def test_each_weakness_is_named(settings, replicas, warning):
    (found,) = weaknesses_of(settings, replicas=replicas, brokers=3)
    assert warning in found


def test_a_topic_that_keeps_messages_for_ever_has_no_weakness():
    assert list(weaknesses_of(SAFE | {"retention.ms": "-1"}, replicas=3, brokers=3)) == []
