"""The bright peaks of an image at each octave of sizes, and how the light falls off around them."""

from dataclasses import dataclass

import numpy as np

from gcops_lib.segmentation.kinds.view import View
from gcops_lib.segmentation.pyramid import doubled, local_noise, softened
from gcops_lib.segmentation.rings import both_ways, capped_squares, lowest_pair, rings
from gcops_lib.stats.primitives import halved, weighted_quantile

OCTAVES = 4
# The width in pixels of the structures that stand out most at the first octave.
FIRST_SIZE = 4.0
_NEAR, _FAR = 4, 7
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
    variance: float  # of the light, summed over the pixels
    glow: float  # the level of the light, weighted by itself
    dips: float  # the summed `weight` of the peaks of the negative: grain has as many as peaks
    evidence: float  # the summed squares of the rises beyond the noise, in units of it
    place: np.ndarray  # tile, row and column, in the octave's pixels
    rise: np.ndarray  # the height above the surroundings
    weight: np.ndarray
    contrast: np.ndarray  # the share of its height above the dark that is its own
    isolation: np.ndarray  # how far the light falls in nearly all directions
    ridge: np.ndarray  # how much light goes on in two opposite directions
    long_ridge: np.ndarray  # and still does twice as far away
    spike: np.ndarray  # how much higher it is before smoothing; much for a detector's pulse

    @property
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
    noise = doubled(local_noise(tiles), tiles.shape)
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
    band = soft - softened(softened(soft))
    place, hollows = _maxima(band, limit), _maxima(-band, limit)
    height, noise = soft[tuple(place)], noise[tuple(place)]
    near, far = rings(soft, place, _NEAR, _FAR)
    base, rise = lowest_pair(near), _rise(height, near)
    own = np.maximum(height - base, 1e-6)
    along, lifted = both_ways(near), base + _NOISE_LIFT * noise
    shares = (
        rise / np.maximum(height, own),
        (height - np.sort(near, axis=0)[-3]) / own,
        (along.max(axis=0) - lifted) / own,
        (np.minimum(along, both_ways(far)).max(axis=0) - lifted) / own,
        (tiles[tuple(place)] - height) / (3 * own),
    )
    depths = _rise(-soft[tuple(hollows)], -rings(soft, hollows, _NEAR)[0])
    light = soft[np.isfinite(limit)]
    lit = light.clip(0)
    return Peaks(
        octave,
        float(light.var()) * light.size if light.size else 0.0,
        float(lit @ lit / (lit.sum() or 1)),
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
    centre = band[:, 1:-1, 1:-1]
    highest = centre > limit[:, 1:-1, 1:-1]
    highest &= (centre > band[:, :-2, 1:-1]) & (centre >= band[:, 2:, 1:-1])
    highest &= (centre > band[:, 1:-1, :-2]) & (centre >= band[:, 1:-1, 2:])
    z, y, x = np.unravel_index(np.flatnonzero(highest), highest.shape)
    return np.stack([z, y + 1, x + 1])
