"""Tails of the overlap that allow for its skewness."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@njit(cache=True, nogil=True)
def calibrated_z(
    n: int, n1: int, n2: int, n12: int,
    c1: Floats, c2: Floats, pairs: Floats, weights: Floats, ndim: int,
) -> float:  # fmt: skip
    """Return the normal score of the overlap's calibrated tail, or NaN for too little signal.

    The arrays hold one entry per lag, lag 0 first: both covariances, the number of pixel pairs
    in the region at that lag, and the number of lags that the entry stands for.
    """
    p1, p2 = n1 / n, n2 / n
    total = 0.0
    for i in range(c1.size):
        total += weights[i] * pairs[i] * c1[i] * c2[i]
    if total <= 0.0:
        return math.nan
    score = (n12 - n * p1 * p2) / math.sqrt(total)
    skew = (4 / 3) ** (ndim / 2) * (1 - 2 * p1) * (1 - 2 * p2) * math.sqrt(total)
    skew /= n * c1[0] * c2[0]
    if abs(skew) < 1e-6:
        return score
    return 6 / skew * (max(1 + skew * score / 2, 0.05) ** (1 / 3) - 1) + skew / 6
