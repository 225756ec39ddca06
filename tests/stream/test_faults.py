"""Real processes are killed, paused and restarted under load. Nothing may be lost or issued twice.

Every server is the test's own, on loopback, and is signalled by its process id.
"""

import os
import signal
from collections import Counter
from contextlib import AsyncExitStack, ExitStack, contextmanager, suppress

import pytest

from gridledger.store.billing import claim_account
from gridledger_infra.database import DATABASE_ERRORS
from gridledger_infra.embedded import embedded_postgres
from tests.support import servers, story
from tests.support.books import Books, fact, metered_daily, opened, party
from tests.support.commands import Commands
from tests.support.servers import eventually
from tests.support.serving import read_topic, serving

PAYERS = 12
NO_IDEMPOTENCE = {"GRIDLEDGER_KAFKA_IDEMPOTENT": "false", "GRIDLEDGER_KAFKA_INSTANCE": ""}


def start_a_year(books):
    """Each payer owes twelve instalments of £100,000. The first is issued, and `serve` must catch up."""
    facts = [party("NESO", "system_operator"), story.tariff("12")]
    facts.append(opened("tnuos-generation", "2023-04-01", "2024-03-31", late_interest=False))
    for name in (f"GEN{number}" for number in range(PAYERS)):
        station = {"party": name, "zone": 1, "technology": "onshore_wind", "connection": "embedded"}
        facts += [
            party(name, "generator"),
            fact("station.registered", station=name, effective_from="2023-01-01", **station),
            fact("alf.published", station=name, year="2023/24", alf="0.4"),
            fact("tec.changed", station=name, effective_from="2023-01-01", tec_mw="100"),
        ]
    books.tell(*facts)
    books.bill("2023-04-03")


@contextmanager
def day_kept_open(books):
    """While the test has one account's lock, a biller does all the others and cannot close the day."""
    claim = AsyncExitStack()
    books.run(claim.enter_async_context(claim_account(books.connection, "NESO", "GEN0")))
    yield
    with suppress(*DATABASE_ERRORS):
        books.run(claim.aclose())


def count(books, table="entries WHERE sequence IS NOT NULL"):
    return books.run(books.connection.fetchval(f"SELECT count(*) FROM {table}"))


def assert_the_year_is_billed_once(gridledger, books):
    billed = Counter((it.payer, it.period, str(it.net)) for it in books.documents())
    assert (len(billed), set(billed.values()), {net for *_, net in billed}) == (PAYERS * 12, {1}, {"100000.00"})
    gridledger("verify")
    gridledger("replay")


def readings(units, first=0):
    return [
        it for unit in range(first, first + units) for it in metered_daily(f"U{unit}", "2023-04-01", "2024-03-31", 1)
    ]


def test_the_biller_is_killed_again_and_again(gridledger, books):
    start_a_year(books)
    with day_kept_open(books):
        for share in (2, 5):
            with serving(gridledger, "--role", "biller") as service:
                eventually(lambda: count(books) > PAYERS * share)  # noqa: B023
                service.stop(signal.SIGKILL)
    assert count(books) < PAYERS * 12

    with serving(gridledger, "--role", "biller"):
        eventually(lambda: count(books) >= PAYERS * 12)
    assert_the_year_is_billed_once(gridledger, books)


def test_one_of_two_billers_and_one_of_two_relays_are_killed(gridledger, books, broker):
    start_a_year(books)
    with ExitStack() as stack:
        relays = [
            stack.enter_context(serving(gridledger, "--role", "relay", "--role", "web", environment=broker.environment))
            for _ in range(2)
        ]
        for relay in relays:
            relay.wait_until_ready()
        billers = [stack.enter_context(serving(gridledger, "--role", "biller")) for _ in range(2)]
        eventually(lambda: count(books) > PAYERS * 3)
        billers[0].stop(signal.SIGKILL)
        relays[0].stop(signal.SIGKILL)
        relays[1].wait_until_billed_and_relayed()

    assert_the_year_is_billed_once(gridledger, books)
    published = {record.value for record in read_topic(broker, "gridledger.documents")}
    assert published == set(gridledger("documents", "--format", "jsonl").stdout_bytes.splitlines())


