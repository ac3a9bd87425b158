"""What the methods that cut the whole image at one intensity have in common."""

from collections.abc import Callable
from math import floor

import numpy as np

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.picture import Picture

_HISTOGRAM_PIXELS = 1 << 22


def split_histogram(picture: Picture, rule: Callable[[np.ndarray], float]) -> Segmentation:
    """Keep what lies above the level that `rule` picks from a sample of the pixels."""
    sample = picture.sample(_HISTOGRAM_PIXELS)
    if not sample.size:
        return Segmentation(np.zeros(picture.image.shape, bool))
    if sample.min() == sample.max():
        return above(picture, float(sample[0]))
    # scikit-image gives each whole number its own bin, which suits up to 16 bits.
    whole = picture.discrete and sample.max() < 1 << 16
    return above(picture, float(rule(sample.astype(np.int32 if whole else np.float64))))


def above(picture: Picture, level: float) -> Segmentation:
    """Keep the values strictly above `level`, so that a flat background stays background."""
    least = floor(level) + 1 if picture.discrete else level
    mask = picture.values >= least if picture.discrete else picture.values > level
    return Segmentation(mask, threshold=picture.offset + picture.step * least)
