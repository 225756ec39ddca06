"""Any fact can be taken back, by its producer or by an operator, and nothing leaves the log."""

import pytest

from tests.support import duos
from tests.support.books import payment, summary, withdrawal
from tests.support.stations import generation_year, tec

REASON = ("--reason", "a test")


def nets(documents):
    return [str(document.net) for document in documents]


def capacity_file(gridledger, kva, name="sites.csv"):
    """Works pays 150p a kVA for November, and £30 beside."""
    rows = f"connection_point,distributor,gsp_group,effective_from,mic_kva\nWorks,DNO,_L,2020-01-01,{kva}\n"
    return gridledger.file(name, rows)


@pytest.fixture
def works(books):
    books.tell(*duos.works_for(), *duos.readings_of(duos.A))
    return books


def test_a_wrong_run_that_outranks_every_real_one_can_be_withdrawn(books, gridledger):
    opening = duos.opened("duos-aggregated", "2025-11-01", "2025-11-30", "DNO", late_interest=False)
    books.tell(*duos.works_for()[:4], opening)
    books.tell(
        duos.report("2025-11-03", run="DF", mpans=0, green_kwh=99_000, event_id="wrong"),
        duos.report("2025-11-03", run="R1", mpans=0, green_kwh=1100, at="2025-12-15"),
        withdrawal("wrong", at="2025-12-20"),
    )

    assert nets(books.bill("2026-01-31")) == ["990.00", "-979.00"]
    assert " 0 differ" in gridledger("replay").stdout


def test_a_withdrawal_may_come_before_its_fact_and_is_listed_until_then(books):
    books.tell(*generation_year(), withdrawal("slip", at="2023-01-01"))
    assert len(books.status("withdraws-nothing")) == 1

    books.tell(tec(900, event_id="slip", at="2023-02-01"))

    assert nets(books.bill("2023-04-03")) == ["100000.00"]
    assert books.status("withdraws-nothing") == []


def test_a_withdrawal_counts_from_its_own_time_and_may_itself_be_withdrawn(books, gridledger):
    books.tell(
        *generation_year(),
        tec(220, event_id="rise", at="2023-03-01"),
        withdrawal("rise", at="2023-04-20", id="undo"),
        withdrawal("undo", at="2023-05-20"),
    )

    # 2,640,000 / 12; (1,200,000 - 220,000) / 11; (2,640,000 - 309,090.91) / 10.
    assert nets(books.bill("2023-06-01")) == ["220000.00", "89090.91", "233090.91"]
    assert " 0 differ" in gridledger("replay").stdout


def test_a_withdrawn_payment_leaves_its_invoice_unpaid(books, gridledger):
    books.tell(*generation_year(until="2023-04-30", late_interest=True))
    books.tell(payment("GEN", "2023-04-10", "120000.00", event_id="paid"), withdrawal("paid", at="2023-05-10"))

    # 120,000 * 10% * 46 days from 16 April to 31 May / 365.
    assert summary(books.bill("2023-06-01"))[1:] == [("interest", "GEN", "2023-06", "2023-06-01", "1512.33")]
    assert " 0 differ" in gridledger("replay").stdout


def test_a_message_that_is_delivered_again_does_not_bring_back_what_was_withdrawn(books):
    slip = tec(900, event_id="slip", at="2023-02-01")
    books.tell(*generation_year(), slip, withdrawal("slip", at="2023-02-02"))

    receipt = books.offer(slip)

    assert (receipt.stored, receipt.repeated) == (0, 1)
    assert "was withdrawn, and stays so" in receipt.notices[0].text
    assert nets(books.bill("2023-04-03")) == ["100000.00"]


def test_a_dry_run_shows_each_accounts_change_and_stores_nothing(works, gridledger):
    gridledger("ingest", capacity_file(gridledger, 300))
    works.bill("2025-12-10")
    before = works.stored()

    (effect,) = gridledger.rows("withdraw", "--file", "sites.csv", "--dry-run", *REASON)

    assert (effect["payer"], effect["liability"], effect["liability_if"]) == ("SUP", "480.00", "180.00")
    assert effect["issued_change"] == "-300.00"
    assert works.stored() == before


def test_a_withdrawn_load_is_credited_and_can_be_loaded_again(works, gridledger):
    file = capacity_file(gridledger, 300)
    gridledger("ingest", file)
    assert nets(works.bill("2025-12-10")) == ["480.00"]
    before = works.stored()

    gridledger("withdraw", "--file", file, *REASON)
    assert nets(works.bill("2026-01-12")) == ["-300.00"]
    assert "1 stored" in gridledger("ingest", file).stdout
    assert "1 already stored" in gridledger("ingest", file).stdout
    assert nets(works.bill("2026-02-10")) == ["300.00"]

    listed = [(load["file"], load["stored"], load["withdrawn"]) for load in gridledger.rows("loads")]
    assert listed == [("sites.csv", 1, True), ("withdrawal of sites.csv", 1, False), ("sites.csv", 1, False)]
    assert works.stored()[: len(before)] == before
    assert " 0 differ" in gridledger("replay").stdout


def test_the_command_that_withdraw_prints_undoes_it(works, gridledger):
    gridledger("ingest", capacity_file(gridledger, 300))
    said = gridledger("withdraw", "--file", "sites.csv", *REASON).stderr

    gridledger(*said.partition("To undo that: gridledger ")[2].split())

    assert nets(works.bill("2025-12-10")) == ["480.00"]


def test_of_two_loads_under_one_name_the_latest_is_withdrawn(works, gridledger):
    for kva in (200, 300):
        gridledger("ingest", capacity_file(gridledger, kva))

    gridledger("withdraw", "--file", "sites.csv", *REASON)

    assert nets(works.bill("2025-12-10")) == ["330.00"]
    assert "Already withdrawn" in gridledger("withdraw", "--file", "sites.csv", *REASON, status=1).stderr


def test_a_file_that_is_loaded_again_under_a_later_one_is_told_who_wins_and_what_to_type(works, gridledger):
    right = capacity_file(gridledger, 200, "right.csv")
    gridledger("ingest", right, capacity_file(gridledger, 300, "old.csv"))

    warned = gridledger("ingest", right).stderr

    assert "is superseded by the connection-point.registered of old.csv" in warned
    assert "which was loaded later" in warned
    assert "gridledger withdraw --file old.csv" in warned


def test_withdraw_names_what_it_cannot_find_or_take_back(works, gridledger):
    gridledger("ingest", capacity_file(gridledger, 300))
    works.bill("2025-12-10")
    (invoice,) = works.stored("gridledger.invoice.issued.v1")

    def refusal(*target):
        return gridledger("withdraw", *target, *REASON, status=1).stderr

    assert "The files that were loaded are sites.csv" in refusal("--file", "site.csv")
    assert "no position 99999" in refusal("--position", 99999)
    assert "gridledger cancel" in refusal("--position", invoice.position)
    gridledger("withdraw", *REASON, status=2)
