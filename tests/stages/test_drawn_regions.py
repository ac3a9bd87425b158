"""A region that marks the background is pointed out, and can be inverted."""

import json

import numpy as np
import pytest
import tifffile
from support.campaigns import write_sheet
from support.commands import gcops
from support.diagnostics import doubts, values_of

from gcops_lib import analyse, simulate_spots
from gcops_lib.config.load import load_config
from gcops_lib.errors import GcopsError
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.sheet import read_sheet
from gcops_lib.inputs.sheet.writing import sheet_text
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.stages.drawn_regions import signal_shares
from gcops_lib.stages.regions import find_regions

SHAPE = (128, 128)
RADIUS = np.hypot(*(np.indices(SHAPE) - 64))
CELL, NUCLEUS = RADIUS < 48, RADIUS < 20


def photographed(folder, light, axes="CYX"):
    pixels = 100 + np.random.default_rng(0).poisson(3 + np.asarray(light, float))
    tifffile.imwrite(folder / "x.tif", pixels.astype("u2"), imagej=True, metadata={"axes": axes})
    return folder / "x.tif"


def drawn(folder, labels, axes="YX"):
    tifffile.imwrite(folder / "r.tif", np.uint8(labels), imagej=True, metadata={"axes": axes})
    return folder / "r.tif"


def regions_of(image, roi, **settings):
    config, found = load_config(None, settings), []
    sample = with_defaults(Sample("x", (image,), roi=roi), config)
    with open_sample(sample, config.read_options) as source:
        return find_regions(sample, source, found.append), found


def test_a_cell_stored_as_0_is_pointed_out_and_then_tested(tmp_path):
    spots = simulate_spots(SHAPE, forced=0.7, rng=0)
    image = photographed(tmp_path, CELL * (20 + np.clip([spots.a, spots.b], 0, None)))
    tifffile.imwrite(tmp_path / "r.tif", ~CELL, photometric="miniswhite")
    assert doubts(regions_of(image, tmp_path / "r.tif")[1]) == ["dark_region"]
    done = gcops("test", image, "--roi", tmp_path / "r.tif", "--invert-roi", "--json")
    (row,) = json.loads(done[done.index("[") : done.rindex("]") + 1])
    assert (row["roi"], row["n"], row["verdict"]) == ("inverted", CELL.sum(), "colocalized")


@pytest.mark.parametrize(
    ("labels", "invert", "case"),
    [(CELL, True, "inverted"), (2 * CELL + 3 * (RADIUS > 70), False, "some")],
)
def test_the_warning_fits_what_went_wrong(tmp_path, labels, invert, case):
    image = photographed(tmp_path, [30 * CELL] * 2)
    _, found = regions_of(image, drawn(tmp_path, labels), invert_roi=invert)
    assert [values_of(found, "dark_region")[key] for key in ("case", "count")] == [case, 1]


@pytest.mark.parametrize(
    ("light", "region"),
    [
        ([30 * CELL, 30 * CELL], CELL),
        ([30 * (CELL & ~NUCLEUS), 30 * NUCLEUS], NUCLEUS),
        ([30 * CELL + 200 * NUCLEUS] * 2, CELL & ~NUCLEUS),
        (np.zeros((2, *SHAPE)), RADIUS < 3),
        ([30 * CELL, 30 * CELL], RADIUS >= 0),
    ],
    ids=["cell", "one marker avoids it", "dim cytoplasm", "noise", "everything"],
)
def test_a_fair_region_gets_no_warning(tmp_path, light, region):
    assert doubts(regions_of(photographed(tmp_path, light), drawn(tmp_path, region))[1]) == []


def test_the_share_is_that_of_the_means_above_the_background(tmp_path):
    image = np.full(SHAPE, 100.0)
    image[:64], image[64:96], image[0, 0] = 110, 180, np.nan
    top = regions_of(photographed(tmp_path, [CELL] * 2), drawn(tmp_path, image == 110))[0]
    assert signal_shares(image, top) == pytest.approx([10 / 40])


def test_a_moving_mask_is_inverted_in_each_frame(tmp_path):
    cells = np.stack([np.roll(CELL, 10 * t, axis=1) for t in range(2)])
    image = photographed(tmp_path, 30 * np.stack([cells, cells], axis=1), "TCYX")
    regions, found = regions_of(image, drawn(tmp_path, ~cells, "TYX"), invert_roi=True)
    assert [(r.frame, cells[r.frame][r.box][r.mask].sum()) for r in regions] == [
        (0, CELL.sum()),
        (1, CELL.sum()),
    ]
    assert doubts(found) == []


def test_an_array_is_inverted_too():
    spots = simulate_spots(SHAPE, rng=0)
    inverted = analyse(spots.a, spots.b, roi=~CELL, invert_roi=True, method="otsu")
    assert inverted.phi == analyse(spots.a, spots.b, roi=CELL, method="otsu").phi


def test_a_sheet_says_yes_or_no(tmp_path):
    photographed(tmp_path, [CELL] * 2)

    def read(*answers):
        rows = ({"sample": f"s{a}", "image": "x.tif", "invert_roi": a} for a in answers)
        return read_sheet(write_sheet(tmp_path / "s.csv", *rows))

    assert [sample.invert_roi for sample in read("Yes", "FALSE", "")] == [True, False, None]
    (tmp_path / "again.csv").write_text(sheet_text(read("no"), tmp_path), encoding="utf-8")
    assert read_sheet(tmp_path / "again.csv") == read("no")
    with pytest.raises(GcopsError, match="invert_roi 'maybe'"):
        read("maybe")


@pytest.mark.parametrize("number", ["03", "05"])
def test_real_masks_that_store_the_cell_as_0(data, number):
    folder = data / "conditional_coloc/Pt2Pt2Pt"
    files = folder / f"CS-{number}.tif", folder / f"cellMask_{number}.tif"
    assert doubts(regions_of(*files)[1]) == ["dark_region"]
    assert doubts(regions_of(*files, invert_roi=True)[1]) == []
