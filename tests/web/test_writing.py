"""Facts, files and decisions over HTTP. The tests share a ledger, and each writes its own things."""

import gzip
import json
import socket
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from gridledger.web.guard import MAX_FACTS_BYTES, MAX_FILE_BYTES
from tests.support import cash, duos, story
from tests.support.books import Books, encoded, fact, metered, opened, party, payment
from tests.support.clients import Client, new_token, web_role
from tests.support.commands import Commands

FACTS = "/api/v1/facts"


@pytest.fixture(scope="module")
def service(postgres, tmp_path_factory):
    """The web role on tests/support/story.py, in which LATE is held for want of readings."""
    url = postgres.create("writing")
    commands = Commands({"GRIDLEDGER_DATABASE_URL": url}, tmp_path_factory.mktemp("writing"))
    with Books(url) as books:
        story.tell_and_bill(books)
        unit = fact(
            "bm-unit.registered", bm_unit="V", lead_party="LATE", category="supplier", effective_from="2023-07-01"
        )
        books.tell(party("LATE"), unit, opened("aahedc", "2023-04-01", "2023-09-30"))
        books.bill("2023-11-15")
        with web_role(url, "2023-11-15") as service:
            service.books, service.commands, service.token = books, commands, new_token(commands, "ada", "operator")
            yield service
    postgres.drop("writing")


@pytest.fixture
def ada(service):
    return Client.bearing(service, service.token)


def outcomes(answer):
    return [item["outcome"] for item in answer.json["items"]]


def test_a_fact_is_in_the_log_as_it_was_sent_when_it_is_answered(service, ada):
    event = party("ONE")
    first, again = ada.post(FACTS, event), ada.post(FACTS, event)

    stored = service.books.stored("gridledger.party.registered.v1")[-1]
    assert stored.body == encoded(event)
    expected = {"source": "test", "id": event["id"], "position": stored.position, "reason": None, "warnings": []}
    assert (first.status, first.json["items"]) == (200, [expected | {"outcome": "stored"}])
    assert (again.status, again.json["items"]) == (200, [expected | {"outcome": "repeated"}])
    load = ada.get("/api/v1/loads").json["items"][-1]
    assert (load["file"], load["loaded_by"], load["stored"]) == ("HTTP from ada", "ada", 1)


def test_a_fact_that_many_send_at_once_is_stored_for_one_of_them(ada):
    with ThreadPoolExecutor(12) as senders:
        answers = senders.map(ada.post, [FACTS] * 12, [party("RACE")] * 12)
    assert Counter(outcomes(answer)[0] for answer in answers) == {"stored": 1, "repeated": 11}


def test_a_batch_is_answered_fact_by_fact_in_order(ada):
    good, other = party("TWO"), party("THREE")
    batch = [good, {"type": "gridledger.tec.chnged.v1"}, good, other | {"id": good["id"]}, 7, other]
    answer = ada.post(FACTS, json.dumps(batch, indent=1).encode())

    assert outcomes(answer) == ["stored", "rejected", "repeated", "rejected", "rejected", "stored"]
    assert (answer.status, answer.json["stored"], answer.json["repeated"], answer.json["rejected"]) == (207, 2, 1, 3)
    assert "the nearest is gridledger.tec.changed.v1" in answer.json["items"][1]["reason"]
    assert "conflict" in answer.json["items"][3]["reason"]


def test_a_batch_keeps_every_digit_of_its_numbers(service, ada):
    event = encoded(fact("base-rate.changed", effective_from="2001-01-01", percent="X")).replace(b'"X"', b"5.2500")
    assert outcomes(ada.post(FACTS, b"\xef\xbb\xbf[%b]" % event)) == ["stored"]
    assert service.books.stored("gridledger.base-rate.changed.v1")[-1].body == event


@pytest.mark.parametrize(("body", "status", "count"), [(b"[ ]", 200, 0), (b"", 422, 1), (b"[{},", 422, 1)])
def test_an_empty_or_broken_body(ada, body, status, count):
    answer = ada.post(FACTS, body)
    assert (answer.status, outcomes(answer)) == (status, ["rejected"] * count)


def test_binary_mode_and_that_a_reject_keeps_no_token(service, ada):
    event = party("FOUR")
    headers = {f"CE-{name}": value for name, value in event.items() if name != "data"}
    assert outcomes(ada.post(FACTS, event["data"], headers)) == ["stored"]
    assert outcomes(ada.post(FACTS, event)) == ["repeated"]

    assert outcomes(ada.post(FACTS, {"party": "FOUR"}, headers)) == ["rejected"]
    kept = {header.name for header in service.books.payloads("input.rejected")[-1].headers}
    assert kept == {"ce-specversion", "ce-id", "ce-source", "ce-type", "ce-time", "content-type"}


