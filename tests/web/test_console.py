"""Reading the console, in Chromium. tests/support/story.py lists the documents."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.support import story
from tests.support.browser import console_page, settled, tile

PAGES = [
    "/",
    "/run",
    "/accounts",
    "/account?issuer=NESO&payer=GEN",
    "/aged-debt",
    "/documents",
    "/documents/NESO-000008",
    "/documents/NESO-000002?tab=workings",
    "/documents/NESO-000008?tab=half-hours",
    "/payments",
    "/payments/bank",
    "/search?q=gen",
    "/journal?month=2023-05",
    "/files",
    "/holds",
    "/rejects",
]
AMOUNTS_OFF_SCREEN = """() => [...document.querySelectorAll("main td, main dd")]
    .filter(cell => cell.textContent.includes("£"))
    .filter(cell => cell.getBoundingClientRect().right > innerWidth || !cell.checkVisibility())
    .map(cell => cell.textContent)"""


@pytest.fixture
def page(site, browser):
    with console_page(browser, site.port) as page:
        yield page


def numbers(page):
    return page.get_by_role("region", name="Documents").locator("td:first-child a")


def test_from_what_is_overdue_to_the_formula_on_one_as_of_date(page):
    page.goto("/accounts")
    page.get_by_label("As of").fill("2023-05-16")
    page.get_by_role("button", name="Show").click()
    expect(tile(page, "Overdue")).to_contain_text("£120,328.77")

    page.get_by_role("link", name=story.ODD_NAME).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(story.ODD_NAME)
    expect(page.locator("rect > title")).to_have_text(
        [
            "April 2023: £120,000.00 billed",
            "April 2023: £120,000.00 paid",
            "May 2023: £120,328.77 billed",
            "May 2023: £0.00 paid",
        ]
    )

    page.get_by_role("link", name="NESO-000002").click()
    expect(tile(page, "Unpaid on 16 May 2023")).to_contain_text("£120,000.001 day overdue")
    page.get_by_role("link", name="Workings").click()
    expect(page.get_by_text("÷ 11 month(s) left = £100,000.00")).to_be_visible()


def test_documents_are_filtered_searched_sorted_and_downloaded(page):
    page.goto("/documents?as_of=2023-06-01")
    page.get_by_role("link", name="Overdue").click()
    expect(numbers(page)).to_have_text(["NESO-000003", "NESO-000002"])
    page.get_by_role("link", name="Amount").click()
    expect(numbers(page)).to_have_text(["NESO-000002", "NESO-000003"])
    page.get_by_label("Kind").select_option("interest")
    page.get_by_role("button", name="Filter").click()
    expect(numbers(page)).to_have_text(["NESO-000003"])

    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    (row,) = csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig")))
    assert (row["number"], row["status"], row["unpaid"]) == ("NESO-000003", "overdue", "328.77")

    page.get_by_label("Search the ledger").fill("£120,000 2023-04")
    page.keyboard.press("Enter")
    expect(numbers(page)).to_have_text(["NESO-000001"])


def test_debt_is_aged_from_its_due_date(page):
    """May's invoice and interest were due on 15 May. June's bear 120,000 * 10% * 16 / 365 = £526.03 of interest."""
    page.goto("/aged-debt?as_of=2023-06-15")
    ages = ["Total", "£120,526.03", "–", "£120,328.77", "–", "–", "–", "£240,854.80"]
    expect(page.get_by_role("row").last.get_by_role("cell")).to_have_text(ages)


def test_a_document_draws_the_half_hours_of_any_day(page):
    page.goto("/documents/NESO-000008?tab=half-hours")
    page.get_by_label("Day", exact=True).fill("2023-05-05")
    page.get_by_role("button", name="Draw").click()

    expect(page.get_by_role("img", name="U on 5 May 2023")).to_be_visible()
    page.get_by_text("The figures for each half hour").click()
    first_row = page.get_by_role("region", name="Half-hourly values").locator("tbody tr").first
    expect(first_row.get_by_role("cell")).to_have_text(["00:00", "100.000"])


def test_one_who_only_reads_is_told_what_is_wrong_and_offered_no_action(page):
    page.goto("/holds")
    expect(page.get_by_role("article").first).to_contain_text("Made-up Late: AAHEDC, invoice for 2023/24-Q2")
    expect(page.get_by_role("link", name="Release")).to_have_count(0)
    page.goto("/holds?as_of=2023-11-14")
    expect(page.get_by_text("Nothing is held")).to_be_visible()
    page.goto("/rejects")
    expect(page.get_by_role("article")).to_contain_text("load it again")
    page.goto("/cancel?number=NESO-000002")
    expect(page.get_by_role("main")).to_contain_text("Only an operator can do this")


def test_the_keyboard_alone_reaches_a_document(page):
    page.goto("/search?q=NESO-000002")
    settled(page)
    for key in ("Tab", "Enter", "Tab", "Enter"):  # the skip link, then the first link
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_contain_text("Invoice NESO-000002")


def test_every_page_fits_a_phone_with_its_amounts_on_screen(page):
    page.set_viewport_size({"width": 390, "height": 700})
    for path in PAGES:
        assert page.goto(path).ok, path
        settled(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path
        assert page.evaluate(AMOUNTS_OFF_SCREEN) == [], path
        text = page.get_by_role("main").inner_text()
        assert [odd for odd in ("1969", "None)", "Decimal(", "datetime.", "{'", "['") if odd in text] == [], path
