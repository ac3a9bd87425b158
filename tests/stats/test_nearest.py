import numpy as np
import pytest
from scipy import ndimage

from gcops_lib.stats.kernel.nearest import NearestPixel
from gcops_lib.stats.proximity.structure import _closed


@pytest.mark.parametrize("shape", [(40, 70), (1, 33), (5, 30, 100), (4, 9, 1)])
@pytest.mark.parametrize("share", [0, 0.003, 0.2])
@pytest.mark.parametrize("most", [4, np.inf])
def test_distances_are_those_of_a_search_through_all_pixels(shape, share, most):
    rng = np.random.default_rng(0)
    pixels, spacing = rng.random(shape) < share, rng.uniform(0.5, 3, len(shape))
    points = rng.random((300, len(shape))) * shape - 0.5
    steps = (points[:, None] - np.argwhere(pixels)) * spacing
    nearest = np.linalg.norm(steps, axis=2).min(axis=1, initial=np.inf)
    found = NearestPixel(pixels, spacing).distances(points, most)
    np.testing.assert_allclose(found, np.where(nearest < most, nearest, np.inf), atol=1e-12)


@pytest.mark.parametrize("side", [3, 9, 41])
def test_gaps_are_closed_as_by_scipy(side):
    rng = np.random.default_rng(0)
    mask = rng.random((50, 60)) < 1.5 / side**2
    closed = ndimage.binary_closing(np.pad(mask, side), np.ones((side, side)))
    np.testing.assert_array_equal(_closed(mask, side), closed[side:-side, side:-side])
