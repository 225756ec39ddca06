"""A payer works a document out again from its evidence, which holds nothing of another payer's."""

import gzip
import hashlib
import json

import pytest

from gridledger.audit import evidence_files
from gridledger.audit.evidence import evidence_of
from gridledger.audit.replay import replay_evidence
from gridledger.core.errors import RefusedError
from gridledger.demo.run import play
from gridledger.store.projections import PROJECTIONS
from tests.support import duos, story
from tests.support.books import NOW, Books, fact, metered, metered_daily, opened, party
from tests.support.clients import Client, new_token, web_role
from tests.support.commands import Commands


@pytest.fixture
def proved(books, new_database, tmp_path):
    """Gives a document's evidence as text, once it has replayed. One spare ledger is quicker than a server each."""
    path = tmp_path / "evidence.jsonl.gz"

    def prove(document):
        path.write_bytes(books.run(evidence_of(books.connection, document.number)))
        spare.run(spare.connection.execute(f"TRUNCATE events, {', '.join(PROJECTIONS)}"))
        result = spare.run(replay_evidence(spare.connection, path))
        assert (result.mismatches, result.evidence.given) == ([], None)
        return gzip.decompress(path.read_bytes()).decode()

    with Books(new_database()) as spare:
        spare.run(spare.connection.execute("ALTER TABLE events DISABLE TRIGGER append_only"))
        yield prove


def events_in(text, name=""):
    events = (json.loads(json.loads(line)["event"]) for line in text.splitlines()[1:])
    return [event for event in events if name in event["type"]]


def rehashed(line):
    """What a careful forger would do next."""
    entry = json.loads(line)
    digest = hashlib.sha256(entry["event"].encode()).digest()
    entry["hash"] = hashlib.sha256(bytes.fromhex(entry["previous"]) + digest).hexdigest()
    return json.dumps(entry).encode() + b"\n"


def test_every_document_of_the_demo(books, proved):
    _, documents = books.run(play(books.connection, now=NOW, progress=lambda _state: None))
    own = {party.party: {party.party, party.name} for party in books.payloads("party.registered")}
    for station in books.payloads("station.registered"):
        own[station.party].add(station.station)
    for unit in books.payloads("bm-unit.registered"):
        own[unit.lead_party].add(unit.bm_unit)
    for mpan in books.payloads("mpan.registered"):
        own[mpan.supplier] |= {mpan.mpan, mpan.connection_point}
    for asset in books.payloads("asset.commissioned"):
        own[asset.payer].add(asset.asset)

    assert len(documents) > 100
    for document in documents:
        text = proved(document)
        others = set().union(*own.values()) - own[document.payer] - own[document.issuer]
        assert [name for name in others if f'\\"{name}\\"' in text] == [], document.number


@pytest.fixture
def evidence(gridledger, billed, tmp_path):
    """That of SUP's invoice, as lines."""
    gridledger("render", "NESO-000008", "--format", "evidence", "--into", tmp_path)
    return gzip.decompress((tmp_path / "NESO-000008.evidence.jsonl.gz").read_bytes()).splitlines(keepends=True)


@pytest.fixture
def payer(tmp_path):
    yield Commands({"GRIDLEDGER_DATA": str(tmp_path / "unused")}, tmp_path)
    assert not (tmp_path / "unused").exists()


def test_it_holds_the_facts_that_were_used_as_they_are_stored_and_no_others(billed, evidence, payer, tmp_path):
    stored = {event.position: event for event in billed.stored()}
    entries = [json.loads(line) for line in evidence[1:]]

    assert all(entry["event"].encode() == stored[entry["position"]].body for entry in entries)
    assert all(entry["hash"] == stored[entry["position"]].hash.hex() for entry in entries)
    kinds = [entry["type"].removeprefix("gridledger.").removesuffix(".v1") for entry in entries]
    assert [kind for kind in kinds if kind != "bank-holidays.published"] == [
        *["party.registered"] * 2,
        *["aahedc-tariff.published", "bm-unit.registered", "scheme.opened"],
        *["bm-unit.metered"] * 91,
        "invoice.issued",
    ]
    assert "gives its hash" in payer("verify", tmp_path / "NESO-000008.evidence.jsonl.gz").stdout
    assert "1 the same byte for byte" in payer("replay", tmp_path / "NESO-000008.evidence.jsonl.gz").stdout


