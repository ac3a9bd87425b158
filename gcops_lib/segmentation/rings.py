"""The light on rings of 16 points around peaks, which tells a spot from a line or an edge."""

import numpy as np

_ANGLES = np.arange(16) * np.pi / 8
# So many of the highest peaks, or one in so many, may be debris; but never over a quarter.
_DEBRIS, _PEAKS_PER_DEBRIS = 8, 30
_CAP = 1.4
_AT_ONCE = 2**12  # places, as their indices take several times the room of their values


def rings(planes: np.ndarray, place: np.ndarray, *radii: int) -> list[np.ndarray]:
    """Return, for each radius, 16 values in order around each place."""
    _, height, width = planes.shape
    dy, dx = (np.rint(np.outer(radii, f(_ANGLES))).astype(int)[..., None] for f in (np.sin, np.cos))
    values = np.empty((*dy.shape[:2], len(place[0])), planes.dtype)
    for start in range(0, len(place[0]), _AT_ONCE):
        z, y, x = (along[start : start + _AT_ONCE] for along in place)
        rows = z * height + (y + dy).clip(0, height - 1)
        at = rows * width + (x + dx).clip(0, width - 1)
        values[..., start : start + _AT_ONCE] = planes.take(at)
    return list(values)


def lowest_pair(ring: np.ndarray) -> np.ndarray:
    """Return the brighter of the two darkest opposite points. An edge does not rise above it."""
    return np.maximum(ring[:8], ring[8:]).min(axis=0)


def both_ways(ring: np.ndarray) -> np.ndarray:
    """Return the lower of each point and its opposite, allowing for a line that bends."""
    nearby = np.maximum(ring, np.maximum(np.roll(ring, 1, 0), np.roll(ring, -1, 0)))
    return np.minimum(ring, np.roll(nearby, 8, 0))


def capped_squares(heights: np.ndarray) -> np.ndarray:
    """Weigh peaks as the eye does, by squared height, but so that a few bright ones do not rule."""
    ranked = np.sort(heights[heights > 0])[::-1]
    if not len(ranked):
        return np.zeros(len(heights))
    debris = min(len(ranked) // 4, max(_DEBRIS, len(ranked) // _PEAKS_PER_DEBRIS))
    return heights.clip(0, _CAP * ranked[debris]).astype(float) ** 2
