"""The console's forms beyond the demo's month end, without a browser. tests/support/cash.py lists the invoices."""

import html
import re
import time
from contextlib import contextmanager
from decimal import Decimal
from urllib.parse import urlencode

import pytest

from gridledger_events.mpans import check_digit
from tests.support import cash, duos, story
from tests.support.books import fact, metered, opened
from tests.support.clients import Client, new_token, web_role


class Clerk:
    """A signed-in operator. It follows redirects, and asks again while a page is being worked out."""

    def __init__(self, client):
        self._client, self._key = client, client.form_key()

    def get(self, path):
        return self._settled(self._client.get(path))

    def send(self, path, *fields, **named):
        body = urlencode([("form_key", self._key), *fields, *named.items()])
        return self._post(path, body, "application/x-www-form-urlencoded")

    def upload(self, name, content):
        parts = [('name="form_key"', self._key), (f'name="file"; filename="{name}"', content)]
        body = "".join(f"--cut\r\nContent-Disposition: form-data; {what}\r\n\r\n{value}\r\n" for what, value in parts)
        return self._post("/files", f"{body}--cut--\r\n", "multipart/form-data; boundary=cut")

    def _post(self, path, body, media_type):
        return self._settled(self._client.ask("POST", path, body.encode(), {"Content-Type": media_type}))

    def _settled(self, answer):
        while onward := answer.headers["Location"] or (answer.headers["Refresh"] or "").partition("url=")[2]:
            time.sleep(0.05)
            self.address, answer = onward, self._client.get(onward)
        return answer


@pytest.fixture
def clerk_on(books, gridledger):
    @contextmanager
    def signed_in(today):
        token = new_token(gridledger, "ada", "operator")
        with web_role(books.url, today) as service:
            yield Clerk(Client.signed_in(service, token))

    return signed_in


def words(answer):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", answer.text)).split())


def hidden_fields(answer):
    form = answer.text.partition('<form class="body" method="post"')[2]
    return [
        field for field in re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form) if field[0] != "form_key"
    ]


def test_an_empty_ledger_says_how_to_begin(clerk_on):
    with clerk_on("2026-05-01") as clerk:
        assert "No scheme is open Open one with gridledger open" in words(clerk.get("/"))
        for path in ("/run", "/accounts", "/aged-debt", "/documents", "/payments/bank", "/journal", "/search?q=a"):
            assert clerk.get(path).status == 200, path


@pytest.mark.parametrize(("asked", "issued"), [("/run", "2026-05-01"), ("/run?backdated=true", "2026-04-28")])
def test_a_late_run_is_dated_as_its_preview_said(books, clerk_on, asked, issued):
    cash.set_up(books).bill("2026-04-27")
    with clerk_on("2026-05-01") as clerk:
        preview = clerk.get(asked)
        assert ("Documents fell due from 28 Apr 2026" in words(preview), books.documents()) == (True, [])
        assert clerk.send("/run", through="2026-04-30", previewed="0").status == 409
        report = words(clerk.send("/run", *hidden_fields(preview)))
    assert "The run issued 3 documents, for £57,708.00 with VAT." in report
    assert "The preview came to" not in report
    assert str(books.documents()[0].issue_date) == issued


def test_a_run_that_differs_from_its_preview_says_so(books, clerk_on):
    cash.set_up(books).bill("2026-04-27")
    with clerk_on("2026-04-28") as clerk:
        preview = clerk.get("/run")
        books.tell(metered("SUP-B", "2026-04-01", 1_000_000, run="R1"))
        assert "With VAT £32,976.00" in words(clerk.get("/run"))
        report = words(clerk.send("/run", *hidden_fields(preview)))
    assert "for £32,976.00 with VAT. The preview came to £49,464.00." in report


def test_a_split_that_is_refused_keeps_what_was_typed_and_stores_nothing(books, clerk_on):
    cash.set_up(books).bill("2026-05-01")
    books.tell(cash.credit("20000.00", "<b>APRIL</b>"))
    address = f"/allocate?position={cash.position_of(books, 'bank-credit.received')}"

    def shares(amount):
        return ("to", "NESO-000001"), ("amount", amount), ("to", "SUP-B"), ("amount", ""), ("to", ""), ("amount", "")

    with clerk_on("2026-05-01") as clerk:
        for amount, fault in (("12,50", "is written as 1,200.50"), ("20,000.01", "is more than the £20,000.00")):
            refused = clerk.send(address, *shares(amount))
            assert (refused.status, fault in words(refused), f'value="{amount}"' in refused.text) == (409, True, True)
            assert "<b>APRIL" not in refused.text
        assert books.payloads("bank-credit.allocated") == []
        clerk.send(address, *shares("£16,488"), reason="")
        assert "SUP-B , £3,512.00" in words(clerk.get("/payments/bank"))
    made = [(share.payer, share.amount, share.decided_by) for share in books.payloads("bank-credit.allocated")]
    assert made == [("SUP-A", Decimal(16488), "ada"), ("SUP-B", Decimal(3512), "ada")]


