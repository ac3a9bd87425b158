"""Caveats that need no control: bleed-through and shared structure."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from support.controls import caveats_if_colocalized, judged
from support.images import pixels_of

from benchmarks.simulate.structures import imaged, small_cells, spots_within, tubules
from gcops_lib import analyse
from gcops_lib.analysis.explanations import RegionImages
from gcops_lib.analysis.partners import Partners
from gcops_lib.inputs.formats import read_image
from gcops_lib.segmentation import segment
from gcops_lib.simulate.shapes import disc_mask
from gcops_lib.simulate.spots import simulate_spots
from gcops_lib.stats.finer import close_pairs
from gcops_lib.stats.proximity.result import Estimate

PLANE, STACK = (256, 256), (12, 96, 96)


def free_spots(partners, rng, shape=PLANE, spread=0.4):
    return spots_within(np.ones(shape, bool), 100, partners, rng, spread=spread)


def read(path):
    with read_image(path, None, 0) as image:
        return image.frame(0, 0).squeeze()


@pytest.mark.parametrize("shape", [PLANE, STACK])
@pytest.mark.parametrize("source", "AB")
def test_a_leak_is_named_with_its_fraction_and_direction(shape, source):
    rng = np.random.default_rng(0)
    images = imaged(free_spots(0, rng, shape), rng, leak=0.3)
    verdict, caveats, _ = judged(*(images if source == "A" else images[::-1]))
    assert verdict == "colocalized"
    assert caveats["bleed_through"]["source"] == source
    assert caveats["bleed_through"]["fraction"] == pytest.approx(0.3, abs=0.03)


def test_a_leak_amplified_to_full_brightness_is_named():
    rng = np.random.default_rng(0)
    a, b = imaged(free_spots(0, rng), rng, leak=0.2)
    assert "bleed_through" in judged(a, 5 * b)[1]


def test_a_dimmer_partner_that_some_spots_lack_is_no_leak():
    pair = simulate_spots(PLANE, 0.85, count=120, amplitude=80, rng=0)
    assert judged(pair.a, 0.3 * pair.b)[:2] == ("colocalized", {})


def test_partners_beyond_a_leak_get_a_remark_and_no_caveat():
    rng = np.random.default_rng(0)
    verdict, caveats, remarks = judged(*imaged(free_spots(0.2, rng), rng, leak=0.2))
    assert (verdict, caveats) == ("colocalized", {})
    assert list(remarks) == ["partial_leak"]


@pytest.mark.parametrize(("partners", "spread"), [(0.2, 0), (0.8, 0), (0.9, 0), (1, 0), (1, 0.4)])
def test_clean_partners_have_no_caveat(partners, spread):
    rng = np.random.default_rng(0)
    light = free_spots(partners, rng, spread=spread)
    assert judged(*imaged(light, rng))[:2] == ("colocalized", {})


@pytest.mark.parametrize(
    ("structure", "count", "glow"),
    [
        (lambda rng: tubules(PLANE, 12, 3, rng), 120, 0),
        (lambda rng: tubules(PLANE, 12, 4, rng), 120, 60),
        (lambda rng: tubules((16, 128, 128), 12, 3, rng), 60, 0),
        (lambda rng: small_cells(PLANE, 16, 32, 10, rng), 48, 60),
        (lambda rng: small_cells(PLANE, 30, 0, 12, rng), 60, 60),
    ],
)
@pytest.mark.parametrize("partners", [0, 0.6])
def test_spots_that_share_a_structure_colocalize_only_if_partners_show(
    structure, count, glow, partners
):
    rng = np.random.default_rng(0)
    light = spots_within(structure(rng), count, partners, rng, glow=glow)
    verdict, caveats, _ = judged(*imaged(light, rng))
    undecided = ("colocalized", ["shared_structure"])
    right = [("colocalized", [])] if partners else [("shared_region", []), undecided]
    assert (verdict, list(caveats)) in right


def test_many_spots_on_tubules_get_no_share_and_no_question_mark():
    rng = np.random.default_rng(0)
    result = analyse(*imaged(spots_within(tubules(PLANE, 12, 3, rng), 120, 0, rng), rng))
    assert (result.finding, result.caveats, result.shares) == ("shared_region", [], {})
    assert result.to_frame()["detrended_status"].item() == "shared_structure"


@pytest.mark.slow
def test_few_spots_that_meet_on_tubules_are_seldom_plainly_colocalized():
    rng = np.random.default_rng(0)
    fields = (imaged(spots_within(tubules(PLANE, 12, 3, rng), 40, 0, rng), rng) for _ in range(40))
    found = [judged(*images)[:2] for images in fields]
    assert sum(verdict == "colocalized" and not caveats for verdict, caveats in found) <= 3


def test_partners_side_by_side_are_no_structure():
    pair = simulate_spots(PLANE, 0.5, shift=5, amplitude=80, rng=0)
    masks = segment(pair.a), segment(pair.b)
    partners = Partners("ok", pvalue=1e-9, distance=Estimate(5))
    assert not caveats_if_colocalized(RegionImages(pair.a, pair.b), *masks, partners)


def test_a_leak_does_not_pass_for_partners_on_tubules():
    rng = np.random.default_rng(0)
    light = spots_within(tubules(PLANE, 12, 4, rng), 120, 0, rng)
    assert judged(*imaged(light, rng, leak=0.2))[:2] != ("colocalized", {})


@pytest.mark.parametrize("shared_grain", [False, True])
def test_two_stains_of_nuclei_colocalize_and_are_given_their_width(shared_grain):
    rng = np.random.default_rng(0)
    centres = np.stack(np.meshgrid(*[np.arange(25, 256, 51)] * 2), -1).reshape(-1, 2)
    nuclei = disc_mask(PLANE, rng.permutation(centres)[:16] + rng.uniform(-5, 5, (16, 2)), 14)
    grain = gaussian_filter(rng.normal(size=(2, *PLANE)), (0, 2, 2))
    grain = grain[[0, 0] if shared_grain else [0, 1]] / grain.std()
    brightness = gaussian_filter(rng.normal(size=(2, *PLANE)), (0, 25, 25))
    light = 200 * nuclei * np.exp(0.1 * grain + 0.15 * brightness / brightness.std())
    result = analyse(*imaged(light, rng))
    assert (result.finding, result.caveats) == ("colocalized", [])
    width = result.to_frame()["shared_width"].item()
    assert width == pytest.approx(28, abs=4)
    assert f"{width:.0f} pixels" in result.sentence


def test_close_pairs_hold_their_level_on_lines_of_no_width():
    rng = np.random.default_rng(0)

    def on_lines():
        return np.c_[np.zeros(150), 50 * rng.integers(6, size=150), rng.uniform(0, 300, 150)]

    tests = [close_pairs(on_lines(), on_lines()) for _ in range(200)]
    assert np.mean([test.pvalue < 0.05 for test in tests]) <= 0.075
    # Each spot has 2r · 150 / 1800 others within r along its line.
    ratios = [test.expected / (150 * 2 * test.radius / 12) for test in tests]
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("shape", [(1, 9), (5, 7), (2, 12, 12), (40, 40)])
def test_tiny_regions_with_gaps_are_judged_without_error(shape):
    a, b = np.random.default_rng(0).normal(size=(2, *shape))
    mask = a > 0
    a.flat[0] = np.nan
    images = RegionImages(a, b, np.isfinite(a))
    assert caveats_if_colocalized(images, mask, mask) == []


@pytest.mark.parametrize(("field", "stain", "percent"), [("B_2", "DD", 13), ("C_3", "AA", 28)])
def test_real_single_stains_have_the_caveat(data, field, stain, percent):
    images = (read(data / f"mesafret/{field}_{channel}.tif") for channel in (stain, "DA"))
    seen = judged(*images)[1]["bleed_through"]
    assert (seen["source"], 100 * seen["fraction"]) == ("A", pytest.approx(percent, abs=2))


def test_real_partners_have_none(data):
    names = ("green", "red", "mask")
    green, red, mask = (read(data / f"fiji_coloc/colocsample1b-{name}.tif") for name in names)
    assert judged(green, red, mask > 0)[:2] == ("colocalized", {})
    pair = (read(data / f"cellprofiler_coloc/0_1_N_{c}.png")[:512, :512] for c in "RG")
    assert judged(*pair)[:2] == ("colocalized", {})


def test_synapses_in_dense_tissue_are_no_shared_structure(data):
    folder = data / "synbot" / "invivo_a2d1_ilastik"
    files = (folder / f"{c} images" / f"1-3.tif ({c}).tif" for c in ("green", "red"))
    result = analyse(*(pixels_of(file) for file in files))
    assert (result.finding, result.caveats) == ("colocalized", [])


def test_small_glowing_cells_do_not_pass_for_partners():
    rng = np.random.default_rng(0)
    for _ in range(3):
        cells = small_cells((256, 256), 30, 0, 12, rng)
        result = analyse(*imaged(spots_within(cells, 60, 0, rng, glow=60), rng))
        assert result.finding != "colocalized" or result.caveats
