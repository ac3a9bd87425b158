"""Filters that act within each plane of a YX or ZYX array, in bounded memory."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import ceil, prod

import numpy as np
from scipy import ndimage

STRIP_PIXELS = 1 << 20
PLANE = (-2, -1)
BINOMIAL = np.array([1, 4, 6, 4, 1], np.float32) / 16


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
    return values.ravel()[::stride].copy() if values.flags.c_contiguous else values.flat[::stride]


def gaussian_kernel(sigma: float, reach: int | None = None) -> np.ndarray:
    reach = ceil(4 * sigma) if reach is None else reach
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / max(sigma, 0.01)) ** 2)
    return weights / weights.sum()


def as_planes(values: np.ndarray) -> np.ndarray:
    """Return the one array type that the kernels are compiled for; a view if possible."""
    planes = np.ascontiguousarray(values, np.float32).reshape(-1, *values.shape[-2:])
    return planes if planes.flags.writeable else planes.copy()


def blur(
    values: np.ndarray, kernel: np.ndarray, out: np.ndarray | None = None, *, reflect: bool = True
) -> np.ndarray:
    """Filter along Y and X by a symmetric kernel, with a mirror or zeros beyond the border.

    The result is float32, summed in the kernel's type. `out` may be `values` itself.
    """
    from gcops_lib.segmentation.kernel.smoothing import correlate, taps

    out = np.empty(values.shape, np.float32) if out is None else out
    target = as_planes(out)
    correlate(as_planes(values), *taps(kernel), reflect, False, target)
    if not np.may_share_memory(target, out):
        out[...] = target.reshape(out.shape)
    return out


def softened(values: np.ndarray) -> np.ndarray:
    """Blur by the cheapest kernel whose σ is 1."""
    return blur(values, BINOMIAL)


def subtract_blur(values: np.ndarray, kernel: np.ndarray) -> None:
    """Take the `blur` off contiguous float32 values, with no second array."""
    from gcops_lib.segmentation.kernel.smoothing import correlate, taps

    planes = values.reshape(-1, *values.shape[-2:])
    correlate(planes, *taps(kernel), True, True, planes)


def curvature(planes: np.ndarray, factor: float, rows: slice = slice(None)) -> np.ndarray:
    """Return −factor·∇² within planes on some rows, with the border's pixels repeated."""
    from gcops_lib.segmentation.kernel.smoothing import laplacian

    chosen = range(planes.shape[1])[rows]
    out = np.empty((len(planes), len(chosen), planes.shape[2]), np.float32)
    laplacian(as_planes(planes), chosen.start, chosen.step, float(factor), out)
    return out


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
        y = line_variances(along_y, max(map(len, along_y)))
        x = line_variances(along_x, max(map(len, along_x)))
        variance = y[len(y) // 2] @ x[len(x) // 2]
        self.interior = float(np.sqrt(variance))
        y, x = (
            short if n >= len(short) else line_variances(kernels, n)
            for short, kernels, n in ((y, along_y, shape[-2]), (x, along_x, shape[-1]))
        )
        # All rows of the interior are alike, so only one is kept.
        variances = (y / variance).astype(np.float32) @ x.astype(np.float32).T
        self._gains = _stretched(np.sqrt(np.maximum(variances, 1e-6)).T, shape[-1]).T.copy()
        self._rows = _stretched(np.arange(len(y)), shape[-2])

    def relative(self, rows: slice, step: int = 1) -> np.ndarray:
        """Return the noise's σ on these rows and each `step`-th column, over the interior's."""
        return self._gains[:, ::step].take(self._rows[rows], axis=0)


def line_variances(kernels: Sequence[np.ndarray], length: int) -> np.ndarray:
    """Return, for each place on a line of white noise, the covariances of its filtered copies."""
    short = min(length, max(map(len, kernels)) // 2 * 2 + 1)
    return _stretched(_short_variances(tuple(k.tobytes() for k in kernels), short), length)


@lru_cache(maxsize=64)
def _short_variances(kernels: tuple[bytes, ...], length: int) -> np.ndarray:
    operators = [ndimage.correlate1d(np.eye(length), np.frombuffer(k), axis=0) for k in kernels]
    lines = np.array(operators).swapaxes(0, 1)
    return (lines @ lines.swapaxes(1, 2)).reshape(length, -1)


def _stretched(rows: np.ndarray, length: int) -> np.ndarray:
    """Repeat the middle row until there are `length`."""
    repeats = np.ones(len(rows), int)
    repeats[len(rows) // 2] += length - len(rows)
    return rows.repeat(repeats, axis=0)
