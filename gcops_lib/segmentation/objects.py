"""The connected objects of a mask. Pixels that touch by a corner belong together."""

from dataclasses import dataclass
from math import nan, pi

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation.filters import strips

# The diameter of a disc, or of a ball, over its mean chord.
_DIAMETER_PER_CHORD = {2: 4 / pi, 3: 3 / 2}


@dataclass(frozen=True)
class ObjectSummary:
    """The share of pixels covered, and the objects' number, mean size and width, in pixels."""

    coverage: float
    count: int
    mean_size: float
    width: tuple[float, ...]


def object_summary(mask: np.ndarray) -> ObjectSummary:
    """Describe the objects of a YX or ZYX mask.

    The width along an axis is the mean length of the runs of foreground, scaled to give a round
    object's diameter. Unlike a mean over objects, it is hardly moved by specks, and gives a
    network's thickness rather than its span. An empty mask has width 0 and mean size NaN.
    """
    mask = np.asarray(mask, bool)
    area = int(np.count_nonzero(mask))
    count = label_objects(mask)[1] if area else 0
    return ObjectSummary(area / mask.size, count, area / count if area else nan, object_width(mask))


def object_width(mask: np.ndarray) -> tuple[float, ...]:
    diameters = _DIAMETER_PER_CHORD[mask.ndim] * int(np.count_nonzero(mask))
    return tuple(
        min(float(length), diameters / max(_runs(mask, axis), 1))
        for axis, length in enumerate(mask.shape)
    )


def label_objects(mask: np.ndarray) -> tuple[np.ndarray, int]:
    return ndimage.label(mask, np.ones((3,) * mask.ndim))


def drop_small_objects(mask: np.ndarray, min_size: float) -> np.ndarray:
    """Return the mask without its objects of fewer than `min_size` pixels."""
    if min_size <= 1:
        return mask
    labels, count = label_objects(mask)
    sizes = np.zeros(count + 1, np.int64)
    for rows in strips(mask.shape):
        np.add.at(sizes, labels[..., rows, :][mask[..., rows, :]], 1)
    large = sizes >= min_size
    kept = np.empty_like(mask)
    for rows in strips(mask.shape):
        kept[..., rows, :] = large[labels[..., rows, :]]
    return kept


def _runs(mask: np.ndarray, axis: int) -> int:
    lines = np.moveaxis(mask, axis, 0)
    return int(np.count_nonzero(lines[0]) + np.count_nonzero(lines[1:] > lines[:-1]))
