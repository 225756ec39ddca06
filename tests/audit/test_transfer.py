"""Moving a ledger as one file."""

import gzip
import hashlib
import json

import pytest

from tests.support.books import Books, encoded, party
from tests.support.commands import Commands


@pytest.fixture
def exported(gridledger, billed, tmp_path):
    billed.offer(b"\xff not JSON", json.dumps(party("Ünïcode"), indent=2, ensure_ascii=False).encode())
    billed.offer(encoded(party("ODD"))[:-1] + b', "extension": "\xff"}')
    gridledger("export", tmp_path / "ledger.gz")
    return tmp_path / "ledger.gz"


@pytest.fixture
def elsewhere(new_database, tmp_path):
    return Commands({"GRIDLEDGER_DATABASE_URL": new_database()}, tmp_path)


def test_the_copy_has_the_same_head_replays_clean_and_bills_on_alike(gridledger, billed, exported, elsewhere):
    for _ in range(2):
        elsewhere("import", exported)

    assert elsewhere("verify").stdout == gridledger("verify").stdout
    elsewhere("replay")
    elsewhere("export", again := exported.with_name("again.gz"))
    assert again.read_bytes() == exported.read_bytes()
    with Books(elsewhere.environment["GRIDLEDGER_DATABASE_URL"]) as copy:
        assert copy.bill("2023-09-01") == billed.bill("2023-09-01") != []


def test_the_file_can_be_checked_without_gridledger(exported):
    header, *entries = map(json.loads, gzip.decompress(exported.read_bytes()).splitlines())
    chain = bytes(32)
    for entry in entries:
        chain = hashlib.sha256(chain + hashlib.sha256(entry["event"].encode()).digest()).digest()
    assert header["head"] == f"{len(entries)}:{chain.hex()}"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text.replace(b"[100,", b"[101,", 1), "Event 14 in spoilt is altered"),
        (lambda text: b"".join(text.splitlines(keepends=True)[:-1]), "but its header says"),
        (lambda text: gzip.compress(text)[:-2000], "cut short"),
        (lambda text: text.replace(b'"version":1', b'"version":2', 1), "A newer gridledger"),
        (lambda text: b"station,tec_mw\n", "not an exported ledger"),
    ],
    ids=range(5),
)
def test_a_spoilt_file_imports_nothing(exported, elsewhere, spoil, cause):
    spoilt = elsewhere.file("spoilt", spoil(gzip.decompress(exported.read_bytes())))
    assert cause in elsewhere("import", spoilt, status=1).stderr
    assert elsewhere.rows("events") == []


def test_nothing_is_overwritten_or_mixed(gridledger, billed, exported):
    assert "exists" in gridledger("export", exported, status=2).stderr
    assert "gridledger import" in gridledger("ingest", exported, status=1).stderr
    assert "Import into an empty one" in gridledger("import", exported, status=1).stderr
