"""A quote's report, in a real browser."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.commands import Commands
from tests.support.duos import A, B, schedule
from tests.support.quotes import SAMPLES, events_file, steady

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def report(browser, tmp_path):
    """Writes one and opens it at a telephone's width. It must ask for nothing else, and need no sideways scroll."""

    def opened(*arguments, status=0):
        path, page, asked = tmp_path / "report.html", browser.new_page(viewport={"width": 390, "height": 800}), []
        Commands({}, tmp_path)("quote", "site", *arguments, "--report", path, status=status)
        page.on("request", lambda request: asked.append(request.url))
        page.goto(path.as_uri())
        assert asked == [path.as_uri()]
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        return page

    return opened


def test_it_shows_the_cost_the_advice_and_the_demand(report, tmp_path):
    readings = steady("2026-09-01", "2026-09-30", but={"2026-09-03": {36: 30}})
    facts = events_file(tmp_path, schedule("2026-04-01"), *readings[:-2], readings[-1])

    page = report(facts, "--tariff-id", "L02", "--mic-kva", "150")

    for text in ("£135.00 less at 60 kVA", "not yours to choose", "19p less for each kWh", "3 Sep 2026 at 17:30"):
        expect(page.locator("main")).to_contain_text(text)
    expect(page.locator(".bars")).to_contain_text("DUoS capacity £225.00")
    expect(page.locator(".heat > span")).to_have_text(["Mon–Fri", "Sat–Sun"])
    colours = page.locator(".picture img").evaluate("""image => {
        const canvas = new OffscreenCanvas(48, 30).getContext("2d");
        canvas.drawImage(image, 0, 0);
        return [[35, 2], [0, 28]].map(([x, y]) => [...canvas.getImageData(x, y, 1, 1).data.slice(0, 3)]);
    }""")
    assert colours == [[0x10, 0x25, 0x4D], [0xE9, 0xC7, 0xDD]]  # the peak is darkest, and the 29th has no reading


def test_a_year_has_a_column_and_a_figure_for_each_month(report):
    page = report(SAMPLES / "charges.xlsx", SAMPLES / "meter.csv", "--tariff-id", "L02", "--mic-kva", "150")

    expect(page.locator(".beside .column")).to_have_count(12)
    fixed = page.get_by_role("row", name="DUoS fixed").get_by_role("cell").all_inner_texts()
    assert (fixed[:2], fixed[-1]) == (["162.00", "167.40"], "1,971.00")  # £5.40 a day


def test_a_portfolio_has_each_site_and_what_users_typed_stays_text(report, tmp_path):
    readings = (*steady("2026-09-01", "2026-09-30"), *steady("2026-09-01", "2026-09-30", mpan=B))
    facts = events_file(tmp_path, schedule("2026-04-01"), *readings)
    sites, bill = tmp_path / "sites.csv", tmp_path / "bill.csv"
    sites.write_text(f"site,mpan,tariff_id,mic_kva,direction\n{MARKUP},{A},L02,150,\nSolar,{B},581,,export\n")
    bill.write_text(f"mpan,description,amount\n{A},DUoS,721.80\n{B},Export green,-88.80\n{A},{MARKUP},5\n")

    page = report(facts, sites, "--bill", bill, status=1)

    expect(page.locator("h2.site")).to_contain_text([MARKUP, "Solar"])
    expect(page.locator(".warning")).to_contain_text("The bill for 2026-09 is £5.00 above this quote")
    expect(page.locator(".warning")).to_contain_text(MARKUP)
    expect(page.get_by_role("heading", name="Export by day and half hour")).to_be_visible()
    assert page.locator("img").count() == 2


def test_a_report_cannot_replace_a_meter_file(tmp_path):
    facts = events_file(tmp_path, schedule())

    assert "must end with .html" in Commands({}, tmp_path)("quote", "site", facts, "--report", facts, status=2).stderr
