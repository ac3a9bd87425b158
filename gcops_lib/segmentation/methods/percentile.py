"""The brightest share of the pixels."""

import numpy as np

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.global_threshold import split_histogram
from gcops_lib.segmentation.picture import Picture


def find(picture: Picture, percentile: float) -> Segmentation:
    """Keep the pixels above the percentile. Those tied with it are background."""
    return split_histogram(
        picture, lambda sample: float(np.percentile(sample, percentile, method="lower"))
    )
