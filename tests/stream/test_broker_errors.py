"""When the broker refuses, the message names the cause."""

import ssl
import subprocess

import pytest
from aiokafka import errors

from tests.support.books import party
from tests.support.proxy import (
    CREATE_TOPICS,
    METADATA,
    PRODUCE,
    SASL_AUTHENTICATE,
    SASL_HANDSHAKE,
    kafka_proxy,
    refusing,
)
from tests.support.serving import read_topic
from tests.support.streams import TEC

REFERENCE = "gridledger.reference"


@pytest.fixture
def publish(gridledger):
    """Gives what `gridledger publish` says on standard error."""
    file = gridledger.file("party.jsonl", [party("A")])
    return lambda status=0: gridledger("publish", file, status=status).stderr


def test_a_wrong_password(gridledger, proxy, publish):
    def offer_plain(_request, answer):
        answer.error_code = 0
        answer.enabled_mechanisms = ["PLAIN"]

    def refuse(_request, answer):
        answer.error_code = errors.SaslAuthenticationFailed.errno

    proxy.faults |= {SASL_HANDSHAKE: offer_plain, SASL_AUTHENTICATE: refuse}
    gridledger.environment |= {
        "GRIDLEDGER_KAFKA_SASL_MECHANISM": "PLAIN",
        "GRIDLEDGER_KAFKA_USERNAME": "billing",
        "GRIDLEDGER_KAFKA_PASSWORD": "made-up",
    }

    assert publish(status=1) == f"Kafka at {proxy.address} refused the password, or the user name 'billing'.\n"


def test_an_untrusted_certificate(gridledger, broker, publish, tmp_path):
    certificate, key = tmp_path / "broker.pem", tmp_path / "broker.key"
    options = "req -x509 -newkey rsa:2048 -nodes -subj /CN=made-up -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *options.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)

    with kafka_proxy(broker, tls=context) as proxy:
        gridledger.environment |= proxy.environment | {"GRIDLEDGER_KAFKA_TLS": "true"}
        assert f"The certificate of Kafka at {proxy.address} is not trusted" in publish(status=1)
        gridledger.environment["GRIDLEDGER_KAFKA_CA_FILE"] = str(certificate)
        publish()

    assert len(read_topic(broker, REFERENCE)) == 1


def hiding(is_hidden):
    """As Kafka does for a client without Describe: it refuses a topic that is asked for, and lists it to no one."""

    def fault(request, answer):
        shown = [topic for topic in answer.topics if not is_hidden(topic[1])]
        asked_for = filter(is_hidden, request.topics or ())
        answer.topics = [*shown, *((errors.TopicAuthorizationFailedError.errno, name, False, []) for name in asked_for)]

    return fault


def deny_creation(_request, answer):
    answer.topic_errors = [(name, errors.TopicAuthorizationFailedError.errno, None) for name, *_ in answer.topic_errors]


def test_a_missing_describe(proxy, publish):
    proxy.faults |= {METADATA: hiding(lambda topic: topic == TEC), CREATE_TOPICS: deny_creation}

    assert f"Kafka denies Describe on the topic {TEC}." in publish(status=1)


def test_a_missing_create(broker, proxy, publish):
    broker.delete_topics([TEC])
    proxy.faults[CREATE_TOPICS] = deny_creation

    assert publish(status=1) == f"The topic {TEC} is missing, and Kafka denies Create on it.\n"


def test_a_missing_write(proxy, publish):
    proxy.faults[PRODUCE] = refusing(errors.TopicAuthorizationFailedError)

    assert publish(status=1) == f"Kafka denies Write on the topic {REFERENCE}.\n"


def test_publish_needs_no_right_but_to_write_the_inputs(broker, proxy, publish):
    inputs = broker.topics()
    proxy.faults |= {METADATA: hiding(lambda topic: topic not in inputs), CREATE_TOPICS: deny_creation}

    publish()

    assert len(read_topic(broker, REFERENCE)) == 1


def test_publish_outlasts_a_broker_that_is_restarting(broker, proxy, publish):
    outage = iter(range(3))

    def drop_at_first(_request, _answer):
        if next(outage, None) is not None:
            raise ConnectionError

    proxy.faults[METADATA] = drop_at_first

    publish()

    assert next(outage, None) is None
    assert len(read_topic(broker, REFERENCE)) == 1
