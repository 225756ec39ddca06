"""`gridledger serve` as a real process, on a real broker."""

import json
import signal
import subprocess

import psutil
import pytest

from tests.support.books import day, encoded, fact, metered, metered_daily, opened, party, payment
from tests.support.servers import eventually
from tests.support.serving import produce, read_topic, serving


def generation_year():
    """2023/24 at a made-up £12/kW. TEC rises after the last invoice, and nobody pays."""
    zone = {"zone": 1, "peak": "0", "shared": "0", "not_shared": "12", "adjustment": "0"}
    station = {"party": "GEN", "zone": 1, "technology": "onshore_wind", "connection": "embedded"}
    return [
        party("NESO", "system_operator"),
        party("GEN", "generator"),
        party("SUP"),
        fact("wider-tariff.published", year="2023/24", status="final", **zone),
        fact("alf.published", station="Wind", year="2023/24", alf="0.4"),
        fact("station.registered", station="Wind", effective_from="2023-01-01", **station),
        fact("aahedc-tariff.published", year="2023/24", status="final", p_per_kwh="1"),
        fact("bm-unit.registered", bm_unit="U", lead_party="SUP", category="supplier", effective_from="2023-01-01"),
        fact("base-rate.changed", effective_from="2020-01-01", percent="2"),
        opened("tnuos-generation", "2023-04-01", "2024-03-31"),
        opened("aahedc", "2023-04-01", "2023-06-30", late_interest=False),
    ]


def test_facts_go_in_documents_come_out_and_what_an_outage_missed_is_dated_today(gridledger, books, broker):
    tec = fact("tec.changed", at="2023-01-01", station="Wind", effective_from="2023-01-01", tec_mw="100")
    books.tell(*generation_year(), tec, payment("GEN", "2023-05-01", "120000"))
    books.bill("2023-04-03")  # an operator starts the schemes; `serve` catches up from there
    sent = [
        *metered_daily("U", "2023-04-01", "2023-06-30", 100),
        fact("tec.changed", at="2024-03-10", station="Wind", effective_from="2024-03-20", tec_mw="110"),
    ]
    gridledger.environment |= broker.environment
    assert "92 sent" in gridledger("publish", gridledger.file("facts.jsonl", sent)).stdout

    with serving(gridledger) as service:
        service.wait_until_billed_and_relayed()
        assert service.get("/health") == (200, '{"status":"alive"}')
        assert service.metric("gridledger_intake_events_total", outcome="stored") == 92
        assert service.stop(signal.SIGTERM) == 0

    records = read_topic(broker, "gridledger.documents")
    assert sorted(it.value for it in records) == sorted(
        gridledger("documents", "--format", "jsonl").stdout_bytes.splitlines()
    )
    documents = {
        (it["type"].split(".")[1], it["data"]["period"]): it["data"] for it in (json.loads(r.value) for r in records)
    }
    # The backlog was drained first, or these would have been held or empty.
    assert documents["invoice", "2023/24-Q1"]["net"] == "91.00"
    assert documents["invoice", "2023-04"]["net"] == "100000.00"
    assert documents["invoice", "2024-03"]["net"] == "220000.00"  # 110 MW at £12/kW, less eleven instalments on 100 MW
    # April's £120,000 gross, unpaid from 16 April to 1 May at 10%: 120,000 * 0.10 * 16 / 365.
    # Nothing else bears interest, as nothing else existed before today.
    assert [it["net"] for (kind, _), it in documents.items() if kind == "late-interest"] == ["526.03"]
    missed = documents["invoice", "2023-05"]
    assert day(missed["issue_date"]) == books.payloads("billing-day.closed")[-1].day > day("2026-01-01")
    assert (day(missed["due_date"]) - day(missed["issue_date"])).days == 14
    assert {it.key for it in records} == {b"NESO/GEN", b"NESO/SUP"}
    accruals = [json.loads(it.value)["data"] for it in read_topic(broker, "gridledger.accruals")]
    assert [it["amount"] for it in accruals if it["payer"] == "GEN"] == ["1200000.00", "1320000.00"]
    (notice,) = (json.loads(record.value) for record in read_topic(broker, "gridledger.collections"))
    assert (notice["type"], notice["data"]["settled_on"]) == ("gridledger.document.settled.v1", "2023-05-01")
    assert [json.loads(line)["event"] for line in service.log()][-1] == "stopped"


def test_killing_it_in_mid_stream_loses_and_doubles_nothing(gridledger, books, broker):
    sent = [it for unit in range(60) for it in metered_daily(f"U{unit}", "2023-04-01", "2024-03-31", 100)]
    gridledger.environment |= broker.environment
    gridledger("publish", gridledger.file("readings.jsonl", sent))

    def stored():
        return books.run(books.connection.fetchval("SELECT count(*) FROM events"))

    with serving(gridledger, "--role", "intake") as service:
        eventually(stored)
        service.stop(signal.SIGKILL)
    assert 0 < stored() < len(sent)
    with serving(gridledger, "--role", "intake"):
        eventually(lambda: stored() >= len(sent))

    assert sorted(event.id for event in books.stored()) == sorted(event["id"] for event in sent)
    assert books.run(books.connection.fetchval("SELECT count(*) FROM readings")) == len(sent)
    gridledger("verify")


