"""Wavelet spots, after Olivo-Marin 2002, Pattern Recognition 35:1989."""

from math import log, sqrt

import numpy as np

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.filters import NoiseGain, blur, strips, subtract_blur, thinned
from gcops_lib.segmentation.picture import Picture

_B3_SPLINE = np.array([1, 4, 6, 4, 1]) / 16
_SAMPLED_PIXELS = 1 << 22


def find(picture: Picture, scale: int, planes: int, sensitivity: float) -> Segmentation:
    """Keep the pixels that pass in `planes` successive wavelet planes, from number `scale` up.

    Plane j of the à trous transform is cut at √(2·ln(N/4^j))·mean|Wj − mean Wj| / sensitivity,
    for N pixels. A stack is transformed slice by slice, as its Z step is not known, and shares
    one threshold.
    """
    picture.ignore_padding()
    mask = np.ones(picture.image.shape, bool)
    finer, finer_kernel, last = picture.values, np.ones(1), scale + planes - 1
    for level in range(1, last + 1):
        holed = np.zeros(2 ** (level + 1) + 1)
        holed[:: 2 ** (level - 1)] = _B3_SPLINE
        kernel, detail = np.convolve(finer_kernel, holed), finer
        if level == last:  # in place, which halves the memory of the usual single plane
            subtract_blur(detail, holed)
        elif level >= scale:
            finer = blur(finer, holed)
            detail -= finer
        else:
            blur(finer, holed, out=finer)
        if level >= scale:
            limit = _threshold(detail, picture.measured, level) / sensitivity
            gain = NoiseGain(mask.shape, [(finer_kernel, finer_kernel), (-kernel, kernel)])
            for rows in strips(mask.shape):
                mask[..., rows, :] &= detail[..., rows, :] > limit * gain.relative(rows)
        finer_kernel = kernel
    # Level j smooths by a variance of (4^j − 1)/3; report the middle of the finest plane's two.
    return Segmentation(mask, scale=sqrt((4**scale + 4 ** (scale - 1) - 2) / 6))


def _threshold(detail: np.ndarray, measured: np.ndarray | None, level: int) -> float:
    sample, pixels = thinned(detail, _SAMPLED_PIXELS), detail.size
    if measured is not None:
        sample, pixels = sample[thinned(measured, _SAMPLED_PIXELS)], int(measured.sum())
    if not sample.size:
        return np.inf
    deviation = float(np.abs(sample - sample.mean()).mean())
    return sqrt(2 * log(max(pixels / 4**level, 2))) * deviation
