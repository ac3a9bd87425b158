import numpy as np
import pytest
import tifffile
from scipy import ndimage
from support.spots import draw_spots, scatter

from gcops_lib.errors import GcopsError
from gcops_lib.segmentation import segment
from gcops_lib.segmentation.cell import cell_mask
from gcops_lib.stats.score import gcops_test

RADIUS = np.hypot(*(np.indices((160, 160)) - 80))
DISC, RING, FIELD = RADIUS < 55, (RADIUS < 70) & (RADIUS > 25), RADIUS >= 0
BALL = np.linalg.norm((np.indices((20, 96, 96)).T - (9.5, 48, 48)) / (7, 36, 36), axis=-1).T < 1


def independent_pair(rng, cell, glow, count=90, background=10):
    sigma = (1, 1.5, 1.5)[-cell.ndim :]
    diffuse = background + glow * ndimage.gaussian_filter(cell * 1.0, sigma)
    spots = (draw_spots(cell.shape, scatter(rng, cell, count), sigma) for _ in "ab")
    return [rng.poisson(diffuse + 40 * channel) for channel in spots]


@pytest.mark.parametrize(
    ("cell", "glow"),
    [(DISC, 10), (DISC, 0), (RING, 10), (BALL, 10), (BALL, 0), (BALL[9:11], 0)],
    ids=["diffuse", "spots only", "nucleus", "3D diffuse", "3D spots only", "thin stack"],
)
def test_the_mask_lies_in_the_cell_and_covers_much_of_it(cell, glow):
    a, b = independent_pair(np.random.default_rng(0), cell, glow)
    mask = cell_mask(a, b)
    assert cell[mask].mean() > 0.95
    assert mask[cell].mean() > (0.6 if glow else 0.3)
    assert np.array_equal(cell_mask(b / 255, a * 257), mask)


@pytest.mark.parametrize(
    ("count", "background"),
    [(100, 10), (800, 10), (0, 10), (100, 100 * np.exp(-((RADIUS / 90) ** 2)))],
    ids=["spots", "crowded", "noise", "vignetting"],
)
def test_a_field_without_an_edge_is_kept_whole(count, background):
    assert cell_mask(*independent_pair(np.random.default_rng(1), FIELD, 0, count, background)).all()


def test_debris_does_not_stretch_the_hull():
    rng = np.random.default_rng(2)
    debris = 40 * draw_spots(DISC.shape, np.array([[10, 10], [8, 90], [150, 30], [140, 145]]), 1.5)
    assert DISC[cell_mask(*independent_pair(rng, DISC, 0, background=10 + debris))].mean() > 0.98


def test_padding_and_nan_are_left_out():
    a, b = independent_pair(np.random.default_rng(3), FIELD, 0, background=100)
    a[:, :12], b = 0, b.astype(float)
    b[-5:] = np.nan
    assert np.array_equal(cell_mask(a, b), (a > 0) & np.isfinite(b))


@pytest.mark.parametrize("shape", [(1, 1), (64, 64), (2, 40, 40)])
def test_blank_images_have_no_edge(shape):
    assert cell_mask(np.zeros(shape), np.ones(shape)).all()


def test_channels_of_different_shapes_are_refused():
    with pytest.raises(GcopsError, match="one shape"):
        cell_mask(np.zeros((8, 8)), np.zeros((8, 9)))


def test_a_real_cell_is_found(data):
    green, red, drawn = (
        tifffile.imread(data / f"fiji_coloc/colocsample1b-{name}.tif")
        for name in ("green", "red", "mask")
    )
    mask = cell_mask(green, red)
    assert mask[drawn > 0].mean() > 0.5
    assert mask.mean() < 0.15


@pytest.mark.slow
@pytest.mark.parametrize("glow", [0, 10])
def test_independent_markers_stay_independent_inside_the_mask(glow):
    rng = np.random.default_rng(4)
    scores = []
    for _ in range(80):
        a, b = independent_pair(rng, DISC, glow)
        masks = segment(a), segment(b)
        scores.append([gcops_test(*masks, roi).statistic for roi in (None, cell_mask(a, b))])
    without, within = np.mean(scores, axis=0)
    assert without > 2
    assert abs(within) < 3 / np.sqrt(80)
