"""One server on loopback and one browser, shared by the tests of the page."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.views.pages import CHROMIUM

ROOT = Path(__file__).parents[2]
SHEETS = ROOT / "instances" / "spreadsheets"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE_MS = 60_000


class Served(NamedTuple):
    address: str
    process: subprocess.Popen
    temporary: Path


@contextmanager
def serving(temporary, *arguments):
    pytest.importorskip("flask")
    command = [sys.executable, "-m", "scheloc_cp", "serve", "--no-browser", *map(str, arguments)]
    environment = os.environ | {"TMPDIR": str(temporary), "PYTHONPATH": str(ROOT)}
    with subprocess.Popen(
        command, cwd=temporary, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield Served(process.stdout.readline().strip(), process, temporary)
        finally:
            process.send_signal(signal.SIGTERM)


@pytest.fixture(scope="package")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("served")) as running:
        yield running


@pytest.fixture(scope="package")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)


class Planner:
    """A tab on a small laptop. Each of its actions returns once the page has settled."""

    def __init__(self, tab, address):
        self.tab = tab
        tab.set_default_timeout(PATIENCE_MS)
        tab.goto(address)
        self.settle()

    def settle(self):
        self.tab.wait_for_selector("body:not([aria-busy=true]):not(:has(#progress))")

    def press(self, name, role="button"):
        self.tab.get_by_role(role, name=name).first.click()
        self.settle()

    def reach(self, control, *keys):
        """Go to a control with the Tab key alone, and press the keys there."""
        for _ in range(100):
            if self.tab.evaluate("control => document.activeElement.matches(control)", control):
                break
            self.tab.keyboard.press("Tab")
        else:
            pytest.fail(f"the Tab key does not reach {control}")
        for key in keys:
            self.tab.keyboard.press(key)
        self.settle()

    def go(self, step):
        self.press(step, "link")

    def solve(self, files, **rules):
        self.drop(files)
        self.go("Rules")
        for name, value in rules.items():
            self.tab.fill(f"#{name}", str(value))
        self.press("Find the best plan")

    def drop(self, files):
        contents = {name: each.encode() if isinstance(each, str) else each for name, each in files.items()}
        chosen = [{"name": name, "mimeType": "text/plain", "buffer": each} for name, each in contents.items()]
        self.tab.set_input_files("#files", chosen)
        self.settle()

    def pick(self, menu, label):
        self.tab.locator(menu).select_option(label=label)
        self.settle()

    def type(self, box, text):
        self.tab.fill(box, text)
        self.tab.press(box, "Tab")
        self.settle()

    def save(self, name, folder):
        with self.tab.expect_download() as download:
            self.tab.get_by_role("link", name=name, exact=True).click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def read(self, selector="main"):
        return " ".join(self.tab.locator(selector).first.inner_text().split())

    def look(self, name):
        """Keeps a screenshot if SCHELOC_SCREENSHOTS names a folder. The page must fit the screen's width."""
        assert self.tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
        if folder := os.environ.get("SCHELOC_SCREENSHOTS"):
            self.tab.evaluate("scrollTo(0, 0)")
            self.tab.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


@pytest.fixture
def planner(browser, served):
    """On an empty page. A script's error, a breach of its policy or a request elsewhere fails the test."""
    origin, faults = served.address.partition("/?")[0], []
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        context.request.post(served.address.replace("/?", "/do/clear?"), headers={"Origin": origin})
        tab = context.new_page()
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("console", lambda message: "Security Policy" in message.text and faults.append(message.text))
        tab.on("request", lambda request: origin in request.url or faults.append(request.url))
        tab.on("response", lambda response: response.status >= 500 and faults.append(response.url))
        yield Planner(tab, served.address)
    assert faults == []
