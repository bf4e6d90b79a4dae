import pytest
from playwright.sync_api import sync_playwright

from harness.needs import program
from harness.servers import PATIENCE


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium", "chromium"))


@pytest.fixture
def page(browser):
    """Fails the test if the page logs an error, or asks another host for anything."""
    opened, faults = browser.new_page(), []
    opened.set_default_timeout(1000 * PATIENCE)
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("console", lambda line: line.type == "error" and faults.append(line.text))
    own = ("http://127.0.0.1:", "file:", "data:")
    opened.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
    yield opened
    opened.close()
    assert faults == []
