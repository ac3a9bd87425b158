"""Nuclei from a nuclear stain, with those that touch split at their necks. Arrays are ZYX."""

import numpy as np
from scipy import ndimage
from skimage.measure import regionprops

from gcops_lib.segmentation.cell.clumps import split_at_necks, split_nuclei
from gcops_lib.segmentation.cell.planes import holes, smoothed, solidity, trimmed
from gcops_lib.segmentation.level import outline_level

_BLUR_PER_WIDTH = 1 / 22
_GLOW_PER_WIDTH = 6  # wider than a clump of nuclei
_NARROWEST = 8.0
_SINGLE, _LEAST_SINGLE_SHARE = 0.93, 0.08
_DIMMEST, _SHARP, _CONVEX = 0.15, 0.7, 0.88


def _above_glow(smooth: np.ndarray, span: float) -> np.ndarray:
    """Take off the light that is wider than `span` pixels: uneven lamps, haze and tissue."""
    side = int(span) // 2 * 2 + 1
    floor = ndimage.grey_opening(smooth, (1, side, side))
    return np.asarray(smooth - ndimage.uniform_filter(floor, (1, side // 2, side // 2)))


def typical_width(mask: np.ndarray) -> float:
    """Return the width of the object that a typical pixel belongs to, clumps aside if possible."""
    plane = mask[np.argmax(mask.sum(axis=(1, 2)))]
    filled = ndimage.binary_fill_holes(plane)
    depth = ndimage.distance_transform_edt(filled)
    # Some nuclei stick out of any clump, and their width is that of the others.
    labels = split_at_necks(filled[None], _NARROWEST)[0]
    if not labels.any():
        return _NARROWEST
    radii = np.asarray(ndimage.maximum(depth, labels, range(1, labels.max() + 1)))
    areas, boxes = np.bincount(labels.ravel())[1:], ndimage.find_objects(labels)
    large = np.flatnonzero(areas > 0.001 * areas.sum())
    single = [i for i in large if solidity(labels[boxes[i]] == i + 1) > _SINGLE]
    if areas[single].sum() > _LEAST_SINGLE_SHARE * areas.sum():
        radii, areas = radii[single], areas[single]
    return 2 * float(np.median(np.repeat(radii, areas)))


def label_nuclei(planes: np.ndarray, width: float) -> np.ndarray:
    """Number the nuclei, which are about `width` pixels across."""
    sigma = max(1.0, _BLUR_PER_WIDTH * width)
    smooth = _above_glow(smoothed(planes, sigma), _GLOW_PER_WIDTH * width)
    level, height = outline_level(smooth.ravel()[:: smooth.size // 50_000 + 1])
    if not height:
        return np.zeros(planes.shape, np.int32)
    dark = np.median(smooth[smooth <= level])
    light = (smooth - dark) / height
    mask = _filled(smooth > level, light)
    mask = _filled(mask | _dim_nuclei(light, width), light)
    return split_nuclei(trimmed(mask, light, sigma), light, width)


def _dim_nuclei(light: np.ndarray, width: float) -> np.ndarray:
    """Outline at their own half height the dim patches that are convex and end sharply."""
    found = np.zeros(light.shape, bool)
    labels = split_at_necks(_filled(light > _DIMMEST, light), width)
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        if box is None:
            continue
        own = np.where(labels[box] == number, light[box], 0)
        height = np.median(own[own > 0])
        inside = own > height / 2
        sharp = np.count_nonzero(own > 0.75 * height) > _SHARP * np.count_nonzero(inside)
        is_haze = np.count_nonzero(own > 2 * height) > 0.05 * np.count_nonzero(inside)
        if 1.5 * _DIMMEST < height < 0.8 and sharp and not is_haze and solidity(inside) > _CONVEX:
            found[box] |= inside
    return found


def _filled(mask: np.ndarray, light: np.ndarray) -> np.ndarray:
    """Fill nucleoli and the inside of a stained rim, but not the dark gaps within a clump."""
    mask = mask.copy()
    for plane, values in zip(mask, light, strict=True):
        for hole in regionprops(holes(plane), values):
            is_lit = hole.intensity_min > _DIMMEST and hole.area > 20
            if is_lit or (hole.area > 20 and hole.solidity > _CONVEX) or hole.intensity_min > 0.4:
                plane[hole.slice] |= hole.image
    return mask
