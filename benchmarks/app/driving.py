"""Start `gcops app`, and work its page in Chromium."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

PROJECT = Path(__file__).parents[2]
PATIENCE_MS = 300_000


class Server(NamedTuple):
    address: str
    process: subprocess.Popen[str]


@contextmanager
def serving(*arguments: object, **environment: str) -> Iterator[Server]:
    command = [sys.executable, "-m", "gcops_lib", "app", "--no-browser", *map(str, arguments)]
    env = os.environ | {"PYTHONPATH": str(PROJECT)} | environment
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            yield Server(process.stdout.readline().strip(), process)
        finally:
            process.kill()


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


class User:
    """Each action waits until the page has settled. Typing into a field takes one click, and
    choosing from a list two.
    """

    def __init__(self, browser: Any) -> None:
        self.page = browser.new_context(
            viewport={"width": 1280, "height": 720}, reduced_motion="reduce"
        ).new_page()
        self.page.context.set_default_timeout(PATIENCE_MS)
        self.clicks = 0

    def wait(self) -> None:
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.page.wait_for_selector("main[aria-busy=false]")

    def visit(self, address: str) -> None:
        self.page.goto(address)
        self.wait()

    def click(self, name: str | re.Pattern[str], role: str = "button") -> None:
        self.page.get_by_role(role, name=name, exact=True).click()
        self._did(1)

    def go_to(self, step: str) -> None:
        if self.page.locator("nav [aria-current]").get_attribute("href") != f"#{step}":
            self.click(step, "link")

    def type(self, label: str, *texts: str) -> None:
        """Further texts go into the following fields, by Tab."""
        self.page.get_by_label(label, exact=True).click()
        for text in texts:
            self.page.keyboard.press("ControlOrMeta+a")
            self.page.keyboard.type(text)
            self.page.keyboard.press("Tab")
        self._did(1)

    def choose(self, label: str, option: str) -> None:
        self.page.get_by_label(label, exact=True).select_option(option)
        self._did(2)

    def run(self) -> Any:
        """Go to the last step and on to the report, whose page is returned."""
        self.click("Run", "link")
        self.click("Run the analysis")
        self.page.get_by_role("button", name="Cancel").wait_for(state="detached")
        with self.page.expect_popup() as opened:
            self.page.get_by_role("link", name="Open the report").click(timeout=5000)
        self._did(1)
        opened.value.wait_for_load_state()
        return opened.value

    def _did(self, clicks: int) -> None:
        self.clicks += clicks
        self.wait()
