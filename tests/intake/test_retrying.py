"""Rejected input stays a concern until a retry stores it."""

from gridledger.feeds.items import Rejected, Sent
from gridledger.intake import checking, storing
from gridledger.intake.binary import message_of
from gridledger.intake.rejects import PART_BYTES, kept_input, rejected_input
from tests.support.books import NOW, encoded, party

HEADING = "station,effective_from,tec_mw\n"


def offer(books, *items):
    books.run(storing.store(books.connection, checking.check(items), now=NOW))


def concerns(books):
    return [(concern.kind, concern.subject) for concern in books.run(rejected_input(books.connection))]


def positions(gridledger):
    return [row["position"] for row in gridledger.rows("rejects")]


def test_a_retry_stores_what_is_now_valid_and_leaves_the_rest(gridledger, books):
    offer(
        books,
        Rejected(encoded(party("A")), "new.jsonl line 1", "an older version did not know its type"),
        message_of(Sent(b"{}", None, []), "gridledger.tec partition 0 offset 7"),
    )
    assert concerns(books) == [("rejected", "new.jsonl"), ("rejected", "gridledger.tec")]

    result = gridledger("retry", "--all", status=1)

    assert result.stdout == "1 now stored, 1 still rejected\n"
    assert "gridledger.tec partition 0 offset 7: type is missing" in result.stderr
    assert [registered.party for registered in books.payloads("party.registered")] == ["A"]
    assert concerns(books) == [("rejected", "gridledger.tec")]

    before = books.stored()
    gridledger("retry", *positions(gridledger), status=1)
    assert books.stored() == before


def test_rows_are_settled_by_a_mended_file(gridledger, books):
    gridledger("ingest", gridledger.file("tec.csv", f"{HEADING}Wind,soon,1\nSun,later,2\n"), status=1)
    rejected = positions(gridledger)
    half_mended = gridledger.file("half.csv", f"{HEADING}Wind,2024-02-01,1\nSun,later,2\n")
    mended = gridledger.file("mended.csv", f"{HEADING}Wind,2024-02-01,1\nSun,2024-03-01,2\n")

    assert "--with" in gridledger("retry", *rejected, status=1).stderr
    assert "half.csv row 3" in gridledger("retry", *rejected, "--with", half_mended, status=1).stderr
    assert (concerns(books), books.payloads("tec.changed")) == ([("rejected", "tec.csv")], [])

    gridledger("retry", *rejected, "--with", mended)
    assert concerns(books) == []
    assert [change.station for change in books.payloads("tec.changed")] == ["Wind", "Sun"]
    assert [(retry.position, retry.mended_by) for retry in books.payloads("input.retried")] == [
        (position, "mended.csv") for position in rejected
    ]


def test_a_wrong_position_stops_a_retry_before_it_stores_anything(gridledger, books):
    offer(books, Rejected(encoded(party("A")), "new.jsonl line 1", "an older version did not know its type"))

    assert "no rejected input at position 99" in gridledger("retry", 1, 99, status=1).stderr
    assert len(books.stored()) == 1


def test_a_long_message_comes_back_whole_with_its_key_and_headers(books):
    sent = Sent(b"x" * (2 * PART_BYTES + 1), b"\x00key", [("trace", b"\xff"), ("empty", None)])
    offer(books, message_of(sent, "gridledger.tec partition 0 offset 0"))

    assert books.run(kept_input(books.connection, 1)).sent == sent
