"""What JPEG does to a colour picture.

It keeps the brightness in detail and the hue only coarsely, so the fine detail of one colour shows
in all three. Means over its blocks of 8 × 8 pixels keep their colours.
"""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.primitives import square_means

LUMINANCE = np.array([0.299, 0.587, 0.114], np.float32)
BLOCK = 8
_SIDE = 512  # of the part that is searched for the blocks' edges
_MIN_GRID = 6.5  # their steps, in standard errors
_ROUNDING = 3.0  # grey levels that compression may add to any block
_MAX_GHOST = 0.33  # a block's mean in an empty colour, over the brightness' deviation around it
_MAX_GHOST_HEIGHT = 0.6  # and its brightest pixels, over those of the brightest colour
_KNOTS = 13  # of the curve that stands for a colour table


def block_means(plane: NDArray) -> NDArray[np.float32]:
    """Average the first two axes over JPEG's blocks; a ragged edge is dropped."""
    return square_means(plane, BLOCK)


def shows_blocks(picture: NDArray) -> bool:
    """Tell whether a YX3 picture has been a JPEG, even if it was cropped since."""
    if picture.dtype != np.uint8 or min(picture.shape[:2]) < 8 * BLOCK:
        return False
    top, left = (max(0, (size - _SIDE) // 2) for size in picture.shape[:2])
    red, green, blue = (
        picture[top : top + _SIDE, left : left + _SIDE, i].astype(np.int16) for i in range(3)
    )
    planes = (red - green, blue - green, red + 2 * green)
    ripples = np.array([(_ripple(plane), _ripple(plane.T)) for plane in planes])
    edges = np.abs(ripples - np.roll(ripples, BLOCK // 2, axis=-1)).max(axis=-1).min(axis=-1)
    # Hues kept at half resolution ripple twice as fast. So does all of an enlarged picture.
    *hues, brightness = np.abs(ripples).max(axis=-1).min(axis=-1)
    return bool(edges.max() > _MIN_GRID or max(hues) > max(_MIN_GRID, 2 * brightness))


def _ripple(plane: NDArray) -> NDArray:
    """Return how much the steps between columns stand out at each place in a block."""
    profile = np.minimum(np.abs(np.diff(plane, axis=1)), 8).mean(axis=0)
    if np.count_nonzero(profile) < 0.9 * len(profile):
        return np.zeros(BLOCK)  # a drawing, or a picture enlarged by repeating its pixels
    peaks = profile[1:-1] - (profile[:-2] + profile[2:]) / 2
    peaks = peaks[: len(peaks) // BLOCK * BLOCK].reshape(-1, BLOCK)
    return peaks.mean(axis=0) / (peaks.std(axis=0).mean() + 1e-3) * np.sqrt(len(peaks))


def is_ghost(picture: NDArray, component: int) -> bool:
    """Tell whether a colour of a YX3 picture holds no more than compression leaks into it."""
    if min(picture.shape[:2]) < 4 * BLOCK:
        return False
    means = block_means(picture[..., component])
    own = (np.abs(means - np.median(means)) - _ROUNDING) / (_detail(picture @ LUMINANCE) + 1)
    tops = [picture[..., i].max() for i in range(3)]
    return bool(
        np.sort(own, axis=None)[-3] < _MAX_GHOST and tops[component] < _MAX_GHOST_HEIGHT * max(tops)
    )


def off_one_table(picture: NDArray) -> tuple[float, float]:
    """Return how far the blocks' colours stray from those of any one colour table.

    The first figure is relative to their whole spread. The second is for the blocks that stray
    most, relative to the detail around them, which compression turns into false colour.
    """
    total = picture.sum(axis=-1, dtype=np.float32)
    if min(total.shape) < 4 * BLOCK or not np.ptp(total):
        return 0.0, 0.0
    level = (total - total.min()) * ((_KNOTS - 1) / np.ptp(total))
    shares = [
        block_means(np.maximum(0, 1 - np.abs(level - knot))).ravel() for knot in range(_KNOTS)
    ]
    basis, means = np.stack(shares, axis=1), block_means(picture).reshape(-1, 3)
    stray = means - basis @ np.linalg.lstsq(basis, means, rcond=None)[0]
    worst = (np.abs(stray).max(axis=1) - _ROUNDING) / (_detail(total).ravel() + _ROUNDING)
    spread = np.linalg.norm(means - means.mean(axis=0)) + 1e-9
    return float(np.linalg.norm(stray) / spread), float(np.quantile(worst, 0.99))


def _detail(plane: NDArray) -> NDArray:
    """Return the largest deviation within a block, among each block and its neighbours."""
    own = np.sqrt(np.maximum(block_means(plane**2) - block_means(plane) ** 2, 0))
    (rows, columns), padded = own.shape, np.pad(own, 1, "edge")
    return np.max([padded[y : y + rows, x : x + columns] for y, x in np.ndindex(3, 3)], axis=0)
