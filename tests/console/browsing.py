"""Real Chromium on a real socket, with every page checked for errors and for accessibility."""

import os
import shutil
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from coatledger.runtime.serving import listen, server_of, url_of

QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "chromium is not on PATH: .ci/install-browser installs it"
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@contextmanager
def served(app):
    server = server_of(app, own_logging=True)
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        address = url_of(listener)
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


class Tab:
    def __init__(self, browser, address, width=1360):
        self.page = browser.new_page(base_url=address, viewport={"width": width, "height": 900})
        self.page.set_default_timeout(60_000)
        self.faults = []
        self.page.on("console", lambda said: said.type in ("error", "warning") and self.faults.append(said.text))
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("request", lambda asked: asked.url.startswith(address) or self.faults.append(f"asked {asked.url}"))

    def follow(self, name, role="link"):
        with self.page.expect_navigation():
            self.page.get_by_role(role, name=name, exact=True).first.click()

    def press(self, name):
        self.follow(name, "button")

    def settle(self):
        """Until a form that is answered in place has had its answer."""
        self.page.locator("form[aria-busy]").wait_for(state="detached")

    def again(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def drop(self, *paths):
        self.page.locator("#files").set_input_files(paths)
        self.page.locator("#preview").wait_for()
        self.settle()

    def paste(self, label, text):
        """As a block of cells arrives from a spreadsheet."""
        script = """(box, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
        }"""
        self.page.get_by_label(label, exact=True).evaluate(script, text)

    def fill(self, values):
        """By each field's label. Where rows repeat a label, the last row is meant."""
        for label, value in values.items():
            field = self.page.get_by_label(label, exact=True).last
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
                self.settle()
            else:
                field.fill(value)

    @property
    def text(self):
        return self.page.locator("main").inner_text()

    def check(self, name):
        """With SCREENSHOTS naming a folder, each page that is checked is also saved there."""
        if folder := os.environ.get("SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
        for found in Axe().run(self.page).response["violations"]:
            if found["impact"] in ("serious", "critical"):
                self.faults.append(f"{name}: {found['id']}: {found['nodes'][0]['html'][:200]}")
        if self.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            self.faults.append(f"{name} is wider than the window")
