"""Each decision that is made at the command line records the system's user."""

from tests.support import story
from tests.support.books import fact, opened


def test_each_decision_names_its_user_and_replays(gridledger, billed):
    gridledger.environment["LOGNAME"] = "ada"
    unit = fact("bm-unit.registered", bm_unit="V", lead_party="LATE", category="supplier", effective_from="2023-07-01")
    facts = [story.registered("LATE", "Made-up Late", "supplier"), unit, opened("aahedc", "2023-04-01")]
    gridledger("ingest", gridledger.file("late.jsonl", facts))
    billed.bill("2023-11-15")

    gridledger("release", "LATE")
    gridledger("acknowledge", gridledger.rows("status", status=1)[0]["kind"], "--reason", "Seen")
    gridledger("cancel", "NESO-000008", "--reason", "Wrong")
    gridledger("open", "aahedc", "--term", "late_interest=false")
    gridledger("withdraw", "--file", "late.jsonl", "--reason", "Wrong")

    for name in ("account.released", "item.acknowledged", "invoice.issued", "scheme.opened", "fact.withdrawn"):
        assert billed.payloads(name)[-1].decided_by == "ada", name
    assert billed.payloads("file.loaded")[0].decided_by == "ada"
    assert " 0 differ" in gridledger("replay").stdout
