import os
import shutil

import pytest
from filelock import FileLock
from public_data.fetch import absence, data_folder
from support.commands import gcops


@pytest.fixture(scope="session")
def data():
    """The folder of real public files."""
    if problem := absence(data_folder()):
        # Whoever names a folder expects the tests to run.
        (pytest.fail if os.environ.get("GCOPS_DATA") else pytest.skip)(problem)
    return data_folder()


@pytest.fixture(scope="session")
def demo_results(tmp_path_factory):
    """The demo's result folder, made once for all test processes. Do not write to it."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    folder = shared / "demo results"
    with FileLock(shared / "demo.lock"):
        if not (folder / "report.html").exists():
            gcops("demo", "--out", folder)
    return folder


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("no chromium on the PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser
        browser.close()
