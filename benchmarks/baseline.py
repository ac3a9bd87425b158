"""The score written plainly, with nothing shared with the library: the benchmarks' baseline."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

Mask = NDArray[np.bool_]


def _autocorrelation(values: NDArray[np.float64]) -> NDArray[np.float64]:
    padded = [fft.next_fast_len(size + size // 2, real=True) for size in values.shape]
    wrapped = fft.irfftn(np.abs(fft.rfftn(values, padded)) ** 2, padded)
    return wrapped[np.ix_(*(np.arange(-(size // 2), size // 2 + 1) for size in values.shape))]


def plain_score(a: Mask, b: Mask, roi: Mask | None = None) -> tuple[float, float]:
    """Return T and δ by a pair of float64 FFTs for each mask and the region, padded by half."""
    if roi is None:
        roi = np.ones(a.shape, bool)
    else:
        (box,) = ndimage.find_objects(roi.view(np.uint8))
        a, b, roi = a[box], b[box], roi[box]
    n, p1, p2, p12 = roi.sum(), a[roi].mean(), b[roi].mean(), (a & b)[roi].mean()
    if not (0 < p1 < 1 and 0 < p2 < 1):
        return math.nan, math.nan
    pairs = np.rint(_autocorrelation(roi.astype(float)))
    c1, c2 = (
        np.where(pairs > 0, _autocorrelation((mask - p) * roi) / np.maximum(pairs, 1), 0)
        for mask, p in ((a, p1), (b, p2))
    )
    origin = tuple(size // 2 for size in a.shape)
    above = (c1 > 0.1 * c1[origin]) & (c2 > 0.1 * c2[origin])
    labels, _ = ndimage.label(above, np.ones((3,) * a.ndim))
    norms = np.zeros((), int)
    for far in origin:
        norms = np.add.outer(norms, np.arange(-far, far + 1) ** 2)
    delta_squared = norms[labels == labels[origin]].max()
    total = (c1 * c2)[norms <= delta_squared].sum()
    statistic = (p12 - p1 * p2) * math.sqrt(n / total) if total > 0 else math.nan
    return statistic, math.sqrt(delta_squared)
