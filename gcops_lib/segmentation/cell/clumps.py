"""Split a ZYX mask of nuclei: at its necks, and what stays misshapen along its dark seams."""

from math import log, pi

import numpy as np
from scipy import ndimage
from skimage.morphology import local_maxima, reconstruction
from skimage.segmentation import watershed

from gcops_lib.segmentation.cell.planes import depth_in_plane, smoothed, solidity

# Two nuclei are split if their neck is narrower than this share of the smaller one.
_NECK = 0.88
_LEAST_WIDTH = 0.35  # of the typical nucleus
_SINGLE, _MOST_AREA = 0.95, 3.0
_SEAM, _SEAM_WIDTH = 0.75, 0.4
_CONVEXITY_LOST = 0.025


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
    """Number the nuclei from 1, without the specks among them."""
    # In widefield a nucleus is wider out of focus, and dimmer: that waist is no neck.
    glow = smoothed(light, width / 6).clip(0.01)
    labels, typical = split_at_necks(mask, width, glow / glow.max(axis=0)), pi * width**2 / 4
    for number, tight in enumerate(ndimage.find_objects(labels), 1):
        box = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in tight)
        own = labels[box] == number
        if solidity(own) < _SINGLE or own.any(axis=0).sum() > _MOST_AREA * typical:
            parts = _joined(_split_at_seams(own, light[box], width), _MOST_AREA * typical)
            labels[box][parts > 0] = parts[parts > 0] + labels.max()
    kept = np.bincount(labels.ravel()) >= _LEAST_WIDTH**2 * typical
    kept[0] = False
    return np.asarray((np.cumsum(kept, dtype=np.int32) * kept)[labels])


def _split_at_seams(clump: np.ndarray, light: np.ndarray, width: float) -> np.ndarray:
    span = 2 * round(_SEAM_WIDTH * width / 2) + 1
    beside = ndimage.grey_closing(light, (1, span, span))
    cores = split_at_necks(clump & (light > _SEAM * beside), width)
    return np.asarray(watershed(ndimage.distance_transform_edt(cores == 0), cores, mask=clump))


def _joined(parts: np.ndarray, most_area: float) -> np.ndarray:
    """Join neighbours that are as convex together as apart: chromatin has dark seams too."""
    boxes = dict(enumerate(ndimage.find_objects(parts), 1))
    for number in boxes:
        while boxes[number]:
            box = tuple(slice(max(side.start - 1, 0), side.stop + 1) for side in boxes[number])
            near = parts[box][ndimage.binary_dilation(parts[box] == number)]
            offers = []
            for other in set(near.tolist()) - {0, number}:
                span = tuple(
                    slice(min(a.start, b.start), max(a.stop, b.stop))
                    for a, b in zip(boxes[number], boxes[other], strict=True)
                )
                a, b = parts[span] == number, parts[span] == other
                apart = np.average([solidity(a), solidity(b)], weights=[a.sum(), b.sum()])
                if (a | b).any(axis=0).sum() <= most_area:
                    offers.append((apart - solidity(a | b), other, span))
            if not offers or min(offers)[0] > _CONVEXITY_LOST:
                break
            _, other, span = min(offers)
            parts[span][parts[span] == other] = number
            boxes[number], boxes[other] = span, None
    return parts
