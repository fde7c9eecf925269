"""Debian's Chromium, or one that CHROMIUM names, with no network."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from tests.cases.chromium import FLAGS


@pytest.fixture(scope="module")
def browser():
    if not (program := os.environ.get("CHROMIUM") or shutil.which("chromium")):
        pytest.skip("Chromium is absent; .ci/run installs it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def opened(browser, path, width=1280):
    """A page that must raise no error, log nothing, and ask for nothing but itself."""
    context = browser.new_context(offline=True, viewport={"width": width, "height": 900})
    page, faults = context.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda asked: asked.url.startswith("http") and faults.append(asked.url))
    page.set_default_timeout(120_000)
    page.goto(path.as_uri())
    yield page
    context.close()
    assert faults == []
