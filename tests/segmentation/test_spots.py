import numpy as np
import pytest
from scipy import ndimage

from benchmarks.spots import apart, cloudy, crowded, ours, over_the_bound, piscis, scores, stack
from gcops_lib import find_spots, segment, simulate_spots
from gcops_lib.segmentation import spots as spots_module
from gcops_lib.simulate.shapes import disc_mask
from gcops_lib.simulate.spots import render_spots
from gcops_lib.threads import using_threads


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(
    ("simulate", "found", "precision"),
    [(crowded, 0.75, 0.9), (cloudy, 0.93, 0.93), (stack, 0.9, 0.9)],
)
def test_known_spots_are_found(simulate, found, precision, rng):
    cases = (simulate(rng) for _ in range(3))
    mean = np.mean([scores(ours(image), truth) for image, truth in cases], axis=0)
    assert mean[0] > found
    assert mean[1] > precision


def test_smfish_spots_agree_with_those_that_its_authors_marked(data):
    image, truth = piscis(data)
    assert scores(ours(image), truth)[2] > 0.82


def test_centres_are_nearly_as_good_as_the_photons_allow(rng):
    assert 0.9 < over_the_bound(60, 10, rng) < 1.3


@pytest.mark.parametrize("sigma", [0.6, 1.5, 4])
def test_height_and_width_are_measured_at_any_size(sigma, rng):
    truth = apart((200, 200), 40, rng)
    found = find_spots(rng.poisson(50 + render_spots((200, 200), truth, sigma, 400)))
    assert list(found.columns) == ["y", "x", "intensity", "sigma", "contrast"]
    assert len(found) == len(truth)
    assert (found.intensity.median(), found.sigma.median()) == pytest.approx((400, sigma), rel=0.15)


def test_touching_spots_are_split_but_oblong_optics_are_not(rng):
    single = apart((192, 192), 24, rng)
    truth = np.concatenate([single, single[:15] + np.array([2.5, 2.5])])
    assert len(find_spots(rng.poisson(10 + render_spots((192, 192), truth, 1.5, 100)))) == len(
        truth
    )
    oblong = render_spots((192, 192), single, (1.2, 1.9), 100)
    assert len(find_spots(rng.poisson(10 + oblong))) == len(single)


def test_noise_grain_and_the_edge_of_a_cell_are_no_spots(rng):
    cell = ndimage.gaussian_filter(disc_mask((192, 192), np.array([[96, 96]]), 60) * 300.0, 1.5)
    images = [rng.poisson(level, (192, 192)) for level in (0.1, 20)]
    images += [rng.poisson(20 + cell), rng.normal(size=(8, 64, 64)), np.zeros((20, 20)), np.eye(2)]
    images.append(ndimage.gaussian_filter(rng.normal(size=(192, 192)), 1.2))
    assert sum(len(find_spots(image)) for image in images) <= 3


def test_only_the_region_counts_and_storage_does_not(rng):
    image = rng.poisson(simulate_spots((128, 128), count=40, noise=False, rng=rng).a)
    roi = disc_mask((128, 128), np.array([[70, 60]]), 40)
    found = find_spots(image, roi)
    other = np.where(roi, image, rng.poisson(500, image.shape)) * 3.0 + 100
    np.testing.assert_allclose(find_spots(other, roi)[["y", "x"]], found[["y", "x"]], atol=1e-6)
    assert len(found) > 5
    assert segment(image, "auto", roi=roi)[
        *found[["y", "x"]].round().astype(int).to_numpy().T
    ].all()


def test_tiles_neither_lose_nor_repeat_spots(rng, monkeypatch):
    truth = apart((400, 400), 12, rng)
    image = rng.poisson(10 + render_spots((400, 400), truth, 1.5, 100))
    monkeypatch.setattr(spots_module, "_TILE_PIXELS", 1)
    assert scores(found := ours(image), truth) == pytest.approx((1, 1, 1), abs=0.005)
    with using_threads(3):
        assert np.array_equal(ours(image), found)


def test_a_finely_stepped_stack_has_each_spot_once(rng):
    truth = np.c_[rng.uniform(12, 28, 16), apart((96, 96), 24, rng)]
    image = rng.poisson(10 + render_spots((40, 96, 96), truth, (4, 1.5, 1.5), 100))
    assert scores(ours(image), truth) == (1, 1, 1)
