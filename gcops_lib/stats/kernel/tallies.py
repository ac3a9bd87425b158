"""Sums over the pixels of masks. An empty region stands for all pixels."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.bits import Pixels
from gcops_lib.stats.kernel.compiler import compiled_allocating
from gcops_lib.stats.kernel.popcount import bit_count

Floats = NDArray[np.float64]


@compiled_allocating
def column_runs(mask: Pixels, region: Pixels) -> tuple[int, int, int, int]:
    """Return Σ r and Σ r² over the mask's runs along Y in the region, then over its gaps."""
    depth, height, width = mask.shape
    lengths = np.empty((2, width), np.int32)
    objects = gaps = object_ranks = gap_ranks = 0
    for z in range(depth):
        for y in range(height):
            for x in range(width):
                inside, is_set = region[z, y, x] != 0 if region.size else True, mask[z, y, x] != 0
                own = np.int32((lengths[0, x] if y else 0) + 1 if inside & is_set else 0)
                gap = np.int32((lengths[1, x] if y else 0) + 1 if inside & ~is_set else 0)
                lengths[0, x], lengths[1, x] = own, gap
                objects, object_ranks = objects + int(own > 0), object_ranks + int(own)
                gaps, gap_ranks = gaps + int(gap > 0), gap_ranks + int(gap)
    # A run's k-th pixel adds 2k − 1 to its square.
    return objects, 2 * object_ranks - objects, gaps, 2 * gap_ranks - gaps


@compiled_allocating
def row_runs(mask: Pixels, region: Pixels) -> tuple[int, int, int, int]:
    """Return the sums of `column_runs` for the runs along X."""
    depth, height, width = mask.shape
    kinds, starts = np.empty(width + 1, np.uint8), np.empty(width + 1, np.uint32)
    kinds[width], starts[0] = 3, 0
    eights = np.zeros(width // 8 + 1, np.uint64)  # most hold no end of a run
    is_last = eights.view(np.uint8)
    objects = gaps = object_squares = gap_squares = 0
    for z in range(depth):
        for y in range(height):
            for x in range(width):
                inside = region[z, y, x] != 0 if region.size else True
                kinds[x] = (mask[z, y, x] != 0) if inside else 2
            for x in range(width):
                is_last[x] = kinds[x] != kinds[x + 1]
            count = np.uint64(1)
            for i in range(len(eights)):
                left = eights[i]
                while left:
                    below = left - np.uint64(1)
                    starts[count] = 8 * i + 1 + (bit_count(below & ~left) >> 3)
                    count, left = count + np.uint64(1), left & below
            for i in range(np.int64(count) - 1):
                kind, length = kinds[starts[i]], np.int64(starts[i + 1] - starts[i])
                own, gap = length * (kind == 1), length * (kind == 0)
                objects, object_squares = objects + own, object_squares + own * own
                gaps, gap_squares = gaps + gap, gap_squares + gap * gap
    return objects, object_squares, gaps, gap_squares


@compiled_allocating
def add_tables(a: Pixels, b: Pixels, region: Pixels, side: int, out: Floats) -> None:
    """Add the pixels in both masks, only a, only b and neither to each cube's out[z, y, x]."""
    depth, height, width = a.shape
    columns = np.empty((4, width), np.int32)
    for z in range(depth):
        for y in range(height):
            kept = np.int32(y % side > 0)
            for cell in range(4):
                in_a, in_b = cell < 2, cell % 2 == 0
                for x in range(width):
                    inside = region[z, y, x] != 0 if region.size else True
                    fits = ((a[z, y, x] != 0) == in_a) & ((b[z, y, x] != 0) == in_b)
                    columns[cell, x] = kept * columns[cell, x] + (inside & fits)
                if (y + 1) % side == 0 or y + 1 == height:
                    for block in range(out.shape[2]):
                        total = 0
                        for x in range(block * side, min((block + 1) * side, width)):
                            total += columns[cell, x]
                        out[z // side, y // side, block, cell] += total
