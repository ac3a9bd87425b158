import numpy as np
import pytest

from gcops_lib.simulate.positions import clustered_positions, random_positions
from gcops_lib.simulate.shapes import disc_mask, irregular_region, rod_mask, round_cell
from gcops_lib.simulate.spots import render_spots, simulate_spots


@pytest.mark.parametrize("shape", [(20, 30), (7, 20, 30)])
def test_rendering_is_a_sum_of_gaussians(shape):
    positions = random_positions(shape, 600, np.random.default_rng(0))
    squared = ((np.moveaxis(np.indices(shape), 0, -1)[..., None, :] - positions) ** 2).sum(-1)
    expected = 3 * np.exp(-squared / (2 * 1.5**2)).sum(-1)
    np.testing.assert_allclose(render_spots(shape, positions, 1.5, 3), expected, atol=1e-3)


@pytest.mark.parametrize("shape", [(16, 16), (5, 16, 16)])
def test_forced_neighbours_keep_their_distance_inside_the_frame(shape):
    spots = simulate_spots(shape, 0.25, count=(50, 200), shift=3, rng=1)
    distances = np.linalg.norm(spots.positions_b[:, None] - spots.positions_a, axis=-1)
    assert np.isclose(distances, 3, rtol=0, atol=1e-9).any(axis=1).sum() == 50
    assert ((spots.positions_b >= -0.5) & (spots.positions_b <= np.array(shape) - 0.5)).all()


def test_noise_is_shot_noise_plus_read_noise():
    image = simulate_spots(count=0, background=10, read_noise=2, rng=2).a
    assert (image.mean(), image.var()) == pytest.approx((10, 14), rel=0.02)
    assert (simulate_spots(count=0, noise=False).a == 10).all()


def test_the_seed_decides_the_images():
    first, again, other = (simulate_spots((32, 32), rng=seed).b for seed in (3, 3, 4))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    "bad", [{"forced": 5}, {"count": 2.5}, {"sigma": 0}, {"shift": 200, "forced": 1}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        simulate_spots(**bad)


def test_a_disc_in_the_corner_keeps_all_its_pixels():
    assert disc_mask((10, 10), np.zeros((1, 2)), 2).sum() == 13


def test_a_rod_has_the_area_of_a_rectangle_with_round_ends():
    rod = rod_mask((80, 80), np.array([[40.0, 40.0]]), 40, 4, np.random.default_rng(5))
    assert rod.sum() == pytest.approx(40 * 8 + np.pi * 16, rel=0.04)


def test_positions_follow_their_density_and_their_parents():
    rng, shape = np.random.default_rng(6), (64, 64)
    cell = round_cell(shape, 10)
    parents = random_positions(shape, 200, rng, cell)
    assert cell[tuple(np.rint(parents).astype(int).T)].all()
    members = clustered_positions(shape, parents, 5, 2, rng).reshape(200, 5, 2)
    assert (members - parents[:, None]).std() == pytest.approx(2, rel=0.05)
    assert irregular_region(shape, rng, 0.3).mean() == pytest.approx(0.3, abs=0.001)
