"""The console, in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.support import story
from tests.support.browser import chromium

PAGES = ["/", "/account?issuer=NESO&payer=GEN", "/documents", "/documents/NESO-000008", "/holds", "/rejects"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(site, browser):
    """It fails the test if a page logs an error, runs a script or asks any other host for anything."""
    address, faults = f"http://127.0.0.1:{site.port}", []
    page = browser.new_page(base_url=address)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


def tile(page, label):
    return page.locator(".tile", has=page.get_by_text(label, exact=True))


def test_from_what_is_overdue_to_the_formula_on_one_as_of_date(page):
    page.goto("/")
    page.get_by_label("As of").fill("2023-05-16")
    page.get_by_role("button", name="Show").click()
    expect(tile(page, "Overdue")).to_contain_text("£120,328.77")
    expect(tile(page, "Next issue day")).to_contain_text("1 Jun 2023")

    page.get_by_role("link", name=story.ODD_NAME).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(story.ODD_NAME)
    expect(page.locator("svg path:not(.rule)")).to_have_count(3)

    page.get_by_role("link", name="NESO-000002").click()
    expect(tile(page, "On 16 May 2023")).to_contain_text("Overdue")
    expect(page.get_by_text("÷ 11 month(s) left = £100,000.00")).to_be_visible()


def test_a_document_draws_the_half_hours_of_any_day(page):
    page.goto("/documents/NESO-000008")
    page.get_by_label("Day").fill("2023-05-05")
    page.get_by_role("button", name="Draw").click()

    expect(page.get_by_role("img", name="U on 5 May 2023")).to_be_visible()
    page.get_by_text("The reading for 5 May 2023").click()
    expect(page.get_by_role("region", name="Half-hourly values").locator("tbody tr").first).to_have_text("1100.000")


def test_holds_and_rejects_say_what_to_do(page):
    page.goto("/holds")
    expect(page.get_by_text("gridledger release A/B --scheme aahedc --period 2023/24-Q2")).to_be_visible()
    page.goto("/holds?as_of=2023-11-14")
    expect(page.get_by_text("Nothing is held")).to_be_visible()
    page.goto("/rejects")
    expect(page.get_by_role("row").last).to_contain_text("load it again")


def test_the_keyboard_alone_reaches_a_document(page):
    page.goto("/documents?as_of=2023-04-03")
    for key in ("Tab", "Enter", "Tab", "Tab", "Enter"):  # the skip link, then the table and its first link
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Invoice NESO-000001")


def test_every_page_fits_a_narrow_screen_and_has_an_as_of_date(page):
    page.set_viewport_size({"width": 340, "height": 700})
    for path in PAGES:
        assert page.goto(path).ok
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, path
        expect(page.get_by_label("As of")).to_be_visible()
