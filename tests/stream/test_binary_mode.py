"""CloudEvents from the CloudEvents SDK, and what becomes of those that are rejected."""

import datetime as dt
import json
from base64 import b64decode

from cloudevents.core.bindings.kafka import to_binary_event, to_structured_event
from cloudevents.core.v1.event import CloudEvent

from tests.support.servers import eventually
from tests.support.serving import produce, read_topic, serving
from tests.support.streams import TEC, intake


def tec_changed(event_id, tec_mw):
    attributes = {
        "id": event_id,
        "source": "connections",
        "type": "gridledger.tec.changed.v1",
        "time": dt.datetime(2024, 1, 10, 9, tzinfo=dt.UTC),
        "datacontenttype": "application/json",
        "partitionkey": "Made-up Wind",
    }
    return CloudEvent(attributes, {"station": "Made-up Wind", "effective_from": "2024-02-01", "tec_mw": tec_mw})


def send(broker, message):
    produce(broker, TEC, [message.value], headers=list(message.headers.items()), key=message.key.encode())


def test_an_event_is_the_same_fact_in_either_mode(gridledger, books, broker, proxy):
    send(broker, to_binary_event(tec_changed("tec-1", "350")))
    send(broker, to_structured_event(tec_changed("tec-1", "350")))

    with intake(gridledger) as service:
        eventually(
            lambda: gridledger.rows("rejects") or service.metric("gridledger_intake_events_total", outcome="repeated")
        )

    (stored,) = books.stored()
    assert (stored.source, stored.id, stored.type) == ("connections", "tec-1", "gridledger.tec.changed.v1")
    assert [change.tec_mw for change in books.payloads("tec.changed")] == [350]


def test_a_dead_letter_has_the_key_headers_and_body_that_were_sent(gridledger, broker, proxy):
    message = to_binary_event(tec_changed("tec-1", "plenty"))
    send(broker, message)

    with serving(gridledger) as service:
        eventually(lambda: service.metric("gridledger_relayed_events_total", topic="gridledger.dead-letter"))

    (letter,) = (json.loads(record.value)["data"] for record in read_topic(broker, "gridledger.dead-letter"))
    assert letter["reason"].startswith("data.tec_mw")
    assert b64decode(letter["key_base64"]) == b"Made-up Wind"
    assert b64decode(letter["content_base64"]) == message.value
    assert {header["name"]: b64decode(header["value_base64"]) for header in letter["headers"]} == message.headers
