"""Load the compiled kernels ahead of their first use."""

import numpy as np

from gcops_lib.stats.kernel.bits import box_words, unpack_centred
from gcops_lib.stats.kernel.counts import border_sums
from gcops_lib.stats.kernel.nearest import NearestPixel
from gcops_lib.stats.score import gcops_test
from gcops_lib.stats.windows import window_scores


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to."""
    spots = np.random.default_rng(0).random((2, 16, 16)) < 0.3
    _ = gcops_test(spots[0], spots[1]).phi_low
    window_scores(spots[0], spots[1], window=16)
    gcops_test(spots[0], spots[1], detrend=True)
    NearestPixel(spots[0], np.ones(2)).distances(np.ones((1, 2)), 1.0)
    words = box_words((1, 1, 1))
    border_sums(words, (1, 1, 1), (0, 0, 0))
    unpack_centred(words, words, 0.0, 0, np.empty((1, 1, 1)))
