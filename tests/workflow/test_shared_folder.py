"""A campaign, a study and the user's own files may share a folder without harm."""

import shutil

import pytest
from support.campaigns import spot_pixels, write_image
from support.commands import gcops

pytestmark = pytest.mark.slow


@pytest.fixture
def commands(tmp_path):
    image = write_image(tmp_path / "cell.tif", spot_pixels(0))
    config = tmp_path / "config.yaml"
    config.write_text("study: {run: sparse_window, replicates: 2, methods: gcops}")
    out = ["--out", tmp_path / "out"]
    return {"run": ["run", image, *out], "study": ["study", "--config", config, *out]}


@pytest.mark.parametrize(
    ("first", "second", "page"), [("study", "run", "report.html"), ("run", "study", "study.html")]
)
def test_each_kind_of_run_guards_its_own_files(commands, tmp_path, first, second, page):
    mine = tmp_path / "out" / page
    mine.parent.mkdir()
    mine.write_text("mine")
    gcops(*commands[first])
    assert f"{mine}: this file" in gcops(*commands[second], expect=2)
    assert mine.read_text() == "mine"

    mine.unlink()
    gcops(*commands[second], "--", "--dry-run")

    # A copy that left the hidden folder behind is still known by its record.
    shutil.rmtree(tmp_path / "out/.gcops")
    gcops(*commands[first], "--", "--dry-run")
