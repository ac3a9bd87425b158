"""Split a ZYX mask of nuclei: a plane by its pieces, a stack first at its necks."""

from math import log, pi

import numpy as np
from scipy import ndimage
from skimage.morphology import local_maxima, reconstruction
from skimage.segmentation import watershed

from gcops_lib.segmentation.cell.pieces import cut, join
from gcops_lib.segmentation.cell.planes import depth_in_plane, smoothed, solidity

# Two nuclei are split if their neck is narrower than this share of the smaller one.
_NECK = 0.88
_LEAST_WIDTH = 0.35  # of the typical nucleus
_SINGLE, _MOST_AREA = 0.95, 3.0


def split_at_necks(mask: np.ndarray, width: float, focus: np.ndarray | float = 1) -> np.ndarray:
    """Give each bulge a number. Widths are taken within planes, so the Z step does not matter."""
    if not mask.any():
        return np.zeros(mask.shape, np.int32)
    depth = smoothed(depth_in_plane(mask), 0.7) * mask * focus
    relief = np.log(np.maximum(depth, 0.5))
    around = np.ones((3, 3, 3), bool)
    domes = reconstruction(relief + log(_NECK), relief, footprint=around)
    tops = local_maxima(domes, footprint=around) & (domes > log(_NECK * _LEAST_WIDTH * width / 2))
    return np.asarray(watershed(-depth, ndimage.label(tops, around)[0], mask=mask))


def split_nuclei(mask: np.ndarray, light: np.ndarray, width: float) -> np.ndarray:
    """Give each nucleus a number, with gaps between the numbers."""
    if len(mask) == 1:
        return join(cut(mask[0], light[0], width))[None]
    # In widefield a nucleus is wider out of focus, and dimmer: that waist is no neck.
    glow = smoothed(light, width / 6).clip(0.01)
    labels, typical = split_at_necks(mask, width, glow / glow.max(axis=0)), pi * width**2 / 4
    for number, tight in enumerate(ndimage.find_objects(labels), 1):
        box = tuple(slice(max(side.start - 2, 0), side.stop + 2) for side in tight)
        own = labels[box] == number
        if solidity(own) < _SINGLE or own.any(axis=0).sum() > _MOST_AREA * typical:
            from_above = join(cut(own.any(axis=0), light[box].max(axis=0), width))
            labels[box][own] = (own * from_above)[own] + labels.max()
    return labels
