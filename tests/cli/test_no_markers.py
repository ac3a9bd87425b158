"""What is no marker gives no finding, and true partners keep theirs."""

import json

import numpy as np
import pytest
from support.artefacts import spots
from support.campaigns import table, write_config
from support.commands import gcops
from support.images import hyperstack

from benchmarks.artefacts import acquisition
from benchmarks.artefacts.scenario import plain_share
from benchmarks.simulate import artefacts as spoil
from gcops_lib import cli

SCENARIOS = {scenario.name: scenario for scenario in acquisition.SCENARIOS}


@pytest.mark.parametrize(
    "name", ["10 hot clusters of 2 × 2", "stripes 11 pixels apart", "15 autofluorescent granules"]
)
def test_only_true_partners_are_colocalized(name):
    # Unguarded, nearly all independent pairs would be; chance gives 2 of 3 once in 500 tries.
    assert plain_share(SCENARIOS[name], 0, pairs=3) < 0.5
    assert plain_share(SCENARIOS[name], 0.2, pairs=1) == 1


def test_busy_structures_are_tested():
    (busy,) = [own for name, own in SCENARIOS.items() if name.startswith("no fiducials")]
    assert plain_share(busy, 0.8, pairs=1) == 1


def test_phospho_histone_is_tested(tmp_path, capsys):
    paths = [tmp_path / "x_Ki67.tif", tmp_path / "x_pH3.tif"]
    for path, pixels in zip(paths, spots(0.5).astype(np.uint16), strict=True):
        hyperstack(path, pixels, "YX")
    assert cli.main(["test", *map(str, paths), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["finding"] == "colocalized"


@pytest.mark.slow
def test_every_job_of_a_run_sees_the_same_clean_pixels(tmp_path):
    light = 40 + spots(0.4, (256, 256), count=100, noise=False)
    for name, spoilt in {
        "granules": spoil.with_granules(light, 20, rng=1),
        "stripes": spoil.with_granules(light, 0) * (1 + 0.3 * spoil.stripes(light.shape, 11, 0)),
    }.items():
        pixels = np.random.default_rng(0).poisson(spoilt).astype(np.uint16)
        hyperstack(tmp_path / f"{name}.tif", pixels, "CYX")
    settings = {"artefacts": {"unstained_channel": 3}, "segmentation": {"auto": "auto"}}
    config, out = write_config(tmp_path / "config.yaml", **settings), tmp_path / "out"
    gcops("run", *tmp_path.glob("*.tif"), "--config", config, "--out", out)
    rows = table(out, "tests")
    assert list(rows.coupled_a) == pytest.approx([0.4, 0.4], abs=0.08)
    assert list(rows.phi) == pytest.approx([0.35, 0.35], abs=0.1)
