"""A cell's outline from its diffuse fluorescence."""

from math import ceil, sqrt

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from gcops_lib.segmentation.cell.grid import positive_part
from gcops_lib.segmentation.cell.hull import FEWEST_SPOTS, Spots
from gcops_lib.segmentation.filters import PLANE, block_sums, ratio
from gcops_lib.segmentation.objects import drop_small_objects
from gcops_lib.segmentation.picture import Picture

_MOST_BLOCKS = 1 << 21
_SPAN, _RANK = 5, 9
_LEAST_SEPARATION, _LEAST_EVENNESS = 3.0, 0.3
_LARGEST_SPOT_DENSITY_OUTSIDE = 0.25
_MARGIN = 1


def glowing_area(picture: Picture, spots: Spots) -> np.ndarray | None:
    """Return the area of diffuse fluorescence, or None if it does not outline a cell.

    The glow is a low quantile over blocks the size of a spot, which spots do not move.
    """
    shape = picture.image.shape
    block = max(
        int(np.clip(round(2 * spots.scale), 3, 6)), ceil(sqrt(picture.image.size / _MOST_BLOCKS))
    )
    if min(shape[-2:]) < 2 * _SPAN * block:
        return None
    sizes = block_sums(np.broadcast_to(True, shape[-2:]), block)
    means = ratio(block_sums(picture.values, block), sizes)
    measured = block_sums(picture.weights(slice(None)), block) > sizes / 2
    glow = ndimage.rank_filter(means, _RANK, size=_SPAN, axes=PLANE)
    inside = _bright_class(glow, means, measured)
    steps = np.array([1, block, block][-len(shape) :])
    if inside is None or not _holds_the_spots(
        inside, measured, (spots.centres // steps).astype(int)
    ):
        return None
    inside = ~drop_small_objects(~inside, _SPAN**2)
    # The markers thin out over the edge, and the detector sees less beside it.
    inside = ndimage.binary_erosion(inside, np.ones((3,) * len(shape)), _MARGIN, border_value=1)
    inside = drop_small_objects(inside, _SPAN**2)
    if not inside.any():
        return None
    return positive_part(ndimage.gaussian_filter(inside - 0.5, 1, axes=PLANE), steps, shape)


def _bright_class(glow: np.ndarray, means: np.ndarray, measured: np.ndarray) -> np.ndarray | None:
    """Split the glow in two, or return None if noise or crowded spots explain the bright part."""
    if not measured.any():
        return None
    dark, dim, bright = np.percentile(glow[measured], [2, 10, 99.5])
    if bright <= dark:
        return None
    steps = np.abs(np.diff(means, prepend=means[..., 1:2]))
    noise = np.median(steps[measured & (glow <= dim)])
    # On a logarithmic scale a cell's thin rim, or a dim cell, sides with the bright ones.
    compressed = np.log(glow.clip(dark, bright) - dark + max(0.02 * (bright - dark), 2 * noise))
    inside = compressed > threshold_otsu(compressed[measured])
    outside = measured & ~inside
    floor, typical = np.percentile(means[measured & inside], [15, 50]) - np.median(means[outside])
    even = floor > _LEAST_EVENNESS * typical
    return inside if even and typical > _LEAST_SEPARATION * np.median(steps[outside]) else None


def _holds_the_spots(inside: np.ndarray, measured: np.ndarray, centres: np.ndarray) -> bool:
    """Uneven illumination, or a bright nucleus, has about as many spots outside as in."""
    if len(centres) < FEWEST_SPOTS:
        return True
    near = ndimage.maximum_filter(inside, _SPAN, axes=PLANE)
    spots_in, area_in = near[tuple(centres.T)].mean(), near[measured].mean()
    return bool((1 - spots_in) * area_in < _LARGEST_SPOT_DENSITY_OUTSIDE * spots_in * (1 - area_in))