def test_a_changed_fact_fails_even_with_a_hash_to_match(evidence, payer):
    index = next(index for index, line in enumerate(evidence) if b"[100," in line)
    evidence[index] = evidence[index].replace(b"[100,", b"[200,")
    for command in ("verify", "replay"):
        refusal = payer(command, payer.file("changed", b"".join(evidence)), status=1).stderr
        assert f"on line {index + 1} of changed, was altered" in refusal

    evidence[index] = rehashed(evidence[index])
    rows = payer.rows("replay", payer.file("forged", b"".join(evidence)), status=1)
    assert ("net", "91.00", "92.00") in [(row["where"], row["stored"], row["recomputed"]) for row in rows]


def test_a_spoilt_file_is_refused_with_the_cause(gridledger, evidence, payer):
    assert "`gridledger replay FILE`" in gridledger("ingest", payer.file("sound", b"".join(evidence)), status=1).stderr
    header, *lines = evidence
    for spoilt, cause in [
        ([header, *lines[1:]], "but its header says"),
        ([header, lines[0], *lines], "is repeated or out of its place"),
        ([header.replace(b"000008", b"000007"), *lines], "does not end with the document NESO-000007"),
        ([header.replace(b'"version":1', b'"version":2'), *lines], "A newer gridledger"),
        ([header, b"{}\n"], "Line 2 of spoilt cannot be read"),
    ]:
        with pytest.raises(RefusedError, match=cause):
            evidence_files.read(payer.file("spoilt", b"".join(spoilt)))


def test_a_hold_a_release_a_cancellation_and_new_terms(books, proved):
    books.tell(*(event for event in story.facts() if "bm-unit.metered" not in event["type"]))
    books.tell(*metered_daily("U", "2023-05-01", "2023-06-30", 100, but=["2023-06-20"]))
    books.bill("2023-08-15")
    books.release("SUP")
    books.tell(opened("aahedc", "2023-04-01", "2023-06-30", vat_percent=5))
    (released,) = books.bill("2023-08-17")
    books.cancel(released.number)
    books.tell(*metered_daily("U", "2023-04-01", "2023-04-30", 100))
    books.bill("2023-11-15")

    assert (released.net, released.vat_percent) == (61, 5)
    for document in books.documents():
        proved(document)


def test_what_was_superseded_withdrawn_or_published_later_is_left_out(books, proved):
    wrong = metered("U", "2023-04-02", 666, run="R1")
    books.tell(*story.facts(), wrong, fact("fact.withdrawn", fact_source="test", fact_id=wrong["id"], reason="A slip"))
    books.tell(metered("U", "2023-04-03", 777, run="II"), metered("U", "2023-04-04", 888, run="R2", at="2023-09-01"))

    readings = events_in(proved(books.bill("2023-08-15")[-1]), "metered")
    assert [reading["data"]["import_kwh"][0] for reading in readings] == [100] * 91


def test_the_buyer_and_the_seller_of_a_station_are_not_named_to_each_other(books, proved):
    station = {"station": story.STATION, "zone": 1, "technology": "onshore_wind", "connection": "embedded"}
    sale = fact("station.registered", party="BUYER", effective_from="2023-06-01", event_id="to-BUYER", **station)
    books.tell(*story.facts(), party("BUYER", "generator"), sale)
    documents = books.bill("2023-06-01")

    (bought,) = (document for document in documents if document.payer == "BUYER")
    assert (bought.net, bought.lines[0].billed_before) == (100_000, 200_000)
    assert "GEN" not in proved(bought)
    for document in documents:
        assert document is bought or "BUYER" not in proved(document)