def test_each_fact_has_its_own_warnings_however_many(ada):
    dates = [f"2022-01-0{number}" for number in range(1, 8)]
    ada.post(FACTS, [metered("W", date, 1, run="R1") for date in dates])
    ahead = payment("SUP", "2150-01-01", "1.00", at="2023-01-01")
    items = ada.post(FACTS, [party("FIVE"), ahead, *(metered("W", date, 2) for date in dates)]).json["items"]

    assert [len(item["warnings"]) for item in items] == [0] + [1] * 8
    assert "is dated 2150-01-01" in items[1]["warnings"][0]
    assert all("is of a better run (R1)" in item["warnings"][0] for item in items[2:])


def test_too_many_facts_are_refused_whole(service, ada):
    before = len(service.books.stored())
    answer = ada.post(FACTS, [party("SIX")] * 2001)
    assert (answer.status, "2,000" in answer.text, len(service.books.stored())) == (413, True, before)


@pytest.mark.parametrize(("path", "bound"), [(FACTS, MAX_FACTS_BYTES), ("/api/v1/files?name=a", MAX_FILE_BYTES)])
def test_a_body_past_its_bound_is_refused_before_it_is_sent(ada, path, bound):
    answer = ada.ask("POST", path, headers={"Content-Length": str(bound + 1)})
    assert (answer.status, f"{bound:,} bytes" in answer.text) == (413, True)


def test_a_body_of_no_stated_length_is_refused_as_it_passes_the_bound(service):
    head = f"POST {FACTS} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {service.token}\r\n"
    with socket.create_connection(("127.0.0.1", service.port), timeout=30) as connection:
        connection.sendall(f"{head}Transfer-Encoding: chunked\r\n\r\n{MAX_FACTS_BYTES + 1:x}\r\n".encode())
        connection.sendall(b" " * (MAX_FACTS_BYTES + 1))
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_an_upload_that_is_cut_off_stores_nothing(service, ada, caplog):
    head = f"POST /api/v1/files?name=cut.jsonl HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {service.token}"
    with socket.create_connection(("127.0.0.1", service.port), timeout=30) as connection:
        connection.sendall(f"{head}\r\nContent-Length: 9999\r\n\r\n".encode() + encoded(party("CUT")) + b"\n")
    ada.get("/api/v1/status")  # which takes longer than the upload would
    assert ("cut.jsonl" in ada.get("/api/v1/loads").text, "Traceback" in caplog.text) == (False, False)


def test_a_file_is_previewed_and_then_loaded_under_its_name(service, ada):
    rows = "".join(f"03/11/2023 {half // 2:02}:{half % 2 * 30:02},1.5\n" for half in range(48))
    content = gzip.compress(f"Start time,kWh\n{rows}".encode())
    address = f"/api/v1/files?name=..%2Fmeter.csv.gz&mpan={duos.A}&dates=day-first&times=clock"

    preview = ada.post(f"{address}&dry_run=true", content).json
    assert (preview["stored"], preview["contents"]["facts"]) == (0, {"mpan.metered": 1})
    assert float(preview["contents"]["totals"][0]["total"]) == 48 * 1.5
    assert service.books.payloads("mpan.metered") == []

    assert [ada.post(address, content).json[count] for count in ("stored", "repeated")] == [1, 1]
    loaded = service.books.payloads("file.loaded")[-1]
    assert (loaded.file, loaded.decided_by) == ("meter.csv.gz", "ada")


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("name=a.jsonl&dryrun=true", "dryrun"),
        ("name=..", "needs a name"),
        ("name=a.csv&mpan=123", "13 or 21 digits"),
        ("name=a.csv&encoding=zip", "cp1250"),
        ("name=a.csv&gsp_group=Z", "_A to _P"),
    ],
)
def test_an_upload_with_a_wrong_parameter_stores_nothing(service, ada, query, named):
    before = len(service.books.stored())
    answer = ada.post(f"/api/v1/files?{query}", party("SEVEN"))
    assert (answer.status, named in answer.json["detail"], len(service.books.stored())) == (422, True, before)


