"""The triangle threshold (Zack, Rogers and Latt 1977, J. Histochem. Cytochem. 25:741)."""

import numpy as np
from skimage.filters import threshold_triangle

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.global_threshold import split_histogram
from gcops_lib.segmentation.picture import Picture

_BINS = 256


def find(picture: Picture) -> Segmentation:
    """Cut where the histogram lies furthest below the line from its peak to its far end."""
    return split_histogram(picture, _triangle)


def _triangle(sample: np.ndarray) -> float:
    if sample.dtype.kind == "f":
        return threshold_triangle(sample, _BINS)
    # One bin per level is too ragged at 16 bits, and bins of unequal numbers of levels are too.
    levels_per_bin = int(sample.max()) // _BINS + 1
    bins = sample // levels_per_bin
    if bins.min() == bins.max():
        return threshold_triangle(sample)
    return (threshold_triangle(bins) + 1) * levels_per_bin - 1
