"""Whether planes show the same things, as neighbouring slices do and separate fields do not."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.primitives import square_means

_SIDE = 128  # planes are averaged down to about this size
_MIN_STRUCTURE = 0.2  # share of the variance that is not noise
_MIN_CONTENT = 0.05  # and that is not uneven light
_MAX_UNRELATED = 0.25
_MIN_SLICES = 0.5
_MAX_LEVEL_GAP = 0.25  # between the backgrounds or the noise of slices, as a share


def reduced(plane: NDArray, side: int = _SIDE) -> NDArray[np.float32]:
    """Average a plane over squares, so that it is no more than twice `side` across."""
    means = square_means(plane, max(1, min(plane.shape) // side))
    known = np.isfinite(means)
    return (
        means if known.all() else np.where(known, means, means[known].mean() if known.any() else 0)
    )


def lighting_terms(shape: tuple[int, ...]) -> NDArray[np.float32]:
    """Return the terms of a quadratic surface, one column each, which stands for uneven light."""
    y, x = (
        v.ravel()
        for v in np.meshgrid(*(np.linspace(-1, 1, n, dtype="f4") for n in shape), indexing="ij")
    )
    return np.stack([np.ones_like(y), y, x, y * y, x * x, y * x], axis=1)


def are_unrelated(channels: Sequence[Sequence[NDArray]]) -> bool:
    """Tell whether successive planes, given for each channel, have content but none in common."""
    figures = []
    for planes in channels:
        small = [reduced(plane) for plane in planes]
        terms = lighting_terms(small[0].shape).astype(float)
        light = [terms @ np.linalg.solve(terms.T @ terms, terms.T @ p.ravel()) for p in small]
        evened = [p - own.reshape(p.shape) for p, own in zip(small, light, strict=True)]
        if all(rest.var() > _MIN_CONTENT * p.var() for rest, p in zip(evened, small, strict=True)):
            figures += [r for a, b in pairwise(evened) if (r := _likeness(a, b, 2)) is not None]
    if not figures:
        return False
    return bool(np.median(figures) < _MAX_UNRELATED and max(figures) < 2 * _MAX_UNRELATED)


def are_slices(planes: Sequence[NDArray]) -> bool:
    """Tell whether supposed channels share their background, their noise and their fine detail."""
    from scipy.ndimage import uniform_filter

    some = [np.nan_to_num(plane[:: 1 + len(plane) // 64].astype(np.float32)) for plane in planes]
    levels = np.array([(np.median(p), np.abs(np.diff(p)).mean()) for p in some])
    if (np.ptp(levels, axis=0) > _MAX_LEVEL_GAP * np.abs(levels).max(axis=0)).any():
        return False
    fine = [p - uniform_filter(p, 15) for p in (reduced(plane, 2 * _SIDE) for plane in planes)]
    first, second, outer = (_likeness(fine[i], fine[j]) or 0 for i, j in ((0, 1), (1, 2), (0, 2)))
    return min(first, second) > max(_MIN_SLICES, outer)


def _likeness(a: NDArray, b: NDArray, lag: int = 1) -> float | None:
    """Return the correlation that would be left without noise; None if either holds only that."""

    def common(p: NDArray, q: NDArray) -> float:  # noise does not reach so many rows
        return float(np.vdot(p[lag:], q[:-lag]) + np.vdot(q[lag:], p[:-lag])) / 2

    own = [common(p, p) for p in (a, b)]
    if any(s <= _MIN_STRUCTURE * np.vdot(p, p) for s, p in zip(own, (a, b), strict=True)):
        return None
    return common(a, b) / float(np.sqrt(own[0] * own[1]))
