"""A running `gridledger serve`, and plain Kafka clients to talk to it."""

import asyncio
import http.client
import json
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.util import calc_crc32c
from prometheus_client.parser import text_string_to_metric_families

from gridledger_events.topics import INPUT_TOPICS
from gridledger_infra.kafka import Cluster
from gridledger_infra.topics import ensure_topics
from tests.support.servers import eventually, free_port


@dataclass
class Serving:
    process: subprocess.Popen
    port: int
    log_file: Path

    def get(self, path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request("GET", path, headers=headers)
            response = connection.getresponse()
            return response.status, response.read().decode(errors="replace")
        except ConnectionError:
            assert self.process.poll() is None, self.log()
            return None, ""
        finally:
            connection.close()

    def metric(self, name, **labels):
        samples = (it for family in text_string_to_metric_families(self.get("/metrics")[1]) for it in family.samples)
        return next((it.value for it in samples if (it.name, it.labels) == (name, labels)), 0)

    def fault_of(self, role):
        """What `/ready` says keeps a role from working, once it has started."""
        status, body = self.get("/ready")
        fault = json.loads(body)["roles"][role] if status == 503 else None
        return "" if fault in (None, "ok", "starting") else fault

    def wait_until_ready(self):
        eventually(lambda: self.get("/ready")[0] == 200, what="readiness")

    def wait_until_billed_and_relayed(self):
        self.wait_until_ready()
        eventually(
            lambda: (
                not self.metric("gridledger_billing_days_behind") and not self.metric("gridledger_relay_lag_events")
            ),
            what="today to be closed and relayed",
        )

    def stop(self, signal_number):
        self.process.send_signal(signal_number)
        return self.process.wait(60)

    def log(self):
        return self.log_file.read_text().splitlines()


@contextmanager
def serving(commands, *arguments, environment=None):
    port = free_port()
    log_file = commands.folder / f"serve-{port}.log"
    with (
        log_file.open("w") as log,
        commands.spawn("serve", "--port", port, *arguments, stderr=log, environment=environment) as process,
    ):
        try:
            yield Serving(process, port, log_file)
        finally:
            process.kill()
            print(log_file.read_text())  # pytest shows it if the test fails


def produce(broker, topic, values, *, headers=None, key=b"test", partition=0):
    """Each value is a batch of its own."""

    async def send():
        async with AIOKafkaProducer(bootstrap_servers=broker.address) as producer:
            for value in values:
                await producer.send_and_wait(topic, value, key=key, partition=partition, headers=headers)

    asyncio.run(send())


def create_input_topics(broker):
    asyncio.run(ensure_topics(Cluster(broker.address, partitions=2), INPUT_TOPICS))


def batch_of(values, *, headers=(), producer=-1):
    """The bytes of a record batch, which belongs to a transaction if it has a `producer`."""
    builder = DefaultRecordBatchBuilder(2, 0, producer >= 0, producer, -1, -1, batch_size=2**20)
    for number, value in enumerate(values):
        builder.append(number, None, b"test", value, list(headers))
    return bytes(builder.build())


def resealed(batch):
    """With the checksum that its altered content needs."""
    return batch[:17] + calc_crc32c(batch[21:]).to_bytes(4) + batch[21:]


def produce_batch(broker, topic, batch, *, partition=0):
    """To a cluster of one broker."""

    async def send():
        async with AIOKafkaProducer(bootstrap_servers=broker.address) as producer:
            request = ProduceRequest(None, -1, 10_000, [(topic, [(partition, batch)])])
            answer = await producer.client.send(producer.client.get_random_node(), request)
        assert answer.topics[0][1][0][1] == 0, answer

    asyncio.run(send())


def read_topic(broker, topic):
    """Every record that the topic holds now."""

    async def read():
        admin = AIOKafkaAdminClient(bootstrap_servers=broker.address)
        await admin.start()
        (described,) = await admin.describe_topics([topic])
        await admin.close()
        records = []
        async with AIOKafkaConsumer(bootstrap_servers=broker.address, auto_offset_reset="earliest") as consumer:
            consumer.assign(partitions := [TopicPartition(topic, it["partition"]) for it in described["partitions"]])
            for partition, end in (await consumer.end_offsets(partitions)).items():
                while await consumer.position(partition) < end:
                    records.append(await consumer.getone(partition))
        return records

    return asyncio.run(asyncio.wait_for(read(), 60))
