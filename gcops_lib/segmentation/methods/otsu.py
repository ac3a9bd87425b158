"""Otsu's threshold (1979, IEEE Trans. Syst. Man Cybern. 9:62)."""

import numpy as np
from skimage.filters import threshold_otsu

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.global_threshold import split_histogram
from gcops_lib.segmentation.picture import Picture


def find(picture: Picture) -> Segmentation:
    """Cut where the variance between the two classes is largest."""
    return split_histogram(picture, _threshold)


def _threshold(sample: np.ndarray) -> float:
    if sample.dtype.kind == "f":
        return threshold_otsu(sample, nbins=4096)
    return threshold_otsu(hist=np.bincount(sample))  # what it would count itself, more slowly
