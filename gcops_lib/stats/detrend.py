"""The test for association beyond a shared, slowly varying density."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

Mask = NDArray[np.bool_]


class Detrended(NamedTuple):
    """The detrended score, its calibrated normal score and the residuals' correlation."""

    statistic: float
    z: float
    phi: float
    delta: float
    bandwidth: float
    status: str


def detrended_score(
    a: Mask, b: Mask, roi: Mask | None, delta: float, bandwidth: float | None = None
) -> Detrended:
    """Score the masks after centring each on its own smoothed density."""
    sigma = bandwidth or min(max(delta, 2.0), 8.0)
    region = (np.ones(a.shape) if roi is None else roi).astype(np.float32)
    weight = np.maximum(ndimage.gaussian_filter(region, sigma, mode="constant"), 1e-9)
    means = [ndimage.gaussian_filter(x * region, sigma, mode="constant") / weight for x in (a, b)]
    r1, r2 = ((x - m) * region for x, m in zip((a, b), means, strict=True))
    v1, v2 = ((m * (1 - m))[region > 0] for m in means)
    variance = np.mean(np.abs(fft.fftn(r1) * fft.fftn(r2)) ** 2) / v1.size
    variance *= np.mean(v1 * v2) / (v1.mean() * v2.mean())
    if not variance > 0:
        return Detrended(math.nan, math.nan, math.nan, delta, sigma, "no_variance")
    cross = float(np.sum(r1 * r2))
    score = cross / math.sqrt(variance)
    return Detrended(
        score, score, cross / math.sqrt(np.sum(r1**2) * np.sum(r2**2)), delta, sigma, "ok"
    )
