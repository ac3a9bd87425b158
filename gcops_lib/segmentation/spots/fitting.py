"""Gaussian spots, each fitted to the image less all the others. Arrays are ZYX."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from gcops_lib.segmentation.filters import gaussian_kernel, subtract_blur
from gcops_lib.segmentation.spots.kernels import Floats, draw_mask, draw_spots, fit_spots, recentre
from gcops_lib.stats.primitives import tree_of

# A spot's row: its centre, its height, its σ within the plane and the noise around it.
CENTRE, HEIGHT, WIDTH, NOISE = slice(0, 3), 3, 4, 5
_TOUCHING, _BACKGROUND = 4.0, 3.5  # in σ


class Fit:
    """`residual` is the image less the `spots`, whose typical σ is `depth` along Z and `width`."""

    def __init__(self, planes: Floats, depth: float, width: float) -> None:
        self.depth, self.width, self.shape = max(float(depth), 0.3), float(width), planes.shape
        across = max(2, ceil(2.8 * width))
        self._reach = ceil(2.5 * depth), across, across
        self.residual = np.array(planes, np.float32, order="C")
        self.spots, self._shapes = np.empty((0, 6)), np.empty((0, 3))

    @property
    def scaled(self) -> Floats:
        """The centres in units of the typical σ."""
        return self.spots[:, CENTRE] / (self.depth, self.width, self.width)

    @property
    def elongation(self) -> tuple[NDArray[np.complex128], Floats]:
        """Each spot's σ²(long) − σ²(short), as a complex number at twice the angle of its long axis
        from Y, and that number's standard error.
        """
        return self._shapes[:, 0] + 1j * self._shapes[:, 1], self._shapes[:, 2]

    def add(self, spots: Floats, steps: int) -> None:
        """Add spots, and fit them and those that they touch."""
        first = len(self.spots)
        draw_spots(self.residual, spots, -1.0, self.depth, self._reach)
        if not first:
            self._flatten()
        self.spots = np.concatenate([self.spots, spots])
        self._shapes = np.concatenate([self._shapes, np.zeros((len(spots), 3))])
        pairs = tree_of(self.scaled).query_pairs(_TOUCHING, output_type="ndarray")
        touched = pairs[pairs[:, 1] >= first].ravel()
        # A spot that has settled may have to follow its neighbour after all.
        for chosen in (np.r_[first : len(self.spots), touched], touched):
            self.improve(chosen, steps)

    def _flatten(self) -> None:
        """Take off the background's slopes, which would pull faint spots uphill."""
        kernel = gaussian_kernel(_BACKGROUND * self.width)
        kernel = kernel[len(kernel) // 6 : -(len(kernel) // 6)]
        subtract_blur(self.residual, (kernel / kernel.sum()).astype(np.float32))

    def improve(self, chosen: NDArray[np.intp], steps: int) -> None:
        left = np.zeros(len(self.spots), np.intp)
        left[chosen] = steps
        size = self.depth, self.width
        fit_spots(self.residual, self.spots, left, size, self._reach, self._shapes)

    def weigh_photons(self, photon: float) -> None:
        """Move the centres of lone spots as Poisson's noise asks: a bright top counts for less."""
        pairs = tree_of(self.scaled).query_pairs(1.5 * _TOUCHING, output_type="ndarray")
        is_alone = ~np.isin(np.arange(len(self.spots)), pairs)
        lone = self.spots[is_alone]
        self._flatten()  # the first time, it took in what the unfitted spots had left
        recentre(self.residual, lone, float(photon), self.depth, self._reach)
        self.spots[is_alone] = lone

    def remove(self, chosen: NDArray[np.bool_]) -> None:
        draw_spots(self.residual, self.spots[chosen], 1.0, self.depth, self._reach)
        self.spots, self._shapes = self.spots[~chosen], self._shapes[~chosen]

    def mask(self, response: Floats, limits: Floats, kept: NDArray[np.bool_]) -> NDArray[np.bool_]:
        mask = np.zeros(self.shape, bool)
        draw_mask(
            mask, response, self.spots[kept], limits[kept].astype(float), self.depth, self._reach
        )
        return mask
