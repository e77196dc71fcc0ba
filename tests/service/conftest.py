"""Fixtures for tests in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = (
    os.environ.get("CHROMIUM")
    or shutil.which("chromium")
    or shutil.which("chromium-browser")
    or shutil.which("google-chrome")
)
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def tab(browser, server):
    """Every test also shows that the page logs no error and asks no other host."""
    tab, complaints, asked = browser.new_page(viewport={"width": 1200, "height": 800}), [], []
    tab.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(str(error)))
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto(server.url)
    expect(tab.locator("#method")).to_have_value("cnn")
    yield tab
    tab.close()
    assert complaints == []
    assert [url for url in asked if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []


@pytest.fixture
def other_browser(browser, server):
    with browser.new_page() as tab:
        tab.goto(server.url)
        yield tab


@pytest.fixture
def phone(browser, server):
    with browser.new_page(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True) as tab:
        tab.goto(server.url)
        expect(tab.locator("#method")).to_have_value("cnn")
        yield tab
