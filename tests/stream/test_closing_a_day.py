"""No billing day closes on topics that have lost facts, or that still hide some."""

import json
import shlex

import pytest

from tests.support.books import opened, party
from tests.support.proxy import FETCH, LIST_OFFSETS, each_batch, each_partition
from tests.support.servers import eventually
from tests.support.serving import create_input_topics, produce, serving
from tests.support.streams import TEC, intake, messages, stored_facts, wait_until_stored

READ_COMMITTED = 1


@pytest.fixture
def days_closed(books):
    """A scheme is open, with days left to close. Gives a function that counts those closed since."""
    books.tell(party("NESO", "system_operator"), opened("aahedc", "2023-04-01", "2023-06-30", late_interest=False))
    books.bill("2023-04-01")
    before = len(books.payloads("billing-day.closed"))
    return lambda: len(books.payloads("billing-day.closed")) - before


def listed_gap(gridledger):
    (gap,) = (row for row in gridledger.rows("status", status=1) if row["kind"] == "topic-gap")
    return gap


def expire(broker):
    produce(broker, TEC, messages("LOST", 3))
    broker.expire(TEC, before=5)
    return "offsets 2 to 4 expired before they were read"


def recreate(broker):
    broker.delete_topics([TEC])
    create_input_topics(broker)
    return "was recreated or cut short. Whatever it held from offset 2 was not read"


@pytest.mark.parametrize(("lose", "later"), [(expire, 2), (recreate, 1), (recreate, 5)])
def test_a_gap_stops_billing_until_it_is_acknowledged(gridledger, books, broker, proxy, days_closed, lose, later):
    produce(broker, TEC, early := messages("EARLY", 2))
    with intake(gridledger):
        wait_until_stored(books, early)
    loss = lose(broker)
    produce(broker, TEC, late := messages("LATE", later))

    with serving(gridledger) as service:
        eventually(lambda: days_closed() or loss in service.fault_of("biller"))
        wait_until_stored(books, late)
        assert not days_closed()
        assert listed_gap(gridledger)["detail"].startswith(f"{TEC} partition 0 {loss}.")

        gridledger("acknowledge", "topic-gap", TEC, "--reason", "Sent again")
        eventually(days_closed)
        service.wait_until_ready()


def test_a_gap_stops_billing_by_hand_too_and_status_says_what_to_type(gridledger, books, broker, proxy, days_closed):
    produce(broker, TEC, sent := messages("T", 5))
    broker.expire(TEC, before=3)
    with intake(gridledger):
        wait_until_stored(books, sent[3:])
    with serving(gridledger, "--role", "web") as service:
        eventually(lambda: service.metric("gridledger_status_items", kind="topic-gap") == 1)

    gap = listed_gap(gridledger)
    assert gap["detail"].startswith(f"{TEC} partition 0 offsets 0 to 2 expired before they were read.")
    assert gap["detail"] in gridledger("bill", "--through", "2023-04-02", status=1).stderr
    assert not days_closed()

    assert gap["remedy"] == f"gridledger acknowledge topic-gap {TEC} --reason TEXT"
    gridledger(*shlex.split(gap["remedy"])[1:])
    gridledger("bill", "--through", "2023-04-02")
    assert days_closed() == 1


def test_a_topic_that_is_recreated_under_a_running_intake_is_read_from_its_start(gridledger, books, broker, proxy):
    produce(broker, TEC, early := messages("EARLY", 2))
    with intake(gridledger):
        wait_until_stored(books, early)
        broker.administer(lambda admin: admin.delete_topics([TEC]))
        eventually(lambda: books.payloads("topic-gap.found"), what="the intake to make the topic again")
        produce(broker, TEC, late := messages("LATE", 3))
        wait_until_stored(books, late)

    assert [gap.cause for gap in books.payloads("topic-gap.found")] == ["replaced"]


def test_a_day_waits_for_an_open_transaction_and_says_so(gridledger, books, broker, proxy, days_closed):
    def end_at_the_transaction(fields):
        fields[-1] = min(fields[-1], 1)

    def list_offsets(request, answer):
        if request.isolation_level == READ_COMMITTED:
            each_partition(end_at_the_transaction, TEC)(request, answer)

    produce(broker, TEC, sent := messages("T", 3))
    proxy.faults[LIST_OFFSETS] = list_offsets
    proxy.faults[FETCH] = each_batch(lambda offset, batch: batch if offset < 1 else b"", TEC)

    with serving(gridledger) as service:
        eventually(lambda: days_closed() or service.fault_of("biller"))
        assert not days_closed()
        assert f"transaction is open at {TEC} partition 0 offset 1" in service.fault_of("biller")

        proxy.faults.clear()
        eventually(days_closed)

    assert set(sent) <= set(stored_facts(books))
    types = [event.type for event in books.stored()]
    assert types[-1] == "gridledger.billing-day.closed.v1", "the hidden facts came first"


def test_it_warns_of_a_topic_that_keeps_too_little(gridledger, broker):
    broker.create_topic(TEC, {"retention.ms": str(7 * 24 * 60 * 60 * 1000)})

    with intake(gridledger, environment=broker.environment) as service:
        service.wait_until_ready()

    warnings = [line["event"] for line in map(json.loads, service.log()) if line["event"].startswith("The topic")]
    assert warnings == [f"The topic {TEC} keeps messages for 7 whole day(s), where 400 are advised (retention.ms)."]
