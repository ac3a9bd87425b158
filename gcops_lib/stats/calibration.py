"""Tails of the overlap that hold with few objects, in closed form.

The covariances give the overlap's variance and third cumulant. These define a 2×2 table of
effective counts, whose tail is taken by a saddlepoint formula. See docs/methods/calibration.md.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.compiler import compiled, compiled_allocating, helper

Floats = NDArray[np.float64]

# (∫V dt)² / ∫V² dt for the set covariance of a ball in one, two and three dimensions.
BALL_CONSTANTS = (3 / 4, 1 / 2, 21 / 64)
# The square of the level at which the paper cuts each correlation; below it lies mostly noise.
LOWEST_LEVEL = 0.01
LEVELS = 16
# The formulas have removable singularities at dispersions 1 and 2.
LEAST_DISPERSION, MOST_DISPERSION = 1.001, 1.999
# A larger dispersion thins the tail towards an empty cell, so it is not trusted further there.
MOST_SHRINKING_DISPERSION = 1.5
# The saddlepoint correction grows without bound when less than one overlap is expected.
LARGEST_CORRECTION = 0.5
# Normal scores of a one-sided 0.115 and a two-sided 0.05.
UNREMARKABLE, SIGNIFICANT = 1.2, 1.96


@compiled_allocating
def calibrated_z(
    n: int, n1: int, n2: int, n12: int,
    c1: Floats, c2: Floats, pairs: Floats, weights: Floats, ndim: int,
) -> float:  # fmt: skip
    """Return the normal score of the overlap's tail under independence.

    The counts are the pixels of the region, of each mask and of both. The arrays hold one entry
    per lag, lag 0 first: both covariances, the region's pixel pairs at that lag, and the number
    of lags that the entry stands for. The one-sided p-values are Φ(−z) and Φ(z).
    The result is NaN when there is too little to test.
    """
    variance = overlap_variance(n, c1, c2, pairs, weights)
    if not variance > 0.0:
        return math.nan
    p1, p2 = n1 / n, n2 / n
    dispersion = overlap_dispersion(c1, c2, weights, ndim)
    return table_z(n12 - n * p1 * p2, variance, float(n), p1, p2, dispersion)


@compiled
def overlap_variance(n: int, c1: Floats, c2: Floats, pairs: Floats, weights: Floats) -> float:
    """Return Σ N(h)·C1(h)·C2(h) over all lags, those not measured included.

    Centring makes Σ N(h)·Ci(h) zero over all lags. The lags not measured therefore share out
    the opposite of the measured sum, which undoes the bias that centring causes.
    """
    products = first = second = measured = 0.0
    for i in range(c1.size):
        count = weights[i] * pairs[i]
        products += count * c1[i] * c2[i]
        first += count * c1[i]
        second += count * c2[i]
        measured += count
    # Sampled lags can overcount the pairs of a small region.
    all_pairs = float(n) * float(n)
    return products + max(first * second, 0.0) / max(all_pairs - measured, all_pairs / 4)


@compiled_allocating
def overlap_dispersion(c1: Floats, c2: Floats, weights: Floats, ndim: int) -> float:
    """Return f = κ1·κ3/κ2² of the overlap of sparse objects: 1 if all overlaps have one size.

    With V(t) the number of lags at which the product of the two correlations exceeds t,
    f = c·∫V² dt / (∫V dt)². This is exact when the product is a mixture of the set covariances
    of ellipsoids of one shape. Sorting the lags into a few levels replaces a full sort.
    """
    lags, mass = np.zeros(LEVELS), np.zeros(LEVELS)
    scale = 1.0 / (c1[0] * c2[0])
    for i in range(c1.size):
        product = c1[i] * c2[i] * scale
        if product > LOWEST_LEVEL and c1[i] > 0.0:
            level = min(int(math.sqrt(product) * LEVELS), LEVELS - 1)
            lags[level] += weights[i]
            mass[level] += weights[i] * product
    above = total = squares = 0.0
    for level in range(LEVELS - 1, -1, -1):
        squares += mass[level] * (2.0 * above + lags[level])
        above += lags[level]
        total += mass[level]
    dispersion = BALL_CONSTANTS[max(ndim, 1) - 1] * squares / (total * total)
    return min(max(dispersion, LEAST_DISPERSION), MOST_DISPERSION)


@compiled
def table_z(
    excess: float, variance: float, n: float, p1: float, p2: float, dispersion: float
) -> float:
    """Return the normal score of an overlap `excess` pixels above chance.

    The pixels are grouped into as many independent units as give the overlap its variance, and
    the units into a 2×2 table. The score is r + log(u/r)/r, with r the signed root of the table's
    Tweedie deviance of power `dispersion`. At power 1 this is the double saddlepoint
    approximation to Fisher's exact test.

    The result is NaN if no overlap, however large or small, would reach a two-sided p of 0.05.
    """
    z = _saddlepoint_z(excess, variance, n, p1, p2, dispersion)
    if (
        abs(z) >= SIGNIFICANT
        or _saddlepoint_z(n, variance, n, p1, p2, dispersion) >= SIGNIFICANT
        or _saddlepoint_z(-n, variance, n, p1, p2, dispersion) <= -SIGNIFICANT
    ):
        return z
    return math.nan


@helper
def _saddlepoint_z(
    excess: float, variance: float, n: float, p1: float, p2: float, dispersion: float
) -> float:
    pixel_variance = p1 * (1.0 - p1) * p2 * (1.0 - p2)
    unit = variance / (n * pixel_variance)
    units = n / unit
    alike = (units * p1 * p2, units * (1.0 - p1) * (1.0 - p2))
    unlike = (units * p1 * (1.0 - p2), units * (1.0 - p1) * p2)
    growing, shrinking = (alike, unlike) if excess > 0.0 else (unlike, alike)
    smallest = min(shrinking[0], shrinking[1])
    shrinking_dispersion = min(dispersion, MOST_SHRINKING_DISPERSION)

    # Half a pixel is the continuity correction; the floor keeps clear of 0/0 at the centre.
    wanted = max((abs(excess) - 0.5) / unit, 1e-3 * math.sqrt(units * pixel_variance))
    moved = min(wanted, _room_in_cell(smallest, shrinking_dispersion))
    deviance = tilt = 0.0
    spread = units * pixel_variance
    for cell in range(4):
        expected = growing[cell] if cell < 2 else shrinking[cell - 2]
        change, power = (moved, dispersion) if cell < 2 else (-moved, shrinking_dispersion)
        log_ratio = math.log1p(change / expected)
        slope = math.expm1((1.0 - power) * log_ratio) / (1.0 - power)
        level = math.expm1((2.0 - power) * log_ratio) / (2.0 - power)
        deviance += 2.0 * ((expected + change) * slope - expected * level)
        tilt += abs(slope)
        spread *= math.exp(power * log_ratio)
    root = math.sqrt(max(deviance, 1e-20))
    correction = math.log(tilt * math.sqrt(spread) / root) / root
    z = root + min(max(correction, -LARGEST_CORRECTION), LARGEST_CORRECTION)
    if moved < wanted:
        # An empty cell that is likely by chance must still count as a step towards emptiness.
        z = max(z, min(abs(excess) / math.sqrt(variance), UNREMARKABLE))
    return z if excess > 0.0 else -z


@helper
def _room_in_cell(expected: float, power: float) -> float:
    """Return how far a cell can shrink before half an overlap is left in it.

    Stopping there is the continuity correction for the chance of an empty cell.
    """
    overlaps = expected / (2.0 - power)
    return expected * (1.0 - min((0.5 / overlaps) ** (1.0 / (2.0 - power)), 0.999))
