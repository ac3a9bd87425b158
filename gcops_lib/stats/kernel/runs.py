"""Covariances from a mask's runs along X, of which large objects have few.

The second difference of the pair counts N_uu(h) is 0 but where the end of one run meets
the end of another. So all covariances in a box cost one step for each pair of runs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.bits import Pixels, Triple
from gcops_lib.stats.kernel.compiler import helper, keep_small
from gcops_lib.stats.kernel.covariance import Table, table_shape

Counts = NDArray[np.int32]

# A larger box would need too much room.
LARGEST_BOX = 2**21
# Pairs are counted for a band of lags at a time, which stays in the processor's nearest cache.
CACHED_BYTES = 2**15
# In nanoseconds: a pixel, a lag of the table, a pair of runs; a counted lag, each word of it.
PER_PIXEL, PER_LAG, PER_PAIR = 0.5, 2.0, 1.6
PER_COUNT, PER_WORD = 25.0, 0.3
# The lags that are counted for the tail, beyond δ.
RING_LAGS = 50
_ONE = np.uint64(1)


class RunRoom(NamedTuple):
    """Room for one mask in a box, of which only as much is touched as is used."""

    ends: NDArray[np.uint32]  # where runs start and stop, as places in `bends`
    firsts: Counts  # the first of the ends at each y
    bends: Counts  # [dy, dz, dx]: the second difference of the pair counts
    columns: Counts  # [y, z, x]: the pixels at x that lie before both y and z
    margins: Counts  # [side, x]: the pixels at x that have a partner ahead, or behind
    pairs: Table  # of the box, at each lag


def new_run_room(box: Triple, reach: Triple) -> RunRoom:
    depth, height, width = box if math.prod(box) <= LARGEST_BOX else (1, 0, 0)
    dy, dz, dx = np.indices(table_shape(reach), float, sparse=True)
    return RunRoom(
        np.empty(depth * height * (width + 1) + 1, np.uint32),
        np.empty(height + 1, np.int32),
        np.empty((reach[1] + 1, 2 * depth - 1, 2 * width + 1), np.int32),
        np.zeros((height + 1, depth + 1, width), np.int32),
        np.empty((2, width), np.int32),
        (height - dy) * (depth - abs(dz - reach[0])) * (width - abs(dx - reach[2])),
    )


@helper
def break_even(box: Triple, table: Triple, words: int, runs: tuple[int, int]) -> int:
    """Return the δ² beyond which counting lag by lag takes longer than going by these runs."""
    rows, planes, length = table
    pairs = (runs[0] ** 2 + runs[1] ** 2) / 2 * rows / box[1] * (1 - rows / box[1] / 2)
    cost = (
        PER_PIXEL * box[0] * box[1] * box[2] + PER_LAG * rows * planes * length + PER_PAIR * pairs
    )
    lags = max(cost / (PER_COUNT + PER_WORD * words) - RING_LAGS, 0.0)
    # Half a disc in each plane, or half a ball.
    return int(max(lags / (1.57 * planes), (lags / 2.09) ** (2 / 3)))


@helper
def _read(pixels: Pixels, start: Triple, box: Triple, room: RunRoom) -> None:
    depth, height, width = box
    ends, columns = room.ends, room.columns
    count = np.uint64(0)
    for y in range(height):
        room.firsts[y] = count
        for z in range(depth):
            row, filled = pixels[start[0] + z, start[1] + y, start[2] :], np.int32(0)
            above, beside, both = columns[y, z + 1], columns[y + 1, z], columns[y, z]
            sums = columns[y + 1, z + 1]
            for x in range(width):
                sums[x] = above[x] + beside[x] - both[x] + (row[x] != 0)
                filled = np.int32(filled + (row[x] != 0))
            # The row is read only as far as its last run.
            place, at = (y * (2 * depth - 1) + z) * (2 * width + 1), np.uint64(0)
            while filled:
                while not row[at]:
                    at += _ONE
                ends[count] = place + np.int64(at)
                while filled and row[at]:
                    at, filled = at + _ONE, np.int32(filled - 1)
                ends[count + _ONE] = place + np.int64(at)
                count += _ONE + _ONE
    room.firsts[height] = count


@helper
def _meet(room: RunRoom) -> None:
    keep_small()
    ends, firsts, bends = room.ends, room.firsts, room.bends.flat
    rows, planes, length = room.bends.shape
    height = len(firsts) - 1
    band = max(1, CACHED_BYTES // (4 * planes * length))
    for near in range(0, rows, band):
        for y in range(height - near):
            first, last = firsts[y + near], firsts[min(y + min(near + band, rows), height)]
            for i in range(firsts[y], firsts[y + 1], 2):
                from_start = np.uint64((planes * length >> 1) - ends[i])
                from_stop = np.uint64((planes * length >> 1) - ends[i + 1])
                for j in range(np.uint64(first >> 1), np.uint64(last >> 1)):
                    start, stop = np.uint64(ends[j + j]), np.uint64(ends[j + j + _ONE])
                    bends[from_stop + start] += 1
                    bends[from_start + start] -= 1
                    bends[from_stop + stop] -= 1
                    bends[from_start + stop] += 1


@helper
def fill_covariances(
    pixels: Pixels, start: Triple, box: Triple, p: float, room: RunRoom, table: Table, pairs: Table
) -> None:
    """Write a mask's covariances in a box, exactly as `covariance` would, and the box's pairs."""
    depth, height, width = box
    far_z, far_x = table.shape[1] >> 1, table.shape[2] >> 1
    columns, ahead, behind, flat = room.columns, room.margins[0], room.margins[1], room.bends.flat
    for i in range(room.bends.size):
        flat[i] = 0
    _read(pixels, start, box, room)
    _meet(room)
    for dy in range(len(table)):
        for dz in range(-far_z, far_z + 1):
            low, high, partnered = max(-dz, 0), depth - max(dz, 0), 0
            near, far = columns[height - dy, low], columns[height - dy, high]
            for x in range(width):
                ahead[x] = far[x] - near[x]
            near, far = columns[height, low + dz], columns[height, high + dz]
            near_top, far_top = columns[dy, low + dz], columns[dy, high + dz]
            for x in range(width):
                behind[x] = far[x] - near[x] - far_top[x] + near_top[x]
            bends, both, slope = room.bends[dy, depth - 1 + dz], 0, 0
            for x in range(width - far_x):
                partnered += ahead[np.uint64(x + far_x)] + behind[x]
                slope += bends[x]
                both += slope
            own = table[dy, np.uint64(far_z + dz)]
            for k in range(far_x):
                own[k] = both - p * partnered
                slope += bends[np.uint64(width - far_x + k)]
                both += slope
                partnered += ahead[np.uint64(far_x - k - 1)] + behind[np.uint64(width - far_x + k)]
            for k in range(far_x + 1):
                own[np.uint64(far_x + k)] = both - p * partnered
                slope += bends[np.uint64(width + k)]
                both += slope
                partnered -= ahead[np.uint64(width - 1 - k)] + behind[k]
    # Those sums came one from another, but the quotients can be taken many at a time.
    sums, counts, copy = table.flat, room.pairs.flat, pairs.flat
    for i in range(table.size):
        sums[i], copy[i] = (sums[i] + p * p * counts[i]) / counts[i], counts[i]
