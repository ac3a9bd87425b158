"""Small operations on arrays that several packages share."""

from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.spatial import cKDTree

# White noise of deviation 1 has this deviation in `noise_residual`.
RESIDUAL_GAIN = 6


def noise_residual(planes: NDArray) -> NDArray:
    """Return the second difference along X of that along Y, without the outermost pixels.

    Smooth structures hardly move it, so it shows the noise (Immerkær 1996).
    """
    return np.diff(np.diff(planes, 2, axis=-2), 2, axis=-1)


def halved(values: NDArray) -> NDArray[np.float32]:
    """Return the means of squares of four pixels, without an odd last row or column."""
    height, width = (n // 2 * 2 for n in values.shape[-2:])
    rows = np.add(values[..., :height:2, :width], values[..., 1:height:2, :width], dtype=np.float32)
    return (rows[..., ::2] + rows[..., 1::2]) * np.float32(0.25)


def square_means(plane: NDArray, side: int) -> NDArray[np.float32]:
    """Average a plane, or each colour of a YXC picture, over squares. A ragged edge is dropped."""
    rows, columns = (size // side for size in plane.shape[:2])
    whole = plane[: rows * side, : columns * side]
    lines = whole.reshape(rows, side, *whole.shape[1:]).mean(axis=1, dtype=np.float32)
    return reduce(np.add, (lines[:, first::side] for first in range(side))) / np.float32(side)


def weighted_quantile(values: NDArray, weights: NDArray, share: float) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order], dtype=np.float64)
    return float(values[order][np.searchsorted(below, share * below[-1])])


def evenly_spaced(count: int, most: int) -> list[int]:
    """Return at most `most` of `count` indices, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int)).tolist()


def tree_of(points: NDArray) -> "cKDTree":
    """Return a search tree that is asked too seldom to be worth balancing."""
    from scipy.spatial import cKDTree

    return cKDTree(points, balanced_tree=False, compact_nodes=False)
