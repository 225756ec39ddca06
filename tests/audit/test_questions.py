"""Why is it so, what if, and is the bill that I received right?"""

import re

import pytest

from gridledger.audit.explain import explain
from gridledger.cli.runtime import user
from tests.support import duos, story
from tests.support.books import fact, metered, opened, party, payment


def words(result):
    return " ".join(result.stdout.split())


def test_explain_gives_the_formula_the_rule_and_the_facts(gridledger, billed):
    shown = words(gridledger("explain", "NESO-000002"))

    assert "(£1,200,000.00 − £100,000.00 billed before) ÷ 11 month(s) left = £100,000.00" in shown
    assert "Appendix A" in shown
    assert "tec_mw 100" in shown
    assert "Nothing that bears on it has arrived since" in shown


def test_explain_shows_what_has_arrived_since_and_what_it_would_change(gridledger, billed):
    billed.tell(metered("U", "2023-04-05", 300, run="R1", at="2023-09-01"), payment("GEN", "2023-04-20", "60000.00"))

    quarter = words(gridledger("explain", "NESO-000008"))
    assert "U 1 2023-04-05 2023-04-05" in quarter
    assert "SUP energy 91.00 93.00 2.00" in quarter
    assert "not billed" in quarter
    # 5 days on 120,000 and 5 on 60,000, at 10%.
    assert "NESO-000001 interest 328.77 246.58 -82.19" in words(gridledger("explain", "NESO-000003"))


def test_explain_gives_the_file_and_row_of_each_fact_and_who_decided(gridledger, books):
    files = {
        "facts.jsonl": [event for event in story.facts() if "tec.changed" not in event["type"]],
        "tec.csv": f"station,effective_from,tec_mw\n{story.STATION},2023-01-01,100\n",
        "slip.csv": f"station,effective_from,tec_mw\n{story.STATION},2023-02-01,900\n",
        "again.jsonl": [metered("U", "2023-04-05", 300, run="R1") | {"id": "corrected"}],
    }
    for name, content in files.items():
        gridledger("ingest", gridledger.file(name, content))
    gridledger("withdraw", "--file", "slip.csv", "--reason", "A slip of the pen")
    books.bill("2023-08-15")
    gridledger("cancel", "NESO-000008", "--reason", "Wrong volumes")

    station, supplier = (words(gridledger("explain", number)) for number in ("NESO-000001", "NESO-000008"))
    assert "tec.changed undated tec.csv row 2" in station
    assert f"party.registered 2020-01-01 facts.jsonl id {files['facts.jsonl'][1]['id']} party GEN" in station
    assert "roles (generator)" in station
    assert re.search(rf"fact.withdrawn {user()} \S+ A slip of the pen", station)
    assert re.search(r"U 1 2023-04-05 2023-04-05 \d+ \d+ again.jsonl id corrected", supplier)
    assert f"cancelled NESO-000008 {user()} 2023-08-15 Wrong volumes" in supplier
    assert not re.search(r"1969|1970|\['|\{'|None", station + supplier)


def test_explain_for_one_subject_leaves_the_others_out(gridledger, books):
    books.tell(*duos.works_for(), duos.point(name="Mill"), duos.mpan(duos.B, connection_point="Mill"))
    books.bill("2025-12-10")

    shown = gridledger("explain", "DNO-000001", "--subject", "Mill").stdout
    assert (duos.B in shown, duos.A in shown, "other amounts" in shown) == (True, False, False)
    assert "no line for 'Shed'" in gridledger("explain", "DNO-000001", "--subject", "Shed", status=1).stderr


def test_another_suppliers_facts_are_explained_to_the_issuer_alone(gridledger, books):
    books.tell(*duos.works_for(), duos.mpan(first="2025-11-16", supplier="NEW"), *duos.readings_of(duos.A))
    _, leaving = books.bill("2025-12-10")

    to_the_issuer = words(gridledger("explain", leaving.number))
    assert "supplier NEW" in to_the_issuer
    assert f"{duos.A} 30 2025-11-01 2025-11-30" in to_the_issuer
    to_the_payer = books.run(explain(books.connection, leaving.number))
    assert [fact for fact in to_the_payer.facts if "NEW" in fact.content] == []
    assert [(row.days, str(row.last)) for row in to_the_payer.meters] == [(15, "2025-11-15")]


