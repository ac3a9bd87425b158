"""Confidence intervals for the effect sizes that allow for spatial correlation.

Blocks of the image tell how many pixels count as one independent observation. The interval is
then a score interval for a 2×2 table of that many observations. See docs/methods/calibration.md.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from gcops_lib.stats.kernel.bits import as_pixels
from gcops_lib.stats.kernel.tallies import add_tables

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
# From the shares of the table's cells, an effect size and its derivative by each share.
Effect = Callable[[Floats], tuple[float, Floats]]

# The cells, in order: both masks, only a, only b, neither.
IN_A, IN_B, IN_BOTH = np.array([[1.0, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 0]])

BLOCK_PER_DELTA = 0.6
MOST_BLOCKS = 600
LEAST_BLOCKS_ACROSS = 4
MOST_NEIGHBOURING = 0.75
# Independent masks have a design effect near 1/(1/d1 + 1/d2), from those of their coverages.
# A much smaller one only means that the objects happened to graze or miss each other.
LEAST_DESIGN = 0.4
BISECTIONS = 24
ROUNDING = 1e-10


class Intervals(NamedTuple):
    """95% bounds of phi and of the overlap relative to chance."""

    phi_low: float
    phi_high: float
    overlap_ratio_low: float
    overlap_ratio_high: float


def effect_intervals(a: Mask, b: Mask, roi: Mask | None, delta: float) -> Intervals:
    """Return 95% intervals for phi and for p12/(p1·p2); neither mask may be empty or full.

    The design effect d is the effect size's variance between blocks, over its variance were the
    n pixels independent. The bounds are the effect sizes of the tables from which the observed
    one differs by a Pearson χ² of t², on n/d observations. Student's t allows for how few blocks
    hold the objects. The masks may be dependent, but the region is taken to be uniform.
    """
    n = a.size if roi is None else int(np.count_nonzero(roi))
    counts = _block_counts(a, b, roi, _block_side(a.shape, n, delta))
    phi, ratio = _intervals(counts, _phi, _overlap_ratio)
    return Intervals(max(phi[0], -1.0), min(phi[1], 1.0), max(ratio[0], 0.0), ratio[1])


def _phi(table: Floats) -> tuple[float, Floats]:
    p1, p2 = table @ IN_A, table @ IN_B
    v1, v2 = p1 * (1 - p1), p2 * (1 - p2)
    scale = 1 / math.sqrt(v1 * v2)
    phi = (table[0] - p1 * p2) * scale
    of_excess = IN_BOTH - p2 * IN_A - p1 * IN_B
    of_scale = (0.5 - p1) / v1 * IN_A + (0.5 - p2) / v2 * IN_B
    return float(phi), scale * of_excess - phi * of_scale


def _overlap_ratio(table: Floats) -> tuple[float, Floats]:
    p1, p2 = table @ IN_A, table @ IN_B
    ratio = table[0] / (p1 * p2)
    return float(ratio), IN_BOTH / (p1 * p2) - ratio * (IN_A / p1 + IN_B / p2)


def _block_side(shape: tuple[int, ...], n: int, delta: float) -> int:
    """Cover the correlation range, and go beyond it as far as the region's size allows."""
    ndim = max(1, sum(size > 1 for size in shape))
    side = max(BLOCK_PER_DELTA * delta + 1, (n / MOST_BLOCKS) ** (1 / ndim))
    return max(1, round(min(side, max(shape) / LEAST_BLOCKS_ACROSS)))


def _block_counts(a: Mask, b: Mask, roi: Mask | None, side: int) -> Floats:
    """Return each block's table on the last axis."""
    counts = np.zeros((*(-(-size // side) for size in a.shape), 4))
    region = None if roi is None else np.broadcast_to(roi, a.shape)
    cubes = counts.reshape(-1, *counts.shape[-3:])
    add_tables(as_pixels(a), as_pixels(b), as_pixels(region), side, cubes)
    return counts


def _intervals(counts: Floats, *effects: Effect) -> Iterator[tuple[float, float]]:
    totals = counts.reshape(-1, 4).sum(axis=0)
    table = totals / totals.sum()
    neighbouring = _neighbouring_share(counts, table)
    first, second = (_design_effect(counts, table, mask, neighbouring) for mask in (IN_A, IN_B))
    for effect in effects:
        _, slopes = effect(table)
        influence = slopes - table @ slopes
        own = _design_effect(counts, table, slopes, neighbouring)
        observations = totals.sum() / max(own, LEAST_DESIGN / (1 / first + 1 / second))
        distance = float(stdtrit(1 / neighbouring, 0.975) ** 2 / observations)
        low, high = (
            effect(_farthest_table(table, sign * influence, observations, distance))[0]
            for sign in (-1, 1)
        )
        # A bound can equal the estimate, and rounding must not leave it on the wrong side.
        yield low - ROUNDING, high + ROUNDING


def _neighbouring_share(counts: Floats, table: Floats) -> float:
    """Return the chance that two pixels, drawn by their share of the variance, are neighbours."""
    deviations = [(inside - table @ inside) ** 2 for inside in (IN_A, IN_B)]
    weights = counts @ sum(deviation / (table @ deviation) for deviation in deviations)
    share = np.vdot(weights, _with_neighbours(weights)) / weights.sum() ** 2
    return min(float(share), MOST_NEIGHBOURING)


def _design_effect(counts: Floats, table: Floats, values: Floats, neighbouring: float) -> float:
    """Return the pixels per independent observation, for the mean of a value per cell."""
    influence = values - table @ values
    if table @ influence**2 < 1e-12:
        # With an empty cell an effect size may not vary at all; a mask's variation stands in.
        influence = IN_A - table @ IN_A
    blocks = counts @ influence
    # Products of neighbours can be negative by chance; the blocks alone give a lower bound.
    variance = max(np.vdot(blocks, _with_neighbours(blocks)), np.vdot(blocks, blocks))
    # Centring on the estimate has removed the neighbouring share of the variance.
    return max(float(variance / (1 - neighbouring) / (counts.sum() * (table @ influence**2))), 1.0)


def _with_neighbours(blocks: Floats) -> Floats:
    """Add to each block those that touch it."""
    for axis in range(blocks.ndim):
        own = blocks.swapaxes(0, axis)
        total = own.copy()
        total[1:] += own[:-1]
        total[:-1] += own[1:]
        blocks = total.swapaxes(0, axis)
    return blocks


def _farthest_table(
    table: Floats, influence: Floats, observations: float, distance: float
) -> Floats:
    """Move the table along `influence` until Σ (observed − moved)²/moved equals `distance`."""
    # One more observation in each growing cell lets an empty cell fill.
    weights = table + (influence > 1e-9) / observations
    step = weights * (influence - weights @ influence / weights.sum())
    falling = (step < 0) & (table > 0)
    if np.abs(step).max() < 1e-12 or not falling.any():
        return table
    step[(step < 0) & (table == 0)] = 0
    cells = [(q, s) for q, s in zip(table.tolist(), step.tolist(), strict=True) if s]
    near, far = 0.0, float((table[falling] / -step[falling]).min())
    for _ in range(BISECTIONS):
        t = (near + far) / 2
        if sum((t * s) ** 2 / (q + t * s) for q, s in cells) <= distance:
            near = t
        else:
            far = t
    return (table + near * step) / (1 + near * step.sum())
