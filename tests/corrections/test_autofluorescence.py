"""Objects are left out if the unstained channel shows them, and no marker's leak explains that."""

import numpy as np
import pytest
from support.artefacts import spots

from benchmarks.simulate.artefacts import with_granules
from gcops_lib.corrections.artefacts.autofluorescence import find_autofluorescence


def search(light):
    pixels = np.random.default_rng(0).poisson(light).reshape(3, -1, *light.shape[-2:])
    return find_autofluorescence(pixels[:2], pixels[2])


@pytest.mark.parametrize("shape", [(192, 192), (8, 128, 128)])
@pytest.mark.parametrize("leak", [0, 0.3])
def test_granules_are_covered_and_true_partners_are_not(shape, leak):
    light = spots(0.5, shape, noise=False)
    spoilt = with_granules(light, 8, leak, rng=1)
    mask = search(spoilt).mask.reshape(shape)
    assert mask[spoilt[0] - light[0] > 20].mean() > 0.9
    assert mask[light.min(axis=0) > 60].mean() < 0.2


@pytest.mark.parametrize("leak", [0, 0.3])
def test_an_unstained_channel_without_objects_removes_nothing(leak):
    assert search(with_granules(spots(0.5, noise=False), 0, leak)) is None


def test_stray_photons_are_no_objects():
    light = with_granules(spots(0.8, noise=False), 0)
    assert search(light * [[[1]], [[1]], [[0.003]]]) is None


def test_a_leak_that_cannot_be_measured_is_named():
    found = search(with_granules(spots(1, noise=False), 0, leak=0.3))
    assert not found.mask.any()
    assert found.doubt.code == "perhaps_autofluorescence"
