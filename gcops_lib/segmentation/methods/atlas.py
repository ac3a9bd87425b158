"""ATLAS-style spots, after Basset et al. 2015, IEEE Trans. Image Process. 24:4512."""

from math import ceil, sqrt

import numpy as np
from scipy import ndimage, special

from gcops_lib.segmentation import Segmentation
from gcops_lib.segmentation.edges import drop_edges
from gcops_lib.segmentation.filters import (
    NoiseGain,
    blur,
    curvature,
    enlarged,
    gaussian_kernel,
    line_variances,
    strips,
)
from gcops_lib.segmentation.noise import NOISE_BLOCK, count_size, pixel_noise, robust_moments
from gcops_lib.segmentation.picture import Picture
from gcops_lib.segmentation.scale import axial_scale, busiest_tiles, select_scale

_SAMPLED_PIXELS = 1 << 22
# The pixel noise is a rough estimate, so it overrules the window only when clearly larger.
_NOISE_TRUST = 0.9
_LEAST_SHARE_OF_FOCUS = 0.3


def find(picture: Picture, pvalue: float, scale: float | None, window: float) -> Segmentation:
    """Keep the pixels where R = −s²∇²(G_s ∗ I) exceeds μ + σ·Φ⁻¹(1 − pvalue).

    μ and σ are R's mean and robust deviation in a Gaussian window; σ is at least what the pixel
    noise nearby explains. In a stack the Laplacian is taken within planes, after smoothing along
    Z by the spots' own depth: no voxel size is needed, and a flat cell is not taken for a spot.
    """
    picture.ignore_padding()
    planes, measured = picture.planes()
    noise = pixel_noise(planes, measured)
    tiles, tile_noise = busiest_tiles(planes, noise)
    count = count_size(tiles)
    scale = scale or select_scale(tiles, tile_noise, count)
    detector = _Detector(planes, measured, scale)
    noise *= _NOISE_TRUST * detector.white_noise_response
    mean, sigma, block = detector.moments(window)
    deviations = -float(special.ndtri(pvalue))
    margin = count * detector.counting_margin(deviations)
    shape = picture.image.shape
    mask = np.zeros(detector.smoothed.shape, bool)
    for rows in strips(shape):
        spread = enlarged(noise, NOISE_BLOCK, rows, shape[-1])
        np.maximum(spread, enlarged(sigma, block, rows, shape[-1]), out=spread)
        limit = deviations * spread
        limit += margin
        limit *= detector.gain(rows)
        limit += enlarged(np.maximum(mean, 0), block, rows, shape[-1])
        mask[:, rows] = detector.spots(rows, limit, spread)
    return Segmentation(mask.reshape(shape), scale=scale)


class _Detector:
    """The Laplacian of Gaussian of a picture, as ZYX, computed strip by strip."""

    def __init__(self, planes: np.ndarray, measured: np.ndarray | None, scale: float) -> None:
        self.scale, self.measured = scale, measured
        kernel = gaussian_kernel(scale)
        bend = scale**2 * np.convolve(kernel, [-1, 2, -1])
        self.kernel = np.outer(bend, np.pad(kernel, 1))
        self.kernel = self.kernel + self.kernel.T
        self.smoothed = blur(planes, kernel, out=planes)
        self.stride = max(2, int(scale), ceil(sqrt(planes.size / _SAMPLED_PIXELS)))
        self.lateral = NoiseGain(planes.shape, [(bend, kernel), (kernel, bend)])
        self.axial = np.ones((len(planes), 1, 1), np.float32)
        self.depth = axial_scale(self._samples()) if len(planes) > 1 else 0.0
        self.axial_kernel = gaussian_kernel(self.depth)
        energy = float(np.square(self.axial_kernel).sum())
        self.white_noise_response = self.lateral.interior * sqrt(energy)
        if self.depth:
            ndimage.correlate1d(planes, self.axial_kernel, axis=0, output=planes)
            self.axial[:, 0] = np.sqrt(line_variances([self.axial_kernel], len(planes)) / energy)

    def response(self, rows: slice) -> np.ndarray:
        return curvature(self.smoothed, self.scale**2, rows)

    def gain(self, rows: slice, step: int = 1) -> np.ndarray:
        lateral = self.lateral.relative(rows, step)
        return self.axial * lateral if len(self.axial) > 1 else lateral

    def moments(self, window: float) -> tuple[np.ndarray, np.ndarray, int]:
        """Return maps of the response's mean and σ, and the side of the maps' pixels."""
        samples, step = self._samples(), self.stride
        measured = None if self.measured is None else self.measured[:, ::step, ::step]
        mean, sigma, block = robust_moments(samples, measured, window / step)
        return mean, sigma, block * step

    def counting_margin(self, deviations: float) -> float:
        """Return what the skew of counts of size 1 adds to the threshold (Cornish–Fisher).

        It keeps a lone photon or localisation from becoming an object.
        """
        skew = np.prod([(k**3).sum() / (k**2).sum() for k in (self.kernel, self.axial_kernel)])
        return float(max(deviations**2 - 1, 1) / 6 * skew)

    def spots(self, rows: slice, limit: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Return the pixels above the limit, but for edges and the haze above and below spots."""
        response = self.response(rows)
        mask = response > limit
        if self.depth:
            focus = ndimage.maximum_filter1d(response, 2 * ceil(3 * self.depth) + 1, axis=0)
            mask &= response > _LEAST_SHARE_OF_FOCUS * focus
        drop_edges(mask, self.smoothed, rows.start, self.scale, (response, limit, noise))
        return mask

    def _samples(self) -> np.ndarray:
        step = self.stride
        chosen = [slice(rows.start, rows.stop, step) for rows in strips(self.smoothed.shape, step)]
        parts = [self.response(rows)[..., ::step] / self.gain(rows, step) for rows in chosen]
        return np.concatenate(parts, axis=1)
