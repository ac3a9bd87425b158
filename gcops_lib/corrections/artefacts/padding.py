"""Padding: the blank that rotation, registration, stitching or Fiji's Clear Outside leaves.

It is exactly flat, and cuts abruptly into a noisy picture. A black background is reached
gradually, and what a threshold has cleared has a ragged outline of its own in each channel.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts.found import Found, Mask, grown, middle, pieces, sample

_RUN = 16  # equal pixels in a row or column that noise does not give
_MIN_LIT_RIM = 0.7  # share of the pixels beside padding that differ from it
_MIN_LEVEL = 0.6  # their height over it, as a share of that a few pixels further in
_MAX_OUTLINE = 0.25  # pixel sides along the blank, for each pixel of the picture
_MAX_DIM = 0.08  # share of a picture that may be nearly as dark as the ringing of a JPEG
_LOSSY_MARGIN = 2
_SLIVER = 0.1  # share of the field below which padding matters by its edge alone
_MIN_STEP = 2.0  # and the height of that edge, in deviations of the noise, from which it does


def find_padding(channels: Sequence[NDArray], *, lossy: bool = False) -> Found | None:
    """Return the padding of any of the ZYX channels, with the pixels blended into it."""
    mask = None
    for z in range(len(channels[0])):
        planes = [_without_ringing(channel[z]) if lossy else channel[z] for channel in channels]
        for i, plane in enumerate(planes):
            for blank in _blanks(plane):
                known = None if mask is None else mask[z]
                area = _padding(plane, blank, planes[:i] + planes[i + 1 :], known)
                if area is not None:
                    mask = np.zeros(channels[0].shape, bool) if mask is None else mask
                    mask[z] |= grown(area, _LOSSY_MARGIN * lossy)
    return None if mask is None else Found(mask, pieces(mask.max(axis=0))[1])


def _without_ringing(plane: NDArray) -> NDArray:
    """Blacken what compression has spread into black padding, if the picture stands clear of it."""
    some = sample(plane)
    lit = some[some > 0]
    if not 0 < len(lit) < len(some):
        return plane
    level = middle(lit) / 4
    between = np.count_nonzero((lit > level) & (lit < 2 * level)) / len(lit)
    return np.where(plane <= level, 0, plane) if between < _MAX_DIM else plane


def _blanks(plane: NDArray) -> set[float]:
    """Return the darkest value, and any other that fills a stretch of the border."""
    values = {float(np.fmin.reduce(plane, axis=None))}
    for corner in (plane, plane[::-1, ::-1], plane.T[::-1], plane.T[:, ::-1]):
        if (corner[0, :_RUN] == corner[0, 0]).all():
            values.add(float(corner[0, 0]))
    return values


def _padding(
    plane: NDArray, blank: float, others: list[NDArray], known: Mask | None
) -> Mask | None:
    equal = plane == plane.dtype.type(blank)
    if np.count_nonzero(equal if known is None else equal > known) < 2 * _RUN:
        return None
    neighbours = np.count_nonzero(equal[1:] & equal[:-1])
    if neighbours + np.count_nonzero(equal[:, 1:] & equal[:, :-1]) < 2 * (_RUN - 1):
        return None
    # Zeros all over the picture are its background.
    changes = np.count_nonzero(equal[1:] != equal[:-1])
    if changes >= 0.6 * (equal.size - np.count_nonzero(equal)):
        return None
    flat = _in_runs(equal) | _in_runs(equal.T).T
    if np.count_nonzero(flat) < 2 * _RUN:
        return None
    outline = np.count_nonzero(flat[1:] != flat[:-1])
    outline += np.count_nonzero(flat[:, 1:] != flat[:, :-1])
    picture = flat.size - np.count_nonzero(flat)
    # Small objects on black are a specimen, or its masks; they are not what is left of a picture.
    if outline > picture * (_MAX_OUTLINE if 2 * picture > flat.size else _MAX_OUTLINE / 4):
        return None
    if np.count_nonzero(equal) - np.count_nonzero(flat) < 0.01 * picture:
        flat = equal & grown(flat, _RUN // 2)  # with the tips of its corners
    margin = _blended_margin(plane, blank, flat)
    if margin is None or _is_harmless(plane, blank, flat):
        return None
    if _is_common(flat, others) or _frames_the_picture(flat, int(outline)):
        return grown(flat, margin)
    return None


def _in_runs(equal: Mask) -> Mask:
    """Return the pixels that lie in a run down a column."""
    runs, steps = equal.copy(), [2**i for i in range(_RUN.bit_length() - 1)]
    for step in steps:
        runs[:-step] &= runs[step:]
        runs[-step:] = False
    for step in steps:
        runs[step:] |= runs[:-step]
    return runs


def _blended_margin(plane: NDArray, blank: float, flat: Mask) -> int | None:
    """Return how many pixels interpolation has mixed with the blank; None unless it is abrupt."""
    rings, inner = [], flat
    for steps in (1, 1, 1, 2):
        outer = grown(inner, steps)
        rings.append(np.abs(sample(plane[outer > inner]) - np.float32(blank)))
        inner = outer
    if not all(map(len, rings)) or (rings[1] > 0).mean() < _MIN_LIT_RIM:
        return None
    first, second, _, further = map(middle, rings)
    rest = plane[~flat]
    noisy = np.count_nonzero(rest[1:] != rest[:-1]) > rest.size / 2
    if not noisy or second <= _MIN_LEVEL * further:
        return None
    # A blended pixel shows in the lower tail; cubic interpolation reaches one pixel further.
    low, usual = np.quantile(rings[0], 0.1), np.quantile(rings[3], 0.1)
    return 2 if min(first / further, (low + 1e-30) / (usual + 1e-30)) < 0.85 else 0


def _is_harmless(plane: NDArray, blank: float, flat: Mask) -> bool:
    """Tell whether it is a sliver that the noise beside it could pass for."""
    if flat.mean() > _SLIVER:
        return False
    beside = plane[grown(flat, 5) > grown(flat, 2)].astype(np.float32)
    beside = beside[np.isfinite(beside)]
    noise = np.abs(np.diff(beside)).mean() * np.sqrt(np.pi) / 2 if len(beside) > 1 else np.inf
    return bool(abs(middle(beside) - blank) < _MIN_STEP * noise)


def _is_common(flat: Mask, others: list[NDArray]) -> bool:
    """Tell whether another channel is blank in the same place, and only there."""
    rim = grown(flat, 2) > flat
    for other in others:
        inside = other[flat]
        blank = middle(sample(inside))
        if (inside == blank).mean() > 0.98 and (other[rim] != blank).mean() > 0.4:
            return True
    return False


def _frames_the_picture(flat: Mask, outline: int) -> bool:
    """Tell whether the rest is one large convex piece, as a turned or moved picture is."""
    rest = ~flat
    border = sum(map(np.count_nonzero, (rest[0], rest[-1], rest[:, 0], rest[:, -1])))
    box = 2 * (np.count_nonzero(rest.any(axis=0)) + np.count_nonzero(rest.any(axis=1)))
    return bool(rest.mean() > 0.45 and outline + border < 1.1 * box)
