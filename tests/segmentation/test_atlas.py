import numpy as np
import pytest
import tifffile
from scipy import ndimage
from support.spots import draw_spots, scatter, spot_image

from gcops_lib.segmentation import filters, run_segmentation, segment
from gcops_lib.segmentation.objects import object_summary
from gcops_lib.segmentation.scale import axial_scale

SHAPE = (128, 128)
Y, X = np.indices(SHAPE)
RADIUS = np.hypot(Y - 64, X - 64)
CELL, RIM = RADIUS < 45, (RADIUS > 39) & (RADIUS < 45)
BORDER = np.minimum.reduce([Y, X, 127 - Y, 127 - X]) < 2


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def hit_rate(draw, repeats=12, **settings):
    return np.mean([segment(draw(), **settings) for _ in range(repeats)], axis=0)


@pytest.mark.parametrize("sigma", [1.0, 1.5, 2.5, 4.0, 7.0])
def test_the_scale_follows_the_spots(rng, sigma):
    image, centres = spot_image(rng, (256, 256), count=20, sigma=sigma)
    found = run_segmentation(image)
    assert found.scale == pytest.approx(sigma, rel=0.2)
    assert found.mask[centres].mean() >= 0.9


def test_hot_pixels_do_not_set_the_scale(rng):
    image, _ = spot_image(rng, (256, 256), count=60, sigma=3)
    image[tuple(rng.integers(0, 256, (2, 6)))] = 60000
    assert run_segmentation(image).scale == pytest.approx(3, rel=0.2)


def test_the_scale_is_found_in_a_corner_of_a_large_image(rng):
    image = rng.poisson(20, (800, 800))
    image[-200:, :200] = spot_image(rng, (200, 200), sigma=3)[0]
    assert run_segmentation(image).scale == pytest.approx(3, rel=0.2)


@pytest.mark.parametrize("pvalue", [0.001, 0.01])
@pytest.mark.parametrize(
    "noise",
    [
        lambda rng: rng.normal(-5, 2, SHAPE),
        lambda rng: rng.poisson(0.1, SHAPE),
        lambda rng: 30 * rng.poisson(0.3, SHAPE) + rng.normal(size=SHAPE),
        lambda rng: ndimage.gaussian_filter(rng.normal(size=SHAPE), 1),
        lambda rng: rng.normal(size=(4, 64, 64)),
    ],
    ids=["gaussian", "photons", "amplified", "correlated", "stack"],
)
def test_false_alarms_are_near_the_pvalue(rng, noise, pvalue):
    assert 0.5 * pvalue < hit_rate(lambda: noise(rng), pvalue=pvalue).mean() < 1.6 * pvalue


@pytest.mark.parametrize("slope", [0, 0.5])
def test_the_border_draws_no_frame(rng, slope):
    rate = hit_rate(lambda: rng.normal(size=SHAPE) + slope * X, 30, pvalue=0.01)
    assert rate[BORDER].mean() < 0.015


@pytest.mark.parametrize("scale", [1.2, 2])
@pytest.mark.parametrize("glow", [15, 200])
def test_a_cells_outline_is_not_a_spot(rng, glow, scale):
    mean = 10 + glow * ndimage.gaussian_filter(CELL * 1.0, 2)
    assert hit_rate(lambda: rng.poisson(mean), 6, scale=scale)[RIM].mean() < 0.005


@pytest.mark.parametrize("method", ["atlas", "wavelet", "local"])
@pytest.mark.parametrize("blank", [0, np.nan])
def test_padding_changes_little_inside_it(rng, method, blank):
    image, _ = spot_image(rng, count=60, background=1000, height=200)
    whole, padded = segment(image, method), segment(np.where(CELL, image, blank), method)
    assert not padded[~CELL].any()
    assert (whole == padded)[CELL].mean() > 0.98
    assert (padded & ~whole)[RIM].mean() < 0.02


def test_noiseless_spots_and_discs_on_a_flat_background_are_found(rng):
    centres = np.array([[20, 30], [64, 64], [100, 40], [90, 110]])
    spots = draw_spots(SHAPE, centres, 2.5)
    for image in (spots, np.rint(200 * spots), spots > 0.3):
        mask = segment(image)
        assert mask[tuple(centres.T)].all()
        assert object_summary(mask).count == 4


def test_clusters_of_localisations_are_found_and_lone_ones_are_not(rng):
    centres = scatter(rng, np.ones((256, 256), bool), 40)
    clustered = (centres + rng.normal(0, 1.5, (25, 40, 2))).reshape(-1, 2)
    points = np.vstack([clustered, rng.uniform(0, 256, (400, 2))])
    histogram = np.histogramdd(points, [np.arange(257) - 0.5] * 2)[0]
    mask = segment(histogram)
    assert mask[tuple(np.rint(centres).astype(int).T)].all()
    assert mask[draw_spots(mask.shape, centres, 3) < 0.1].mean() < 0.003


@pytest.mark.parametrize(("planes", "depth"), [(1, 1.0), (2, 1.0), (3, 0.5), (16, 0.6), (24, 2.0)])
def test_spots_are_found_in_thin_and_anisotropic_stacks(rng, planes, depth):
    image, centres = spot_image(rng, (planes, 96, 96), 20, (depth, 1.5, 1.5))
    found = run_segmentation(image)
    assert found.scale == pytest.approx(1.5, rel=0.25)
    assert found.mask[centres].mean() >= 0.9
    assert object_summary(found.mask).width[0] <= 6 * depth


@pytest.mark.parametrize("depth", [0.8, 1.5])
def test_the_axial_scale_is_that_of_the_blur(rng, depth):
    field = ndimage.gaussian_filter1d(rng.normal(size=(40, 64, 64)), depth, axis=0, mode="wrap")
    assert axial_scale(field + rng.normal(0, 0.3, field.shape)) == pytest.approx(depth, rel=0.1)
    assert axial_scale(rng.normal(size=field.shape)) == 0


@pytest.mark.parametrize("method", ["atlas", "wavelet", "local"])
@pytest.mark.parametrize("shape", [(300, 90), (5, 70, 60)])
def test_strips_leave_no_seams(rng, monkeypatch, method, shape):
    image, _ = spot_image(rng, shape)
    whole = segment(image, method, min_size=3)
    monkeypatch.setattr(filters, "STRIP_PIXELS", 1000)
    assert np.array_equal(segment(image, method, min_size=3), whole)


def test_real_puncta_are_found_and_little_else(data):
    image = tifffile.imread(data / "multimatch/channel_A.tif")
    mask = segment(image)
    assert image[mask].sum() > 0.7 * image.sum()
    assert mask.mean() < 0.03
