"""The command line, as an operator uses it."""

import datetime as dt
import re
import shlex
import subprocess
import sys

import pytest

from gridledger.charges import SCHEMES
from tests.support.books import fact, metered_daily, party

TEC = "station,effective_from,tec_mw\nWind,2024-02-01,350\n"


@pytest.fixture
def quarter(gridledger):
    """91 days of 1,000,000 kWh at the published 0.040984 p/kWh: £37,295.44."""
    unit = fact("bm-unit.registered", bm_unit="U", lead_party="SUP", category="supplier", effective_from="2025-01-01")
    facts = [party("SUP"), unit, *metered_daily("U", "2025-04-01", "2025-06-30", 1_000_000)]
    opening = gridledger(
        "open", "aahedc", "--from", "2025-04-01", "--until", "2025-06-30", "--term", "late_interest=false"
    )
    gridledger("ingest", gridledger.file("facts.jsonl", facts))
    return opening.stdout


def test_opening_a_scheme_brings_its_published_rates_and_says_how_recent_they_are(gridledger, quarter):
    assert "2025/26" in quarter
    assert "3.75% on 2025-12-18" in quarter
    gridledger("bill", "--through", "2025-08-15")

    assert "Net £37,295.44   VAT at 20% £7,459.09   Gross £44,754.53" in gridledger("show", "NESO-000001").stdout
    (account,) = gridledger.rows("liabilities", "--as-of", "2025-09-13")
    assert (account["accrued"], account["paid"], account["overdue"]) == ("37295.44", "0.00", "44754.53")
    assert (
        gridledger("documents", "--format", "csv").stdout.splitlines()[1].startswith("NESO-000001,invoice,aahedc,SUP")
    )


def test_a_dry_run_stores_nothing(gridledger, books, quarter):
    before = books.stored()
    assert [it["data"]["net"] for it in gridledger.rows("bill", "--through", "2025-08-15", "--dry-run")] == ["37295.44"]
    assert books.stored() == before


def test_a_long_catch_up_shows_a_preview_and_asks(gridledger, books, quarter):
    assert "37,295.44" in gridledger("bill", typed="n\n", status=1).stdout
    assert books.documents() == []
    gridledger("bill", typed="y\n")
    assert len(books.documents()) == 1


def test_a_held_account_exits_1_until_it_is_released(gridledger, quarter):
    unit = fact("bm-unit.registered", bm_unit="V", lead_party="SUP", category="supplier", effective_from="2025-01-01")
    gridledger("ingest", gridledger.file("unit.jsonl", [unit]))

    assert "Held: SUP" in gridledger("bill", "--through", "2025-08-15", status=1).stderr
    assert [it["releasable"] for it in gridledger.rows("holds")] == [True]
    gridledger("release", "SUP")
    assert [it["data"]["net"] for it in gridledger.rows("bill", "--through", "2025-08-15")] == ["37295.44"]
    assert "-£44,754.53" in gridledger("cancel", "NESO-000001", "--reason", "V was metered after all").stdout


def test_loading_a_file_twice_changes_nothing(gridledger, books):
    path = gridledger.file("tec.csv", TEC + "Other,soon,1\n")
    assert gridledger("ingest", path, status=1).stdout == "tec.csv: 1 stored, 1 rejected\n"
    before = books.stored()

    assert gridledger("ingest", path, status=1).stdout == "tec.csv: 0 stored, 1 already stored, 1 rejected\n"
    assert books.stored() == before
    assert [it["origin"] for it in gridledger.rows("rejects")] == ["tec.csv row 3"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["bill", "--through", dt.date.max.replace(year=2199)], 2, "needs --dry-run"),
        (["bill", "--through", "31/10/2025"], 2, "not a date such as"),
        (["ingest", "absent.csv"], 2, "does not exist"),
        (["open", "rcrc"], 2, "not one of aahedc"),
        (["open", "aahedc", "--term", "vat=5"], 1, "terms.vat is not a known field"),
        (["show", "NESO-000009"], 1, "No document has the number NESO-000009"),
        (["release", "NOBODY"], 1, "no such hold"),
        (["publish", __file__], 1, "GRIDLEDGER_KAFKA"),
    ],
)
def test_an_expected_failure_is_a_sentence(gridledger, arguments, status, words):
    assert words in gridledger(*arguments, status=status).stderr


def test_a_database_that_is_not_there_is_a_sentence(gridledger, tmp_path):
    gridledger.environment["GRIDLEDGER_DATABASE_URL"] = f"postgresql:///absent?host={tmp_path}"
    assert gridledger("holds", status=1).stderr.startswith("Cannot connect to PostgreSQL")


def test_help_loads_nothing_heavy():
    script = "import sys, gridledger.cli.main; print(*{'numpy', 'pydantic', 'asyncpg', 'fastapi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_the_demo_bills_a_year_in_a_ledger_of_its_own_and_its_next_commands_work(gridledger, books, monkeypatch):
    monkeypatch.chdir(gridledger.folder)
    shown = gridledger("demo").stdout

    lines = shown.replace(str(gridledger.folder), "").splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 100
    for scheme in SCHEMES:
        assert re.search(rf"^{scheme} +[1-9]", shown, re.MULTILINE)
    assert re.search(r"^aahedc-assistance +1 +4 +0 +0 +-1,400,000.00$", shown, re.MULTILINE)
    assert books.stored() == []
    suggested = [shlex.split(line)[1:] for line in shown.partition("Try next:\n")[2].splitlines()]
    assert len(suggested) > 3
    for arguments in suggested:
        if "--serve" not in arguments:
            assert gridledger(*arguments).stdout
    assert gridledger(*suggested[0][:2], "status").stdout == "Nothing needs a person.\n"
