"""Maps of the level against which a spot must stand out."""

from math import ceil, sqrt

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation.filters import PLANE, block_sums, enlarged, ratio, strips, with_margin
from gcops_lib.segmentation.picture import Picture

NOISE_BLOCK = 4
# Huber's second proposal: residuals are clipped at 1.5σ, where E min(Z², 1.5²) = 0.7785.
_CLIP, _CLIPPED_VARIANCE, _ROUNDS = 1.5, 0.7785, 6


def pixel_noise(picture: Picture) -> np.ndarray:
    """Return the σ of white noise around each square of NOISE_BLOCK pixels.

    It comes from the second difference along Y of the second difference along X, to which
    smooth structures hardly respond (Immerkær 1996).
    """
    sums, counts = [], []
    for rows in strips(picture.image.shape, NOISE_BLOCK):
        residual = np.diff(np.diff(with_margin(picture.values, rows), 2, axis=-2), 2, axis=-1)
        weights = picture.weights(rows)
        sums.append(block_sums(np.abs(residual) * weights, NOISE_BLOCK))
        counts.append(block_sums(weights, NOISE_BLOCK))
    total, count = (
        ndimage.gaussian_filter(np.concatenate(parts, axis=-2), 1.5, axes=PLANE, truncate=2.5)
        for parts in (sums, counts)
    )
    return ratio(total, count) * (sqrt(np.pi / 2) / 6)


def robust_moments(
    samples: np.ndarray, measured: np.ndarray, window: float
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return maps of the mean and σ of ZYX samples in a Gaussian window, and the maps' block.

    Planes are pooled. Clipping keeps spots and edges from raising σ, which would hide their
    neighbours, and everything in a crowded field.
    """
    block = ceil(window / 4)
    rows, width = slice(0, samples.shape[-2]), samples.shape[-1]

    def window_sums(values: np.ndarray) -> np.ndarray:
        sums = block_sums((values * measured).sum(axis=0, dtype=np.float32), block)
        return ndimage.gaussian_filter(sums, window / block, mode="constant")

    weights = window_sums(np.ones_like(samples))
    sigma = ratio(window_sums(np.abs(samples)), weights) * sqrt(np.pi / 2)
    for _ in range(_ROUNDS):
        bound = enlarged(_CLIP * sigma, block, rows, width)
        clipped = np.minimum(np.maximum(samples, -bound), bound)
        sigma = np.sqrt(ratio(window_sums(clipped**2), weights) / _CLIPPED_VARIANCE)
    return ratio(window_sums(samples), weights), sigma, block
