"""Signs that two masks follow the same structures, such as tubules or small cells."""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

Mask = NDArray[np.bool_]

_NEAR, _FAR = (1.0, 1.8), (3.0, 5.0)  # rings, in object diameters
_LARGEST_SIDE = 512
_SLAB, _MOST_SLABS = 4, 8  # planes, and slabs


def diameter(mask: Mask) -> float:
    """Return 4 · area / perimeter within planes: a disc's diameter, or twice a line's width."""
    steps = np.count_nonzero(mask[..., 1:, :] != mask[..., :-1, :])
    steps += np.count_nonzero(mask[..., 1:] != mask[..., :-1])
    return 16 / np.pi * int(np.count_nonzero(mask)) / max(int(steps), 1)


def width(mask: Mask) -> float:
    """Return the usual width of a ZYX mask's structures, in its fullest plane."""
    plane = mask[mask.sum(axis=(1, 2)).argmax()]
    step = max(1, int(diameter(plane) / 16))
    depth = ndimage.distance_transform_edt(np.pad(plane[::step, ::step], 1))
    middle = depth[(depth > 0) & (depth == ndimage.maximum_filter(depth, 3))]
    return step * (2 * np.average(middle, weights=middle) - 0.5) if middle.size else 1.0


def dice(a: Mask, b: Mask) -> float:
    both, first, second = (int(np.count_nonzero(mask)) for mask in (a & b, a, b))
    return 2 * both / max(first + second, 1)


class NeighbourScores(NamedTuple):
    cross: float  # of one mask near the other
    own: float  # of each mask near itself


def neighbour_scores(a: Mask, b: Mask, inside: Mask | None) -> NeighbourScores:
    """Score how much ZYX masks also lie near each other where their objects no longer touch.

    Partners raise the overlap at lags below their diameter alone. Along a shared line the excess
    falls only as 1/lag. A ring farther out stands for the density of a whole cell.
    """
    size = max((diameter(a) + diameter(b)) / 2, 3.0)
    step = max(1, round(size / 3), min(ceil(max(a.shape[1:]) / _LARGEST_SIDE), int(size / 1.5)))
    region = _projected(np.broadcast_to(True, a.shape) if inside is None else inside, step)
    room = np.maximum(region.sum((1, 2), keepdims=True), 1)
    size /= step
    shape = [fft.next_fast_len(n + ceil(_FAR[1] * size), real=True) for n in region.shape[1:]]
    first, second = (
        fft.rfft2(counts - counts.sum((1, 2), keepdims=True) / room * region, shape)
        for counts in (_projected(a, step), _projected(b, step))
    )
    lags = np.hypot(*np.ix_(*(np.minimum(np.arange(n), n - np.arange(n)) for n in shape)))
    near, far = ((lags >= low * size) & (lags < high * size) for low, high in (_NEAR, _FAR))
    kernel = fft.rfft2((near / near.sum() - far / far.sum()).astype(np.float32))
    # The half spectrum stands for the whole, and its first column for itself alone.
    copies = np.where(2 * np.arange(kernel.shape[1]) % shape[1], 2, 1) / np.float32(lags.size)

    def score(one: NDArray, other: NDArray) -> float:
        """Return the excess overlap on the near ring, over its deviation among all shifts."""
        product = (one * other.conj()).sum(axis=0) * kernel.real
        chance = np.sqrt((np.square(np.abs(product)) * copies).sum() / region[0].size)
        return float((product.real * copies).sum() / chance) if chance else 0.0

    return NeighbourScores(score(first, second), (score(first, first) + score(second, second)) / 2)


def _projected(mask: Mask, step: int) -> NDArray:
    """Count the pixels in squares of `step`, within slabs that a tubule stays in for a while."""
    slabs = np.array_split(mask, min(ceil(len(mask) / _SLAB), _MOST_SLABS))
    counts = np.array([slab.sum(axis=0, dtype=np.float32) for slab in slabs])
    for axis in (1, 2):
        counts = np.add.reduceat(counts, np.arange(0, counts.shape[axis], step), axis)
    return counts
