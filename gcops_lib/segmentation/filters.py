"""Filters that act within each plane of a YX or ZYX array, in bounded memory."""

from collections.abc import Iterator, Sequence
from math import ceil, prod

import numpy as np
from scipy import ndimage

STRIP_PIXELS = 1 << 20
PLANE = (-2, -1)


def strips(shape: tuple[int, ...], multiple: int = 1) -> Iterator[slice]:
    """Cut the Y axis into runs of rows, so that temporary arrays stay small."""
    height = shape[-2]
    rows = multiple * ceil(STRIP_PIXELS * height / max(prod(shape), 1) / multiple)
    for start in range(0, height, max(rows, 1)):
        yield slice(start, min(start + rows, height))


def thinned(values: np.ndarray, count: int) -> np.ndarray:
    """Return at most about `count` pixels, spread over all rows and columns."""
    if values.size <= count:
        return values.ravel()
    stride = ceil(values.size / count)
    while np.gcd(stride, values.shape[-1]) > 1:
        stride += 1
    return values.flat[::stride]


def gaussian_kernel(sigma: float) -> np.ndarray:
    offsets = np.arange(-ceil(4 * sigma), ceil(4 * sigma) + 1)
    weights = np.exp(-0.5 * (offsets / max(sigma, 0.01)) ** 2)
    return weights / weights.sum()


def blur(values: np.ndarray, kernel: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Filter along Y and X, reflecting at the border. `out` may be `values` itself."""
    out = ndimage.correlate1d(values, kernel, axis=-1, output=out)
    return ndimage.correlate1d(out, kernel, axis=-2, output=out)


def with_margin(values: np.ndarray, rows: slice) -> np.ndarray:
    """Return a strip with one more pixel on each side in Y and X, repeated at the border."""
    top, bottom = max(rows.start - 1, 0), min(rows.stop + 1, values.shape[-2])
    missing = (top - (rows.start - 1), rows.stop + 1 - bottom)
    return np.pad(
        values[..., top:bottom, :], [(0, 0)] * (values.ndim - 2) + [missing, (1, 1)], "edge"
    )


def block_sums(values: np.ndarray, block: int) -> np.ndarray:
    """Sum over squares of `block` pixels; those at the far borders may be smaller."""
    height, width = values.shape[-2:]
    sums = values[..., ::block, :].astype(np.result_type(values, np.float32))
    for first in range(1, min(block, height)):
        more = values[..., first::block, :]
        sums[..., : more.shape[-2], :] += more
    return np.add.reduceat(sums, np.arange(0, width, block), axis=-1)


def enlarged(blocks: np.ndarray, block: int, rows: slice, width: int) -> np.ndarray:
    """Return some rows of the array in which each value of `blocks` fills its square."""
    first = rows.start // block
    wide = blocks[..., first : ceil(rows.stop / block), :].repeat(block, axis=-1)[..., :width]
    return wide.take(np.arange(rows.start, rows.stop) // block - first, axis=-2)


def ratio(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Divide, giving 0 where there is no weight."""
    return np.divide(sums, weights, out=np.zeros_like(sums), where=weights > 0)


def fill_gaps(values: np.ndarray, measured: np.ndarray) -> None:
    """Give each unmeasured pixel the mean of the smallest block around it that has data."""
    values[~measured] = 0
    if max(values.shape[-2:]) == 1 or measured.all():
        return
    counts = block_sums(measured, 3)
    means = ratio(block_sums(values, 3), counts)
    fill_gaps(means, counts > 0)
    for rows in strips(values.shape):
        coarse = enlarged(means, 3, rows, values.shape[-1])
        np.copyto(values[..., rows, :], coarse, where=~measured[..., rows, :])


class NoiseGain:
    """How a filter's response to white noise grows near the border, where pixels count twice.

    Left alone, that draws a frame of false spots, which both channels would share. The filter
    is a sum of separable `terms`, each a kernel for Y and one for X.
    """

    def __init__(self, shape: tuple[int, ...], terms: Sequence[tuple[np.ndarray, np.ndarray]]):
        along_y, along_x = zip(*terms, strict=True)
        variance = (_inner_products(along_y) * _inner_products(along_x)).sum()
        self.interior = float(np.sqrt(variance))
        self._y = (line_variances(along_y, shape[-2]) / variance).astype(np.float32)
        self._x = line_variances(along_x, shape[-1]).astype(np.float32)

    def relative(self, rows: slice) -> np.ndarray:
        """Return the noise's standard deviation on these rows, over that of the interior."""
        return np.sqrt(np.maximum(self._y[rows] @ self._x.T, 1e-6))


def line_variances(kernels: Sequence[np.ndarray], length: int) -> np.ndarray:
    """Return, for each place on a line of white noise, the covariances of its filtered copies."""
    reach = max(len(kernel) for kernel in kernels) // 2
    short = min(length, 2 * reach + 1)
    operators = np.array([ndimage.correlate1d(np.eye(short), kernel, axis=0) for kernel in kernels])
    products = np.einsum("aij,bij->iab", operators, operators).reshape(short, -1)
    repeats = np.ones(short, int)
    repeats[short // 2] += length - short
    return products.repeat(repeats, axis=0)


def _inner_products(kernels: Sequence[np.ndarray]) -> np.ndarray:
    longest = max(len(kernel) for kernel in kernels)
    padded = np.array([np.pad(kernel, (longest - len(kernel)) // 2) for kernel in kernels])
    return padded @ padded.T
