import math
import tracemalloc

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from gcops_lib.simulate.level_sets import simulate_level_sets
from gcops_lib.simulate.shapes import round_cell
from gcops_lib.stats.score import gcops_test


def detrended(a, b, roi=None, **options):
    return gcops_test(a, b, roi, detrend=True, **options)


# The wider the bandwidth, the coarser the grid on which the densities are summed.
@pytest.mark.parametrize(("shape", "width"), [((32, 36), 3), ((45, 64), 2), ((60, 75), 7.5)])
def test_score_equals_its_definition_over_all_shifts(shape, width):
    a, b = (x.astype(float) for x in simulate_level_sets(shape, 0.7, scale=3, rng=0))

    def blur(image, sigma=width):
        return gaussian_filter(image, sigma, mode="wrap", truncate=8)

    v1, v2 = (blur(x) * (1 - blur(x)) for x in (a, b))
    crowding = (v1 * v2).mean() / (v1.mean() * v2.mean())
    scores = []
    for filtered in (
        b - 8 / 3 * blur(b) + 2 * blur(b, 2 * width) - blur(b, 4 * width) / 3,
        b - 2 * blur(b) + blur(blur(b)),
    ):
        shifted = [(np.roll(a, shift, (0, 1)) * filtered).sum() for shift in np.ndindex(a.shape)]
        scores.append(shifted[0] / math.sqrt(crowding * np.var(shifted)))
    assert min(scores) > 1
    assert detrended(a, b, bandwidth=width).statistic == pytest.approx(min(scores), rel=1e-5)


@pytest.mark.parametrize("rho0", [0.6, -0.6])
def test_fine_association_is_found_inside_a_shared_cell(rho0):
    cell = round_cell((300, 300), 100)
    a, b = (x & cell for x in simulate_level_sets(cell.shape, rho0, scale=4, rng=0))
    assert np.sign(rho0) * detrended(a, b).z_calibrated > 5


def test_a_shared_profile_along_z_is_no_association():
    a, b = simulate_level_sets((12, 96, 96), scale=3, rng=0)
    for mask in (a, b):
        mask[:5] = mask[7:] = False
    assert gcops_test(a, b, delta=4).statistic > 5
    assert abs(detrended(a, b).z_calibrated) < 3


def test_bandwidth_follows_the_objects_and_not_the_cell():
    a, b = simulate_level_sets((256, 256), 0.5, scale=6, rng=0)
    cell, original = round_cell(a.shape, 80), detrended(a, b)
    assert detrended(a & cell, b & cell).bandwidth == pytest.approx(original.bandwidth, rel=0.2)
    enlarged = detrended(*(np.kron(x, np.ones((4, 4), bool)) for x in (a, b)))
    assert enlarged.bandwidth == pytest.approx(4 * original.bandwidth)
    assert enlarged.statistic == pytest.approx(original.statistic, rel=0.1)


def test_pixels_outside_the_region_do_not_matter():
    a, b = simulate_level_sets((3, 101, 90), 0.3, scale=4, rng=0)
    region = round_cell(a.shape[1:], 40)
    found = detrended(a, b, region)
    assert found.status == "ok"
    assert detrended(a | ~region, b & region, region) == found


@pytest.mark.parametrize("width", [200, 600])
def test_masks_that_never_come_near_each_other_are_not_tested(width):
    a, b = np.zeros((2, 64, width), bool)
    a[20:23, 40:43] = b[40:43, -43:-40] = True
    found = detrended(a, b)
    assert found.status in ("too_little_signal", "no_variance")
    assert math.isnan(found.pvalue_calibrated)


def test_odd_shapes_give_a_score_or_a_status():
    rng = np.random.default_rng(0)
    for _ in range(150):
        shape = rng.integers(1, 14, rng.integers(2, 4))
        a, b, region = (rng.random(shape) < rng.random() for _ in range(3))
        found = detrended(a, b, region, bandwidth=rng.choice([None, 0.3, 1000.0]))
        assert math.isfinite(found.z_calibrated) == (found.status == "ok")


@pytest.mark.slow
def test_large_images_are_never_held_as_floats():
    a, b = (np.tile(x, (8, 8)) for x in simulate_level_sets((512, 512), scale=4, rng=0))
    detrended(a[:300, :300], b[:300, :300])
    tracemalloc.start()
    found = detrended(a, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.status == "ok"
    assert peak < 4 * a.size
