import numpy as np
import pytest

from gcops_lib.segmentation import segment
from gcops_lib.segmentation.objects import object_summary

MASK = np.array(
    [
        [1, 1, 0, 0, 1],
        [1, 0, 0, 0, 0],
        [0, 1, 0, 1, 1],
    ],
    bool,
)


def test_objects_that_touch_by_a_corner_are_one():
    summary = object_summary(MASK)
    assert (summary.coverage, summary.count, summary.mean_size) == (7 / 15, 3, 7 / 3)


@pytest.mark.parametrize(("min_size", "left"), [(1, 7), (2, 6), (4, 4), (5, 0)])
def test_small_objects_are_dropped(min_size, left):
    assert segment(MASK, "mask", min_size=min_size).sum() == left


@pytest.mark.parametrize("diameters", [(10, 30), (8, 20, 30)])
def test_the_width_of_an_ellipsoid_is_its_diameter(diameters):
    grid = np.indices((40,) * len(diameters)) - 19.3
    mask = sum((2 * axis / d) ** 2 for axis, d in zip(grid, diameters, strict=True)) < 1
    assert object_summary(mask).width == pytest.approx(diameters, rel=0.06)


def test_an_empty_mask_has_no_size():
    summary = object_summary(np.zeros((4, 4), bool))
    assert (summary.coverage, summary.count, summary.width) == (0, 0, (0, 0))
    assert np.isnan(summary.mean_size)
