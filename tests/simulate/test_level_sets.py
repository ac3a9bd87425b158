import numpy as np
import pytest
from scipy.special import ndtr

from gcops_lib.simulate.fields import gaussian_field
from gcops_lib.simulate.level_sets import field_correlation, mask_correlation, simulate_level_sets


class Impulses:
    """Stands in for a generator, so that a field's covariance can be summed exactly."""

    def __init__(self):
        self.drawn, self.size = 0, 1

    def standard_normal(self, shape, dtype):
        noise = np.zeros(shape, dtype)
        noise.flat[self.drawn] = 1
        self.drawn, self.size = self.drawn + 1, noise.size
        return noise


@pytest.mark.parametrize(("shape", "scale"), [((9, 12), (3, 8)), ((3, 4, 5), (4, 6, 20))])
def test_fields_have_the_stated_covariance_up_to_the_corners(shape, scale):
    impulses, responses = Impulses(), []
    while impulses.drawn < impulses.size:
        responses.append(gaussian_field(shape, scale, impulses).ravel())
    points = np.indices(shape).reshape(len(shape), -1).T / scale
    expected = np.exp(-((points[:, None] - points) ** 2).sum(axis=-1))
    responses = np.array(responses, float)
    np.testing.assert_allclose(responses.T @ responses, expected, atol=2e-5)


@pytest.mark.parametrize("rho0", [-0.5, 0, 0.5])
@pytest.mark.parametrize("shape", [(700, 700), (60, 120, 120)])
def test_coverage_and_correlation_follow_the_formulae(shape, rho0):
    a, b = simulate_level_sets(shape, rho0, scale=2, scale_b=3, tau=(1.5, 1), rng=0)
    assert (a.mean(), b.mean()) == pytest.approx(ndtr([-1.5, -1]), abs=0.008)
    measured = np.corrcoef(a.ravel(), b.ravel())[0, 1]
    assert measured == pytest.approx(mask_correlation(rho0, (1.5, 1)), abs=0.015)


def test_correlation_matches_the_paper_and_the_arcsine_law():
    assert [round(mask_correlation(rho0), 1) for rho0 in (0, 0.2, 0.5)] == [0, 0.1, 0.3]
    assert mask_correlation(0.6, tau=0) == pytest.approx(2 / np.pi * np.arcsin(0.6))
    assert mask_correlation(1) == pytest.approx(1)


@pytest.mark.parametrize("rho", [-0.05, 0, 0.1, 0.3])
def test_the_inverse_returns_to_the_correlation(rho):
    assert mask_correlation(field_correlation(rho, (2, 1)), (2, 1)) == pytest.approx(rho)


def test_a_correlation_out_of_reach_names_the_range():
    # The smaller set lies wholly inside the larger: √(p₁(1−p₂) / (p₂(1−p₁))) = 0.351.
    with pytest.raises(ValueError, match=r"and 0\.351"):
        field_correlation(0.5, (2, 1))


@pytest.mark.parametrize(
    "bad", [{"shape": (5,)}, {"shape": 5}, {"rho0": 2}, {"scale": 0}, {"tau": (1, 2, 3)}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        simulate_level_sets(**bad)
