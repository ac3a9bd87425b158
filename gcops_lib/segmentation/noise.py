"""Maps of the level against which a spot must stand out."""

from math import ceil, sqrt

import numpy as np

from gcops_lib.segmentation.filters import as_planes, blur, enlarged, gaussian_kernel, ratio
from gcops_lib.stats.primitives import RESIDUAL_GAIN, halved, noise_residual

NOISE_BLOCK = 4
_COUNT_BLOCK = 32
# Huber's second proposal: residuals are clipped at 1.5σ, where E min(Z², 1.5²) = 0.7785.
_CLIP, _CLIPPED_VARIANCE, _ROUNDS = 1.5, 0.7785, 4


def pixel_noise(planes: np.ndarray, measured: np.ndarray | None) -> np.ndarray:
    """Return the σ of white noise around each square of NOISE_BLOCK pixels.

    The compiled loop sums the size of `noise_residual`.
    """
    from gcops_lib.segmentation.kernel.blocks import as_flags, residual_sums

    sums = np.empty((2, len(planes), *_blocks(planes, NOISE_BLOCK)), np.float32)
    residual_sums(as_planes(planes), as_flags(measured), NOISE_BLOCK, sums)
    total, count = blur(sums, gaussian_kernel(1.5, reach=4).astype(np.float32), out=sums)
    return ratio(total, count) * (sqrt(np.pi / 2) / RESIDUAL_GAIN)


def blurred_noise(planes: np.ndarray, measured: np.ndarray | None) -> np.ndarray:
    """Return, for each pixel, the σ of white noise that blurs like the noise around it.

    Enlarged or interpolated images seem less noisy pixel by pixel than they are once blurred.
    Halving shows that, even in their quietest parts.
    """
    noise = pixel_noise(planes, measured)
    if min(planes.shape[-2:]) >= 4 * NOISE_BLOCK:
        coarse = pixel_noise(halved(planes), None if measured is None else halved(measured) == 1)
        fine = noise[:, ::2, ::2][:, : coarse.shape[1], : coarse.shape[2]]
        if (excess := 2 * coarse[fine > 0] / fine[fine > 0]).size:
            noise *= np.clip(np.sort(excess)[excess.size // 4], 1, 4)
    return enlarged(noise, NOISE_BLOCK, slice(0, planes.shape[1]), planes.shape[2])


def _blocks(planes: np.ndarray, block: int) -> tuple[int, int]:
    return ceil(planes.shape[-2] / block), ceil(planes.shape[-1] / block)


def count_size(tiles: np.ndarray) -> float:
    """Return the grey levels that one photon or localisation adds, and at least 1.

    For Poisson counts times a gain, that is the residual's third moment over its second. The
    median over squares of the tiles leaves out hot pixels.
    """
    if min(tiles.shape[-2:]) < 3:
        return 1.0
    second, third = np.concatenate([_moment_sums(tile) for tile in as_planes(tiles)], axis=1)
    sizes = third[second > 0] / second[second > 0]
    return max(1.0, float(np.median(sizes))) if sizes.size else 1.0


def _moment_sums(tile: np.ndarray) -> np.ndarray:
    """Return the sums of the residual's squares and of its cubes, over squares of a tile."""
    residual = noise_residual(tile)
    squares = residual * residual
    rows = np.arange(len(residual)) // _COUNT_BLOCK
    in_block = (rows == np.arange(rows[-1] + 1)[:, None]).astype(np.float32)
    sums = np.array([in_block @ squares, in_block @ (squares * residual)])
    return np.add.reduceat(sums, np.arange(0, sums.shape[2], _COUNT_BLOCK), axis=2).reshape(2, -1)


def robust_moments(
    samples: np.ndarray, measured: np.ndarray | None, window: float
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return maps of the mean and σ of ZYX samples in a Gaussian window, and the maps' block.

    Planes are pooled. Clipping keeps spots and edges from raising σ, which would hide their
    neighbours, and everything in a crowded field.
    """
    from gcops_lib.segmentation.kernel.blocks import capped_sums

    block = ceil(window / 4)
    kernel = gaussian_kernel(window / block, reach=int(4 * window / block + 0.5)).astype(np.float32)
    uncapped = np.full(_blocks(samples, block), np.inf, np.float32)

    def window_sums(values: np.ndarray, caps: np.ndarray = uncapped) -> np.ndarray:
        sums = np.empty_like(caps)
        capped_sums(as_planes(values), caps, block, sums)
        return blur(sums, kernel, out=sums, reflect=False)

    weights = window_sums(np.ones_like(samples) if measured is None else measured)
    samples = samples if measured is None else samples * measured
    # Start from the mean root, which outliers move little; E √|Z| = 0.822.
    sigma = (ratio(window_sums(np.sqrt(np.abs(samples))), weights) / 0.822) ** 2
    squares = samples * samples
    for _ in range(_ROUNDS):
        sums = window_sums(squares, (_CLIP * sigma) ** 2)
        sigma = np.sqrt(ratio(sums, weights) / _CLIPPED_VARIANCE)
    return ratio(window_sums(samples), weights), sigma, block
