"""Other Charges at the shipped rates, against the Basis of Transmission Owner Charges, part 3 and its appendices."""

import json

import pytest

from gridledger.published import shipped
from gridledger_events.owners import ApplicationFeePublished, ChargeOutRatePublished
from tests.support import owners
from tests.support.books import NOW, summary
from tests.support.owners import owned, rejected_because, set_up

SCHEME = "connection-other"
TABLES = [json.loads(it.body) for it in shipped([ApplicationFeePublished, ChargeOutRatePublished], now=NOW)]
JOB = {"reference": "JOB-1", "payer": "NESO"}


def amounts(month, *events):
    return owners.amounts([*TABLES, *events], month, SCHEME)


def held_because(month, *events):
    return owners.held_because([*TABLES, *events], month, SCHEME)


def application(kind="storage", role="host", **more):
    return owned("application.received", **JOB | {"received_on": "2024-05-13"} | more, application=kind, role=role)


def study(basis):
    return owned("study.ordered", **JOB, ordered_on="2024-05-13", basis=basis, days={"4": 10}, costs=430)


def actual(**costs):
    return owned("actual-costs.reported", reference="JOB-1", completed_on="2024-08-30", **costs)


def refund(on="2026-04-20"):
    dates = {"commissioned_on": "2026-04-01", "refunded_on": on}
    return owned("application-fee.refunded", reference="JOB-1", external_costs=1500, **dates)


def raised(kind, **more):
    return owned("other-charge.raised", **JOB | {"raised_on": "2024-05-13"} | more, kind=kind)


@pytest.mark.parametrize(
    ("kind", "mw", "host", "affected"),
    [
        ("onshore_entry", "1800", 20000, 6667),
        ("onshore_entry", "1800.001", 30000, 10000),
        ("tec_increase", None, 12000, 6000),
        ("onshore_exit", None, 25000, 15000),
        ("onshore_exit", "2000", 25000, 15000),
        ("offshore", None, 45000, 45000),
        ("statement_of_works", None, 500, 500),
        ("project_progression", None, 4500, 2250),
        ("project_progression_assessed", None, 10000, 10000),
        ("bega_bella", None, 12000, 6000),
        ("admin_change", None, 5000, 5000),
        ("storage", None, 25500, 10200),
        ("appendix_g", None, 6000, 6000),
    ],
)
def test_table_a(kind, mw, host, affected):
    fees = [amounts("2024-05", application(kind, role, mw=mw))["application"] for role in ("host", "affected")]
    assert fees == [f"{host}.00", f"{affected}.00"]


@pytest.mark.parametrize(
    ("kind", "fee"),
    [("onshore_entry", "5000.25"), ("onshore_exit", "11250.00"), ("bega_bella", "4500.00"), ("offshore", "33750.00")],
)
def test_a_modification_pays_three_quarters(kind, fee):
    assert amounts("2024-05", application(kind, "affected", mw=50, modification=True)) == {"application": fee}


def test_appendix_c():
    found = amounts("2024-05", raised("outage", days=dict.fromkeys("12345", 1)))
    assert list(found.values()) == ["1338.00", "908.00", "698.00", "557.00", "422.00"]


@pytest.mark.parametrize(
    ("job", "advance"),
    [
        (application(basis="variable"), "-25500.00"),
        (application("offshore"), "-45000.00"),
        (application(advance=70000), "-70000.00"),
        (study("variable"), "-6000.00"),
    ],
)
def test_a_variable_fee_is_reconciled_against_its_advance(job, advance):
    assert amounts("2024-08", job, actual(days={"3": "2.5"}, costs=99)) == {
        "actual-grade-3": "1745.00",
        "actual-costs": "99.00",
        "advance": advance,
    }


@pytest.mark.parametrize("job", [application(), study("fixed")])
def test_a_fixed_fee_is_never_reconciled(job):
    assert amounts("2024-08", job, actual(costs=99)) == {}


def test_the_fee_that_was_charged_is_refunded_net_of_external_costs():
    assert amounts("2026-04", application(), refund()) == {"refund": "-24000.00"}
    assert amounts("2026-04", application("offshore"), actual(costs=50000), refund()) == {"refund": "-48500.00"}
    assert amounts("2026-04", application("statement_of_works"), refund()) == {}


