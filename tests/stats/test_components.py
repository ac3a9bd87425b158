"""Components held as runs, against SciPy's labels."""

import numpy as np
import pytest
from scipy import ndimage

from gcops_lib.stats.components import components


@pytest.mark.parametrize("shape", [(1, 30, 41), (5, 12, 9), (3, 1, 20), (2, 20, 1)])
@pytest.mark.parametrize(("corners", "share"), [(True, 0.12), (True, 0.4), (False, 0.5)])
def test_components_agree_with_scipy(shape, corners, share):
    mask = np.random.default_rng(0).random(shape) < share
    within_plane = np.pad(ndimage.generate_binary_structure(2, 1)[None], ((1, 1), (0, 0), (0, 0)))
    labels, count = ndimage.label(mask, np.ones((3, 3, 3)) if corners else within_plane)
    found = components(~mask, corners=corners, of=False)
    assert np.array_equal(found.labels_at(np.arange(mask.size)) + 1, labels.ravel())
    assert np.array_equal(found.areas, np.bincount(labels.ravel())[1:])
    centres = ndimage.center_of_mass(mask, labels, range(1, count + 1))
    assert found.centres == pytest.approx(np.array(centres))
    border = np.union1d(labels[:, [0, -1]], labels[:, :, [0, -1]])
    painted = np.zeros(shape, bool)
    found.paint(found.at_border, painted)
    assert np.array_equal(painted, mask & np.isin(labels, border))
