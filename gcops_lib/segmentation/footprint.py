"""A stain's footprint: all that it lights up, however dimly, as opposed to the dark around it."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gcops_lib.segmentation.filters import blur, gaussian_kernel, thinned
from gcops_lib.segmentation.level import otsu_split
from gcops_lib.segmentation.objects import drop_small_objects
from gcops_lib.segmentation.picture import Picture, as_image, measured_box, uncrop, within

_SAMPLED_PIXELS = 1 << 15
_LEAST_BLUR, _WIDEST_BLUR = 1.5, 6.0
# Smoothing goes on until the picture's range is this many times the noise.
_RANGE_PER_NOISE = 40
# Light under this share of the range is haze, which the logarithm must not spread out.
_HAZE = 0.05
# The outline lies this far up from the dark to the dimmer part of the stain.
_OUTLINE_HEIGHT = 0.45
# The dark must be this much commoner than the outline's own level, or there is no edge.
_PLATEAU = 1.5


def find_footprint(image: ArrayLike, roi: ArrayLike | None = None) -> NDArray[np.bool_]:
    """Return where a YX or ZYX image holds any stain, within `roi`.

    A stain that shows no dark surroundings fills every measured pixel. So does mere noise, which
    looks no different.
    """
    pixels = within(as_image(image), roi)
    box = measured_box(pixels)
    picture = Picture(pixels[box])
    picture.ignore_padding()
    planes, measured = picture.planes()
    lit = _lit(planes, measured)
    mask = lit if measured is None else lit & measured
    return uncrop(mask.reshape(picture.image.shape), box, pixels.shape)


def _lit(planes: np.ndarray, measured: np.ndarray | None) -> NDArray[np.bool_]:
    """The ZYX planes are overwritten."""
    inside = slice(None) if measured is None else thinned(measured, _SAMPLED_PIXELS)
    raw = thinned(planes, _SAMPLED_PIXELS)[inside].copy()
    smooth = blur(planes, gaussian_kernel(_LEAST_BLUR), out=planes)
    sample = thinned(smooth, _SAMPLED_PIXELS)[inside]
    span = float(np.ptp(np.quantile(sample, (0.01, 0.99)))) if sample.size else 0.0
    if not span:
        return np.ones(planes.shape, bool)
    # A blur of σ leaves 0.28/σ of white noise.
    sigma = min(0.28 * float(np.std(raw - sample)) * _RANGE_PER_NOISE / span, _WIDEST_BLUR)
    if sigma > 1.1 * _LEAST_BLUR:
        blur(smooth, gaussian_kernel(sqrt(sigma**2 - _LEAST_BLUR**2)), out=smooth)
    level = _edge_level(np.sort(thinned(smooth, _SAMPLED_PIXELS)[inside]).astype(float))
    if level is None:
        return np.ones(planes.shape, bool)
    return drop_small_objects(smooth > level, (4 * max(sigma, _LEAST_BLUR)) ** 2)


def _edge_level(values: np.ndarray) -> float | None:
    """Return the level between the dark and the stain in sorted values, or None if they are one."""
    low, high = np.quantile(values, (0.01, 0.99))
    if low == high:
        return None
    split = otsu_split(np.log(values.clip(low, high) - low + _HAZE * (high - low)))
    dark, dim = values[split // 2], values[split + (len(values) - split) // 4]
    level = dark + _OUTLINE_HEIGHT * (dim - dark)
    reach = (level - dark) / 2
    at_dark, at_level = (
        np.ptp(np.searchsorted(values, (middle - reach, middle + reach)))
        for middle in (dark, level)
    )
    return float(level) if at_dark > _PLATEAU * at_level else None
