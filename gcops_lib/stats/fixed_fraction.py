"""Tell from two images alone whether one holds a fixed fraction of the other.

Bleed-through gives every object of the source the same ratio, and the target's own objects only
add to it. True partners vary in ratio, or leave some objects without one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.primitives import halved, weighted_quantile
from gcops_lib.stats.tile_slopes import Tiles, tile_slopes

_SIDE, _BINNINGS, _LEAST_CONTRAST = 8, 3, 4
_PIECE, _PIXELS = 256, 1 << 18  # work is bounded by looking at the liveliest squares
_BEST_SHARE, _LEAST_TILES = 0.3, 8
# Real single-stain fields have up to 6% of their tiles below the fraction and 85% or more on it.
# Real partners have over 8% below or under 70% on it.
_MOST_BELOW, _LEAST_AGREEING = 0.11, 0.74
_EQUAL = 0.7
_LONE, _MOST_LONE = 0.25, 0.04  # of the fraction, and of the tiles precise enough to show it
_HOLE, _MOST_HOLES = 0.7, 0.12


class FixedFraction(NamedTuple):
    source: int  # 0 for the first image, 1 for the second
    fraction: float


def fixed_fractions(a: NDArray, b: NDArray) -> list[FixedFraction]:
    """Return each direction in which the ratio is fixed, the smaller fraction first."""
    tiles, pieces = [], _liveliest(a, b)
    for first, second in pieces:
        for _ in range(_BINNINGS):
            if min(first.shape) >= _SIDE + 2:
                tiles.append((Tiles(first, _SIDE), Tiles(second, _SIDE)))
                first, second = halved(first), halved(second)
    found = [FixedFraction(source, _fraction(tiles, source)) for source in (0, 1) if tiles]
    found = [each for each in found if each.fraction and not _leaves_holes(pieces, *each)]
    found.sort(key=lambda each: each.fraction)
    return [] if found and _are_equals(tiles[0], *found[0]) else found


def _are_equals(tiles: tuple[Tiles, Tiles], source: int, fraction: float) -> bool:
    """Tell whether both are about as bright and as noisy. A leak has far fewer photons."""
    known = np.isfinite(tiles[0].noise + tiles[1].noise)
    own, other = (tiles[index].noise[known].sum() for index in (source, 1 - source))
    return _EQUAL < fraction < 1 / _EQUAL and bool(other < 2 * fraction**2 * own)


def _leaves_holes(pieces: list[tuple[NDArray, NDArray]], source: int, fraction: float) -> bool:
    """Tell whether the target is darker than the leak alone would be, where the source is bright.

    A glow that both channels share has a fixed ratio too, but the spots on it have not.
    """
    bright, dim = (
        np.concatenate([_calm(pair[index]).ravel() for pair in pieces])
        for index in (source, 1 - source)
    )
    known = np.isfinite(bright + dim)
    bright, dim = bright[known], dim[known]
    floor, top = np.quantile(bright, [0.3, 0.99])
    # A low quantile of the target lies below its floor, which allows for the noise.
    light = dim[bright >= top] - np.quantile(dim, 0.02)
    return bool(np.mean(light < _HOLE * fraction * (bright[bright >= top] - floor)) > _MOST_HOLES)


def _calm(plane: NDArray) -> NDArray:
    """Return the means of squares of 4 pixels, at every second pixel."""
    half = halved(plane)
    return (half[1:, 1:] + half[1:, :-1] + half[:-1, 1:] + half[:-1, :-1]) / 4


def _fraction(tiles: list[tuple[Tiles, Tiles]], source: int) -> float:
    """Return the fraction, or 0 if there is none that the tiles agree on."""
    slopes = [tile_slopes(pair[source], pair[1 - source], _LEAST_CONTRAST) for pair in tiles]
    every = np.concatenate(slopes, axis=1)
    slope, error, misfit, _ = every[:, every[1] > 0]  # without a photon, a tile has no error bar
    # A tile that holds one of the target's own objects fits badly, and so counts for little.
    error = error * np.sqrt(np.maximum(misfit, 1))
    count = max(round(_BEST_SHARE * len(slope)), _LEAST_TILES)
    if len(slope) < count:
        return 0.0
    best = np.argsort(error)[:count]
    fraction = weighted_quantile(slope[best], 1 / error[best], 0.5)
    precise = slope[error < fraction / 5]
    if np.count_nonzero(precise < _LONE * fraction) > 1 + _MOST_LONE * len(precise):
        return 0.0
    slope, error = slope[best], error[best]
    is_clear = fraction / np.median(error) > max(0.5, 6 / np.sqrt(count))
    below = np.mean(fraction - slope > 2.5 * error + 0.15 * fraction)
    agreeing = np.mean(np.abs(fraction - slope) < 2 * error + 0.1 * fraction)
    return fraction if is_clear and below < _MOST_BELOW and agreeing > _LEAST_AGREEING else 0.0


def _liveliest(a: NDArray, b: NDArray) -> list[tuple[NDArray, NDArray]]:
    """Return the squares of single planes in which both images vary most, as float32."""
    pieces = [
        (a[box], b[box])
        for z in np.ndindex(a.shape[:-2])
        for y in range(0, a.shape[-2], _PIECE)
        for x in range(0, a.shape[-1], _PIECE)
        for box in [(*z, slice(y, y + _PIECE + 2), slice(x, x + _PIECE + 2))]
    ]
    count = max(1, _PIXELS // min(_PIECE**2, a.shape[-1] * a.shape[-2]))
    if len(pieces) > count:
        pieces.sort(key=lambda pair: -_variation(pair[0]) * _variation(pair[1]))
    return [(one.astype(np.float32), other.astype(np.float32)) for one, other in pieces[:count]]


def _variation(piece: NDArray) -> float:
    return float(np.nansum(np.abs(np.diff(piece[::4, ::4].astype(np.float32)))))
