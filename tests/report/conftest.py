import os

import pytest
from filelock import FileLock
from support.reports import run_awkward_campaign


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The result folder of support.reports' campaign, made once. Do not write to it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / "awkward"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "results" / "report.html").exists():
            run_awkward_campaign(folder)
    return folder / "results"


@pytest.fixture
def open_report(browser):
    """Open a folder's report. Any console message, error or unexpected request fails the test."""
    faults, pages = [], []

    def open_page(folder, *, width=1280, address="", may_load=()):
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        pages.append(page)
        report = (folder / "report.html").as_uri()
        allowed = (report, "data:", "blob:", *may_load)
        page.on("request", lambda asked: asked.url.startswith(allowed) or faults.append(asked.url))
        page.on("pageerror", faults.append)
        page.on(
            "console",
            lambda said: (may_load and "FILE_NOT_FOUND" in said.text) or faults.append(said.text),
        )
        page.goto(report + address)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert faults == []
