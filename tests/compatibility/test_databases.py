"""A database that a release wrote opens, replays and bills on. See databases.py for what each holds."""

import asyncio
import json

import asyncpg
import pytest

from tests.compatibility.databases import DATABASES, METER_FILE, restored
from tests.support.books import Books, summary
from tests.support.duos import C, mpan


@pytest.fixture(params=DATABASES, ids=lambda dump: dump.name)
def database_url(request, postgres):
    yield restored(postgres, "released", request.param)
    postgres.drop("released")


def test_it_opens_with_its_log_whole_and_every_document_replays(gridledger, database_url):
    async def head():
        connection = await asyncpg.connect(database_url)
        position, hashed = await connection.fetchrow("SELECT position, hash FROM gridledger.events ORDER BY 1 DESC")
        await connection.close()
        return f"{position}:{hashed.hex()}"

    gridledger("verify", "--head", asyncio.run(head()))

    assert " 0 differ" in gridledger("replay").stdout
    assert [hold["payer"] for hold in gridledger.rows("holds")] == ["NEW"]
    assert len(gridledger.rows("rejects")) == 1


def test_it_bills_on_and_no_late_fact_stays_unbilled(gridledger, database_url):
    with Books(database_url) as books:
        books.tell(mpan(C, connection_point="Yard", supplier="NEW") | {"id": "mended", "time": "2025-12-14T09:00:00Z"})
        issued = summary(books.bill("2026-01-12"))
        generator = sum(document.net for document in books.documents() if document.payer == "GEN")

    # A site with no readings pays 100p a day, and 5p a day for each of its 100 kVA.
    assert [row for row in issued if row[1] != "GEN"] == [
        ("invoice", "NEW", "2025-11", "2025-12-15", "180.00"),
        ("invoice", "NEW", "2025-12", "2026-01-12", "186.00"),
        ("invoice", "SUP", "2025-12", "2026-01-12", "372.00"),
    ]
    assert generator == 350_000 * 12
    assert " 0 differ" in gridledger("replay").stdout


def test_a_file_that_it_loaded_stores_nothing_new_and_can_be_withdrawn(gridledger):
    assert "30 already stored" in gridledger("ingest", gridledger.file("meter.csv", METER_FILE)).stdout

    assert "the 30 fact(s)" in gridledger("withdraw", "--file", "meter.csv", "--reason", "wrong site").stderr

    issued = gridledger("bill", "--through", "2026-01-12", "--format", "jsonl", status=1).stdout.splitlines()
    documents = [json.loads(line) for line in issued]
    corrections = [event["data"] for event in documents if "reconciliation" in event["type"]]
    # Shop used 1.125 + 2.125 + ... + 30.125 = 468.75 kWh, in the first half hour of each day, at 1p.
    (shop,) = (document for document in corrections if document["payer"] == "SUP")
    assert {line["component"]: line["amount"] for line in shop["lines"]}["import-green"] == "-4.69"
