import numpy as np
import pytest

from gcops_lib.segmentation.footprint import find_footprint

DISTANCE = np.hypot(*(np.indices((120, 140)) - np.array([60, 70])[:, None, None]))
CELL, NUCLEUS = DISTANCE < 45, DISTANCE < 15


@pytest.mark.parametrize("nucleus", [0.5, 1, 6])
@pytest.mark.parametrize("level", [15, 200])
def test_the_footprint_is_the_cell_however_bright_its_nucleus(level, nucleus):
    light = 10 + level * CELL * np.where(NUCLEUS, nucleus, 1)
    found = find_footprint(100 + np.random.default_rng(0).poisson(light))
    assert np.mean(found == CELL) > 0.96


def test_a_stain_with_no_edge_fills_what_was_measured():
    image = np.random.default_rng(0).poisson(50, (3, *CELL.shape))
    assert find_footprint(image).all()
    assert (find_footprint(image, CELL) == CELL).all()
    assert find_footprint(np.ones((4, 4))).all()
    assert not find_footprint(image, np.zeros(CELL.shape)).any()
