"""The lags from which the tail is calibrated: a sample of the δ ball, and sparse rings beyond."""

import math

import numpy as np

from gcops_lib.stats.calibration import calibrated_z
from gcops_lib.stats.kernel.compiler import compiled, helper, keep_small
from gcops_lib.stats.kernel.covariance import (
    Channel,
    Domain,
    Table,
    covariance,
    known_lag,
    region_pairs,
)

# The ball is sampled in nested cubes, each three times as wide and as coarse as the one inside.
# These are the lags on each side of 0 in one cube; 2·side + 1 divides by 3, so the cubes tile.
SIDE_2D, SIDE_3D = 13, 7
# Room for nine cubes in 3D and the rings, which is more than any image that fits in memory needs.
MOST_LAGS = 16384
# A ring whose mean covariances add this share to the variance calls for one more, three times as
# wide. Anything wider still is a trend, and is left to the detrended test.
NEGLIGIBLE_RING, MOST_RINGS = 0.02, 2


def new_sample() -> Table:
    """Return room for C1, C2, N_ΩΩ and the weight of each sampled lag."""
    return np.empty((4, MOST_LAGS))


@helper
def _ring(delta: float, ndim: int) -> tuple[int, float]:
    """Return the stride and the outer radius of the first ring."""
    return max(1, math.ceil(delta * (0.75 if ndim == 3 else 0.5))), 3 * max(delta, 1.0)


@helper
def _add_lags(
    a: Channel, b: Channel, domain: Domain, sample: Table, size: int,
    stride: int, cube: tuple[int, int], shell: tuple[int, int],
) -> int:  # fmt: skip
    """Add the multiples of `stride` to the `size` lags of the sample, and return its new size.

    `cube` bounds their largest component, in strides, and `shell` their squared norm; both
    exclude the lower bound. Of h and −h one is added, with the weight of both.
    """
    keep_small()
    reach = domain.reach
    far = min(cube[1] * stride, int(math.sqrt(shell[1])))
    far_z, far_y = min(far, reach[0]) // stride, min(far, reach[1]) // stride
    far_x = min(far, reach[2]) // stride
    weight, are_alike = 2.0, a.table.shape == b.table.shape == domain.pairs.shape
    for longest in reach:
        weight *= min(stride, 2 * longest + 1)
    for y in range(far_y + 1):
        for z in range(-far_z if y else 0, far_z + 1):
            for x in range(-far_x if y or z else 1, far_x + 1):
                norm = (z * z + y * y + x * x) * stride * stride
                if shell[0] < norm <= shell[1] and max(abs(z), max(y, abs(x))) > cube[0]:
                    dz, dy, dx = z * stride, y * stride, x * stride
                    c1 = c2 = pairs = math.nan
                    if are_alike:
                        c1, c2, pairs = known_lag(a.table, b.table, domain.pairs, dz, dy, dx)
                    if math.isnan(c1 + c2):
                        c1, c2 = (
                            covariance(a, domain, dz, dy, dx),
                            covariance(b, domain, dz, dy, dx),
                        )
                        pairs = region_pairs(domain, dz, dy, dx)
                    sample[0, size], sample[1, size] = c1, c2
                    sample[2, size], sample[3, size] = pairs, weight
                    size += 1
    return size


@helper
def _is_clustered(sample: Table, start: int, stop: int) -> bool:
    """Tell whether both covariances stay positive over the ring from `start` on, and it matters."""
    inside = first = second = pairs = 0.0
    for i in range(stop):
        count = sample[2, i] * sample[3, i]
        if i < start:
            inside += count * sample[0, i] * sample[1, i]
        else:
            first += count * sample[0, i]
            second += count * sample[1, i]
            pairs += count
    return first > 0.0 and first * second > NEGLIGIBLE_RING * inside * pairs


@compiled
def calibrate(
    a: Channel, b: Channel, domain: Domain, counts: tuple[int, int, int, int],
    delta_squared: int, sample: Table,
) -> float:  # fmt: skip
    """Return the normal score of the calibrated tail, from the counts n, n1, n2 and n12."""
    keep_small()
    n, n1, n2, n12 = counts
    ndim = (domain.reach[0] > 0) + (domain.reach[1] > 0) + (domain.reach[2] > 0)
    delta = math.sqrt(delta_squared)
    sample[0, 0], sample[1, 0] = a.share * (1 - a.share), b.share * (1 - b.share)
    sample[2, 0], sample[3, 0] = n, 1.0
    side = SIDE_3D if ndim == 3 else SIDE_2D
    size, stride, inside, covered = 1, 1, 0, 0
    while covered < delta:
        size = _add_lags(a, b, domain, sample, size, stride, (inside, side), (0, delta_squared))
        inside, covered = side // 3, side * stride + stride // 2
        stride *= 3
    stride, radius = _ring(delta, ndim)
    inner = delta_squared
    for _ in range(MOST_RINGS):
        start, outer = size, int(radius * radius + 1e-6)
        cube = 0, int(radius) // stride + 1
        size = _add_lags(a, b, domain, sample, size, stride, cube, (inner, outer))
        if not _is_clustered(sample, start, size):
            break
        inner, stride, radius = outer, 3 * stride, 3 * radius
    c1, c2, pairs, weights = sample[0, :size], sample[1, :size], sample[2, :size], sample[3, :size]
    return calibrated_z(n, n1, n2, n12, c1, c2, pairs, weights, ndim)
