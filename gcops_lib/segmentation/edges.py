"""Telling spots from edges.

The Laplacian also responds along the bright side of an edge, such as a cell's outline. Both
channels share that outline, and would seem to colocalize on it.
"""

import numpy as np

_RING_RADIUS = 4
_DIRECTIONS = np.arange(8)[:, None] * np.pi / 4
_LEAST_PEAK = 0.2
# The response to a straight edge is up to about half its shoulder.
_RESPONSE_PER_SHOULDER = 0.5


def stands_out(
    smoothed: np.ndarray,
    at: tuple[np.ndarray, ...],
    scale: float,
    response: np.ndarray,
    limit: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """Tell which pixels belong to a spot or a filament, from eight points on a ring around each.

    `at` holds their z, y and x; `response`, its `limit` and its `noise` are given at each. Beside
    an edge, three points of the ring are as bright as the pixel. So a pixel must top all but two
    of them, or, as a spot on a slope does, top two opposite ones by its whole response. And it
    must stay above the limit without the part of its response that an edge would explain.
    """
    z, y, x = at
    _, height, width = smoothed.shape
    dy, dx = (np.rint(_RING_RADIUS * scale * f(_DIRECTIONS)).astype(int) for f in (np.sin, np.cos))
    rows, columns = (y + dy).clip(0, height - 1), (x + dx).clip(0, width - 1)
    ring = smoothed.ravel()[(z * height + rows) * width + columns]
    centre = smoothed[at]
    ridge = centre - np.maximum(ring[:4], ring[4:]).min(axis=0) > response
    ring.sort(axis=0)
    peak = centre - ring[-3] > _LEAST_PEAK * response
    # How much further the ring falls than it rises: nothing on an even slope.
    shoulder = (ring[3] - ring[0]) - (ring[-1] - ring[4])
    return (peak | ridge) & (response - _RESPONSE_PER_SHOULDER * (shoulder - noise) > limit)
