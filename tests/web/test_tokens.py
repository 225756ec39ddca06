"""Named tokens, and signing in to the console with one."""

import getpass
import gzip

import pytest

from gridledger.core.errors import RefusedError
from gridledger.web.access import Access
from gridledger.web.signing_in import demo_link
from tests.support.books import Books
from tests.support.clients import Client, new_token, web_role
from tests.support.commands import Commands
from tests.support.serving import serving


@pytest.fixture(scope="module")
def service(postgres, tmp_path_factory):
    url = postgres.create("tokens")
    commands = Commands({"GRIDLEDGER_DATABASE_URL": url}, tmp_path_factory.mktemp("tokens"))
    with web_role(url, "2026-01-01") as service:
        service.commands, service.url, service.token = commands, url, new_token(commands, "ada", "operator")
        yield service
    postgres.drop("tokens")


def test_a_token_is_printed_alone_and_kept_nowhere(gridledger, books):
    (token,) = gridledger("token", "create", "ada", "--role", "operator").stdout.splitlines()

    kept = books.run(books.connection.fetchval("SELECT string_agg(tokens::text, '') FROM tokens"))
    assert token not in kept
    assert token.encode().hex() not in kept
    (listed,) = gridledger.rows("token", "list")
    assert (listed["name"], listed["role"], listed["created_by"]) == ("ada", "operator", getpass.getuser())
    gridledger("export", gridledger.folder / "all.jsonl.gz")
    assert b"operator" not in gzip.decompress((gridledger.folder / "all.jsonl.gz").read_bytes())


def test_a_name_has_one_token_at_a_time(gridledger):
    new_token(gridledger, "ada", "viewer")
    assert "is in use" in gridledger("token", "create", "ada", "--role", "viewer", status=1).stderr
    gridledger("token", "revoke", "ada")
    assert "No token named ada" in gridledger("token", "revoke", "ada", status=1).stderr
    new_token(gridledger, "ada", "operator")
    assert [bool(row["revoked_at"]) for row in gridledger.rows("token", "list")] == [True, False]


def test_a_payer_goes_with_the_role_payer_alone(gridledger):
    gridledger("token", "create", "a", "--role", "payer", status=2)
    gridledger("token", "create", "a", "--role", "viewer", "--payer", "SUP", status=2)
    assert "no party SUP" in gridledger("token", "create", "a", "--role", "payer", "--payer", "SUP").stderr


def test_the_first_token_closes_the_ledger_and_revoking_it_does_not_open_it(gridledger):
    with serving(gridledger, "--role", "web") as service:
        service.wait_until_ready()
        stranger = Client(service.port)
        assert stranger.get("/api/v1/accounts").status == 200
        assert stranger.post("/api/v1/facts", {}).status == 401

        token = new_token(gridledger, "ada", "viewer")
        callers = (stranger, Client.bearing(service, token), Client.signed_in(service, token))
        assert [caller.get("/api/v1/accounts").status for caller in callers] == [401, 200, 200]

        gridledger("token", "revoke", "ada")
        assert [caller.get("/api/v1/accounts").status for caller in callers] == [401, 401, 401]
    assert token not in "".join(service.log())


def test_named_tokens_are_enough_to_listen_on_another_address(gridledger, books):
    with pytest.raises(RefusedError, match="token create"):
        books.run(Access().check_listening_on("0.0.0.0", books.url))
    new_token(gridledger, "ada", "viewer")
    assert books.run(Access().check_listening_on("0.0.0.0", books.url)) is None


def test_the_demos_link_signs_in_an_operator_and_leaves_reading_open(database_url):
    with web_role(database_url, "2026-01-01", demo_token="made-up") as service:
        stranger = Client(service.port)
        assert "Set-Cookie" not in stranger.get(demo_link("", "made-upp")).headers
        cookie = stranger.get(demo_link("", "made-up")).headers["Set-Cookie"].partition(";")[0]
        assert "demo" in Client(service.port, {"Cookie": cookie}).get("/sign-in").text
        assert stranger.get("/api/v1/accounts").status == 200
        assert [
            caller.post("/api/v1/facts", []).status for caller in (stranger, Client.bearing(service, "made-up"))
        ] == [401, 200]


def test_while_the_database_fails_a_token_that_was_known_reads_only_the_probes(gridledger, books):
    known, unseen = new_token(gridledger, "prometheus", "viewer"), new_token(gridledger, "ada", "viewer")
    with web_role(books.url, "2026-01-01") as service:
        callers = [Client.bearing(service, token) for token in (known, unseen, None)]
        assert callers[0].get("/metrics").status == 200
        books.run(books.connection.execute("ALTER TABLE tokens RENAME TO out_of_reach"))
        assert [caller.get("/metrics").status for caller in callers] == [200, 503, 401]
        assert callers[0].get("/api/v1/accounts").status == 503


def test_a_page_asks_for_a_token_and_then_leads_on(service):
    asked = Client(service.port).get("/documents?as_of=2023-05-16")
    assert (asked.status, 'value="/documents?as_of=2023-05-16"' in asked.text) == (401, True)

    answer = Client(service.port).submit("/sign-in", token=f" {service.token}\n", then="/documents?as_of=2023-05-16")
    assert answer.headers["Location"] == "/documents?as_of=2023-05-16"
    cookie = answer.headers["Set-Cookie"]
    assert ("HttpOnly" in cookie, "SameSite=lax" in cookie, service.token in cookie) == (True, True, False)
    assert Client(service.port).submit("/sign-in", token="wrong").status == 401


def test_the_cookie_is_secure_behind_a_proxy_that_ends_tls(service):
    by_https = {"Origin": f"https://127.0.0.1:{service.port}"}
    assert "Secure" in Client(service.port).submit("/sign-in", by_https, token=service.token).headers["Set-Cookie"]


@pytest.mark.parametrize("then", ["//other.example", "/\\other.example", "https://other.example", "/\t/other.example"])
def test_signing_in_never_leads_to_another_site(service, then):
    assert Client(service.port).submit("/sign-in", token=service.token, then=then).headers["Location"] == "/"


def test_a_named_token_does_not_work_in_a_link(service):
    assert "Set-Cookie" not in Client(service.port).get(f"/sign-in?demo={service.token}").headers


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://other.example"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_another_sites_form_is_refused(service, headers):
    browser = Client.signed_in(service, service.token)
    assert browser.submit("/sign-out", headers, form_key=browser.form_key()).status == 403
    assert Client(service.port).submit("/sign-in", headers, token=service.token).status == 403


def test_signing_out_needs_the_sessions_own_key_and_ends_it(service):
    browser, other = Client.signed_in(service, service.token), Client.signed_in(service, service.token)
    assert browser.submit("/sign-out").status == 403
    assert browser.submit("/sign-out", form_key=other.form_key()).status == 403
    assert browser.submit("/sign-out", form_key=browser.form_key()).status == 303
    assert [caller.get("/api/v1/accounts").status for caller in (browser, other)] == [401, 200]


def test_a_session_runs_out(service):
    browser = Client.signed_in(service, service.token)
    with Books(service.url) as books:
        books.run(books.connection.execute("UPDATE sessions SET expires_at = expires_at - interval '12 hours'"))
    assert browser.get("/api/v1/accounts").status == 401
