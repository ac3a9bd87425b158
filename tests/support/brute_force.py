"""The score from its definition, as a double sum over pixels in whole numbers."""

import itertools
import math
from collections import namedtuple

import numpy as np
from scipy import ndimage

Score = namedtuple("Score", "statistic delta phi total")


def brute_force_score(a, b, roi=None, delta=None):
    roi = np.ones(a.shape, bool) if roi is None else np.broadcast_to(roi, a.shape)
    points, a, b = np.argwhere(roi), a[roi].astype(int), b[roi].astype(int)
    n = len(points)
    if not (0 < a.sum() < n and 0 < b.sum() < n):
        return Score(math.nan, math.nan, math.nan, math.nan)
    size = np.ptp(points, axis=0) + 1
    lags = (points[None] - points[:, None]).reshape(-1, roi.ndim)
    index = np.ravel_multi_index((lags + size).T, 2 * size + 1)
    pairs = np.bincount(index)
    # Centred masks times n are whole numbers, so ties with the level are decided exactly.
    sums = [np.bincount(index, np.outer(x, x).ravel()) for x in (n * a - a.sum(), n * b - b.sum())]
    seen = np.flatnonzero(pairs)
    offsets = np.transpose(np.unravel_index(seen, 2 * size + 1)) - size
    table = {
        tuple(lag): (int(sums[0][i]), int(sums[1][i]), int(pairs[i]))
        for lag, i in zip(offsets.tolist(), seen, strict=True)
        if all(np.abs(lag) <= size // 2)
    }
    origin = (0,) * roi.ndim
    limit = _longest_connected(table, origin) if delta is None else delta**2
    total = math.fsum(
        s1 * s2 / count**2 / n**4
        for lag, (s1, s2, count) in table.items()
        if sum(step**2 for step in lag) <= limit
    )
    excess = (a * b).mean() - a.mean() * b.mean()
    statistic = excess * math.sqrt(n / total) if total > 1e-15 else math.nan
    return Score(statistic, math.sqrt(limit), np.corrcoef(a, b)[0, 1], total)


def _longest_connected(table, origin):
    v1, v2, n = table[origin]
    above = {
        lag
        for lag, (s1, s2, count) in table.items()
        if 10 * s1 * n > v1 * count and 10 * s2 * n > v2 * count
    }
    reached = [origin]
    for lag in reached:
        for near in itertools.product(*(range(step - 1, step + 2) for step in lag)):
            if near in above:
                above.remove(near)
                reached.append(near)
    return max(sum(step**2 for step in lag) for lag in reached)


def blobs(shape, sigma, share, rng):
    """A random mask of smooth blobs that covers `share` of the frame."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape), sigma, mode="wrap")
    return field > np.quantile(field, 1 - share)