def test_a_relay_that_is_killed_between_sending_and_noting_it_sends_the_same_bytes_again(gridledger, billed, broker):
    gridledger.environment |= broker.environment
    billed.run(billed.connection.execute("BEGIN; LOCK cursors IN EXCLUSIVE MODE"))
    with serving(gridledger, "--role", "relay") as service:
        eventually(lambda: count(billed, "pg_locks WHERE relation = 'cursors'::regclass AND NOT granted"))
        service.stop(signal.SIGKILL)
    # The database would carry out the dead relay's statement once the lock is free.
    stuck = "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE relation = 'cursors'::regclass AND NOT granted"
    billed.run(billed.connection.execute(f"{stuck}; ROLLBACK"))
    with serving(gridledger, "--role", "relay"):
        eventually(lambda: count(billed, "cursors"))

    published = Counter(record.value for record in read_topic(broker, "gridledger.documents"))
    assert published == dict.fromkeys(gridledger("documents", "--format", "jsonl").stdout_bytes.splitlines(), 2)


def test_one_of_two_intakes_is_killed_and_the_other_takes_its_partitions(gridledger, books):
    before, after = readings(12), readings(12, first=12)
    with servers.tansu() as broker, ExitStack() as stack:
        gridledger.environment |= broker.environment | NO_IDEMPOTENCE
        intakes = [stack.enter_context(serving(gridledger, "--role", "intake", "--role", "web")) for _ in range(2)]
        for intake in intakes:
            intake.wait_until_ready()
        gridledger("publish", gridledger.file("before.jsonl", before))
        busy = eventually(
            lambda: [it for it in intakes if it.metric("gridledger_intake_events_total", outcome="stored")]
        )
        busy[0].stop(signal.SIGKILL)
        gridledger("publish", gridledger.file("after.jsonl", after))
        eventually(lambda: count(books, "events") >= len(before + after), seconds=120)

    assert sorted(event.id for event in books.stored()) == sorted(event["id"] for event in before + after)
    gridledger("verify")


def test_postgresql_is_killed_while_billing_and_comes_back(tmp_path):
    gridledger = Commands({"GRIDLEDGER_DATA": str(tmp_path / "ledger")}, tmp_path)
    with ExitStack() as stack:
        books = stack.enter_context(Books(stack.enter_context(embedded_postgres(tmp_path / "ledger"))))
        start_a_year(books)
        stack.enter_context(day_kept_open(books))  # until the crash ends this connection
        service = stack.enter_context(serving(gridledger))
        service.wait_until_ready()
        eventually(lambda: count(books) > PAYERS)
        # SIGQUIT is PostgreSQL's own crash: no checkpoint, and recovery from its log on the next start.
        os.kill(int((tmp_path / "ledger/postgres/postmaster.pid").read_text().split()[0]), signal.SIGQUIT)
        eventually(lambda: service.metric("gridledger_role_failures_total", role="biller"))
        assert service.get("/health")[0] == 200
        service.wait_until_ready()
        eventually(lambda: not service.metric("gridledger_billing_days_behind"))
        assert service.get("/api/v1/documents")[0] == 200
        assert service.stop(signal.SIGTERM) == 0

    with embedded_postgres(tmp_path / "ledger") as url, Books(url) as books:
        assert_the_year_is_billed_once(gridledger, books)


@pytest.mark.parametrize("fault", ["paused", "restarted"])
def test_the_broker_goes_away_and_comes_back(gridledger, books, tmp_path, fault):
    port, before, after = servers.free_port(), readings(12), readings(2, first=12)
    gridledger.environment |= servers.Broker(f"127.0.0.1:{port}").environment
    with ExitStack() as stack:
        broker = stack.enter_context(servers.noida(tmp_path / "broker", port))
        gridledger("publish", gridledger.file("before.jsonl", before))
        service = stack.enter_context(serving(gridledger))
        service.wait_until_ready()

        broker.send_signal(signal.SIGSTOP if fault == "paused" else signal.SIGTERM)
        eventually(lambda: service.get("/ready")[0] == 503, what="readiness to report the outage")
        if fault == "paused":
            broker.send_signal(signal.SIGCONT)
        else:
            broker.wait(30)
            stack.enter_context(servers.noida(tmp_path / "broker", port))
        gridledger("publish", gridledger.file("after.jsonl", after))
        eventually(lambda: count(books, "events") >= len(before + after), seconds=120)
        service.wait_until_ready()

    assert sorted(event.id for event in books.stored()) == sorted(event["id"] for event in before + after)
