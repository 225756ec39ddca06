"""Every offset is accounted for. The proxy supplies the transactions and compaction that the test broker lacks."""

import asyncio
import struct

import pytest
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from gridledger_infra.bookmarks import Bookmark, Gap, Partition
from gridledger_infra.inspecting import inspecting
from gridledger_infra.kafka import Cluster
from gridledger_infra.stretches import read_stretch
from tests.support.proxy import FETCH, each_batch, each_partition
from tests.support.serving import batch_of, produce, resealed

TOPIC = "gridledger.made-up"
ABORT, COMMIT = 0, 1


def read_to_the_end(proxy):
    """The values, the gaps, and the offset reached."""

    async def read():
        values, gaps, bookmark = [], [], Bookmark(0)
        async with inspecting(Cluster(proxy.address)) as inspector:
            while (stretch := await read_stretch(inspector, Partition(TOPIC, 0), bookmark)).after != bookmark:
                values += [record.value for record in stretch.records]
                gaps += [stretch.gap] if stretch.gap else []
                bookmark = stretch.after
        return values, gaps, bookmark.next_offset

    return asyncio.run(asyncio.wait_for(read(), 60))


def marker(outcome, producer):
    builder = DefaultRecordBatchBuilder(2, 0, True, producer, -1, -1, batch_size=1024)
    builder.append(0, None, struct.pack(">hh", 0, outcome), bytes(6), [])
    batch = builder.build()
    batch[22] |= 0x20  # the attribute of a control batch
    return resealed(bytes(batch))


def test_markers_and_aborted_records_are_no_gap(broker, proxy):
    log = [
        batch_of([b"aborted"], producer=7),
        batch_of([b"plain"]),
        batch_of([b"committed"], producer=8),
        marker(ABORT, 7),
        batch_of([b"second try"], producer=7),
        marker(COMMIT, 8),
        marker(COMMIT, 7),
    ]

    def list_the_abort(fields):
        fields[-3] = [(7, 0)]

    def serve_the_log(request, answer):
        each_batch(lambda offset, _batch: offset.to_bytes(8) + log[offset][8:])(request, answer)
        each_partition(list_the_abort)(request, answer)

    broker.create_topic(TOPIC, {})
    produce(broker, TOPIC, [b"a stand-in"] * len(log))
    proxy.faults[FETCH] = serve_the_log

    assert read_to_the_end(proxy) == ([b"plain", b"committed", b"second try"], [], 7)


@pytest.mark.parametrize(("policy", "gaps"), [("compact", []), ("delete", [Gap("missing", 1, 2)])])
def test_a_hole_is_a_gap_unless_the_topic_is_compacted(broker, proxy, policy, gaps):
    broker.create_topic(TOPIC, {"cleanup.policy": policy})
    for value in (b"a", b"b", b"c", b"d"):
        produce(broker, TOPIC, [value], key=value)
    proxy.faults[FETCH] = each_batch(lambda offset, batch: b"" if offset in (1, 2) else batch)

    assert read_to_the_end(proxy) == ([b"a", b"d"], gaps, 4)
