"""The demo's whole month end, worked in Chromium as a clerk would."""

import re
import signal
import subprocess
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from tests.support.browser import console_page, settled, sign_in, tile
from tests.support.clients import Client
from tests.support.commands import Commands
from tests.support.servers import eventually, free_port


@pytest.fixture
def demo(tmp_path):
    commands, port = Commands({"GRIDLEDGER_DATA": str(tmp_path / "data")}, tmp_path), free_port()
    folder = tmp_path / "data" / "demo"

    def run(*arguments, status=0):
        """In a process of its own, as Playwright has this thread's event loop."""
        with commands.spawn("--data", folder, *arguments, stdout=subprocess.PIPE, text=True) as command:
            printed = command.stdout.read()
        assert command.returncode == status, printed
        return printed

    with commands.spawn("demo", "--serve", "--port", port, stdout=subprocess.PIPE, text=True) as process:
        try:
            link = next(line.strip() for line in process.stdout if "/sign-in" in line)
            eventually(lambda: _is_alive(port), what="the console")
            yield SimpleNamespace(port=port, link=link, files=folder / "to-upload", run=run)
        finally:
            process.send_signal(signal.SIGTERM)


def _is_alive(port):
    try:
        return Client(port).get("/health").status == 200
    except ConnectionError:
        return False


def press(scope, name):
    scope.get_by_role("link", name=name, exact=True).or_(scope.get_by_role("button", name=name, exact=True)).click()


def item(page, title):
    settled(page)
    return page.get_by_role("article", name=title)


def rows(page, table, text):
    return page.get_by_role("region", name=table).get_by_role("row").filter(has_text=text)


def upload(page, file, issuer=""):
    page.get_by_label("Upload a file").set_input_files(file)
    page.get_by_label("Issuer, for a bank statement").select_option(issuer)
    press(page, "See how it will be read")
    expect(page.get_by_text("Nothing is stored yet")).to_be_visible()


def release_the_hold(page):
    press(item(page, "A document is held"), "Release")
    expect(page.get_by_role("main")).to_contain_text("E_KBAT-1 has no reading")
    page.get_by_label("Reason").fill("The battery is not energised")
    press(page, "Release the hold")
    expect(page.get_by_text("The hold is released")).to_be_visible()


def allocate_the_stray_payment(page):
    expect(rows(page, "The next run", "Kettle").filter(has_text="Late payment charge")).to_have_count(1)
    press(item(page, "A payment is not allocated"), "Allocate")
    expect(page.get_by_label("Payer or document", exact=True)).to_have_value(re.compile(r"NESO-\d+"))
    press(page, "Allocate")
    expect(page.get_by_text("The payment is allocated")).to_be_visible()
    settled(page)
    # It was paid on its due date, so the interest that was coming has gone.
    expect(rows(page, "The next run", "Kettle").filter(has_text="Late payment charge")).to_have_count(0)


def replace_the_wrong_file(page, files):
    press(item(page, "Readings are far above the site's capacity"), "Find the file")
    press(rows(page, "Loads", "bakery-week-48.csv"), "Withdraw…")
    expect(rows(page, "Effects", "Kettle")).to_contain_text("−£")
    page.get_by_label("Reason").fill("It was in Wh")
    press(page, "Withdraw")
    expect(rows(page, "Loads", "Withdrawn")).to_contain_text("bakery-week-48.csv")

    upload(page, files / "bakery-week-48-corrected.csv")
    # A day has 14 half hours of 55 kWh, 24 of 24 and 10 of 9.
    expect(page.get_by_role("main")).to_contain_text(f"{7 * (14 * 55 + 24 * 24 + 10 * 9):,}.000 kWh")
    press(page, "Store 7 facts")
    press(page, "Back to the month end")


def clear_the_overdue_account(page, files):
    expect(rows(page, "Overdue accounts", "made up")).to_have_text([re.compile("Gale Force.*£328,922.29", re.DOTALL)])
    press(page, "Upload a file")
    upload(page, files / "bank-statement.csv", "NESO")
    expect(page.get_by_role("main")).to_contain_text("£328,922.29")
    press(page, "Store 2 facts")
    press(page, "Back to the month end")
    expect(tile(page, "Overdue")).to_contain_text("£0.00")


def make_the_run(page):
    expect(page.get_by_text("Nothing needs a person")).to_be_visible()
    press(page, "Review the run")
    expect(rows(page, "The next run", "Large change")).to_have_text([re.compile("Gale Force")])
    # Paid 15 days late, at 5.25% + 8%: 327,495.67 * 13.25% * 15 / 365.
    expect(rows(page, "The next run", "Late payment charge")).to_contain_text("£1,783.28")
    previewed = tile(page, "With VAT").locator("b").inner_text()
    press(page, "Issue 10 documents")
    expect(page.get_by_text(f"The run issued 10 documents, for {previewed} with VAT.")).to_be_visible()
    return rows(page, "Issued documents", "Kettle").filter(has_text="AAHEDC").get_by_role("link").first.inner_text()


def close_the_journal(page):
    press(page, "Journal")
    page.get_by_text("Close November 2023…").click()
    press(page, "Close the month")
    expect(page.get_by_role("heading", level=1)).to_have_text("Journal for November 2023 Closed")


def fetch_as_the_payer(page, token, number):
    """Gives the path of the invoice's evidence."""
    press(page, "Sign out")
    sign_in(page, token)
    expect(rows(page, "Accounts", "made up")).to_have_text([re.compile("Kettle")] * 2)
    sections = page.get_by_role("navigation", name="Sections").get_by_role("link")
    expect(sections).to_have_text(["Accounts", "Documents", "Payments", "Aged debt"])
    press(page, "Documents")
    press(page, number)
    for name, start in (("PDF", b"%PDF"), ("UBL", b"<?xml"), ("Evidence", b"\x1f\x8b")):
        with page.expect_download() as download:
            press(page, name)
        assert download.value.path().read_bytes().startswith(start), name
    return download.value.path()


def test_a_clerk_works_the_demos_month_end_and_leaves_nothing_for_a_person(demo, browser):
    with console_page(browser, demo.port) as page:
        page.goto(demo.link)
        expect(tile(page, "Last day billed")).to_contain_text("30 Nov 2023")
        expect(tile(page, "Needs attention")).to_contain_text("3 items")
        assert "3 item(s) need a person" in demo.run("status", status=1)

        release_the_hold(page)
        allocate_the_stray_payment(page)
        replace_the_wrong_file(page, demo.files)
        clear_the_overdue_account(page, demo.files)
        was_held = make_the_run(page)
        close_the_journal(page)

        press(page, "Month end")
        expect(tile(page, "Last day billed")).to_contain_text("1 Dec 2023")
        expect(page.get_by_text("Nothing needs a person")).to_be_visible()
        page.goto(f"/documents/{was_held}?tab=workings")
        expect(rows(page, "Decisions", "demo")).to_contain_text("The battery is not energised")

        token = demo.run("token", "create", "kettle", "--role", "payer", "--payer", "KETTLE").strip()
        demo.run("replay", fetch_as_the_payer(page, token, was_held))

    assert demo.run("status") == "Nothing needs a person.\n"
    demo.run("replay")
