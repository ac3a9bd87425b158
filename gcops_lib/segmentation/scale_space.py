"""The responses −s²∇²(G_s ∗ I) at a ladder of scales s, with a mirror beyond the border.

They are defined on the cosine transform. Each is computed in the cheapest way that gives it to
float32's precision: fine ones by that transform, middle ones by blurring the one before, and
coarse ones as a sum of the few cosines that they hold.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, gcd, sqrt
from typing import NamedTuple

import numpy as np
from scipy import fft

from gcops_lib.segmentation.filters import PLANE, blur, gaussian_kernel

# Below this scale, the step from the one before is too narrow a Gaussian to be sampled.
_LEAST_MIDDLE, _LEAST_COARSE = 2.0, 5.0
# A Gaussian is cut at this many σ, and its transform at this frequency times σ.
_REACH, _HIGHEST_FREQUENCY = 4.6, 5.8
# BLAS multiplies matrices this small faster, and wakes no threads for them.
_ROWS_AT_ONCE = 8


class _Plan(NamedTuple):
    squared_frequencies: np.ndarray
    gains: np.ndarray
    kernels: list[np.ndarray]
    cosines: list[tuple[np.ndarray, np.ndarray]]


def scale_spaces(tiles: np.ndarray, scales: np.ndarray) -> Iterator[np.ndarray]:
    """Yield each tile's responses by scale, Y and X, in one array that stays in the cache."""
    plan = _plan(tiles.shape[1:], tuple(scales.tolist()))
    responses = np.empty((len(scales), *tiles.shape[1:]), np.float32)
    first_middle, first_coarse = len(plan.gains), len(plan.gains) + len(plan.kernels)
    for tile in tiles:
        spectrum = fft.dctn(tile, norm="ortho")
        spectrum *= plan.squared_frequencies
        fine = np.multiply(spectrum, plan.gains, out=responses[:first_middle])
        fine[:] = fft.idctn(fine, axes=PLANE, norm="ortho", overwrite_x=True)
        for level, kernel in enumerate(plan.kernels, first_middle):
            blur(responses[level - 1], kernel, out=responses[level])
        for level, (y, x) in enumerate(plan.cosines, first_coarse):
            columns = y @ spectrum[: y.shape[-1], : len(x)]
            np.matmul(columns, x, out=responses[level].reshape(*y.shape[:2], -1))
        yield responses


@lru_cache(maxsize=4)
def _plan(shape: tuple[int, ...], scales: tuple[float, ...]) -> _Plan:
    """Each factor along Y or X brings one s of the response's s²."""
    wy, wx = ((np.pi * np.arange(n, dtype=np.float32) / n) ** 2 for n in shape)
    gains, kernels, cosines = [], [], []
    for before, scale in zip((0, *scales), scales, strict=False):
        passed = [w[w * scale**2 < _HIGHEST_FREQUENCY**2] for w in (wy, wx)]
        gy, gx = (scale * np.exp(-(scale**2) / 2 * w) for w in passed)
        if scale < _LEAST_MIDDLE:
            gains.append(np.outer(gy, gx))
        elif scale < _LEAST_COARSE:
            step = sqrt(scale**2 - before**2)
            kernel = scale / before * gaussian_kernel(step, ceil(_REACH * step))
            kernels.append(kernel.astype(np.float32))
        else:
            rows = _cosines(gy, len(wy)).T.reshape(-1, gcd(len(wy), _ROWS_AT_ONCE), len(gy))
            cosines.append((rows.copy(), _cosines(gx, len(wx))))
    return _Plan(wy[:, None] + wx, np.array(gains), kernels, cosines)


def _cosines(gains: np.ndarray, length: int) -> np.ndarray:
    return fft.idct(np.diag(gains), n=length, norm="ortho")
