"""The intake stores every record once, or says which it could not, whatever happens to a fetch or to the ledger."""

import os
import random
import signal
import time
from collections import Counter
from functools import partial
from itertools import cycle

import pytest
from aiokafka import TopicPartition

from gridledger.feeds.items import Message
from gridledger.intake import checking, storing
from gridledger.intake.gaps import stuck_partitions, topic_gaps
from gridledger.store import offsets
from gridledger_infra.bookmarks import Bookmark
from tests.support.books import NOW, Books
from tests.support.commands import Commands
from tests.support.proxy import FETCH, each_batch, each_partition, flipped
from tests.support.servers import eventually
from tests.support.serving import batch_of, produce, produce_batch, resealed, serving
from tests.support.streams import PAYMENTS, SETTLEMENT, TEC, intake, messages, stored_facts, wait_until_stored

SOAK_FAULTS = ["flip", "renumber", "cut short", "lose the start", "delay", "drop"]


def renumbered(batch, *, by):
    """A batch starts with its first offset, which its checksum does not cover."""
    return (int.from_bytes(batch[:8]) + by).to_bytes(8, signed=True) + batch[8:]


def group_offset(broker, topic):
    found = broker.administer(lambda admin: admin.list_consumer_group_offsets(broker.group))
    return getattr(found.get(TopicPartition(topic, 0)), "offset", None)


def fill(broker, prefix, topics=(SETTLEMENT, TEC, PAYMENTS), count=4):
    sent = []
    for number, topic in enumerate(topics):
        produce(broker, topic, facts := messages(f"{prefix}{number}-", count))
        sent += facts
    return sent


def test_a_header_name_that_is_not_utf_8_costs_no_other_record(gridledger, books, broker, proxy):
    sent = fill(broker, "A")
    (odd,) = messages("ODD", 1)
    batch = batch_of([odd], headers=[("@name@", b"value")])
    produce_batch(broker, TEC, resealed(batch.replace(b"@name@", b"\xffname\xfe")))
    sent += fill(broker, "B")

    with intake(gridledger) as service:
        wait_until_stored(books, sent)
        service.wait_until_ready()

    assert stored_facts(books) == sorted(sent)
    (rejected,) = gridledger.rows("rejects")
    assert (rejected["origin"], rejected["reason"]) == (f"{TEC} partition 0 offset 4", "a header's name is not UTF-8")
    gridledger("retry", rejected["position"])
    assert stored_facts(books) == sorted([*sent, odd])


def test_any_key_and_headers_can_be_set_aside(gridledger, books, broker, proxy):
    headers = [("\0", b""), ("", None), ("long", bytes(300_000))]
    produce(broker, TEC, [b"\0"], key=b"", headers=headers)
    produce(broker, TEC, [bytes(600_000)], key=bytes(100_000), headers=[("\1" * 100, b"")] * 1000)

    with serving(gridledger) as service:
        eventually(lambda: service.metric("gridledger_relayed_events_total", topic="gridledger.dead-letter") == 3)

    assert [row["size"] for row in gridledger.rows("rejects")] == [1, 600_000]


def test_one_damaged_fetch_loses_nothing(gridledger, books, broker, proxy):
    damaged = []

    def damage_the_last_topic_once(request, answer):
        filled = [name for name, partitions in answer.topics if any(fields[-1] for fields in partitions)]
        if len(filled) > 1 and not damaged:
            damaged.append(filled[-1])
            each_batch(lambda _offset, batch: flipped(batch), filled[-1])(request, answer)

    def hold_back(fields):
        fields[-1] = b""

    proxy.faults[FETCH] = each_partition(hold_back)
    with intake(gridledger) as service:
        service.wait_until_ready()
        service.process.send_signal(signal.SIGSTOP)  # so that one fetch finds several topics filled
        sent = fill(broker, "A")
        time.sleep(0.6)  # the fetch that was under way is answered
        proxy.faults[FETCH] = damage_the_last_topic_once
        service.process.send_signal(signal.SIGCONT)
        eventually(lambda: damaged)
        sent += fill(broker, "B")
        wait_until_stored(books, sent)
        eventually(lambda: group_offset(broker, TEC) == 8, what="the group's offset, which lag tools read")

    assert stored_facts(books) == sorted(sent)
    assert books.run(topic_gaps(books.connection)) == []


