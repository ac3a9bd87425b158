"""What a spot detector loses: spots that merge with a neighbour, and spots too dim to find."""

import math
from typing import Any, NamedTuple

import numpy as np

from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity.points import column_names, thinned
from gcops_lib.stats.proximity.result import Floats

# These describe `find_spots`, and were measured on simulated spots (benchmarks/proximity).
_MERGING = 1.6  # spots closer than this many σ are seen as one
_ERROR = 0.5  # the scatter of two centres of one spot, in σ, times its contrast
_FAINT = 1.5  # times the contrast at which spots are just found
_MISSED = 2.0  # times the squared share of faint spots
# The share of merged spots whose pair is lost. Partners that coincide tend to merge alike.
_LOST_TOGETHER, _LOST_APART = 0.56, 0.68
_AXIAL = 2.5  # how much coarser a microscope resolves along z
TOO_CROWDED, TOO_DIM = 0.6, 1 / 3


class Channel(NamedTuple):
    """Points in the unit of the spacing, with what their detector said of them, if anything."""

    points: Floats
    resolution: float | None = None
    contrast: Floats | None = None
    is_imaged: bool = False  # spots of a known width

    @property
    def error(self) -> float | None:
        """The scatter to expect between two detections of one spot."""
        if self.resolution is None or self.contrast is None:
            return None
        return self.resolution / _MERGING * max(_ERROR / float(np.median(self.contrast)), 0.08)


def channel_of(
    given: Any, rows: Any, points: Floats, pixel: float, resolution: float | None
) -> Channel:
    """Read the spots' width and contrast from these `rows`, if `given` is a table that has them."""

    def column(name: str) -> Floats | None:
        if name not in column_names(given):
            return None
        values = np.asarray(given[name], float)[rows]
        return values if (np.isfinite(values) & (values > 0)).all() else None

    if resolution is None and (sigma := column("sigma")) is not None:
        resolution = _MERGING * float(np.median(sigma)) * pixel
        return Channel(points, resolution, column("contrast"), is_imaged=True)
    return Channel(points, resolution)


class Losses:
    """The shares of each channel's objects that are seen, and of their pairs."""

    def __init__(self, a: Channel, b: Channel, spacing: Floats) -> None:
        self._channels = a, b
        self.crowding = [_crowding(channel, spacing) for channel in (a, b)]
        self.missed = [_missed(channel.contrast) for channel in (a, b)]
        self.seen = [
            (1 - missed) * math.exp(-crowding / 2)
            for missed, crowding in zip(self.missed, self.crowding, strict=True)
        ]

    @property
    def doubt(self) -> float:
        """The relative variance of the allowance for these losses."""
        fewest = min(len(channel.points) for channel in self._channels)
        unsure = sum((0.08 + 1 / fewest) * share / (1 - share) ** 2 for share in self.missed)
        return (0.08 * sum(self.crowding)) ** 2 + unsure

    def pairs_seen(self, distance: float, pairs: Any) -> float:
        a, b = self._channels
        apart = min(distance / (a.resolution or math.inf), 1)
        lost = _LOST_TOGETHER + (_LOST_APART - _LOST_TOGETHER) * apart
        alike = 0.0  # partners of like brightness are missed together
        if a.contrast is not None and b.contrast is not None and len(pairs) >= 10:
            first, second = np.log(a.contrast[pairs[:, 0]]), np.log(b.contrast[pairs[:, 1]])
            if np.ptp(first) and np.ptp(second):
                alike = max(float(np.corrcoef(first, second)[0, 1]) - len(pairs) ** -0.5, 0)
        fewer, more = sorted(self.missed)
        return math.exp(-lost * sum(self.crowding)) * (1 - more) * (1 - fewer * (1 - alike) ** 0.5)


def _crowding(channel: Channel, spacing: Floats) -> float:
    """Return the neighbours of a spot within the resolution, from those just beyond it."""
    if channel.resolution is None:
        return 0.0
    scale = np.full(len(spacing), channel.resolution)
    if len(spacing) == 3:
        scale[0] = max(_AXIAL * channel.resolution, spacing[0])
    points = channel.points / scale
    # Only the plane is widened, since a stack may end just above and below.
    inner, outer = 1.7, 3.5
    centres = thinned(points, 3000)
    found = tree_of(centres).sparse_distance_matrix(
        tree_of(points), math.hypot(outer, 1), output_type="ndarray"
    )
    steps = centres[found["i"]] - points[found["j"]]
    across, depth = np.linalg.norm(steps[:, -2:], axis=1), (steps[:, :-2] ** 2).sum(axis=1)
    weight = (1 - depth[(across > inner) & (across < outer)]).clip(0).sum()
    seen = float(weight) / len(centres) / (outer**2 - inner**2)
    return -2 * math.log(max(1 - seen / 2, 0.1))


def _missed(contrast: Floats | None) -> float:
    """Return the share below the detection limit, which follows the share just above it."""
    if contrast is None:
        return 0.0
    limit = min(contrast.min(), _FAINT)  # the detector raises it among specks
    return min(_MISSED * float(np.mean(contrast < _FAINT * limit)) ** 2, 0.9)
