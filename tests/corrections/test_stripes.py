"""Periodic stripes are subtracted where the whole field shows them, and named where it does not."""

import numpy as np
import pytest
from support.artefacts import spots

from benchmarks.simulate.artefacts import stripes
from gcops_lib.corrections.artefacts.stripes import find_stripes, without_stripes
from gcops_lib.simulate.shapes import round_cell
from gcops_lib.simulate.spots import render_spots

SHAPE = (192, 220)


def light(shape=SHAPE):
    return 40 + spots(0.4, shape, noise=False)


def photons(expected):
    """Return ZYX channels, on a camera's offset."""
    pixels = 100 + np.random.default_rng(0).poisson(expected)
    return pixels.reshape(len(pixels), -1, *pixels.shape[-2:]).astype(np.float32)


def share_left(pixels, pattern):
    """Return the regression of the pixels on the pattern that was added."""
    known = np.isfinite(pixels)
    return np.polyfit(np.broadcast_to(pattern, pixels.shape)[known], pixels[known], 1)[0]


PATTERNS = {
    "fine": stripes(SHAPE, 3.3, 0),
    "coarse": stripes(SHAPE, 24, 1),
    "sharp edges": np.sign(stripes(SHAPE, 9, 2)),
    "two directions": (stripes(SHAPE, 7, 3) + stripes(SHAPE, 15, 4)) / 1.5,
    "every second row": np.indices(SHAPE)[0] % 2 * 2.0 - 1,
}


@pytest.mark.parametrize("name", PATTERNS)
def test_stripes_are_subtracted(name):
    added = 0.3 * light() * PATTERNS[name]
    channels = photons(light() + added)
    channels[..., :20, :30] = np.nan
    waves = find_stripes(channels).waves
    for channel, own, clean in zip(channels, added, light(), strict=True):
        mended = without_stripes(channel, waves)
        assert np.array_equal(np.isnan(mended), np.isnan(channel))
        assert abs(share_left(mended - clean, own)) < 0.15


def test_stripes_follow_the_light_in_a_field_larger_than_the_part_searched():
    shape = (500, 900)
    clean = np.stack([10 + 400 * round_cell(shape, 150)] * 2)
    added = 0.2 * clean * stripes(shape, 10, 0)
    channels = photons(clean + added)
    left = without_stripes(channels[0], find_stripes(channels).waves)[0] - clean[0]
    for part in (clean[0] > 10, clean[0] == 10):
        assert abs(share_left(left[part], added[0][part])) < 0.15


def test_each_plane_may_have_its_own_phase():
    wave = np.sin(np.indices((4, *SHAPE))[1] / 1.4 + np.arange(4)[:, None, None])
    channels = photons(light((4, *SHAPE)) + 15 * wave)
    mended = without_stripes(channels[0], find_stripes(channels).waves)
    assert abs(share_left(mended, 15 * wave)) < 0.1


def test_a_striated_cell_is_named_and_stays():
    cell = round_cell(SHAPE, 70) * (1 + 0.5 * stripes(SHAPE, 11, 0))
    found = find_stripes(photons(light() + 100 * cell))
    assert found.waves is None
    assert found.doubt.values["period"] == pytest.approx(11, abs=0.1)


@pytest.mark.parametrize("height", [30, 3000])
def test_spots_on_a_lattice_stay(height):
    lattice = render_spots(SHAPE, 8 + 16.0 * np.argwhere(np.ones((12, 14))), 2, height)
    found = find_stripes(photons(np.stack([10 + lattice] * 2)))
    assert found is None or found.waves is None


def test_stripes_of_one_channel_or_below_the_noise_are_ignored():
    assert find_stripes(photons(light() * (1 + [[[0.3]], [[0]]] * PATTERNS["fine"]))) is None
    assert find_stripes(photons(light() + PATTERNS["fine"])) is None
