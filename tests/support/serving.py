"""A running `gridledger serve`, and plain Kafka clients to talk to it."""

import asyncio
import http.client
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from prometheus_client.parser import text_string_to_metric_families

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


def produce(broker, topic, values, *, headers=None):
    async def send():
        async with AIOKafkaProducer(bootstrap_servers=broker.address) as producer:
            for value in values:
                await producer.send_and_wait(topic, value, key=b"test", partition=0, headers=headers)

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
