"""The bright peaks of an image, and how the light falls off around each."""

from dataclasses import dataclass

import numpy as np

from gcops_lib.segmentation.kinds.view import View
from gcops_lib.segmentation.pyramid import doubled, local_noise, padded, softened
from gcops_lib.stats.primitives import halved

LEVELS = 3
_ANGLES = np.arange(16) * np.pi / 8
_CLOSE, _NEAR, _FAR = 2, 4, 7
# The range between the quartiles of softened white noise of σ 1, with some margin.
_NOISE_QUARTILES = 0.45
# And by how much that noise sets the brightest opposite points above the darkest.
_NOISE_LIFT = 0.25
# The band's σ for white noise of σ 1, and how many of those a peak must reach.
_BAND_NOISE, _DEVIATIONS = 0.17, 4
# Nor may it be a stray photon or two, each of which adds 0.09 of its size to the band.
_PER_COUNT = 0.2
# A blob's band is at most this share of its height.
_BAND_PER_HEIGHT = 0.6


@dataclass(frozen=True)
class Peaks:
    """One value a peak. Level k is the image halved k times, and suits a σ near 1.3·2^k.

    The shares run from 0 to 1, and compare a peak with rings of 16 points around it.
    """

    fineness: float  # of the whole view: the σ of the finest band over that of the light
    level: np.ndarray
    place: np.ndarray  # tile, row and column, in the level's pixels
    strength: np.ndarray  # the band-passed height, less the noise, over the view's top
    contrast: np.ndarray  # the share of its height above the background that is its own
    isolation: np.ndarray  # how far the light falls in nearly all directions
    ridge: np.ndarray  # how much light goes on in two opposite directions
    long_ridge: np.ndarray  # and still does twice as far away
    sharpness: np.ndarray  # how much of the fall comes in the first half; little for a flat top
    roughness: np.ndarray  # how uneven the surroundings are beyond the noise, against its height


def find_peaks(view: View) -> Peaks:
    """Return the maxima of each level's band that stand clear of the noise."""
    tiles, inside = view.tiles, view.measured
    noise = doubled(local_noise(tiles), tiles.shape)
    found, top, fineness = [], 0.0, 0.0
    for level in range(LEVELS):
        soft = softened(tiles)
        band = soft - softened(softened(soft))
        if not level:
            light, detail = (soft, band) if inside is None else (soft[inside], band[inside])
            top = max(float(light.max()), 1e-6)
            fineness = float(detail.std()) / max(float(light.std()), 1e-6)
        place = _maxima(
            band, _DEVIATIONS * _BAND_NOISE * noise + _PER_COUNT * view.count / 4**level
        )
        if inside is not None:
            place = place[:, inside[tuple(place)] > 0.9]
        at = tuple(place)
        own, *shares = _surroundings(soft, place, noise[at])
        strength = np.minimum(band[at] - 2 * _BAND_NOISE * noise[at], _BAND_PER_HEIGHT * own) / top
        found.append((np.full(len(own), level), place, strength, *shares))
        if min(tiles.shape[-2:]) < 8:
            break
        tiles, noise = halved(tiles), halved(noise) / 2
        inside = None if inside is None else halved(inside)
    columns = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))
    return Peaks(fineness, *columns)


def rings(planes: np.ndarray, place: np.ndarray, *radii: int) -> list[np.ndarray]:
    """Return, for each radius, 16 values in order around each place."""
    margin = max(radii)
    wide = padded(planes, margin)
    _, height, width = wide.shape
    z, y, x = place
    centres = (z * height + y + margin) * width + x + margin
    dy, dx = (np.rint(np.outer(radii, f(_ANGLES))).astype(int) for f in (np.sin, np.cos))
    return [wide.take(centres + steps[:, None]) for steps in dy * width + dx]


def _maxima(band: np.ndarray, limit: np.ndarray) -> np.ndarray:
    centre = band[:, 1:-1, 1:-1]
    highest = centre > limit[:, 1:-1, 1:-1]
    highest &= (centre > band[:, :-2, 1:-1]) & (centre >= band[:, 2:, 1:-1])
    highest &= (centre > band[:, 1:-1, :-2]) & (centre >= band[:, 1:-1, 2:])
    z, y, x = np.unravel_index(np.flatnonzero(highest), highest.shape)
    return np.stack([z, y + 1, x + 1])


def _surroundings(soft: np.ndarray, place: np.ndarray, noise: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return each peak's own height, then its shares in the order of `Peaks`.

    Its own height is taken above the lowest two opposite points, so an edge has none.
    """
    height = soft[tuple(place)]
    close, near, far = rings(soft, place, _CLOSE, _NEAR, _FAR)
    lower, upper = np.sort(far, axis=0)[[4, 11]]
    base = np.maximum(near[:8], near[8:]).min(axis=0)
    own = np.maximum(height - base, 1e-6)
    both_ways, lifted = _both_ways(near), base + _NOISE_LIFT * noise
    shares = (
        own / np.maximum(height, own),
        (height - np.sort(near, axis=0)[-3]) / own,
        (both_ways.max(axis=0) - lifted) / own,
        (np.minimum(both_ways, _both_ways(far)).max(axis=0) - lifted) / own,
        (height - close.mean(axis=0)) / np.maximum(height - near.mean(axis=0), 1e-6),
        np.sqrt(((upper - lower) ** 2 - (_NOISE_QUARTILES * noise) ** 2).clip(0)) / own,
    )
    return own, *(share.clip(0, 1) for share in shares)


def _both_ways(points: np.ndarray) -> np.ndarray:
    """Return the lower of each point and its opposite, allowing for a line that bends."""
    nearby = np.maximum(points, np.maximum(np.roll(points, 1, 0), np.roll(points, -1, 0)))
    return np.minimum(points, np.roll(nearby, 8, 0))
