from itertools import permutations

import numpy as np
import pytest
from pewlib.process.colocal import pearsonr_probablity

from gcops_lib.simulate.shapes import round_cell
from gcops_lib.simulate.spots import simulate_spots
from gcops_lib.stats.costes import costes_test


def weakly_correlated(shape, seed):
    a, noise = np.random.default_rng(seed).normal(size=(2, *shape))
    return a, noise + 0.02 * a


@pytest.mark.parametrize("region", [None, round_cell((60, 60), 30)], ids=["whole", "cell"])
@pytest.mark.parametrize("block", [2, 3, 6], ids=["one ring", "several rings", "table"])
def test_agrees_with_pewlib(block, region):
    a, b = weakly_correlated((60, 60), seed=1)
    ours = costes_test(a, b, region, block=block, rounds=4000, rng=0)
    np.random.seed(0)  # noqa: NPY002 - pewlib draws from the global generator
    r, p = pearsonr_probablity(a, b, block, None if region is None else region.copy(), n=600)
    assert ours.pvalue == pytest.approx(p, abs=3.5 * np.sqrt(p * (1 - p) * (1 / 600 + 1 / 4000)))
    if region is None:
        assert ours.statistic == pytest.approx(r)


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_agrees_with_all_orders_of_six_blocks_in_3d(alternative):
    a, b = np.random.default_rng(2).random((2, 12, 2, 3)) < 0.4
    orders = permutations(np.split(b, 6))
    overlaps = np.array([(a & np.concatenate(order)).sum() for order in orders])
    exact = (
        overlaps >= overlaps[0] if alternative == "greater" else overlaps <= overlaps[0]
    ).mean()
    result = costes_test(a, b, block=(2, 2, 3), rounds=20000, alternative=alternative, rng=0)
    assert result.pvalue == pytest.approx(exact, abs=0.012)
    assert result.statistic == pytest.approx(np.corrcoef(a.ravel(), b.ravel())[0, 1])


def test_pvalues_are_uniform_when_blocks_are_exchangeable():
    rng = np.random.default_rng(3)
    pairs = rng.exponential(size=(600, 2, 36, 36))
    p = np.array([costes_test(a, b, block=2, rounds=199, rng=rng).pvalue for a, b in pairs])
    assert (p <= 0.05).mean() == pytest.approx(0.05, abs=0.027)
    assert p.mean() == pytest.approx(0.5, abs=0.036)


def test_pixels_outside_the_region_never_matter_and_nan_is_outside():
    a, b = weakly_correlated((64, 64), seed=4)
    cell = round_cell(a.shape, 25)
    expected = costes_test(a, b, cell, rng=0)
    assert costes_test(np.where(cell, a, 99), np.where(cell, b, 99), cell, rng=0) == expected
    assert costes_test(np.where(cell, a, np.nan), b, rng=0) == expected


def test_default_block_is_the_width_of_the_autocorrelation():
    # Spots of deviation σ have an autocorrelation 2.355·√2·σ wide.
    spots = simulate_spots((400, 400), sigma=(1.5, 3), rng=5)
    assert costes_test(spots.a, spots.b, rng=0).block == pytest.approx((5, 10), abs=1)


def test_identical_images_get_the_smallest_pvalue():
    a = np.random.default_rng(6).integers(60000, 65535, (40, 40), dtype=np.uint16)
    result = costes_test(a, a, rounds=99, alternative="two-sided", rng=0)
    assert (result.statistic, result.pvalue) == pytest.approx((1, 0.02))


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"roi": np.zeros((16, 16))}, "empty_region"),
        ({"block": 17}, "too_few_blocks"),
        ({"b": np.full((16, 16), 0.1)}, "no_variance"),
    ],
)
def test_undefined_cases_name_their_cause(change, status):
    result = costes_test(**{"a": np.eye(16), "b": np.eye(16), **change})
    assert result.status == status
    assert np.isnan([result.statistic, result.pvalue]).all()


@pytest.mark.parametrize(
    "bad", [{"block": 0}, {"block": 2.5}, {"rounds": 0}, {"alternative": "up"}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        costes_test(np.eye(8), np.eye(8), **bad)
