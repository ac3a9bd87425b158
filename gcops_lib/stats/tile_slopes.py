"""How much one channel rises with another within small tiles, whatever the background."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class TileSlopes(NamedTuple):
    """One value per tile in which the source has structure."""

    slope: NDArray
    error: NDArray  # its standard error, were all that the slope leaves white noise
    misfit: NDArray  # the variance of what it leaves, smoothed, over that of white noise
    power: NDArray  # the source's sum of squares, without its noise


def tiled(plane: NDArray, side: int) -> NDArray:
    """Return one row for each whole square of `side` pixels."""
    rows, columns = (size // side for size in plane.shape)
    squares = plane[: rows * side, : columns * side].reshape(rows, side, columns, side)
    return squares.swapaxes(1, 2).reshape(rows * columns, side * side)


def neighbour_mean(plane: NDArray) -> NDArray:
    """Return the mean of the four neighbours, for all pixels but the outermost."""
    return (plane[:-2, 1:-1] + plane[2:, 1:-1] + plane[1:-1, :-2] + plane[1:-1, 2:]) / 4


class Tiles:
    """A float plane cut into squares, each less its mean. Squares with a NaN stay NaN."""

    def __init__(self, plane: NDArray, side: int) -> None:
        self.pixels, self.around = (
            (squares := tiled(values, side)) - squares.mean(axis=1, keepdims=True)
            for values in (plane[1:-1, 1:-1], neighbour_mean(plane))
        )
        self.power = _dot(self.pixels, self.around)
        self.smooth_power = _dot(self.around, self.around)
        rough = self.pixels - self.around
        self.noise = _dot(rough, rough) / (1.25 * side**2)  # the variance of one pixel


def tile_slopes(source: Tiles, target: Tiles, least_contrast: float) -> TileSlopes:
    """Regress the target on the source, where that has `least_contrast` deviations of structure.

    Plain least squares would be flattened by the source's noise. A pixel's neighbours share its
    signal but not its noise, so they serve as the instrument.
    """
    size = source.pixels.shape[1]
    chance = np.sqrt(size / 2) * source.noise
    used = (source.power > least_contrast * chance) & np.isfinite(target.power)
    around, power = source.around[used], source.power[used]
    slope = _dot(around, target.pixels[used]) / power
    left = target.pixels[used] - slope[:, None] * source.pixels[used]
    left_around = target.around[used] - slope[:, None] * around
    variance = _dot(left, left) / (size - 2)
    misfit = 4 * _dot(left_around, left_around) / np.maximum(size * variance, 1e-30)
    return TileSlopes(slope, np.sqrt(variance * source.smooth_power[used]) / power, misfit, power)


def _dot(first: NDArray, second: NDArray) -> NDArray:
    return np.einsum("ij,ij->i", first, second)
