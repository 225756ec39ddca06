"""`/ready` and the metrics say when a role is stuck, and why."""

import re
from pathlib import Path

import yaml
from aiokafka import errors
from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from gridledger.web.status import Status
from tests.support.proxy import FETCH, FIND_COORDINATOR, PRODUCE, postgres_proxy, refusing
from tests.support.servers import eventually
from tests.support.serving import produce, serving
from tests.support.streams import TEC, intake, messages, wait_until_stored

ALERTS = Path(__file__).parents[2] / "infra/prometheus/alerts.yml"
METRIC_NAME = re.compile(r"gridledger_\w+")  # gridledger_holds


def test_no_role_is_ready_while_postgresql_is_frozen(gridledger, database_url, proxy):
    with postgres_proxy(database_url) as postgres:
        gridledger.environment["GRIDLEDGER_DATABASE_URL"] = postgres.url
        with serving(gridledger) as service:
            service.wait_until_ready()
            postgres.flowing.clear()
            for role in ("intake", "biller", "relay", "web"):
                assert "kept it waiting" in eventually(lambda: service.fault_of(role))  # noqa: B023
                assert service.metric("gridledger_role_healthy", role=role) == 0

            postgres.flowing.set()
            service.wait_until_ready()
            assert service.metric("gridledger_role_healthy", role="relay") == 1


def test_the_relay_is_not_ready_with_too_few_in_sync_replicas(gridledger, books, proxy):
    with serving(gridledger, "--role", "relay", "--role", "web") as service:
        service.wait_until_ready()
        proxy.faults[PRODUCE] = refusing(errors.NotEnoughReplicasError)
        books.offer(b"not an event, so it is sent on as a dead letter")
        assert "too few in-sync replicas" in eventually(lambda: service.fault_of("relay"))
        assert service.metric("gridledger_relay_lag_events") > 0

        proxy.faults.clear()
        service.wait_until_ready()
        eventually(lambda: not service.metric("gridledger_relay_lag_events"))


def test_the_intake_is_not_ready_while_it_may_not_read_a_topic(gridledger, books, broker, proxy):
    with intake(gridledger) as service:
        service.wait_until_ready()
        proxy.faults[FETCH] = refusing(errors.TopicAuthorizationFailedError, TEC)
        assert eventually(lambda: service.fault_of("intake")) == f"Kafka denies Read on the topic {TEC}."
        assert "mend the cause" in gridledger("skip", TEC, 0, 0, "--reason", "In a hurry", status=1).stderr

        produce(broker, TEC, sent := messages("T", 2))
        proxy.faults.clear()
        wait_until_stored(books, sent)
        service.wait_until_ready()


def test_the_intake_is_not_ready_while_it_may_not_use_its_group(gridledger, proxy):
    def refuse(_request, answer):
        answer.error_code = errors.GroupAuthorizationFailedError.errno

    proxy.faults[FIND_COORDINATOR] = refuse

    with intake(gridledger) as service:
        assert "Kafka denies Read on the consumer group" in eventually(lambda: service.fault_of("intake"))


def started():
    status = Status()
    status.start(["relay"])
    return status


def samples_of(status):
    families = text_string_to_metric_families(generate_latest(status.metrics.registry).decode())
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


def test_labelled_counters_start_at_zero():
    samples = samples_of(started())

    assert samples["gridledger_intake_events_total", "rejected"] == 0
    assert samples["gridledger_role_failures_total", "relay"] == 0
    assert samples["gridledger_relayed_events_total", "gridledger.dead-letter"] == 0
    assert samples["gridledger_documents_total", "invoice", "aahedc"] == 0


def test_a_kind_of_item_that_status_no_longer_lists_goes_back_to_zero():
    status = started()
    status.metrics.count_items({"topic-gap": 1, "rejected": 2})
    status.metrics.count_items({"rejected": 3})

    samples = samples_of(status)
    assert (samples["gridledger_status_items", "topic-gap"], samples["gridledger_status_items", "rejected"]) == (0, 3)


def test_the_alert_rules_use_metrics_that_exist():
    (group,) = yaml.safe_load(ALERTS.read_text())["groups"]
    used = {name for rule in group["rules"] for name in METRIC_NAME.findall(rule["expr"])}
    status = started()
    status.metrics.count_items({"rejected": 1})

    assert "gridledger_role_healthy" in used
    assert used <= {name for name, *_ in samples_of(status)}
