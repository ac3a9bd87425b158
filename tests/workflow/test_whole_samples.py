"""Many small, new samples take one job each, and give what a job for each step would."""

import re

import numpy as np
import pytest
import tifffile
from support.campaigns import job_stamps, spot_pixels, write_config, write_image, write_sheet
from support.commands import gcops

from gcops_lib.planning.resources import LEAST_WHOLE_SAMPLES

pytestmark = pytest.mark.slow


def rules_run(folder, log="logs/snakemake.log"):
    return set(re.findall(r"(?m)^(?:local)?rule (\w+):", (folder / log).read_text("utf-8")))


def results(folder):
    files = (path for name in ("samples", "tables") for path in (folder / name).rglob("*"))
    return {
        path.relative_to(folder): path.read_bytes()
        for path in files
        if path.is_file() and path.suffix != ".npz" and not path.name.startswith(".")
    }


@pytest.fixture
def campaign(tmp_path):
    """Return a function that runs the first samples. One is a movie, and one has a region."""
    rows = []
    for seed in range(2 * LEAST_WHOLE_SAMPLES + 1):
        pixels = np.stack([spot_pixels(seed + t) for t in range(1 if seed else 3)])
        rows.append({"image": write_image(tmp_path / f"s{seed}.tif", pixels, "TCYX")})
    tifffile.imwrite(tmp_path / "mask.tif", np.uint8(255) * (np.indices((96, 96))[0] < 80))
    rows[1]["roi"] = "mask.tif"

    def run(count, out, *arguments, **settings):
        sheet = write_sheet(tmp_path / "sheet.csv", *rows[:count])
        config = write_config(tmp_path / "c.yaml", segmentation={"li": "li"}, **settings)
        gcops("run", sheet, "--config", config, "--out", tmp_path / out, *arguments)
        return tmp_path / out

    return run


def test_the_files_are_the_same_and_naming_a_rule_keeps_the_steps_apart(campaign):
    whole = campaign(LEAST_WHOLE_SAMPLES, "whole")
    apart = campaign(LEAST_WHOLE_SAMPLES, "apart", "--", "--set-resources", "segment:mem_mb=700")
    assert rules_run(whole) - rules_run(apart) == {"sample", "sample_2", "sample_3"}
    assert {"ingest", "regions", "segment", "shift", "view"} <= rules_run(apart) - rules_run(whole)
    assert results(whole) == results(apart)
    logs = [{p.relative_to(f) for p in f.glob("logs/*/*.log")} for f in (whole, apart)]
    assert logs[0] > logs[1]


def test_results_that_are_current_are_never_made_again(campaign):
    before = job_stamps(out := campaign(LEAST_WHOLE_SAMPLES, "out"))
    campaign(None, "out", "--", "--dry-run", test={"alpha": 0.01})
    assert "sample" not in rules_run(out, ".gcops/dry_run.log")

    for count, rule in ((2 * LEAST_WHOLE_SAMPLES, "sample"), (None, "segment")):
        after = job_stamps(campaign(count, "out"))
        assert rule in rules_run(out)
        assert {owner for (owner, _), _ in before.items() - after.items()} == {"campaign"}
        assert after.keys() > before.keys()
        before = after
