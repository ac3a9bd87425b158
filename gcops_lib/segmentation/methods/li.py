"""Li's threshold (Li and Tam 1998, Pattern Recognition Letters 19:771)."""

from skimage.filters import threshold_li

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.global_threshold import split_histogram
from gcops_lib.segmentation.picture import Picture


def find(picture: Picture) -> Segmentation:
    """Cut where the cross-entropy between the image and its two class means is least."""
    return split_histogram(picture, lambda sample: threshold_li(sample, tolerance=0.05))
