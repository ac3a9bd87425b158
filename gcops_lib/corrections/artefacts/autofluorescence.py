"""Autofluorescent objects, such as lipofuscin: they also shine in a channel that holds no dye."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gcops_lib.corrections.artefacts.found import (
    NOTHING,
    SMALLEST_SIDE,
    Found,
    grown,
    middle,
    sample,
)
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.stats.primitives import square_means

_SIGMA = 1.5  # pixels
_BIN, _BINS = 8, 5  # the background is the median of 5 × 5 squares of 8 pixels
_CLEAR, _VISIBLE = 6.0, 2.5  # heights, in deviations of the channel
_MARGIN = 2  # pixels; an object reaches further in a channel where it is brighter
_MIN_LIKENESS = 0.6  # the correlation of an object's shapes in two channels
_MIN_OWN = 20  # pixels that are lit in one marker alone, from which its leak can be measured
_MAX_SHARE = 0.25  # of the field; objects that cover more may be the cells themselves


def find_autofluorescence(markers: Sequence[NDArray], unstained: NDArray) -> Found | None:
    """Return the objects of the ZYX `unstained` channel that two markers show as well."""
    from scipy import ndimage

    if len(markers) < 2 or min(unstained.shape[1:]) < SMALLEST_SIDE:
        return None
    heights, glow = [_heights(marker) for marker in markers], _heights(unstained)
    # A marker's bleed-through would make its true partners look autofluorescent.
    leaks = [_leak(own, heights, glow) for own in heights]
    for leak, own in zip(leaks, heights, strict=True):
        glow -= (leak or 0) * own
    labels = ndimage.label(glow > _VISIBLE)[0]
    boxes, objects = ndimage.find_objects(labels), np.unique(labels[glow > _CLEAR])
    shared = []
    for label in objects:
        planes, *sides = boxes[label - 1]
        box = planes, *(slice(max(0, s.start - _MARGIN), s.stop + _MARGIN) for s in sides)
        near = grown(labels[box] == label, _MARGIN)
        if sum(_shows(own[box][near], glow[box][near]) for own in heights) > 1:
            shared.append(label)
    if not shared:
        return None
    # A real spot beside an object hides its shape. If most are shared, the others are too.
    chosen = objects if 2 * len(shared) > len(objects) else np.array(shared)
    mask, number = grown(np.isin(labels, chosen), _MARGIN), len(chosen)
    if sum(leak is not None for leak in leaks) < 2 or mask.mean() > _MAX_SHARE:
        return Found(NOTHING, 0, Diagnostic("perhaps_autofluorescence", number=number))
    return Found(mask, number)


def _heights(stack: NDArray) -> NDArray[np.float32]:
    """Return the smoothed pixels above their background, in robust deviations; 0 in gaps."""
    from scipy import ndimage

    known, some = np.isfinite(stack), sample(stack)
    values = np.where(known, stack, middle(some)).astype(np.float32)
    heights = ndimage.gaussian_filter(values, (0, _SIGMA, _SIGMA))
    for plane in heights:
        coarse = ndimage.median_filter(square_means(plane, _BIN), _BINS)
        zoom = np.divide(plane.shape, coarse.shape)
        plane -= ndimage.zoom(coarse, zoom, order=1, mode="nearest", grid_mode=True)
    heights *= known
    # Where most pixels are black, one photon is the least that can be called noise.
    levels = np.unique(some)
    photon = np.diff(levels).min() / (2 * np.pi * _SIGMA**2) if len(levels) > 1 else np.inf
    return heights / np.float32(max(1.4826 * middle(np.abs(sample(heights[known]))), photon))


def _leak(own: NDArray, markers: Sequence[NDArray], glow: NDArray) -> float | None:
    """Return the share of a marker that shows in the unstained channel, where it is alone."""
    alone = own > _CLEAR
    for other in markers:
        if other is not own:
            alone &= other < own / 3
    if np.count_nonzero(alone) < _MIN_OWN:
        return None
    return max(0.0, middle(glow[alone] / own[alone]))


def _shows(marker: NDArray, glow: NDArray) -> bool:
    return bool(marker.max() > _VISIBLE and np.corrcoef(marker, glow)[0, 1] > _MIN_LIKENESS)
