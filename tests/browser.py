"""Debian's Chromium, or one that CHROMIUM names, and Debian's Firefox, with no network."""

import base64
import gc
import io
import os
import shutil
import socket
import unicodedata
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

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


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    """Debian's Firefox, which Playwright cannot drive, so Mozilla's own driver does."""
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("Firefox is absent; .ci/run installs it")
    from marionette_driver.marionette import Marionette

    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    log = tmp_path_factory.mktemp("firefox") / "gecko.log"  # the driver deletes what is there
    no_network = {"network.dns.disabled": True}
    driver = Marionette(bin=program, headless=True, port=port, gecko_log=str(log), prefs=no_network)
    driver.start_session()
    yield driver
    driver.quit(in_app=False)
    driver.cleanup()
    del driver
    gc.collect()  # its profile cannot be removed any more once Python shuts down


class InChromium:
    """What the tests that run in both browsers need of a page."""

    def __init__(self, browser):
        self._page, self.faults = browser.new_context(offline=True).new_page(), []
        self._page.on("pageerror", lambda error: self.faults.append(str(error)))

    def open(self, address):
        self._page.goto("about:blank")
        self._page.goto(address)

    def run(self, script, *arguments):
        """`script` is the body of a function."""
        found = self._page.evaluate(f"all => (function () {{ {script} }})(...all)", list(arguments))
        assert self.faults == []
        return found

    def printed(self):
        return _text_of(self._page.pdf())


class InFirefox:
    def __init__(self, driver):
        self._driver = driver

    def open(self, address):
        self._driver.navigate("about:blank")
        self._driver.navigate(address)

    def run(self, script, *arguments):
        return self._driver.execute_script(script, list(arguments), sandbox=None)

    def printed(self):
        return _text_of(
            base64.b64decode(self._driver._send_message("WebDriver:Print", {}, key="value"))
        )


@pytest.fixture(params=["chromium", "firefox"])
def tab(request):
    if request.param == "firefox":
        return InFirefox(request.getfixturevalue("firefox"))
    return InChromium(request.getfixturevalue("browser"))


def _text_of(pdf):
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages)
    return " ".join(unicodedata.normalize("NFKC", text).split())
