"""A local threshold, after Niblack 1986, An Introduction to Digital Image Processing."""

from math import ceil

import numpy as np
from scipy import ndimage

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.filters import PLANE, block_sums, enlarged, ratio, strips
from gcops_lib.segmentation.picture import Picture


def find(picture: Picture, window: float, deviations: float) -> Segmentation:
    """Keep the pixels above mean + deviations·σ of a Gaussian window within their plane."""
    picture.ignore_padding()
    shape, block = picture.image.shape, ceil(window / 8)
    mask = np.empty(shape, bool)
    margin = block * ceil(4 * window / block)
    for rows in strips(shape, multiple=4 * margin):
        around = slice(max(rows.start - margin, 0), rows.stop + margin)
        values = picture.values[..., around, :]
        limit = _limit(values, picture.weights(around), window, block, deviations)
        inner = slice(rows.start - around.start, rows.stop - around.start)
        mask[..., rows, :] = values[..., inner, :] > enlarged(limit, block, inner, shape[-1])
    return Segmentation(mask)


def _limit(
    values: np.ndarray, measured: np.ndarray, window: float, block: int, deviations: float
) -> np.ndarray:
    """Return the threshold for each square of `block` pixels."""
    sums = np.concatenate(
        [
            [
                block_sums(values[..., rows, :].astype(float) ** k * measured[..., rows, :], block)
                for k in range(3)
            ]
            for rows in strips(values.shape, block)
        ],
        axis=-2,
    )
    count, total, squares = ndimage.gaussian_filter(
        sums, window / block, mode="constant", axes=PLANE
    )
    mean = ratio(total, count)
    sigma = np.sqrt(np.maximum(ratio(squares, count) - mean**2, 0))
    # The last term keeps rounding from lifting a flat area above its own mean.
    return mean + deviations * sigma + 1e-6 * np.abs(mean)
