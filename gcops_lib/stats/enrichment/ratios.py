"""A ratio of sums over patches, with an error from the scatter between tiles of the image."""

from math import exp, log, nan, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtr, stdtrit

from gcops_lib.stats.enrichment.result import Ratio, Values

# Tiles are as large as leaves this many, so that they outspan whatever correlates their patches.
_ENOUGH_TILES = 12
_SMALLEST_ERROR = 1e-6
_LOWEST = 0.02  # of a ratio: a lower bound stays finite on a log scale


class Tiles(NamedTuple):
    of_patch: NDArray[np.intp]
    number: float  # effective, given their unequal weights

    def error(self, residuals: Values) -> float:
        """Return the standard error of a sum of residuals that add up to 0."""
        if self.number < 2:
            return nan
        return sqrt((np.bincount(self.of_patch, residuals) ** 2).sum() / (1 - 1 / self.number))

    def score(self, t: float) -> float:
        tail = max(stdtr(self.number - 1, -abs(t)), np.finfo(float).tiny)
        return float(-np.sign(t) * ndtri(tail))


def tiles_of(y: Values, x: Values, weight: Values) -> Tiles:
    """`y` and `x` count blocks. A tile takes in all planes, since blur ties them together."""
    rows, columns = (y - y.min()).astype(np.intp), (x - x.min()).astype(np.intp)
    side = max(int(sqrt((rows.max() + 1) * (columns.max() + 1) / _ENOUGH_TILES)), 2)
    while True:
        tile = rows // side * (columns.max() // side + 1) + columns // side
        sums = np.bincount(tile, weight)
        count = sums.sum() ** 2 / (sums @ sums)
        if count >= _ENOUGH_TILES or side <= 2:
            return Tiles(tile, float(count))
        side = side * 3 // 4


def ratio_of(light: Values, reference: Values, tiles: Tiles) -> Ratio:
    """The lower bound is taken on a log scale, which keeps it above 0."""
    total = reference.sum()
    if not total > 0:
        return Ratio()
    value = light.sum() / total
    error = max(tiles.error(light - value * reference) / total, _SMALLEST_ERROR)
    # No light at all is as little as can be told from none, which keeps the logarithm finite.
    value = float(max(value, min(error, 0.01)))
    if np.isnan(error):
        return Ratio(value)
    arm = stdtrit(tiles.number - 1, 0.975) * error
    low = value * max(exp(-arm / value), _LOWEST)
    return Ratio(value, low, value + arm, tiles.score(_distance_from_one(value) / error))


def _distance_from_one(value: float) -> float:
    """In the units that make the test agree with the interval."""
    return value * log(value) if value > 1 else value - 1
