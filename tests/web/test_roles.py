"""Every route under every role. A new route is walked without being named here, unless it is opened to more."""

import gzip
import html
import re
import time
from urllib.parse import urlencode

import pytest
from fastapi.routing import iter_route_contexts

from gridledger.web import rules
from gridledger.web.access import Access
from gridledger.web.app import create_app
from gridledger.web.status import Status
from gridledger_events.mpans import check_digit
from tests.support import duos, story
from tests.support.books import Books, fact, opened, payment
from tests.support.clients import Client, new_token, web_role
from tests.support.commands import Commands

OPEN_TO_ANYONE = {"GET /health", "GET /sign-in", "POST /sign-in", "POST /sign-out"}
OPEN_TO_PAYERS = {
    "GET /api/v1/accounts",
    "GET /api/v1/liabilities",
    "GET /api/v1/documents",
    "GET /api/v1/documents/{number}",
    "GET /api/v1/feed",
    "GET /",
    "GET /accounts",
    "GET /account",
    "GET /aged-debt",
    "GET /documents",
    "GET /documents/{number}",
    "GET /payments",
    "GET /search",
}
NOT_OURS = {"/static", "/openapi.json"}
"""FastAPI adds them, so they can declare no rule. They have a test of their own."""

SHARED_TOKEN = "a-made-up-token-for-tests"
ADMITS = {
    rules.operator: {"operator"},
    rules.staff: {"operator", "viewer", "shared"},
    rules.reader: {"operator", "viewer", "shared", "payer"},
    rules.anyone: {"operator", "viewer", "shared", "payer", "nobody", "revoked"},
}
"""The strictest first."""

OWN = {"issuer": "DNO", "payer": "OURS", "number": "DNO-000001"}
ANOTHERS = {"issuer": "DNO", "payer": "RIVAL", "number": "DNO-000002"}
NOBODYS = {"issuer": "DNO", "payer": "NOONE", "number": "DNO-999999"}
TRACES = re.compile(rf"RIVAL|Rival|THIRD|{duos.B}|{duos.C}|DNO-000002|7,?654\.321|4,?321\.09")
"""The other payers' ids and names, and their meters, document, reading and payment."""

ROUTES = {
    f"{method} {route.path_format}": route
    for route in iter_route_contexts(create_app(Status(), database_url="", access=Access(), clock=None).routes)
    if route.path not in NOT_OURS
    for method in route.methods
}


@pytest.fixture(scope="module")
def service(postgres, tmp_path_factory):
    """Two suppliers share a site, and each has an invoice. A third joins with no share, which holds all three."""
    url = postgres.create("roles")
    with Books(url) as books:
        books.tell(
            story.registered("DNO", "Made-up Network", "distributor"),
            story.registered("OURS", "Made-up Supply", "supplier"),
            story.registered("RIVAL", "Made-up Rival", "supplier"),
            fact("base-rate.changed", effective_from="2020-01-01", percent="2"),
            opened("duos-site", "2025-11-01", "2025-12-31", issuer="DNO", late_interest=False),
            duos.schedule(tariffs=[tariff for tariff in duos.TARIFFS if "mpans" not in tariff]),
            duos.point(),
            duos.mpan(duos.A, supplier="OURS", capacity_share="0.6"),
            duos.mpan(duos.B, supplier="RIVAL", capacity_share="0.4"),
            duos.mpan(duos.C, first="2025-12-01", supplier="THIRD"),
            duos.point(name="Shop"),  # without a site that is not shared, a document has no evidence
            duos.mpan(f"229900000004{check_digit('229900000004')}", connection_point="Shop", supplier="OURS"),
            duos.reading(duos.A, "2025-11-03", {35: 10}),
            duos.reading(duos.B, "2025-11-03", {20: 7654.321}),
            payment("OURS", "2025-12-12", "1.00", issuer="DNO"),
            payment("RIVAL", "2025-12-12", "4321.09", issuer="DNO"),
        )
        assert [document.payer for document in books.bill("2026-01-12")] == ["OURS", "RIVAL"]
        assert any(duos.C in hold.reasons[0] for hold in books.holds() if hold.payer == "OURS")
        books.offer(b"RIVAL")
    commands = Commands({"GRIDLEDGER_DATABASE_URL": url}, tmp_path_factory.mktemp("roles"))
    tokens = {role: new_token(commands, role, role) for role in ("viewer", "operator")}
    tokens |= {"payer": new_token(commands, "ours", "payer", "OURS"), "revoked": new_token(commands, "old", "operator")}
    commands("token", "revoke", "old")
    with web_role(url, "2026-01-12", token=SHARED_TOKEN) as service:
        service.tokens = tokens | {"shared": SHARED_TOKEN, "nobody": None}
        yield service
    postgres.drop("roles")


def dependants_of(dependant):
    yield dependant
    for inner in dependant.dependencies:
        yield from dependants_of(inner)


def rule_of(route):
    declared = {dependant.call for dependant in dependants_of(route.dependant)}
    return next((rule for rule in ADMITS if rule in declared), None)


def address_of(route, whose):
    """With each parameter that can name a payer's thing."""
    taken = {field.alias for dependant in dependants_of(route.dependant) for field in dependant.query_params}
    path = re.sub(r"\{(\w+)\}", lambda parameter: whose.get(parameter[1], "1"), route.path_format)
    return f"{path}?{urlencode({name: value for name, value in whose.items() if name in taken})}"


