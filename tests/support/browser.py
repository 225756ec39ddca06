"""Chromium, for the tests of pages."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        found = shutil.which("chromium") or playwright.chromium.executable_path
        if not Path(found).exists():
            (pytest.fail if os.environ.get("REQUIRE_CHROMIUM") else pytest.skip)("Chromium is not installed")
        yield playwright.chromium.launch(executable_path=found)


@contextmanager
def console_page(browser, port):
    """It fails the test if a page logs an error, runs a script or asks any other host for anything."""
    address, faults = f"http://127.0.0.1:{port}", []
    expect.set_options(timeout=30_000)  # a page with slow work asks again until that is done
    page = browser.new_page(base_url=address)
    page.set_default_timeout(30_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith((address, "data:")) or faults.append(request.url))
    try:
        yield page
    finally:
        page.close()
    assert [fault for fault in faults if "status of 409" not in fault] == []  # a refusal is a page too


def settled(page):
    """Waits until nothing on the page is still being worked out."""
    expect(page.locator("main:not(:has(.spinner))")).to_be_visible()
    page.wait_for_load_state()


def tile(page, label):
    return page.locator(".tile", has=page.get_by_text(label, exact=True))


def sign_in(page, token):
    page.goto("/sign-in")
    page.get_by_label("Token").fill(token)
    page.get_by_role("button", name="Sign in").click()
    settled(page)
