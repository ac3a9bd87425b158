import math

import numpy as np
import pytest
from support.brute_force import blobs, brute_force_score

from gcops_lib.simulate.shapes import disc_mask
from gcops_lib.stats.offsets import offset_scores


@pytest.mark.parametrize("shape", [(70, 9), (4, 12, 13)])
def test_each_offset_is_the_correlation_of_the_moved_masks(shape):
    rng = np.random.default_rng(0)
    a, b, roi = blobs(shape, 1, 0.3, rng), blobs(shape, 1, 0.4, rng), rng.random(shape) < 0.8
    scores, total = offset_scores(a, b, roi, 2), brute_force_score(a, b, roi).total
    assert scores.phi.shape == (5,) * len(shape)
    points, inside = np.argwhere(roi), np.pad(roi, 2)
    for index in np.ndindex(scores.phi.shape):
        kept = points[inside[tuple((points + index).T)]]
        u, v = a[tuple(kept.T)], b[tuple((kept + index - 2).T)]
        statistic = np.cov(u, v, bias=True)[0, 1] * math.sqrt(len(kept) / total)
        assert scores.phi[index] == pytest.approx(np.corrcoef(u, v)[0, 1], abs=1e-9)
        assert scores.statistic[index] == pytest.approx(statistic, abs=1e-9)


def spots_moved_by(shape, moves, rng, radius=3):
    centres = rng.random((len(moves), len(shape))) * shape
    return disc_mask(shape, centres, radius), disc_mask(shape, centres + moves, radius)


@pytest.mark.parametrize(
    ("shape", "shift"), [((200, 200), (2, -3)), ((200, 200), (0, 1)), ((20, 90, 90), (-2, 0, 1))]
)
def test_a_known_shift_is_found_with_its_sign(shape, shift):
    rng = np.random.default_rng(1)
    a, b = spots_moved_by(shape, rng.normal(shift, 0.5, (120, len(shape))), rng)
    for roi in (None, blobs(shape[-2:], 20, 0.8, rng)):
        scores = offset_scores(a, b, roi)
        assert (scores.peak, scores.suspected) == (shift, True)


@pytest.mark.parametrize("kind", ["independent", "jittered", "side by side"])
def test_a_peak_that_is_off_zero_by_chance_is_not_suspected(kind):
    rng = np.random.default_rng(2)
    found = []
    for count in [5, 30, 120] * 20:
        moves = rng.normal(0, 1000 if kind == "independent" else 3, (count, 2))
        if kind == "side by side":
            moves *= 4 / np.linalg.norm(moves, axis=1, keepdims=True)
        found.append(offset_scores(*spots_moved_by((128, 128), moves, rng, radius=2)))
    assert sum(any(scores.peak) for scores in found) > 40
    assert sum(scores.suspected for scores in found) <= 1


def test_identical_stripes_peak_at_zero():
    stripes = np.indices((40, 40))[0] % 10 < 3
    assert offset_scores(stripes, stripes).peak == (0, 0)


def test_what_is_undefined_is_nan():
    a = blobs((3, 30, 30), 1, 0.3, np.random.default_rng(3))
    assert np.isfinite(offset_scores(a, a).phi[:, 5, 5]).tolist() == [
        abs(z) < 2 for z in range(-5, 6)
    ]
    for scores in (offset_scores(a, a & False), offset_scores(a, a, a & False)):
        assert np.isnan(scores.statistic).all()
        assert (scores.peak, scores.suspected) == ((0, 0, 0), False)
