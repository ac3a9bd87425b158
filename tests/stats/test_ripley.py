import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from gcops_lib.simulate.positions import random_positions
from gcops_lib.simulate.shapes import disc_mask, irregular_region, round_cell
from gcops_lib.stats import ripley
from gcops_lib.stats.ripley import pair_counts, ripley_test

RADII = np.array([1.0, 2.5, 5.0])


def close_pairs(a, b):
    return (cdist(a, b)[..., None] <= RADII).sum(axis=(0, 1))


@pytest.mark.parametrize("count", [30, 400], ids=["placements", "normal limit"])
@pytest.mark.parametrize("shape", [(60, 70), (4, 30, 35)])
def test_moments_agree_with_monte_carlo_in_an_irregular_region(shape, count, monkeypatch):
    monkeypatch.setattr(ripley, "_PIXELS_AT_ONCE", 1000)
    rng = np.random.default_rng(0)
    region = irregular_region(shape, rng)
    pixels = np.argwhere(region)
    a, b = rng.choice(pixels, 100), rng.choice(pixels, count)
    counts = pair_counts(a, b, region, RADII, 4000, rng)
    assert counts.observed.tolist() == close_pairs(a, b).tolist()
    per_pixel = (cdist(pixels, a)[..., None] <= RADII).sum(axis=1)
    simulated = per_pixel[rng.integers(len(pixels), size=(4000, count))].sum(axis=1)
    for draws in (simulated, counts.null):
        assert (abs(draws.mean(axis=0) - counts.mean) < 4 * np.sqrt(counts.variance / 4000)).all()
        np.testing.assert_allclose(draws.var(axis=0), counts.variance, rtol=0.09)


def test_variance_is_lagaches_away_from_the_border():
    rng, side, r = np.random.default_rng(1), 400, 20.0
    a, b = rng.integers(20, side - 20, (2, 40, 2))
    disc, d = np.pi * r**2, np.minimum(pdist(a), 2 * r)
    overlaps = 2 * r**2 * np.arccos(d / (2 * r)) - d / 2 * np.sqrt(4 * r**2 - d**2)
    area = side**2
    variance_of_k = area / 40**3 * (40 * disc + 2 * overlaps.sum() - 40**2 * disc**2 / area)
    counts = pair_counts(a, b, np.ones((side, side), bool), np.array([r]), 1, rng)
    assert counts.variance[0] * (area / 40**2) ** 2 == pytest.approx(variance_of_k, rel=0.005)


def test_holds_its_level_inside_a_cell_and_not_without_the_region():
    rng, shape = np.random.default_rng(2), (96, 96)
    cell = round_cell(shape, 30)
    pairs = (rng.random((300, 2, *shape)) < 0.012) & cell
    with_region, without = (
        np.mean([ripley_test(a, b, roi, rounds=199, rng=rng).pvalue <= 0.05 for a, b in sample])
        for roi, sample in ((cell, pairs), (None, pairs[:20]))
    )
    assert 0.015 < with_region < 0.085
    assert without > 0.8


@pytest.mark.parametrize("shape", [(128, 128), (20, 60, 60)])
def test_finds_the_distance_between_partners(shape):
    centres = random_positions(shape, 25, np.random.default_rng(3))
    a = disc_mask(shape, centres, 1.5)
    result = ripley_test(a, np.roll(a, 3, axis=-1), rng=0)
    assert (result.pvalue, result.radius) == pytest.approx((1 / 1001, 3))
    assert ripley_test(a, np.roll(a, 3, axis=-1), alternative="less", rng=0).pvalue > 0.05


def test_pixels_outside_the_region_never_matter():
    a, b = np.random.default_rng(4).random((2, 64, 64)) < 0.03
    cell = round_cell(a.shape, 25)
    assert ripley_test(a | ~cell, b | ~cell, cell, rng=0) == ripley_test(a, b, cell, rng=0)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"roi": np.zeros((3, 3))}, "empty_region"),
        ({"mask_a": np.zeros((3, 3))}, "empty_channel_a"),
        ({"mask_b": np.zeros((3, 3))}, "empty_channel_b"),
        ({"max_radius": 50}, "no_variance"),
    ],
)
def test_undefined_cases_name_their_cause(change, status):
    result = ripley_test(**{"mask_a": np.eye(3), "mask_b": np.eye(3), **change})
    assert result.status == status
    assert np.isnan([result.statistic, result.pvalue]).all()


def test_intensities_are_refused_as_masks():
    with pytest.raises(ValueError, match="mask_b is not a binary mask"):
        ripley_test(np.eye(4), np.arange(16).reshape(4, 4))