def test_a_file_that_cannot_be_read_is_kept_and_named(service, ada):
    answer = ada.post("/api/v1/files?name=bill.pdf", b"%PDF-1.7")
    assert (answer.status, answer.json["rejections"][0][:21]) == (422, "bill.pdf: it is a PDF")
    assert service.books.payloads("input.rejected")[-1].origin == "bill.pdf"


def test_a_release_and_a_cancellation_record_who_decided_and_replay(service, ada):
    (released,) = ada.post("/api/v1/releases", {"payer": "LATE", "reason": "No supply"}).json["items"]
    assert (released["decision"]["period"], released["decision"]["decided_by"]) == ("2023/24-Q2", "ada")

    cancelling = {"number": "NESO-000008", "reason": "Wrong"}
    reverse = ada.post("/api/v1/cancellations", cancelling).json
    assert (reverse["cancels"], reverse["net"], reverse["decided_by"]) == ("NESO-000008", "-91.00", "ada")
    again = ada.post("/api/v1/cancellations", cancelling)
    assert (again.status, "already cancelled" in again.text) == (409, True)
    assert " 0 differ" in service.commands("replay").stdout


def test_a_withdrawal_shows_its_effect_and_a_dry_run_stores_nothing(service, ada):
    tec = fact("tec.changed", at="2023-01-02", station=story.STATION, effective_from="2023-01-01", tec_mw="200")
    asked = {"position": ada.post(FACTS, tec).json["items"][0]["position"], "reason": "A slip"}

    preview = ada.post("/api/v1/withdrawals", asked | {"dry_run": True}).json
    # 100 MW less at £12/kW.
    assert [(effect["payer"], effect["liability_change"]) for effect in preview["effects"]] == [("GEN", "-1200000.00")]
    assert (preview["undo"], service.books.payloads("fact.withdrawn")) == (None, [])

    assert ada.post("/api/v1/withdrawals", asked).json["undo"].startswith("gridledger withdraw --position")
    assert [withdrawal.decided_by for withdrawal in service.books.payloads("fact.withdrawn")] == ["ada"]
    assert "It is withdrawn" in ada.post(FACTS, tec).json["items"][0]["warnings"][0]


def test_stray_money_is_warned_of_and_can_be_split(service, ada):
    stray = [payment("SUPP", "2023-09-01", "5.00"), party("EIGHT"), cash.credit("100.00", "?", on="2023-09-01")]
    mistyped, unwarned, credit = ada.post(FACTS, stray).json["items"]
    assert ("is not registered" in mistyped["warnings"][0], unwarned["warnings"]) == (True, [])
    assert "waits to be allocated" in credit["warnings"][0]

    asked = {"position": credit["position"], "shares": [{"to": "NESO-000002", "amount": "60.10"}, {"to": "SUP"}]}
    shares = ada.post("/api/v1/allocations", asked).json["items"]
    assert [(share["payer"], share["amount"], share["decided_by"]) for share in shares] == [
        ("GEN", "60.10", "ada"),
        ("SUP", "39.90", "ada"),
    ]
    assert ada.post("/api/v1/allocations", asked).status == 409


def test_an_acknowledged_item_leaves_the_status(service, ada):
    ada.post("/api/v1/files?name=empty.csv", b"")
    asked = {"kind": "rejected", "subject": "empty.csv", "reason": "Sent by mistake"}
    assert [item["subject"] for item in ada.post("/api/v1/acknowledgements", asked).json["items"]] == ["empty.csv"]
    assert "empty.csv" not in ada.get("/api/v1/status").text
    assert service.books.payloads("item.acknowledged")[-1].decided_by == "ada"


@pytest.mark.parametrize(
    ("route", "body", "named"),
    [
        ("cancellations", {"number": "NESO-000001"}, "reason"),
        ("cancellations", {"number": "NESO-000001", "reason": "a\nb"}, "on one line"),
        ("cancellations", b'{"number": ', "not valid JSON"),
        ("cancellations", b'{"\\ud800": 1}', "body"),
        ("allocations", {"position": 1, "shares": [{"to": "SUP", "amount": 0.1}]}, "amount"),
        ("withdrawals", {"reason": "x"}, "either file or position"),
        ("withdrawals", {"position": 1, "reason": "x", "dryrun": True}, "dryrun"),
    ],
)
def test_a_decision_that_is_not_well_formed_is_named(ada, route, body, named):
    answer = ada.post(f"/api/v1/{route}", body)
    assert (answer.status, named in answer.json["detail"]) == (422, True), answer.text
