import json
import re
import subprocess
import sys

import pytest
import tifffile
from support.campaigns import spot_pixels, write_config, write_image
from support.commands import ENVIRONMENT, PROJECT

import gcops_lib
from gcops_lib.cli import main
from gcops_lib.config.load import load_config
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.sheet import read_sheet
from gcops_lib.inputs.source import open_sample


@pytest.fixture
def command(capsys):
    def run(*arguments, expect=0):
        code = main(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert code == expect, printed.err
        return printed.err if expect else printed.out

    return run


def test_help_imports_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", "-m", "gcops_lib", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, env=ENVIRONMENT, check=True)
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert "gcops_lib" in imported
    assert not imported & {"numpy", "pandas", "numba", "snakemake", "pydantic", "rich", "yaml"}


def test_one_pair_gives_the_reference_figures(data, command):
    green, red, mask = (
        data / "fiji_coloc" / f"colocsample1b-{n}.tif" for n in ("green", "red", "mask")
    )
    arguments = ["test", green, red, "--roi", mask, "--thresholds", 70, 53]
    (row,) = json.loads(command(*arguments, "--json"))
    assert row["statistic"] == pytest.approx(14.446770, abs=1e-6)
    assert re.search(r"(?s)Colocalized.*T = 14\.446770.*M1 .* = 0\.705665", command(*arguments))


@pytest.mark.slow
def test_the_other_tests_can_be_switched_on(tmp_path, command):
    image = write_image(tmp_path / "x.tif", spot_pixels(0))
    config = write_config(tmp_path / "c.yaml", test={"costes": True, "ripley": True})
    (row,) = json.loads(command("test", image, "--config", config, "--json"))
    assert row["costes_pvalue"] < 0.01
    assert row["ripley_pvalue"] < 0.01


def test_ready_made_masks_are_taken_as_they_are(tmp_path, command):
    masks = spot_pixels(0) > 120
    image = write_image(tmp_path / "x.tif", masks.astype("uint8"))
    (row,) = json.loads(command("test", image, "--method", "mask", "--json"))
    assert row["p12"] == pytest.approx(masks.all(axis=0).mean())


def test_each_scene_gets_its_own_masks_and_region(tmp_path, command):
    def write_scenes(name, pictures, axes):
        with tifffile.TiffWriter(tmp_path / name, ome=True) as tiff:
            for picture in pictures:
                tiff.write(picture, metadata={"axes": axes})
        return tmp_path / name

    scenes = [spot_pixels(seed) for seed in range(3)]
    masks = [(scene[0] > 120).astype("uint8") for scene in scenes]
    image, mask = write_scenes("x.ome.tif", scenes, "CYX"), write_scenes("m.ome.tif", masks, "YX")
    rows = json.loads(command("test", image, "--roi", mask, "--json"))
    assert [row["n"] for row in rows] == [each.sum() for each in masks]
    with open_sample(Sample("x", (image,), mask_a=mask, scene="3"), ReadOptions()) as source:
        assert (source.ready_mask(0, "a") == masks[2]).all()
    short = write_scenes("short.ome.tif", masks[:2], "YX")
    assert "2 scenes, but its image has 3" in command("test", image, "--roi", short, expect=2)


def test_settings_for_a_and_b_need_a_chosen_pair(tmp_path, command):
    pixels = spot_pixels(0)[[0, 1, 1]]
    pixels[1] = pixels[1, ::-1]  # a copy of another channel would be in no pair
    image = write_image(tmp_path / "x.tif", pixels)
    arguments = ["test", image, "--thresholds", 120, 125]
    assert "channel_a and channel_b" in command(*arguments, expect=2)
    assert "Colocalized" in command(*arguments, "--channels", 1, 3)


def test_init_proposes_files_that_load_and_overwrites_nothing(tmp_path, command):
    for colour, pixels in zip(("green", "red"), spot_pixels(0), strict=True):
        tifffile.imwrite(tmp_path / f"é_{colour}.tif", pixels)
    command("init", tmp_path)
    (sample,) = read_sheet(*load_config(tmp_path / "config.yaml").samples)
    assert sorted(path.name for path in sample.images) == ["é_green.tif", "é_red.tif"]
    assert "exists already" in command("init", tmp_path, expect=2)


def test_inspect_prints_text_or_json(tmp_path, command):
    image = write_image(tmp_path / "x.tif", spot_pixels(0, shape=(70, 96)))
    assert "70" in command("inspect", image)
    assert "96" in json.dumps(json.loads(command("inspect", image, "--json")))


def test_mistakes_are_refused_before_anything_is_written(tmp_path, command):
    image, out = write_image(tmp_path / "x.tif", spot_pixels(0)), tmp_path / "out"
    for keys, words in [
        ({"segmentaton": {}}, "Did you mean 'segmentation'"),
        ({"campaign": {"control": "wt"}}, "no sample has the condition 'wt'"),
    ]:
        config = write_config(tmp_path / "c.yaml", **keys)
        assert words in command("run", image, "--config", config, "--out", out, expect=2)
    assert "no such file" in command("run", tmp_path / "absent", "--out", out, expect=2)
    assert "absent.tif" in command("test", tmp_path / "absent.tif", expect=2)
    assert "--out" in command("run", image, expect=2)
    assert not out.exists()


def test_the_public_names_are_the_documented_ones():
    page = (PROJECT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)^\| `(\w+)", page.split("\n## Public names")[1])) == set(
        gcops_lib.__all__
    )
    assert all(getattr(gcops_lib, name).__doc__ for name in gcops_lib.__all__)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(PROJECT)
    blocks = re.findall(r"(?s)```python\n(.*?)```", (PROJECT / page).read_text(encoding="utf-8"))
    names = {}
    exec("\n".join(blocks), names)
    assert names["result"].finding == "colocalized"