def test_one_off_works_are_their_cost_plus_a_return():
    assert amounts("2024-05", raised("one_off", days={"5": 10}, costs=95780, return_percent="3.62")) == {
        "one-off-grade-5": "4220.00",
        "one-off-costs": "95780.00",
        "one-off-return": "3620.00",
    }


@pytest.mark.parametrize(
    "kind", ["abortive", "temporary_de_energisation", "removal", "cancelled_works", "miscellaneous"]
)
def test_other_work_is_charged_at_cost(kind):
    assert list(amounts("2024-05", raised(kind, costs="812.40")).values()) == ["812.40"]


@pytest.mark.parametrize(
    ("month", "events", "reason"),
    [
        ("2024-05", [application("onshore_entry")], "gives no mw"),
        ("2024-05", [application("tidal")], "no tidal fee of SHET is published for 2024/25"),
        ("2025-05", [application(received_on="2025-05-01")], "no storage fee of SHET is published for 2025/26"),
        ("2024-05", [application("offshore", basis="fixed")], "always variable"),
        ("2024-05", [application("appendix_g", modification=True)], "has no rate for one"),
        ("2024-05", [raised("outage", days={"6": 1})], "for grade 6"),
        ("2024-08", [application(), study("fixed"), actual(costs=1)], "both an application and a study"),
        ("2026-04", [application("bega_bella", modification=True, before_charges=True), refund()], "is not refunded"),
        ("2026-04", [application("offshore"), refund()], "until its costs are reported"),
    ],
)
def test_what_cannot_be_priced_is_held(month, events, reason):
    assert reason in held_because(month, *events)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (refund("2029-04-01"), "6.5"),
        (refund("2026-03-31"), "6.5"),
        (application(advance=1, basis="fixed"), "6.4"),
        (raised("one_off", costs=1), "8.2"),
        (raised("outage", costs=1, return_percent=1), "charged at cost"),
        (raised("permanent_de_energisation", costs=1), "14.1"),
        (raised("outage"), "days or costs"),
    ],
)
def test_what_the_statement_forbids_is_rejected(event, reason):
    assert reason in rejected_because(event)


def test_an_advance_its_balance_and_a_correction_each_make_a_document(books):
    stray = owned("actual-costs.reported", reference="JOB-9", completed_on="2024-08-30", costs=1)
    books.tell(*set_up(SCHEME), *TABLES, study("variable"), stray)
    books.tell(actual(at="2024-08-30", days={"4": 8}), actual(at="2024-09-15", days={"4": 9}))
    assert summary(books.bill("2024-11-01")) == [
        ("invoice", "NESO", "2024-05", "2024-06-03", "6000.00"),
        ("invoice", "NESO", "2024-08", "2024-09-02", "-1544.00"),
        ("reconciliation", "NESO", "2024-08", "2024-10-01", "557.00"),
    ]
    assert books.warnings() == ["Costs are reported for JOB-9, but SHET has no such application or study."]


def test_one_off_works_with_an_agreed_date_have_their_own_invoice_that_is_due_on_it(books):
    books.tell(*set_up(SCHEME), *TABLES, raised("one_off", costs=1000, return_percent=5, payable_on="2024-09-20"))

    (invoice,) = books.bill("2024-12-31")

    assert (str(invoice.issue_date), str(invoice.due_date), invoice.net) == ("2024-09-06", "2024-09-20", 1050)


def test_an_agreed_date_that_is_moved_after_its_invoice_credits_that_invoice(books):
    def works(payable_on, **more):
        return raised("one_off", costs=1000, return_percent=5, payable_on=payable_on, **more)

    books.tell(*set_up(SCHEME), *TABLES, works("2024-09-20"), works("2024-11-22", at="2024-09-10"))

    assert summary(books.bill("2024-12-31")) == [
        ("invoice", "NESO", "2024-09-20", "2024-09-06", "1050.00"),
        ("reconciliation", "NESO", "2024-09-20", "2024-10-01", "-1050.00"),
        ("invoice", "NESO", "2024-11-22", "2024-11-08", "1050.00"),
    ]