def test_a_cancellation_needs_a_reason_and_happens_once(books, clerk_on):
    cash.set_up(books).bill("2026-04-28")
    with clerk_on("2026-04-28") as clerk:
        assert clerk.send("/cancel?number=NESO-000001", reason=" ").status == 422
        assert "exact reverse of NESO-000001" in words(clerk.send("/cancel?number=NESO-000001", reason="A slip"))
        assert "already cancelled" in words(clerk.send("/cancel?number=NESO-000001", reason="A slip"))
        assert "NESO-000003 cancelled this on 28 Apr 2026: A slip" in words(clerk.get("/documents/NESO-000001"))
    assert [(reverse.gross, reverse.decided_by) for reverse in books.documents()[2:]] == [(Decimal(-16488), "ada")]


def test_a_file_is_stored_only_once_it_is_confirmed_and_its_rejects_reach_the_month_end(books, clerk_on):
    with clerk_on("2026-05-01") as clerk:
        preview = clerk.upload("../tec.csv", "station,effective_from,tec_mw\nA,2026-04-01,1\nB,2026-04-01,lots\n")
        assert ("Store 1 fact, and set 1 aside" in words(preview), books.stored()) == (True, [])
        address = clerk.address.partition("?")[0]
        assert "mpan must" in words(clerk.get(f"{address}?mpan=12&unit="))
        assert "Stored 1 fact. Rejected 1 tec.csv row 3" in words(clerk.send(address))
        assert clerk.send(address).status == 404

        assert 'href="/rejects">See the rejects' in clerk.get("/").text
        assert "still rejected" in words(clerk.send(f"/rejects?position={cash.position_of(books, 'input.rejected')}"))
        assert "tec.csv row 3" in words(clerk.get("/acknowledge?kind=rejected&subject=tec.csv"))
        after = clerk.send("/acknowledge?kind=rejected&subject=tec.csv", reason="B does not exist")
        assert "Nothing needs a person" in words(after)
    assert [(load.file, load.decided_by) for load in books.payloads("file.loaded")] == [("tec.csv", "ada")]


def test_an_invoice_of_many_sites_is_paged_and_searched_and_its_half_hours_have_their_bands(books, clerk_on):
    cores = [f"2299{number:08d}" for number in range(1, 13)]
    mpans = [f"{core}{check_digit(core)}" for core in cores]
    for number, mpan in enumerate(mpans, 1):
        books.tell(duos.point(name=f"Site {number:02d}"), duos.mpan(mpan, connection_point=f"Site {number:02d}"))
    books.tell(
        story.registered("DNO", "Made-up Network", "distributor"),
        story.registered("SUP", "Made-up Supply", "supplier"),
        fact("base-rate.changed", effective_from="2020-01-01", percent="2"),
        opened("duos-site", "2025-10-01", "2025-10-31", issuer="DNO"),
        duos.schedule(),
        duos.reading(mpans[-1], "2025-10-24", {14: 1, 15: 2, 33: 4, 38: 8, 39: 16}),
        duos.reading(mpans[-1], "2025-10-26", {3: 1, 4: 2, 5: 4, 6: 8, 9: 16}),
    )
    books.bill("2025-11-10")
    with clerk_on("2025-11-10") as clerk:
        second = words(clerk.get("/documents/DNO-000001?skip=10"))
        assert re.findall(r"Site \d+", second) == ["Site 11", "Site 12"]
        assert "Import red units 12 kWh 10.000p/kWh £1.20" in second
        address = f"/documents/DNO-000001?q={mpans[-1]}&tab=half-hours&on="
        assert "Green band: 17 kWh Amber band: 2 kWh Red band: 12 kWh" in words(clerk.get(f"{address}2025-10-24"))
        # The clocks go back, so 01:30 comes twice: as period 4 and as period 6.
        assert "Green band: 21 kWh Amber band: 10 kWh" in words(clerk.get(f"{address}2025-10-26"))
        assert "12 kWh × 10p = £1.20" in words(clerk.get("/documents/DNO-000001?tab=workings&subject=Site+12"))
        assert "No line matches" in words(clerk.get("/documents/DNO-000001?tab=workings&q=nothing"))
