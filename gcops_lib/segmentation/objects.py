"""The connected objects of a mask. Pixels that touch by a corner belong together."""

from __future__ import annotations

from dataclasses import dataclass
from math import nan, pi
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from gcops_lib.stats.components import Components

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
    count = objects_of(mask).number if area else 0
    return ObjectSummary(area / mask.size, count, area / count if area else nan, object_width(mask))


def object_width(mask: np.ndarray) -> tuple[float, ...]:
    diameters = _DIAMETER_PER_CHORD[mask.ndim] * int(np.count_nonzero(mask))
    return tuple(
        min(float(length), diameters / max(_runs(mask, axis), 1))
        for axis, length in enumerate(mask.shape)
    )


def objects_of(mask: np.ndarray) -> Components:
    """Return the objects of a YX or ZYX mask, as those of ZYX planes."""
    from gcops_lib.stats.components import components

    return components(mask.reshape(-1, *mask.shape[-2:]), corners=True)


def overlaps(objects: Components, part: np.ndarray) -> np.ndarray:
    """Return how many pixels of each object lie in `part`, which holds no other pixels."""
    runs = objects_of(part)
    return np.bincount(objects.labels_at(runs.start), runs.stop - runs.start, objects.number)


def painted(objects: Components, chosen: np.ndarray) -> np.ndarray:
    """Return the ZYX mask of the `chosen` objects."""
    objects.paint(chosen, mask := np.zeros(objects.shape, bool))
    return mask


def flat_places(centres: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return the flat index of the pixel nearest to each centre."""
    return np.asarray(np.ravel_multi_index(tuple(np.rint(centres).astype(np.intp).T), shape))


def drop_small_objects(mask: np.ndarray, min_size: float) -> np.ndarray:
    """Return the mask without its objects of fewer than `min_size` pixels."""
    if min_size <= 1:
        return mask
    objects = objects_of(mask)
    return painted(objects, objects.areas >= min_size).reshape(mask.shape)


def _runs(mask: np.ndarray, axis: int) -> int:
    lines = np.moveaxis(mask, axis, 0)
    return int(np.count_nonzero(lines[0]) + np.count_nonzero(lines[1:] > lines[:-1]))
