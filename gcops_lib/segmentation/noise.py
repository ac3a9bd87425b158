"""Maps of the level against which a spot must stand out."""

from math import ceil, sqrt

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation.filters import PLANE, block_sums, enlarged, ratio, strips, with_margin

NOISE_BLOCK = 4
_COUNT_BLOCK = 32
# Huber's second proposal: residuals are clipped at 1.5σ, where E min(Z², 1.5²) = 0.7785.
_CLIP, _CLIPPED_VARIANCE, _ROUNDS = 1.5, 0.7785, 4


def pixel_noise(planes: np.ndarray, measured: np.ndarray | None) -> np.ndarray:
    """Return the σ of white noise around each square of NOISE_BLOCK pixels.

    It comes from the second difference along Y of the second difference along X, to which
    smooth structures hardly respond (Immerkær 1996).
    """
    sums, counts = [], []
    for rows in strips(planes.shape, NOISE_BLOCK):
        residual = _residual(with_margin(planes, rows))
        weights = np.ones(residual.shape, bool) if measured is None else measured[:, rows]
        sums.append(block_sums(np.abs(residual) * weights, NOISE_BLOCK))
        counts.append(block_sums(weights, NOISE_BLOCK))
    total, count = (
        ndimage.gaussian_filter(np.concatenate(parts, axis=-2), 1.5, axes=PLANE, truncate=2.5)
        for parts in (sums, counts)
    )
    return ratio(total, count) * (sqrt(np.pi / 2) / 6)


def count_size(tiles: np.ndarray) -> float:
    """Return the grey levels that one photon or localisation adds, and at least 1.

    For Poisson counts times a gain, that is the residual's third moment over its second. The
    median over squares of the tiles leaves out hot pixels.
    """
    if min(tiles.shape[-2:]) < 3:
        return 1.0
    residual = _residual(tiles)
    squares = residual * residual
    second, third = (block_sums(power, _COUNT_BLOCK) for power in (squares, squares * residual))
    sizes = third[second > 0] / second[second > 0]
    return max(1.0, float(np.median(sizes))) if sizes.size else 1.0


def _residual(planes: np.ndarray) -> np.ndarray:
    return np.diff(np.diff(planes, 2, axis=-2), 2, axis=-1)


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
    # Start from the mean root, which outliers move little; E √|Z| = 0.822.
    sigma = (ratio(window_sums(np.sqrt(np.abs(samples))), weights) / 0.822) ** 2
    for _ in range(_ROUNDS):
        bound = enlarged(_CLIP * sigma, block, rows, width)
        clipped = np.minimum(np.maximum(samples, -bound), bound)
        sigma = np.sqrt(ratio(window_sums(clipped**2), weights) / _CLIPPED_VARIANCE)
    return ratio(window_sums(samples), weights), sigma, block
