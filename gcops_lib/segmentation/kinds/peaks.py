"""The bright peaks of an image at each octave of sizes, and how the light falls off around them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gcops_lib.segmentation.filters import softened
from gcops_lib.segmentation.kinds.detail import Detail, measure_detail
from gcops_lib.segmentation.kinds.view import View
from gcops_lib.segmentation.noise import blurred_noise
from gcops_lib.segmentation.rings import both_ways, capped_squares, lowest_pair, rings
from gcops_lib.stats.primitives import halved, weighted_quantile

OCTAVES = 5
# The width in pixels of the structures that stand out most at the first octave.
FIRST_SIZE = 4.0
_RING = 4
# By how much white noise of σ 1 sets the brightest opposite points above the darkest.
_NOISE_LIFT = 0.25
# The band's σ for white noise of σ 1, and how many of those a peak must reach.
_BAND_NOISE, _DEVIATIONS = 0.17, 4
# Nor may it be a stray photon or two, each of which adds 0.09 of its size to the band.
_PER_COUNT = 0.2
# The rim of a cell rises a little, but falls far on one side. This much of that fall is taken off.
_RIM_DISCOUNT = 0.5
_LEAST_SIDE = 8


@dataclass(frozen=True)
class Peaks:
    """The peaks of the view, halved once for each octave.

    The shares run from 0 to 1, and compare a peak with rings of 16 points around it.
    """

    octave: int
    pixels: int  # that were measured
    variance: float  # of their light
    detail: Detail
    dips: float  # the summed `weight` of the peaks of the negative: grain has as many as peaks
    evidence: float  # the summed squares of the rises beyond the noise, in units of it
    place: np.ndarray  # tile, row and column, in the octave's pixels
    rise: np.ndarray  # the height above the surroundings
    weight: np.ndarray
    contrast: np.ndarray  # the share of its height above the dark that is its own
    isolation: np.ndarray  # how far the light falls in nearly all directions
    ridge: np.ndarray  # how much light goes on in two opposite directions
    spike: np.ndarray  # how much higher it is before smoothing; much for a detector's pulse

    @cached_property
    def clear_rise(self) -> float:
        """The rise of the peaks that catch the eye."""
        return weighted_quantile(self.rise, self.weight, 0.5) if self.weight.any() else 0.0

    @property
    def grain_depth(self) -> float:
        """The depth of the dips over the rise of the peaks: near 1 in mere grain."""
        return float(np.sqrt(self.dips / (self.weight.sum() or 1)))


def find_peaks(view: View) -> list[Peaks]:
    """Return, octave by octave, the maxima of a band-passed copy that stand clear of the noise."""
    tiles, inside = view.tiles, view.measured
    noise = blurred_noise(tiles, inside)
    octaves = []
    for octave in range(OCTAVES):
        limit = _DEVIATIONS * _BAND_NOISE * noise + _PER_COUNT * view.count / 4**octave
        if inside is not None:
            limit[inside <= 0.9] = np.inf
        octaves.append(_peaks(octave, tiles, noise, limit))
        if min(tiles.shape[-2:]) < _LEAST_SIDE:
            break
        tiles, noise = halved(tiles), halved(noise) / 2
        inside = None if inside is None else halved(inside)
    return octaves


def _peaks(octave: int, tiles: np.ndarray, noise: np.ndarray, limit: np.ndarray) -> Peaks:
    soft = softened(tiles)
    softer = softened(soft)
    band = soft - softened(softer)
    place, hollows = _maxima(band, limit), _maxima(-band, limit)
    height, noise = soft[tuple(place)], noise[tuple(place)]
    (near,) = rings(soft, place, _RING)
    base, rise = lowest_pair(near), _rise(height, near)
    own = np.maximum(height - base, 1e-6)
    shares = (
        rise / np.maximum(height, own),
        (height - np.sort(near, axis=0)[-3]) / own,
        (both_ways(near).max(axis=0) - base - _NOISE_LIFT * noise) / own,
        (tiles[tuple(place)] - height) / (3 * own),
    )
    depths = _rise(-soft[tuple(hollows)], -rings(soft, hollows, _RING)[0])
    light = soft[np.isfinite(limit)]
    return Peaks(
        octave,
        light.size,
        float(light.var()) if light.size else 0.0,
        measure_detail(soft if octave else softer, band, limit),
        float(capped_squares(depths).sum()),
        float(np.square((rise / np.maximum(noise, 0.01 * own) - 1).clip(0)).sum()),
        place,
        rise,
        capped_squares(rise),
        *(share.clip(0, 1) for share in shares),
    )


def _rise(height: np.ndarray, ring: np.ndarray) -> np.ndarray:
    base = lowest_pair(ring)
    fall = np.maximum(base - np.sort(ring, axis=0)[1], 0)
    return np.maximum(height - base - _RIM_DISCOUNT * fall, 0)


def _maxima(band: np.ndarray, limit: np.ndarray) -> np.ndarray:
    is_high = band > limit
    is_high[:, [0, -1]] = is_high[..., [0, -1]] = False
    flat, high = band.ravel(), np.flatnonzero(is_high)
    for step in (1, band.shape[-1]):
        own = flat[high]
        high = high[(own > flat[high - step]) & (own >= flat[high + step])]
    return np.array(np.unravel_index(high, band.shape))
