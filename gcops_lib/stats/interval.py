"""Confidence intervals for the effect sizes that allow for spatial correlation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Mask = NDArray[np.bool_]


class Intervals(NamedTuple):
    """95% bounds of phi and of the overlap relative to chance."""

    phi_low: float
    phi_high: float
    overlap_ratio_low: float
    overlap_ratio_high: float


def effect_intervals(a: Mask, b: Mask, roi: Mask | None, delta: float) -> Intervals:
    """Return jackknife intervals over blocks several times `delta` wide."""
    region = np.ones(a.shape, bool) if roi is None else roi
    counts = np.stack([region, a & region, b & region, a & b & region])
    for axis, size in enumerate(a.shape, start=1):
        starts = np.arange(0, size, max(1, min(int(4 * delta) + 4, size // 3)))
        counts = np.add.reduceat(counts, starts, axis=axis, dtype=np.int64)
    blocks = counts.reshape(4, -1)
    blocks = blocks[:, blocks[0] > 0]
    total = blocks.sum(axis=1, keepdims=True)
    n, n1, n2, n12 = np.hstack([total, total - blocks]).astype(float)
    with np.errstate(all="ignore"):
        phi = (n * n12 - n1 * n2) / np.sqrt(n1 * (n - n1) * n2 * (n - n2))
        ratio = n * n12 / (n1 * n2)
        k = blocks.shape[1]
        half = [stdtrit(k - 1, 0.975) * np.sqrt((k - 1) * x[1:].var()) for x in (phi, ratio)]
    return Intervals(
        float(max(phi[0] - half[0], -1)), float(min(phi[0] + half[0], 1)),
        float(max(ratio[0] - half[1], 0)), float(ratio[0] + half[1]),
    )  # fmt: skip