def test_a_fetch_with_a_damaged_offset_is_not_believed(gridledger, books, broker, proxy):
    first, *rest = messages("T", 4)
    once = iter([-1])
    produce(broker, TEC, [first])

    with intake(gridledger):
        wait_until_stored(books, [first])
        proxy.faults[FETCH] = each_batch(lambda offset, batch: renumbered(batch, by=next(once, 0)) if offset else batch)
        produce_batch(broker, TEC, batch_of(rest))
        wait_until_stored(books, rest)

    assert [event.body for event in books.stored()] == [first, *rest]


def test_lasting_damage_stops_one_partition_until_an_operator_skips_it(gridledger, books, broker, proxy):
    first, lost, last = messages("T", 3)
    produce(broker, TEC, [first, lost, last])
    proxy.faults[FETCH] = each_batch(lambda offset, batch: flipped(batch) if offset == 1 else batch, TEC)

    with intake(gridledger) as service:
        fault = eventually(lambda: service.fault_of("intake"))
        assert f"Cannot read {TEC} partition 0 offset 1: its batch fails its checksum." in fault
        others = fill(broker, "A", [SETTLEMENT])
        wait_until_stored(books, [first, *others])
        eventually(lambda: service.metric("gridledger_intake_lag_messages", topic=TEC) == 2)
        (concern,) = books.run(stuck_partitions(books.connection))
        assert concern.remedy == f"gridledger skip {TEC} 0 1 --reason TEXT"

        assert "not stuck" in gridledger("skip", TEC, 0, 2, "--reason", "A slip", status=1).stderr
        gridledger("skip", TEC, 0, 1, "--reason", "A bad disk")
        wait_until_stored(books, [last])
        service.wait_until_ready()

    assert stored_facts(books) == sorted([first, last, *others])
    (skip,) = books.payloads("offsets.skipped")
    assert (skip.topic, skip.partition, skip.first_offset, skip.last_offset) == (TEC, 0, 1, 1)
    assert skip.reason == "A bad disk"
    assert books.run(stuck_partitions(books.connection)) == []


@pytest.mark.parametrize("backup", ["a database copy", "an export"])
def test_a_restored_ledger_reads_its_lost_tail_again(gridledger, books, broker, proxy, new_database, backup):
    restored = Commands(gridledger.environment | {"GRIDLEDGER_DATABASE_URL": new_database()}, gridledger.folder)
    with intake(gridledger), Books(restored.environment["GRIDLEDGER_DATABASE_URL"]) as restored_books:
        wait_until_stored(books, sent := fill(broker, "A"))
        gridledger("export", gridledger.folder / "backup.jsonl")
        restored("import", gridledger.folder / "backup.jsonl")
        if backup == "a database copy":
            for place, bookmark in books.run(offsets.bookmarks(books.connection)).items():
                restored_books.run(offsets.begin(restored_books.connection, place, bookmark))
        wait_until_stored(books, tail := fill(broker, "B", [TEC]))
        eventually(lambda: group_offset(broker, TEC) == 8)

    with intake(restored), Books(restored.environment["GRIDLEDGER_DATABASE_URL"]) as restored_books:
        wait_until_stored(restored_books, tail)
        assert stored_facts(restored_books) == sorted(sent + tail)
        assert restored_books.run(topic_gaps(restored_books.connection)) == []


