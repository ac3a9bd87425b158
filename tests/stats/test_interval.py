import numpy as np
import pytest

from gcops_lib.simulate.level_sets import simulate_level_sets
from gcops_lib.simulate.shapes import round_cell
from gcops_lib.stats.score import gcops_test


def bounds(found):
    return found.phi_low, found.phi_high, found.overlap_ratio_low, found.overlap_ratio_high


@pytest.mark.parametrize("magnification", [1, 4])
def test_width_follows_the_independent_observations_and_not_the_pixels(magnification):
    pixels = np.random.default_rng(0).random((2, 200, 200)) < 0.3
    found = gcops_test(*np.kron(pixels, np.ones((magnification,) * 2, bool)))
    # The correlation of n independent observations has the standard error 1/√n.
    assert (found.phi_high - found.phi_low) / 2 == pytest.approx(1.96 / 200, rel=0.25)


def test_no_overlap_and_full_overlap_still_leave_uncertainty():
    a, b = simulate_level_sets((96, 96), scale=4, tau=2, rng=0)
    apart, same = gcops_test(a, b & ~a), gcops_test(a, a)
    assert apart.overlap_ratio_low == 0
    assert apart.overlap_ratio_high > 1
    assert same.phi_high == pytest.approx(1)
    assert 0.5 < same.phi_low < 0.99


def test_pixels_outside_the_region_do_not_matter():
    a, b = simulate_level_sets((90, 90), 0.4, scale=4, rng=0)
    region = round_cell(a.shape, 40)
    assert bounds(gcops_test(a | ~region, b & region, region)) == bounds(gcops_test(a, b, region))


def test_bounds_are_possible_values_on_either_side_of_the_estimate():
    rng = np.random.default_rng(0)
    for i in range(300):
        shape = rng.integers(1, 14, rng.integers(2, 4))
        a, b, region = (rng.random(shape) < rng.random() for _ in range(3))
        found = gcops_test(a, [b, a, ~a, a & b][i % 4], region)
        if np.isnan(found.phi):
            assert np.isnan(bounds(found)).all()
            continue
        assert -1 <= found.phi_low <= found.phi <= found.phi_high <= 1
        assert 0 <= found.overlap_ratio_low <= found.overlap_ratio <= found.overlap_ratio_high
