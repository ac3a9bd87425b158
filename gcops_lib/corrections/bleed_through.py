"""Measure how much of a single stain's light reaches another channel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gcops_lib.errors import GcopsError
from gcops_lib.stats.primitives import RESIDUAL_GAIN, halved, noise_residual, weighted_quantile
from gcops_lib.stats.tile_slopes import Tiles, tile_slopes

Planes = Sequence[tuple[NDArray, NDArray]]  # the stained channel and the other

_SIDE = 8  # binned pixels
_LEAST_CONTRAST = 6
_LEAST_TILES = 5
_TRIMMED = 0.1  # on each side: dirt, and cells that glow by themselves


@dataclass(frozen=True)
class Fraction:
    """A fraction with its 95% interval."""

    value: float
    low: float
    high: float

    @property
    def error(self) -> float:
        return (self.high - self.low) / 4


def measure_fraction(fields: Sequence[Planes]) -> Fraction:
    """Return the trimmed mean of the slopes in tiles of 16 pixels.

    The interval is the wider of those that the tiles and the fields give. Raises GcopsError if
    the stain shows too little.
    """
    from scipy.special import stdtrit

    found = [_slopes(planes) for planes in fields]
    slopes, weights = np.concatenate(found, axis=1)
    if len(slopes) < _LEAST_TILES:
        raise GcopsError("it shows too little unsaturated structure")
    low, high = (weighted_quantile(slopes, weights, share) for share in (_TRIMMED, 1 - _TRIMMED))
    clipped = slopes.clip(low, high)
    value = float(np.average(clipped, weights=weights))
    influence = (clipped - value) * weights / weights.sum() / (1 - 2 * _TRIMMED)
    ends = np.cumsum([tiles.shape[1] for tiles in found if tiles.size])
    by_field = np.array([part.sum() for part in np.split(influence, ends[:-1])])
    margin = max(
        float(stdtrit(n - 1, 0.975) * np.sqrt(n / (n - 1) * np.square(parts).sum()))
        for parts in (influence, by_field)
        if (n := len(parts)) > 2
    )
    return Fraction(value, value - margin, value + margin)


def structures(planes: Planes, fraction: float) -> tuple[float, float, float]:
    """Return how much the stained channel shows, the other, and the other less the fraction.

    Each is the variance of structure over that of the channel's noise, whatever its gain.
    """
    signal, noise = np.zeros(3), np.zeros(3)
    for pair in planes:
        source, target = (plane.astype(np.float32) for plane in pair)
        source, target = source + 0 * target, target + 0 * source  # the same gaps in both
        for i, plane in enumerate((source, target, target - fraction * source)):
            signal[i] += np.nansum(Tiles(halved(plane), _SIDE).power)
            noise[i] += np.nansum(np.square(noise_residual(plane))) / (RESIDUAL_GAIN**2 * 4)
    own, other, left = (signal / np.maximum(noise[[0, 1, 1]], 1e-30)).tolist()
    return own, other, left


def _slopes(planes: Planes) -> NDArray:
    """Return a row of slopes and a row of weights."""
    found = []
    for pair in planes:
        source, target = (Tiles(halved(plane.astype(np.float32)), _SIDE) for plane in pair)
        tiles = tile_slopes(source, target, _LEAST_CONTRAST)
        found.append(np.array([tiles.slope, np.sqrt(tiles.power)], np.float64))
    return np.concatenate(found, axis=1)
