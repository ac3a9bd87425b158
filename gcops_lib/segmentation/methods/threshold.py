"""A fixed threshold."""

import numpy as np

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.picture import Picture


def find(picture: Picture, value: float) -> Segmentation:
    """Keep the pixels of at least `value`, in the image's own units."""
    pixels, least = picture.image, value
    if picture.filtered:
        pixels, least = picture.values, (value - picture.offset) / picture.step
    # A value beyond the range of the pixels' type compares as infinite, which is right.
    with np.errstate(over="ignore"):
        return Segmentation(pixels >= least, threshold=value)
