"""What the grey levels of a frame reveal: a binary mask, or a saturated detector."""

import numpy as np
from numpy.typing import NDArray

_BIT_DEPTHS = (8, 10, 11, 12, 14, 15, 16)


def has_two_levels(pixels: NDArray) -> bool:
    """Tell whether there are at most two values, NaN aside."""
    middle = pixels.flat[pixels.size // 2 : pixels.size // 2 + 1000]  # most often enough to tell
    return not (_has_value_between(middle) or _has_value_between(pixels))


def _has_value_between(pixels: NDArray) -> bool:
    low, high = np.fmin.reduce(pixels, axis=None), np.fmax.reduce(pixels, axis=None)
    return bool(((pixels > low) & (pixels < high)).any())


def saturated_share(pixels: NDArray, ceiling: int | None = None) -> float:
    """Return the share of measured pixels at the top of the detector's range.

    Headers often give the container's depth, not the camera's, so the brightest value itself must
    be a ceiling: the top of 8 to 16 bits (less the few levels lost when 12 bits are shifted into
    16), 1.0 in rescaled floats, or `ceiling`. A binary mask is never saturated.
    """
    top = float(np.fmax.reduce(pixels, axis=None))
    at_ceiling = top == ceiling or any(
        2**bits - 2 ** (bits - 8) <= top < 2**bits and top.is_integer() for bits in _BIT_DEPTHS
    )
    if not (at_ceiling or top == 1) or has_two_levels(pixels):
        return 0.0
    return np.count_nonzero(pixels == top) / np.count_nonzero(pixels == pixels)
