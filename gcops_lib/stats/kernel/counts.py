"""Counts of pixel pairs: N_uv(h) is the number of x at which u(x) and v(x + h) both hold."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.bits import Triple, Words
from gcops_lib.stats.kernel.compiler import compiled, helper, inlined, keep_small
from gcops_lib.stats.kernel.popcount import LANES, bit_count, shared_bits

Borders = NDArray[np.int64]

NO_BORDERS = np.empty((0, 0, 0), np.int64)


@inlined
def _sweep(left: Any, right: Any, shape: Triple, lag: Triple) -> tuple[int, int, int, int]:
    """Count the pairs of each mask at the `left` addresses with each at the `right` ones."""
    depth, groups, padded = shape
    dz, dy, dx = lag
    vectors = (padded - abs(dx) - 1) // LANES
    turns = dy if groups == 1 else dy // groups
    offset = dy - turns * groups
    planes, plane = depth - abs(dz), groups * padded
    first = second = third = fourth = 0
    # The first `groups - offset` rows of words meet later rows; the others wrap to the next bit.
    for wrapped in range(2 if offset else 1):
        rows = offset if wrapped else groups - offset
        row_left, row_right = (groups - offset, 0) if wrapped else (0, offset)
        here = (max(0, -dz) * groups + row_left) * padded + max(0, -dx)
        there = (max(0, dz) * groups + row_right) * padded + max(0, dx)
        sweep = here, there, planes, plane, rows, padded, vectors, turns + wrapped
        counts = shared_bits(left, right, sweep)
        first += counts[0]
        second += counts[1]
        third += counts[2]
        fourth += counts[3]
    return first, second, third, fourth


@helper
def region_counts(
    u: int, v: int, region: int, size: Triple, lag: Triple
) -> tuple[int, int, int, int]:
    """Do the work of `lag_counts` on the addresses of the words, which are faster to pass."""
    keep_small()
    return _sweep((u, region), (v, region), size, lag)


@compiled
def lag_counts(
    u: Words, v: Words, region: Words, dz: int, dy: int, dx: int
) -> tuple[int, int, int, int]:
    """Return N_uv, N_uΩ, N_Ωv and N_ΩΩ for masks within the region Ω, and 0 ≤ dy ≤ H/2."""
    lag = dz, dy, dx
    return region_counts(u.ctypes.data, v.ctypes.data, region.ctypes.data, region.shape, lag)


@helper
def box_counts(
    words: Words, borders: Borders, shape: Triple, lag: Triple
) -> tuple[int, int, int, int]:
    """Return the `lag_counts` of a mask with itself in a box, with a quarter of the bit counts."""
    keep_small()
    dz, dy, dx = lag
    address = (words.ctypes.data,)
    both = _sweep(address, address, words.shape, lag)[0]
    # A pixel has a partner unless it lies in a border that the lag crosses. Pixels in two borders
    # are taken off twice, and so on, by inclusion and exclusion.
    first = second = 0
    for axes in range(8):
        on_z, on_y, on_x = axes & 1, axes >> 1 & 1, axes >> 2
        if (dz or not on_z) and (dy or not on_y) and (dx or not on_x):
            sign = 1 - 2 * (on_z ^ on_y ^ on_x)
            first += sign * borders[-dz * on_z, -dy * on_y, -dx * on_x]
            second += sign * borders[dz * on_z, dy * on_y, dx * on_x]
    return both, first, second, (shape[0] - abs(dz)) * (shape[1] - dy) * (shape[2] - abs(dx))


def border_sums(words: Words, shape: Triple, reach: Triple) -> Borders:
    """Return the mask's pixels in the borders of its box, up to `reach` deep.

    Along each axis, index k > 0 stands for the first k pixels, −k for the last k, and 0 for all.
    """
    planes = np.zeros((shape[0], 2 * reach[1] + 1, 2 * reach[2] + 1), np.int64)
    _plane_borders(words, shape, planes)
    first, last = planes[: reach[0]].cumsum(axis=0), planes[::-1][: reach[0]].cumsum(axis=0)
    return np.concatenate([planes.sum(axis=0, keepdims=True), first, last[::-1]])


@compiled
def _plane_borders(words: Words, shape: Triple, out: Borders) -> None:
    keep_small()
    depth, height, width = shape
    groups, far_y, far_x = words.shape[1], out.shape[1] >> 1, out.shape[2] >> 1
    for z in range(depth):
        for j in range(groups):
            _add_row(words[z, j], ~np.uint64(0), width, out[z, 0])
        for k in range(1, far_y + 1):
            for side in (1, -1):
                y = k - 1 if side > 0 else height - k
                bit = np.uint64(1) << np.uint64(y // groups)
                _add_row(words[z, y % groups], bit, width, out[z, side * k])
                for i in range(2 * far_x + 1 if k > 1 else 0):
                    out[z, side * k, i] += out[z, side * (k - 1), i]


@inlined
def _add_row(row: Words, bits: np.uint64, width: int, out: Borders) -> None:
    total = first = last = 0
    for x in range(width):
        total += bit_count(row[x] & bits)
    out[0] += total
    for k in range(1, (out.size >> 1) + 1):
        first += bit_count(row[k - 1] & bits)
        last += bit_count(row[width - k] & bits)
        out[k] += first
        out[-k] += last
