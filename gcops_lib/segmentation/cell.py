"""The automatic cell mask."""

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation import segment
from gcops_lib.segmentation.picture import Picture, as_image


def cell_mask(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return where the diffuse fluorescence of two channels, without their spots, is high."""
    diffuse = np.zeros(a.shape, np.float32)
    for image in (a, b):
        values = ndimage.gaussian_filter(Picture(as_image(image)).values, 2, axes=(-2, -1))
        floor = ndimage.grey_opening(values, size=21, axes=(-2, -1))
        diffuse += floor / max(float(floor.std()), 1e-6)
    return segment(diffuse, "otsu")
