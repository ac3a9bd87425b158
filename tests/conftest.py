import os
from pathlib import Path

import pytest
from filelock import FileLock
from support.commands import gcops


@pytest.fixture(scope="session")
def data():
    """The folder of real public files."""
    folder = os.environ.get("GCOPS_DATA")
    if not folder:
        pytest.skip("set GCOPS_DATA to the folder of public test data")
    return Path(folder).resolve()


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
