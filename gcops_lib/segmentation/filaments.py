"""The mask of thin lines and sheets: tubules, fibres and membranes."""

from math import ceil, hypot, pi, sqrt

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation.filters import blur, gaussian_kernel
from gcops_lib.segmentation.noise import blurred_noise
from gcops_lib.segmentation.objects import objects_of, painted

# A line must rise above both its sides by this many σ of the noise, and somewhere by more.
_DEVIATIONS, _SEED_DEVIATIONS = 2.5, 6
# A line that reaches the least contrast somewhere is followed down to this share of it.
_FOLLOWED, _EXCESS = 0.4, 1.0
# The rise falls faster than the light, so this share of it lies near half the line's height.
_OUTLINE_HEIGHT = 0.3
# Lines are sought a little finer than they are, which keeps neighbours apart.
_SIZE_PER_SIGMA = 3.3


def find_filaments(
    planes: np.ndarray, measured: np.ndarray | None, size: float, least: float
) -> np.ndarray:
    """Return the mask of ZYX planes, which are overwritten, for lines `size` pixels wide.

    A pixel's rise is its height above the brighter of two opposite sides, in the direction that
    gives most. So an edge, which both channels may share, has none. Lines are cut at a share of
    their own rise, which makes dim and bright ones equally wide.
    """
    width = size / _SIZE_PER_SIGMA
    sigma = max(0.8, 0.6 * width)
    least *= width / hypot(width, sigma)  # what smoothing leaves of it
    rise, (mask, is_seed) = planes, np.empty((2, *planes.shape), bool)
    for z, plane in enumerate(planes):
        known = None if measured is None else measured[z, None]
        noise = blurred_noise(plane[None], known)[0] / (2 * sqrt(pi) * sigma)
        rise[z], mask[z] = _ridges(blur(plane, gaussian_kernel(sigma)), sigma, width)
        mask[z] &= rise[z] > np.maximum(_DEVIATIONS * noise, _FOLLOWED * least)
        is_seed[z] = rise[z] > np.maximum(_SEED_DEVIATIONS * noise, least)
    if measured is not None:
        mask &= measured
    lines, seeds = objects_of(mask), np.flatnonzero(mask & is_seed)
    # Grain also reaches the least contrast here and there, but neither far above it nor for long.
    excess = np.bincount(lines.labels_at(seeds), rise.ravel()[seeds] - least, lines.number)
    return painted(lines, (excess > _EXCESS * least * size) & (lines.areas >= 6 * width**2))


def _ridges(smooth: np.ndarray, sigma: float, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's rise, and whether it is in a line's upper half."""
    reach = ceil(3 * np.hypot(width, sigma))
    wide, base = np.pad(smooth, reach, "edge"), smooth.copy()
    height, length = smooth.shape
    slant = round(reach / sqrt(2))
    for dy, dx in ((0, reach), (reach, 0), (slant, slant), (slant, -slant)):
        one, other = (
            wide[reach + y : reach + y + height, reach + x : reach + x + length]
            for y, x in ((dy, dx), (-dy, -dx))
        )
        np.minimum(base, np.maximum(one, other), out=base)
    rise = smooth - base
    crest = ndimage.maximum_filter(rise, 2 * ceil(width) + 1)
    return rise, rise > _OUTLINE_HEIGHT * crest
