"""Spearman's rank correlation of two channels."""

from math import ceil, nan, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Of more pixels an even sample is ranked, which leaves an error under 0.001.
_MOST_PIXELS = 1 << 22
_MOST_LEVELS = 1 << 16


def spearman(a: NDArray[Any], b: NDArray[Any], roi: NDArray[np.bool_] | None = None) -> float:
    """Ties share their mean rank. Pixels that are not finite in either channel are left out."""
    every = (..., slice(None, None, ceil(a.size / _MOST_PIXELS) or 1), slice(None))
    a, b = a[every], b[every]
    kept = np.isfinite(a) & np.isfinite(b) & (True if roi is None else roi[every])
    if not kept.any():
        return nan
    x, y = (_centred_ranks(values.ravel() if kept.all() else values[kept]) for values in (a, b))
    spread = sqrt((x @ x) * (y @ y))
    return float(x @ y / spread) if spread else nan


def _centred_ranks(values: NDArray[Any]) -> NDArray[np.float64]:
    low, high = float(values.min()), float(values.max())
    is_whole = values.dtype.kind != "f" or np.array_equal(values, np.rint(values))
    if is_whole and high - low < _MOST_LEVELS and abs(low) < 2**52:
        levels = values.astype(np.intp) - int(low)  # counting is several times faster than sorting
        counts = np.bincount(levels)
    else:
        _, levels, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts + len(values)) / 2).take(levels))