def when_ready(client, address):
    """A page that is slow to work out says that it should be asked for again."""
    while "Refresh" in (answer := client.get(address)).headers:
        time.sleep(0.1)
    return answer


def test_every_route_declares_its_rule():
    by_rule = {rule: {name for name, route in ROUTES.items() if rule_of(route) is rule} for rule in (*ADMITS, None)}
    assert by_rule[None] == set()
    assert (by_rule[rules.anyone], by_rule[rules.reader]) == (OPEN_TO_ANYONE, OPEN_TO_PAYERS)
    assert {name for name in ROUTES if not name.startswith("GET")} - OPEN_TO_ANYONE <= by_rule[rules.operator]


@pytest.mark.parametrize("name", sorted(ROUTES.keys() - {"POST /sign-in"}))
def test_a_route_admits_the_roles_of_its_rule_and_no_other(service, name):
    route, method = ROUTES[name], name.split()[0]
    for role, token in service.tokens.items():
        status = Client.bearing(service, token).ask(method, address_of(route, OWN)).status
        if role in ADMITS[rule_of(route)]:
            assert status not in (401, 403, 500, 503), role
        else:
            assert status == (401 if role in ("nobody", "revoked") else 403), role


@pytest.mark.parametrize("name", sorted(name for name in ROUTES.keys() - OPEN_TO_ANYONE if name.startswith("POST")))
def test_an_operators_browser_cannot_be_made_to_write(service, name):
    address, token = address_of(ROUTES[name], OWN), service.tokens["operator"]
    browser = Client.signed_in(service, token)
    assert browser.submit(address).status == 403
    assert browser.submit(address, {"Origin": "https://other.example"}, form_key=browser.form_key()).status == 403
    assert Client.with_password(service, token).submit(address).status == 403


@pytest.mark.parametrize("method", ["TRACE", "PUT", "DELETE"])
def test_a_method_that_no_route_has_is_not_taken_for_a_lack_of_rights(service, method):
    answer = Client.bearing(service, service.tokens["payer"]).ask(method, "/api/v1/documents")
    assert (answer.status, answer.headers["Allow"]) == (405, "GET")


def test_the_style_sheet_needs_no_token_but_the_description_and_an_unknown_address_do(service):
    paths = ("/static/console.css", "/openapi.json", "/nowhere")
    assert [Client(service.port).get(path).status for path in paths] == [200, 401, 401]


@pytest.mark.parametrize("name", sorted(OPEN_TO_PAYERS))
def test_to_a_payer_anothers_things_do_not_exist(service, name):
    payer, route = Client.bearing(service, service.tokens["payer"]), ROUTES[name]
    own, anothers, nobodys = (when_ready(payer, address_of(route, whose)) for whose in (OWN, ANOTHERS, NOBODYS))

    assert (own.status, TRACES.findall(own.text)) == (200, [])
    assert re.search("OURS|Made-up Supply", own.text)
    renamed = anothers.text.replace("RIVAL", "NOONE").replace("DNO-000002", "DNO-999999")
    assert (anothers.status, renamed) == (nobodys.status, nobodys.text)


@pytest.mark.parametrize("tab", ["workings", "half-hours"])
def test_a_payers_document_shows_nothing_of_those_who_share_its_site(service, tab):
    address = f"/documents/DNO-000001?tab={tab}"
    when_ready(Client.bearing(service, service.tokens["viewer"]), address)  # what is kept of this is not the payer's
    own = when_ready(Client.bearing(service, service.tokens["payer"]), address)
    assert (own.status, duos.A in own.text, TRACES.findall(own.text)) == (200, True, [])


def test_every_link_that_a_payer_is_offered_works_and_leads_to_no_trace_of_another(service):
    payer, seen, waiting = Client.signed_in(service, service.tokens["payer"]), set(), {"/"}
    while waiting:
        seen.add(address := waiting.pop())
        answer = when_ready(payer, address)
        assert answer.status == 200, (address, answer.text)
        content = gzip.decompress(answer.content) if "format=evidence" in address else answer.content
        assert TRACES.findall(content.decode(errors="replace")) == [], address
        links = {html.unescape(link) for link in re.findall(r'href="(/[^"#]*)', answer.text)}
        waiting |= {link for link in links if "sort=" not in link} - seen
    assert {"/payments", "/api/v1/documents/DNO-000001?format=evidence"} <= seen


def test_a_payers_lists_end_with_its_own(service):
    payer = Client.bearing(service, service.tokens["payer"])
    for path in ("accounts?", "liabilities?", "documents?", "documents?status=unpaid&"):
        page = payer.get(f"/api/v1/{path}limit=2").json
        assert ([item["payer"] for item in page["items"]], page["next"]) == (["OURS"], None)


@pytest.mark.parametrize("form", ["pdf", "ubl", "csv", "xlsx"])
def test_a_payer_downloads_only_its_own(service, form):
    payer = Client.bearing(service, service.tokens["payer"])
    own, anothers = (payer.get(f"/api/v1/documents/{whose['number']}?format={form}") for whose in (OWN, ANOTHERS))
    assert (own.status, TRACES.findall(own.text), anothers.status) == (200, [], 404)


def test_the_traces_are_there_for_a_viewer(service):
    viewer = Client.bearing(service, service.tokens["viewer"])
    assert {"RIVAL", "THIRD", duos.B, duos.C, "DNO-000002"} <= set(TRACES.findall(viewer.get("/api/v1/feed").text))
