"""The joint histogram of two channels' intensities."""

from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_BINS, _MOST_PIXELS = 48, 1 << 15
_SHOWN = (0.0, 99.9)  # percentiles: a few hot pixels must not squeeze all others into a corner


class Scatter(NamedTuple):
    counts: list[list[int]]  # by the bin of a, then of b
    span_a: tuple[float, float]
    span_b: tuple[float, float]


def scatter(a: NDArray[Any], b: NDArray[Any], roi: NDArray[np.bool_] | None) -> Scatter | None:
    """Count an even sample of the region's finite pixels; None if there is none."""
    step = ceil(sqrt((a.size if roi is None else np.count_nonzero(roi)) / _MOST_PIXELS)) or 1
    a, b = a[..., ::step, ::step], b[..., ::step, ::step]
    kept = np.isfinite(a) & np.isfinite(b) & (True if roi is None else roi[..., ::step, ::step])
    if not kept.any():
        return None
    (x, columns, span_a), (y, rows, span_b) = _binned(a[kept]), _binned(b[kept])
    counts = np.bincount((x * rows + y)[(x < columns) & (y < rows)], minlength=columns * rows)
    return Scatter(counts.reshape(columns, rows).tolist(), span_a, span_b)


def _binned(values: NDArray[Any]) -> tuple[NDArray[np.intp], int, tuple[float, float]]:
    """Whole numbers get bins of a whole width, which leaves no stripes."""
    values = values.astype(float)
    low, high = np.percentile(values, _SHOWN).tolist()
    width = (high - low) / (_BINS - 1) or 1.0
    if np.array_equal(values, np.rint(values)):
        low, width = low - 0.5, ceil(width)
    count = int((high - low) / width) + 1
    bins = np.minimum((values - low) / width, count).astype(np.intp)
    return bins, count, (low, low + count * width)
