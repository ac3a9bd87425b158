"""Load the compiled kernels ahead of their first use."""

import numpy as np

from gcops_lib.stats.kernel.bits import box_words, unpack_centred
from gcops_lib.stats.kernel.counts import border_sums
from gcops_lib.stats.kernel.nearest import NearestPixel
from gcops_lib.stats.score import gcops_test
from gcops_lib.stats.windows import window_scores

_SPOTS = np.random.default_rng(0).random((2, 16, 16)) < 0.3


def warm_up() -> None:
    """Compile the kernels of the tests, or load them from the cache ahead of their use."""
    for part in PARTS:
        part()


def _test() -> None:
    _ = gcops_test(_SPOTS[0], _SPOTS[1]).phi_low


def _windows() -> None:
    window_scores(_SPOTS[0], _SPOTS[1], window=16)


def _detrended() -> None:
    gcops_test(_SPOTS[0], _SPOTS[1], detrend=True)


def _others() -> None:
    NearestPixel(_SPOTS[0], np.ones(2)).distances(np.ones((1, 2)), 1.0)
    words = box_words((1, 1, 1))
    border_sums(words, (1, 1, 1), (0, 0, 0))
    unpack_centred(words, words, 0.0, 0, np.empty((1, 1, 1)))


PARTS = (_test, _windows, _detrended, _others)
