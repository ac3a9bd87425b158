import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real public files."""
    folder = os.environ.get("GCOPS_DATA")
    if not folder:
        pytest.skip("set GCOPS_DATA to the folder of public test data")
    return Path(folder).resolve()
