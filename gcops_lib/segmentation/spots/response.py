"""How much each pixel looks like the centre of a spot, and the level that noise reaches."""

from collections.abc import Iterator
from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.segmentation.filters import (
    NoiseGain,
    blur,
    curvature,
    enlarged,
    gaussian_kernel,
    line_variances,
)
from gcops_lib.segmentation.noise import NOISE_BLOCK, pixel_noise, robust_moments
from gcops_lib.segmentation.spots.kernels import Floats, round_peaks

Places = tuple[NDArray[np.intp], ...]

# A filter a little wider than the spots sees faint ones better.
_FILTER_PER_WIDTH, _LEAST_FILTER = 1.1, 0.9
_WINDOW_PER_FILTER = 14


class Filter:
    """A Laplacian of Gaussian within planes, after smoothing along Z by the spots' depth."""

    def __init__(
        self, planes: Floats, measured: NDArray[np.bool_] | None, depth: float, width: float
    ) -> None:
        self.measured, self.shape, self.depth = measured, planes.shape, depth
        self.scale = scale = max(_FILTER_PER_WIDTH * width, _LEAST_FILTER)
        self._kernel, self._axial = gaussian_kernel(scale), gaussian_kernel(depth)
        bend = scale**2 * np.convolve(self._kernel, [-1, 2, -1])
        gain = NoiseGain(self.shape, [(bend, self._kernel), (self._kernel, bend)])
        energy = float(np.square(self._axial).sum())
        along_z = np.sqrt(line_variances([self._axial], len(planes)) / energy).astype(np.float32)
        # Noise grows near the border, where pixels count twice.
        self.border = along_z[:, :, None] * gain.relative(slice(None))
        self.pixel_noise = pixel_noise(planes, measured)
        self._white = self.pixel_noise * (gain.interior * sqrt(energy))
        plane = np.outer(bend, np.pad(self._kernel, 1))
        self.skew = float(
            np.prod([(k**3).sum() / (k**2).sum() for k in (plane + plane.T, self._axial)])
        )

    def apply(self, planes: Floats) -> tuple[Floats, Floats]:
        """Return the response, and the smoothed planes."""
        smooth = blur(planes, self._kernel.astype(np.float32))
        if self.depth:
            ndimage.correlate1d(smooth, self._axial, axis=0, output=smooth)
        return curvature(smooth, self.scale**2), smooth

    def per_height(self, width: Floats | float) -> Floats:
        """The response at the centre of a spot of height 1."""
        total = np.square(width) + self.scale**2
        lateral = 4 * self.scale**2 * np.square(width) / total * -np.expm1(-0.5 / total)
        offsets = np.arange(len(self._axial)) - len(self._axial) // 2
        return lateral * float(self._axial @ np.exp(-0.5 * (offsets / max(self.depth, 0.3)) ** 2))

    def white(self) -> Floats:
        """The response's σ from the noise of single pixels, on blocks of NOISE_BLOCK."""
        return self._white

    def clutter(self, response: Floats) -> Floats:
        """The response's robust σ around each block, whatever its cause: noise, grain or spots."""
        step = NOISE_BLOCK * ceil(self.scale / 3)
        every = np.s_[:, ::step, ::step]
        measured = None if self.measured is None else self.measured[every]
        window = _WINDOW_PER_FILTER * self.scale / step
        samples = response[every] / self.border[every]
        _, sigma, block = robust_moments(samples, measured, window)
        rows, width = slice(0, self._white.shape[1]), self._white.shape[2]
        return enlarged(sigma, block * step // NOISE_BLOCK, rows, width)

    def at(self, blocks: Floats, places: Places) -> Floats:
        z, y, x = places
        level = blocks[(z, y // NOISE_BLOCK, x // NOISE_BLOCK)[-blocks.ndim :]]
        return level * self.border[places]

    def peaks(self, smooth: Floats, limit: Floats, *responses: Floats) -> Iterator[Places]:
        """Yield the round maxima of each response above a limit, which is given on blocks."""
        limits = enlarged(limit, NOISE_BLOCK, slice(0, self.shape[1]), self.shape[2])
        limits *= self.border
        for response in responses:
            passed = response > limits
            found = np.flatnonzero(passed if self.measured is None else passed & self.measured)
            count = round_peaks(response, smooth, bool(self.depth), found)
            yield np.unravel_index(found[:count], self.shape)
