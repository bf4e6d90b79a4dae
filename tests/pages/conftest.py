from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

from harness.needs import program
from harness.servers import PATIENCE
from tests.pages.served import Served


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium", "chromium"))


@pytest.fixture
def served(tmp_path, monkeypatch):
    with ExitStack() as stack:

        def start(config, step=1):
            stack.callback((pages := Served(config, tmp_path, monkeypatch, step)).stop)
            return pages

        yield start


@pytest.fixture
def page(browser):
    yield from _watched(browser.new_page())


@pytest.fixture
def phone(browser):
    size = {"width": 360, "height": 700}
    yield from _watched(browser.new_page(viewport=size, has_touch=True, is_mobile=True))


def _watched(opened):
    """Fails the test if the page logs an error, or asks another host for anything."""
    faults = []
    opened.set_default_timeout(1000 * PATIENCE)
    opened.on("pageerror", lambda error: faults.append(str(error)))
    opened.on("console", lambda line: line.type == "error" and faults.append(line.text))
    own = ("http://127.0.0.1:", "file:", "data:")
    opened.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
    yield opened
    opened.close()
    assert faults == []
