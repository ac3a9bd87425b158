"""Nuclei and cells, against simulated outlines and real nuclei."""

import numpy as np
import pytest
import tifffile

from benchmarks.simulate.cells import BODIES, overlaps, simulate_cells
from gcops_lib.segmentation.cell.field import find_cells, misshapen_share
from gcops_lib.simulate.shapes import distance_from_centre, round_cell


def matched(truth, found):
    return (overlaps(truth, found).max(axis=1) >= 0.7).mean()


def balls(shape, *centres, radius=12):
    grid = np.moveaxis(np.indices(shape), 0, -1)
    return np.stack([np.linalg.norm(grid - centre, axis=-1) < radius for centre in centres])


def noisy(light):
    return np.random.default_rng(0).poisson(10 + 200 * light)


@pytest.mark.parametrize("body", BODIES)
def test_touching_cells_are_found(body):
    true = simulate_cells((256, 256), 500, body=body)
    found = find_cells(true.stain, true.body, transmitted=body == "transmitted")
    assert matched(true.nuclei, found.nuclei) >= 0.9
    assert matched(true.cells, found.cells) >= 0.9


@pytest.mark.parametrize(
    ("shape", "centres"),
    [((64, 80), [(32, 28), (32, 50)]), ((56, 40, 40), [(17, 20, 20), (39, 20, 20)])],
)
def test_nuclei_that_touch_side_by_side_or_one_above_the_other_are_split(shape, centres):
    true = balls(shape, *centres)
    found = find_cells(noisy(true.any(axis=0))).nuclei
    assert found.max() == 2
    assert matched(np.maximum(true[0], 2 * true[1]), found) == 1


def test_a_dim_nucleus_is_found_beside_bright_ones_and_a_nucleolus_is_filled():
    true = balls((64, 160), (32, 25), (32, 60), (32, 95), (32, 130))
    light = np.tensordot([1, 1, 1, 0.3], true, 1) * ~balls((64, 160), (32, 25), radius=5)[0]
    found = find_cells(noisy(light)).nuclei
    assert matched(np.tensordot([1, 2, 3, 4], true, 1), found) == 1
    assert found[32, 25]


def test_the_border_drops_a_cell_that_it_cuts_but_not_its_whole_nucleus():
    centres = (50, 18), (50, 100)
    stain, body = (noisy(balls((100, 140), *centres, radius=r).any(axis=0)) for r in (12, 28))
    field = find_cells(stain, body)
    assert len(np.unique(field.labels("nuclei", drop_border=True))) == 3
    cytoplasm = field.labels("cytoplasm", drop_border=True)
    assert not cytoplasm[:, :60].any()
    assert np.count_nonzero(cytoplasm) == pytest.approx(np.pi * (28**2 - 12**2), rel=0.1)


def test_noise_holds_no_nucleus():
    assert not find_cells(noisy(np.zeros((96, 96)))).nuclei.any()


def test_the_nuclei_of_a_real_stack(data):
    stack = tifffile.imread(data / "punctatools/sample1_position1.tif")[:, 0]
    field = find_cells(stack)
    # By eye: two whole nuclei that touch, and five that the border cuts.
    assert field.nuclei.max() == 7
    assert len(np.unique(field.labels("nuclei", drop_border=True))) == 1 + 2
    assert misshapen_share(field.nuclei) < 0.25


def test_real_nuclei_match_their_published_labels(data):
    stain = tifffile.imread(data / "neubias/xyc_16bit__nup_nuclei.tif")[1]
    labels = tifffile.imread(data / "neubias/xyc_16bit__nup_nuclei/xy_8bit_labels__nuclei.tif")
    table = overlaps(labels, find_cells(stain).nuclei)
    assert table.shape == (2, 2)
    assert table.max(axis=1).min() > 0.85


@pytest.mark.parametrize("channel", [0, 1], ids=["confocal", "widefield"])
@pytest.mark.slow
def test_one_real_nucleus_stays_one_through_its_stack(data, channel):
    stack = tifffile.imread(data / "neubias/xyzc_16bit__dna_conf_wf.tif")[:, channel]
    assert find_cells(stack).nuclei.max() == 1


def test_nuclei_are_counted_on_a_glow_as_bright_as_they_are():
    nuclei = np.tile(round_cell((64, 64), 11), (5, 5))
    glow = 200 - 0.003 * distance_from_centre(nuclei.shape) ** 2
    found = find_cells(np.random.default_rng(0).poisson(glow + 80 * nuclei)).nuclei
    assert found.max() == 25
    assert nuclei[found > 0].mean() > 0.9