def test_the_intake_carries_on_when_a_worker_is_killed(gridledger, books, broker):
    gridledger.environment |= broker.environment
    with serving(gridledger, "--role", "intake", "--role", "web") as service:
        service.wait_until_ready()
        psutil.Process(service.process.pid).children()[0].kill()
        eventually(lambda: not psutil.Process(service.process.pid).children())

        produce(broker, "gridledger.settlement", [encoded(metered("U", "2023-04-01", 1))])

        eventually(books.stored)
        assert any("A worker process was ended" in line for line in service.log())


def test_a_batch_whose_write_fails_is_not_passed_by_a_later_commit(gridledger, books, broker):
    gridledger.environment |= broker.environment
    books.run(books.connection.execute("ALTER TABLE readings ADD CONSTRAINT outage CHECK (meter <> 'FIRST')"))
    with serving(gridledger) as service:
        service.wait_until_ready()
        produce(broker, "gridledger.settlement", [encoded(metered("FIRST", "2023-04-01", 1))])
        eventually(lambda: service.metric("gridledger_role_failures_total", role="intake"))
        produce(broker, "gridledger.settlement", [encoded(metered("SECOND", "2023-04-01", 1))])
        eventually(lambda: service.metric("gridledger_role_failures_total", role="intake") >= 2)
        books.run(books.connection.execute("ALTER TABLE readings DROP CONSTRAINT outage"))

        eventually(lambda: len(books.stored()) == 2)
    assert [it.bm_unit for it in books.payloads("bm-unit.metered")] == ["FIRST", "SECOND"]


def test_bad_messages_go_to_the_dead_letter_topic_and_the_stream_goes_on(gridledger, books, broker):
    gridledger.environment |= broker.environment
    bad = [b"\xff\xfe not JSON", None, encoded(metered("U", "2023-04-01", float("nan")))]
    with serving(gridledger) as service:
        service.wait_until_ready()
        good = encoded(metered("U", "2023-04-02", 1))
        produce(broker, "gridledger.settlement", [*bad, good], headers=[("trace", b"\xff\xff")])
        gridledger("publish", gridledger.file("tec.csv", "station,effective_from,tec_mw\nWind,soon,1\n"), status=1)
        eventually(lambda: service.metric("gridledger_relayed_events_total", topic="gridledger.dead-letter") == 4)

    assert [event.body for event in books.stored("gridledger.bm-unit.metered.v1")] == [good]
    letters = [json.loads(it.value)["data"] for it in read_topic(broker, "gridledger.dead-letter")]
    assert {it["origin"] for it in letters} == {
        "tec.csv row 2",
        *(f"gridledger.settlement partition 0 offset {n}" for n in range(3)),
    }
    kept = {gridledger("rejects", "--bytes", row["position"]).stdout_bytes for row in gridledger.rows("rejects")}
    assert kept == {bad[0], b"", bad[2], b"Wind,soon,1"}


def test_it_never_starts_back_billing_by_itself(gridledger, books):
    books.tell(*generation_year())

    with serving(gridledger) as service:
        service.wait_until_ready()
        assert service.metric("gridledger_billing_days_behind") > 365

    assert books.stored("gridledger.billing-day.closed.v1") == []
    assert sum("not billed until" in line for line in service.log()) == 2


def test_with_no_broker_it_is_alive_but_not_ready_and_closes_no_day(gridledger, books, broker):
    books.tell(*generation_year())
    books.bill("2023-04-01")
    gridledger.environment |= broker.environment
    if not broker.process:
        pytest.skip("needs a broker that the test can stop")
    broker.process.kill()

    with serving(gridledger) as service:
        eventually(lambda: service.metric("gridledger_role_failures_total", role="biller"))
        status, body = service.get("/ready")
        assert (status, service.get("/health")[0]) == (503, 200)
        assert broker.address in json.loads(body)["roles"]["intake"]
        assert service.stop(signal.SIGTERM) == 0
    assert books.documents() == []
    assert "Traceback" not in "".join(service.log())


def test_a_role_that_needs_a_broker_says_so(gridledger):
    with gridledger.spawn("serve", "--role", "relay", stderr=subprocess.PIPE, text=True) as process:
        assert "GRIDLEDGER_KAFKA" in process.stderr.read()
    assert process.returncode == 1


def test_documents_are_published_again_from_a_position(gridledger, billed, broker):
    gridledger.environment |= broker.environment
    seventh, eighth = (event for event in billed.stored() if event.id in ("NESO-000007", "NESO-000008"))
    gridledger("republish", "--from", seventh.position)

    assert {it.value for it in read_topic(broker, "gridledger.documents")} == {seventh.body, eighth.body}