@pytest.mark.parametrize("move", ["to another database", "to another group"])
def test_a_move_finds_no_gap_in_what_expired_after_it_was_read(gridledger, books, broker, proxy, new_database, move):
    with intake(gridledger):
        wait_until_stored(books, fill(broker, "A", [TEC]))
        eventually(lambda: group_offset(broker, TEC) == 4)
    broker.expire(TEC, before=3)
    if move == "to another database":
        gridledger("export", gridledger.folder / "backup.jsonl")
        gridledger.environment["GRIDLEDGER_DATABASE_URL"] = new_database()
        gridledger("import", gridledger.folder / "backup.jsonl")
    else:
        gridledger.environment["GRIDLEDGER_KAFKA_GROUP"] += "-renamed"

    with intake(gridledger), Books(gridledger.environment["GRIDLEDGER_DATABASE_URL"]) as moved:
        wait_until_stored(moved, fill(broker, "B", [TEC]))
        assert moved.run(topic_gaps(moved.connection)) == []


def test_a_ledger_that_has_only_group_offsets_carries_on_from_them(gridledger, books, broker, proxy):
    produce(broker, TEC, sent := messages("T", 4))
    broker.commit(TEC, 3)

    with intake(gridledger):
        wait_until_stored(books, sent[3:])

    assert stored_facts(books) == sent[3:]


def test_two_intakes_that_both_believe_they_own_a_partition_store_each_fact_once(gridledger, books, broker, proxy):
    """The test plays the second: it stores two facts and moves the bookmark, as the partition's new owner would."""
    first, *taken, last = messages("T", 4)
    produce(broker, TEC, [first])

    with intake(gridledger) as service:
        wait_until_stored(books, [first])
        known = books.run(offsets.bookmarks(books.connection))
        (place,) = (place for place in known if place.partition == (TEC, 0))
        batch = checking.check(Message(fact, "the other intake") for fact in taken)
        move = partial(offsets.move, place=place, before=known[place], after=Bookmark(3))
        books.run(storing.store(books.connection, batch, now=NOW, alongside=move))
        produce(broker, TEC, [*taken, last])
        wait_until_stored(books, [last])
        eventually(lambda: service.metric("gridledger_intake_events_total", outcome="stored") == 2)
        assert service.metric("gridledger_intake_events_total", outcome="repeated") == 0
        assert service.metric("gridledger_role_failures_total", role="intake") == 0

    assert stored_facts(books) == sorted([first, *taken, last])


@pytest.mark.parametrize("seed", range(int(os.environ.get("SOAK_SEEDS", "1"))))
def test_a_soak_of_damaged_dropped_and_delayed_fetches_stores_each_fact_once(gridledger, books, broker, proxy, seed):
    chance, injected = random.Random(seed), Counter()
    shifts = cycle([-1, 1, -2, 2, -3, 3])  # two fetches that were damaged alike would rightly be believed

    def damage(fields):
        if not fields[-1] or chance.random() > 0.25:
            return
        kind = chance.choice(SOAK_FAULTS)
        injected[kind] += 1
        if kind == "flip":
            fields[-1] = flipped(fields[-1], chance.randrange(len(fields[-1])))
        elif kind == "renumber":
            fields[-1] = renumbered(fields[-1], by=next(shifts))
        elif kind == "cut short":
            fields[-1] = fields[-1][: chance.randrange(len(fields[-1]))]
        elif kind == "lose the start":
            fields[-1] = fields[-1][12 + int.from_bytes(fields[-1][8:12]) :]
        elif kind == "delay":
            time.sleep(chance.random() / 5)
        else:
            raise ConnectionError

    sent = []
    with intake(gridledger) as service:
        service.wait_until_ready()
        proxy.faults[FETCH] = each_partition(damage)
        for turn in range(300):
            facts = messages(f"S{turn}-", chance.randint(1, 8))
            topic = chance.choice([SETTLEMENT, TEC, PAYMENTS])
            produce_batch(broker, topic, batch_of(facts), partition=chance.randrange(2))
            sent += facts
            if len(injected) == len(SOAK_FAULTS) and injected.total() >= 60:
                break
            time.sleep(0.1)
        wait_until_stored(books, sent)
        repeats = service.metric("gridledger_intake_events_total", outcome="repeated")

    print(f"{len(sent)} facts, under {dict(injected)}")
    assert len(injected) == len(SOAK_FAULTS)
    assert stored_facts(books) == sorted(sent)
    assert (repeats, len(books.stored())) == (0, len(sent)), "nothing is read twice, set aside or taken for a gap"
