"""Doing what a doubt advises clears it, and draws no other advice about the masks."""

import numpy as np
import pytest
import yaml
from scipy.ndimage import gaussian_filter

from gcops_lib import analyse, simulate_spots
from gcops_lib.simulate.shapes import round_cell

FIELD = (160, 160)


def noisy(*light):
    return np.random.default_rng(0).poisson(light)


def shifted():
    pair = simulate_spots(FIELD, 0.8, count=70, amplitude=120, rng=0)
    return pair.a, np.roll(pair.b, (1, -2), axis=(0, 1))


def stack():
    pair = simulate_spots((12, 64, 64), 0.7, count=50, amplitude=120, rng=0)
    return pair.a, pair.b


def spots_in_a_glow():
    pair, cell = (
        simulate_spots(FIELD, count=80, amplitude=80, noise=False, rng=0),
        round_cell(FIELD, 55),
    )
    glow = gaussian_filter(100.0 * cell, 1.5)
    return noisy(glow + pair.a * cell, glow + pair.b * cell)


def the_variant_named(doubt):
    return yaml.safe_load(doubt.values["better"])


def the_offset_named(doubt):
    return {"chromatic_offset": dict(zip("yx", doubt.values["shift"], strict=True))}


@pytest.mark.parametrize(
    ("scene", "settings", "code", "remedy"),
    [
        (shifted, {}, "channels_shifted", the_offset_named),
        (stack, {}, "voxel_size_unknown", lambda _: {"pixel_size": 0.1, "z_step": 0.3}),
        (spots_in_a_glow, {"method": "otsu"}, "poor_mask", the_variant_named),
        (spots_in_a_glow, {"kind": "filaments", "min_size": 400}, "poor_mask", the_variant_named),
    ],
)
def test_a_remedy_clears_its_doubt(scene, settings, code, remedy):
    images = scene()
    doubt = next(d for d in analyse(*images, **settings).diagnostics if d.code == code)
    after = {found.code for found in analyse(*images, **remedy(doubt)).diagnostics}
    assert after.isdisjoint({code, "poor_mask", "unlike_its_kind", "doubtful_kind"})
