import pytest
from support.campaigns import spot_pixels, write_image

from benchmarks.app.driving import User


@pytest.fixture
def images(tmp_path):
    """Two conditions of two fields. At the end of the test, nothing in the folder has changed."""
    folder = tmp_path / "images"
    for seed, name in enumerate(("wt/cell1", "wt/cell2", "ko/cell1", "ko/cell2")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_image(folder / f"{name}.tif", spot_pixels(seed))
    before = {path: path.read_bytes() for path in folder.rglob("*.tif")}
    yield folder
    assert {path: path.read_bytes() for path in before} == before
    assert not [*folder.rglob("setup"), *folder.rglob(".*")]


@pytest.fixture
def user(browser):
    """A script's error, or a request to any other server, fails the test."""
    user, faults = User(browser), []
    own = ("http://127.0.0.1:", "data:", "blob:")
    user.page.on("pageerror", faults.append)
    user.page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
    yield user
    user.page.context.close()
    assert faults == []