def test_explain_links_a_cancellation_and_its_document(gridledger, billed):
    billed.cancel("NESO-000008")
    assert "NESO-000009 cancelled it" in gridledger("explain", "NESO-000008").stdout
    assert "exact reverse of NESO-000008" in gridledger("explain", "NESO-000009").stdout


@pytest.mark.parametrize(
    "extra",
    [
        story.tariff("18", status="draft"),
        fact("tec.changed", at="2026-01-01", station=story.STATION, effective_from="2023-06-01", tec_mw="150"),
    ],
    ids=["draft tariff", "TEC change"],
)
def test_what_if_bills_a_closed_day_afresh_and_stores_nothing(gridledger, billed, extra):
    before = billed.stored()
    (effect,) = gridledger.rows("what-if", gridledger.file("extra.jsonl", [extra]), "--through", "2023-06-01")

    # The year becomes £1,800,000, and June's instalment (1,800,000 - 200,000) / 10.
    assert (effect["payer"], effect["liability_change"], effect["issued_change"]) == ("GEN", "600000.00", "60000.00")
    assert billed.stored() == before


def test_what_if_takes_a_distributors_draft_schedule_as_final(gridledger, books):
    def schedule(pence_a_day, **more):
        return duos.schedule(tariffs=[{"name": "Made up", "ids": ["L01"], "fixed": pence_a_day}], **more)

    site = [party("DNO", "distributor"), party("SUP"), duos.point(), duos.mpan()]
    books.tell(*site, schedule(100), opened("duos-site", "2025-11-01", "2025-11-30", issuer="DNO"))
    draft = gridledger.file("draft.jsonl", [schedule(150, status="draft")])

    (effect,) = gridledger.rows("what-if", draft, "--through", "2025-12-10")
    assert (effect["issued"], effect["issued_if"]) == ("30.00", "45.00")


def test_explain_gives_a_line_that_is_billed_at_once_no_share_of_months(gridledger, books):
    advice = fact("general-system-charge.advised", owner="TO", payer="NESO", month="2024-04", amount="600.00")
    books.tell(party("TO", "transmission_owner"), party("NESO", "system_operator"), advice)
    books.tell(opened("general-system", "2024-04-01", issuer="TO"))
    books.bill("2024-04-02")

    shown = words(gridledger("explain", "TO-000001"))
    assert "£600.00 for 2024-04" in shown
    assert "÷" not in shown


def test_what_if_refuses_a_bad_fact(gridledger, billed):
    bad = gridledger.file("tec.csv", "station,effective_from,tec_mw\nWind,soon,1\n")
    assert "tec.csv row 2" in gridledger("what-if", bad, status=1).stderr
    assert gridledger.rows("rejects") == []


def test_compare_agrees_with_a_right_invoice_however_it_is_worded(gridledger, billed):
    received = gridledger.file(
        "bill.csv", "Description;Net amount\nHydro benefit levy;91,00\nVAT;18,20\nTotal;109,20\n"
    )
    assert "agrees with" in gridledger("compare", received, "--period", "2023/24-Q1").stdout


def test_compare_lists_a_wrong_line_and_an_extra_one(gridledger, billed):
    received = "subject,component,quantity,rate,amount\nSUP,aahedc,9200,0.01,92.00\nSUP,admin fee,,,5.00\n"
    rows = gridledger.rows("compare", gridledger.file("bill.csv", received), "--number", "NESO-000008", status=1)

    assert [(it["component"], it["difference"], it["note"]) for it in rows] == [
        ("aahedc", "1.00", "quantity 9200, ours 9100"),
        ("admin fee", "5.00", "not in our calculation"),
        ("net", "6.00", ""),
    ]


def test_compare_works_in_a_ledger_that_has_never_billed(gridledger, books):
    books.tell(*story.facts())
    before = books.stored()
    received = gridledger.file(
        "bill.csv", f"number,period,station,amount\nTHEIRS-7,2023-05,{story.STATION},100000.01\n"
    )

    assert [it["difference"] for it in gridledger.rows("compare", received, status=1)] == ["0.01", "0.01"]
    assert books.stored() == before


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        ("subject,amount\nSUP,91\n", [], "Say which document"),
        ("subject,amount\nSUP,lots\n", ["--period", "2023-05"], "row 2, amount must be a number"),
        ("a,b\n1,2\n", ["--period", "2023-05"], "needs a column called amount"),
    ],
)
def test_compare_says_what_it_lacks(gridledger, content, arguments, cause):
    assert cause in gridledger("compare", gridledger.file("bill.csv", content), *arguments, status=1).stderr
