"""A fact from a topic can be taken back, and gets the warnings that one from a file gets."""

import json

from gridledger.store.lookups import withdrawn_now
from gridledger_events.topics import INPUT_TOPICS
from tests.support.books import encoded, fact, metered, party
from tests.support.servers import eventually
from tests.support.serving import produce
from tests.support.streams import SETTLEMENT, intake, wait_until_stored


def test_every_input_topic_takes_a_withdrawal(gridledger, books, broker, proxy):
    wrong = {topic: party(f"WRONG{number}") for number, topic in enumerate(INPUT_TOPICS)}
    books.tell(*wrong.values(), party("RIGHT"))
    sent = []
    for topic, event in wrong.items():
        sent.append(encoded(fact("fact.withdrawn", fact_source="test", fact_id=event["id"], reason="A slip")))
        produce(broker, topic, sent[-1:])

    with intake(gridledger):
        wait_until_stored(books, sent)

    assert books.run(withdrawn_now(books.connection)).ranges == [range(1, len(wrong) + 1)]


def test_a_fact_that_is_superseded_or_dated_in_the_future_is_logged(gridledger, books, broker, proxy):
    books.tell(better := metered("U", "2023-04-01", 2, run="R1"))
    worse, ahead = metered("U", "2023-04-01", 1), metered("U", "2052-04-01", 1, at="2023-04-02")
    produce(broker, SETTLEMENT, [encoded(worse), encoded(ahead)])

    with intake(gridledger) as service:
        eventually(lambda: sum("stored with a warning" in line for line in service.log()) == 2)

    superseded, future = (json.loads(line)["reason"] for line in service.log() if "stored with a warning" in line)
    assert f"the id {worse['id']} is superseded by the bm-unit.metered of test with the id {better['id']}" in superseded
    assert f"the id {ahead['id']} is dated 2052-04-01, which is in the future" in future