def test_a_change_of_supplier_gives_each_its_own_readings_alone(books, proved):
    books.tell(*duos.works_for(), duos.mpan(first="2025-11-16", supplier="NEW"))
    books.tell(*(duos.reading(duos.A, f"2025-11-{day:02}", {1: day}) for day in range(1, 31)))
    arriving, leaving = books.bill("2025-12-10")

    for document, other, days in ((leaving, '"NEW', range(1, 16)), (arriving, '"SUP', range(16, 31))):
        text = proved(document)
        assert other not in text
        assert [reading["data"]["active_kwh"][0] for reading in events_in(text, "metered")] == list(days)


def test_a_reading_that_filled_the_gaps_of_another_goes_in(books, proved):
    morning = duos.reading(duos.A, "2025-11-03", {1: 10}, False, at="2025-11-05", partial=True)
    morning["data"]["active_kwh"][24:] = [None] * 24
    books.tell(*duos.works_for(), duos.reading(duos.A, "2025-11-03", {48: 20}, False), morning)

    assert len(events_in(proved(*books.bill("2025-12-10")), "metered")) == 2


def shared_point():
    """Together they take 160 kVA on a capacity of 100, which neither does alone."""
    shares = [duos.mpan(capacity_share="0.5"), duos.mpan(duos.B, supplier="NEW", capacity_share="0.5")]
    return [*duos.works_for(), *shares, *(duos.reading(meter, "2025-11-03", {1: 40}) for meter in (duos.A, duos.B))]


def test_a_site_that_two_suppliers_share_is_taken_as_given_and_the_rest_is_proved(gridledger, books, payer, tmp_path):
    mill = [
        duos.point(name="Mill"),
        duos.mpan(duos.C, connection_point="Mill"),
        duos.reading(duos.C, "2025-11-03", {1: 7}),
    ]
    books.tell(*shared_point(), *mill)
    only_shared, both = books.bill("2025-12-10")

    refusal = gridledger("render", only_shared.number, "--format", "evidence", status=1).stderr
    assert "rests on another payer's facts" in refusal

    gridledger("render", both.number, "--format", "evidence", "--into", tmp_path)
    lines = gzip.decompress((path := tmp_path / f"{both.number}.evidence.jsonl.gz").read_bytes()).splitlines(True)
    unpublished = [line for line in lines if b"duos-schedule" not in line]
    assert [line for line in unpublished if duos.B.encode() in line or b"NEW" in line] == []
    assert "Taken as given, as they rest on another payer's facts: " in (shown := payer("replay", path).stdout)
    assert "the lines for Works." in shown

    forged = [rehashed(line.replace(b"[7,", b"[9,")) if b"[7," in line else line for line in lines]
    rows = payer.rows("replay", payer.file("forged", b"".join(forged)), status=1)
    assert ("0.07", "0.09") in [(row["stored"], row["recomputed"]) for row in rows]


def test_the_credit_of_a_charge_that_was_withdrawn(books, proved):
    works = {"owner": "TO", "payer": "NESO", "reference": "W1", "raised_on": "2024-04-02", "payable_on": "2024-06-01"}
    raised = fact(
        "other-charge.raised", kind="one_off", description="Made-up works", costs="500.00", return_percent="0", **works
    )
    books.tell(party("TO", "transmission_owner"), party("NESO", "system_operator"), raised)
    books.tell(opened("connection-other", "2024-04-01", issuer="TO", late_interest=False))
    books.bill("2024-06-05")
    books.tell(fact("fact.withdrawn", at="2024-06-06", fact_source="test", fact_id=raised["id"], reason="A slip"))
    books.bill("2024-07-31")

    invoice, credit = books.documents()
    assert credit.net == -invoice.net != 0
    proved(invoice)
    proved(credit)


def test_a_payer_downloads_its_own_and_no_other(gridledger, billed):
    token = new_token(gridledger, "supplier", "payer", "SUP")
    with web_role(billed.url, "2023-09-01") as service:
        own, other = (
            Client.bearing(service, token).get(f"/api/v1/documents/{number}?format=evidence")
            for number in ("NESO-000008", "NESO-000001")
        )

    assert own.headers["Content-Disposition"] == 'attachment; filename="NESO-000008.evidence.jsonl.gz"'
    assert own.content == billed.run(evidence_of(billed.connection, "NESO-000008"))
    assert other.status == 404
