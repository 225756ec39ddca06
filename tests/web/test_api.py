"""The JSON API, and the guard in front of every route."""

import base64
import json
import subprocess

import pytest

from tests.support.clients import Client
from tests.support.servers import eventually
from tests.support.serving import serving

TOKEN = "a-made-up-token-for-tests"


def fetched(site, path):
    status, body = site.get(f"/api/v1/{path}")
    assert status == 200, body
    return json.loads(body)


def every(site, path):
    items, cursor = [], ""
    while cursor is not None:
        page = fetched(site, f"{path}&limit=2&cursor={cursor}")
        assert len(page["items"]) <= 2
        items, cursor = items + page["items"], page["next"]
    return items


def test_paging_gives_each_item_once(site):
    assert [it["payer"] for it in every(site, "accounts?")] == ["A/B", "GEN", "SUP"]
    assert [it["number"] for it in every(site, "documents?payer=GEN")][:3] == [f"NESO-00000{n}" for n in (1, 2, 3)]
    assert every(site, "liabilities?as_of=2023-11-20") == site.commands.rows("liabilities", "--as-of", "2023-11-20")
    assert {it["payer"] for it in every(site, "holds?")} == {"A/B", "SUP"}
    (reject,) = every(site, "rejects?")
    assert site.get(f"/api/v1/rejects/{reject['position']}") == (200, "<img src=x>")


def test_money_is_text_with_two_decimals(site):
    (owed,) = fetched(site, "liabilities?as_of=2023-05-16&payer=GEN")["items"]
    assert (owed["paid"], owed["overdue"]) == ("120000.00", "120328.77")
    assert fetched(site, "documents/NESO-000008")["lines"][0]["amount"] == "91.00"


@pytest.mark.parametrize(("form", "start"), [("pdf", "%PDF"), ("ubl", "<?xml"), ("csv", "number,"), ("xlsx", "PK")])
def test_a_document_comes_in_each_format(site, form, start):
    assert site.get(f"/api/v1/documents/NESO-000008?format={form}")[1].startswith(start)


def test_the_feed_resumes_from_a_position_and_holds_the_published_events(site):
    events, after = [], 0
    while (page := fetched(site, f"feed?after={after}&limit=7"))["items"]:
        events, after = events + [it["event"] for it in page["items"]], page["after"]

    assert [it for it in events if "number" in it["data"]] == site.commands.rows("documents")
    assert page["after"] == after


@pytest.mark.parametrize(
    ("query", "numbers"),
    [
        ("period=2023-05&kind=invoice", [2]),
        ("period=2023/24-Q1", [8]),
        ("kind=interest&as_of=2023-06-01&status=unpaid", [3, 5]),
        ("status=paid", [1]),
        ("status=paid&as_of=2023-04-24", []),
        ("status=unpaid&as_of=2023-04-15", [1]),
        ("status=overdue&as_of=2023-04-15", []),
        ("status=overdue&as_of=2023-04-16", [1]),
        ("status=overdue&as_of=2023-06-02", [2, 3]),
        ("status=overdue&as_of=2023-09-30&kind=invoice", [2, 4, 8]),
    ],
)
def test_documents_are_filtered_by_period_kind_and_status(site, query, numbers):
    assert [found["number"] for found in every(site, f"documents?{query}")] == [f"NESO-{n:06}" for n in numbers]


def test_every_route_that_needs_a_token_describes_its_refusals(site):
    paths = json.loads(site.get("/openapi.json")[1])["paths"]
    routes = ((path, route) for path, methods in paths.items() for route in methods.values())
    assert [path for path, route in routes if "4XX" not in route["responses"]] == ["/health"]


def test_a_status_comes_with_what_is_unpaid(site):
    assert [found["unpaid"] for found in every(site, "documents?status=overdue&as_of=2023-06-02")] == [
        "120000.00",
        "328.77",
    ]


@pytest.mark.parametrize("path", ["documents?payer=SUP", "documents/NESO-000008?format=json", "feed?after=0"])
def test_an_unknown_parameter_is_named_and_changes_nothing_else(site, path):
    assert fetched(site, f"{path}&payor=GEN") == fetched(site, path) | {"unknown_parameters": ["payor"]}


def test_an_unknown_parameter_is_named_in_a_header_beside_a_download(site):
    answer = Client(site.port).get("/api/v1/documents/NESO-000008?format=csv&a%0D%0Ab=1&c")
    assert (answer.text[:7], answer.headers["Gridledger-Unknown-Parameters"]) == ("number,", "a%0D%0Ab,c")


def test_the_status_is_what_the_command_lists(site):
    assert fetched(site, "status")["items"] == site.commands.rows("status", status=1)


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/api/v1/documents/NESO-999999", 404),
        ("/api/v1/documents/a%00", 400),
        ("/api/v1/documents?cursor=nonsense", 400),
        ("/api/v1/documents?limit=100000", 422),
        ("/api/v1/documents/NESO-000001?format=doc", 422),
        ("/api/v1/feed?after=99999999999999999999", 422),
        ("/api/v1/liabilities?as_of=0", 422),
        ("/api/v1/rejects/1", 404),
        ("/api/v1/rejects/99999999999999999999", 404),
        ("/?as_of=9999-12-31", 422),
        ("/?as_of=2199-12-31", 200),
        ("/account?issuer=NESO&payer=NOBODY", 404),
    ],
)
def test_an_odd_request_gets_a_plain_answer(site, path, status):
    assert site.get(path)[0] == status


@pytest.mark.parametrize(
    ("host", "status"), [("localhost:1", 200), ("[::1]", 200), ("rebound.example", 400), ("[", 400)]
)
def test_only_its_own_host_names_are_answered(site, host, status):
    assert site.get("/api/v1/holds", Host=host)[0] == status


def test_it_refuses_another_address_without_a_token(gridledger):
    with gridledger.spawn("serve", "--host", "0.0.0.0", stderr=subprocess.PIPE, text=True) as process:
        assert "GRIDLEDGER_TOKEN" in process.stderr.read()
    assert process.returncode == 1


def test_with_a_token_every_route_but_health_needs_it(gridledger):
    with serving(gridledger, environment={"GRIDLEDGER_TOKEN": TOKEN, "GRIDLEDGER_HOSTS": "ledger.example"}) as service:
        eventually(lambda: service.get("/health")[0] == 200)
        in_a_browser = "Basic " + base64.b64encode(f"anyone:{TOKEN}".encode()).decode()
        for path in ("/", "/metrics", "/openapi.json", "/api/v1/feed"):
            for given, status in (
                ("", 401),
                (f"Bearer {TOKEN}x", 401),
                ("Basic é", 401),
                (f"Bearer {TOKEN}", 200),
                (in_a_browser, 200),
            ):
                assert service.get(path, Authorization=given)[0] == status
        assert service.get("/ready")[0] == 401
        assert [service.get("/health", Host=host)[0] for host in ("ledger.example", "other.example")] == [200, 400]
    assert TOKEN not in "".join(service.log())
