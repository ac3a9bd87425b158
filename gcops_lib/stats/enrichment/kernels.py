"""The compiled loops of enrichment. Arrays are contiguous ZYX planes, or their blocks."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.compiler import compiled

Mask = NDArray[np.bool_]
Grid = NDArray[np.float32]
Values = NDArray[np.float64]
Places = NDArray[np.int32]
Rings = NDArray[np.int8]
Bytes = NDArray[np.uint8]

SMOOTHED = 5  # pixels
LINE = 5  # blocks: what is shorter than this every way is a spot, and no glow


@compiled
def grow_rings(reached: Bytes, corners: bool, grown: Bytes, ring: Rings) -> None:
    """Count the pixels that are not yet reached, and reach 4 or 8 neighbours further.

    Bit 0 spreads from the mask and bit 1 from outside it. Rows have a margin of one at each end.
    """
    depth, height, width = ring.shape
    for z in range(depth):
        for y in range(height):
            up, row = reached[z, max(y - 1, 0)], reached[z, y]
            down, out, own = reached[z, min(y + 1, height - 1)], grown[z, y], ring[z, y]
            for x in range(width):
                out[x + 1] = row[x] | row[x + 1] | row[x + 2] | up[x + 1] | down[x + 1]
            if corners:
                for x in range(width):
                    out[x + 1] |= up[x] | up[x + 2] | down[x] | down[x + 2]
            for x in range(width):
                own[x] += (out[x + 1] >> 1) - (row[x + 1] & 1)


@compiled
def find_blocks(
    at: Places, shape: tuple[int, int, int], side: int, of_column: Places, block: Places
) -> None:
    """Give the block of each of these ascending flat indices."""
    _, height, width = shape
    rows, columns = -(-height // side), -(-width // side)
    end = first = 0
    for n in range(len(at)):
        if at[n] >= end:
            line = at[n] // width
            end = (line + 1) * width
            first = (line // height * rows + line % height // side) * columns
        block[n] = first + of_column[at[n] - end + width]


@compiled
def smooth_boxes(image: Grid, tall: Grid, smooth: Grid) -> None:
    """Along the border, where a square does not fit, each pixel stands for its neighbours."""
    depth, height, width = image.shape
    side, area = np.float32(SMOOTHED), np.float32(SMOOTHED**2)
    for z in range(depth):
        for y in range(height):
            plane, row, out = image[z], image[z, y], smooth[z, y]
            if 2 <= y < height - 2:
                a, b, d, e = plane[y - 2], plane[y - 1], plane[y + 1], plane[y + 2]
                for x in range(width):
                    tall[x] = a[x] + b[x] + row[x] + d[x] + e[x]
            else:
                for x in range(width):
                    tall[x] = side * row[x]
            for x in range(width - 4):
                out[x + 2] = (
                    tall[x] + tall[x + 1] + tall[x + 2] + tall[x + 3] + tall[x + 4]
                ) / area
            for x in range(min(2, width)):
                out[x], out[width - 1 - x] = side * tall[x] / area, side * tall[-1 - x] / area


@compiled
def find_glow(level: Grid, is_near: Mask, darkest: float, glow: Grid) -> None:
    """Give the level above `darkest` that holds along some line through each block that is near.

    It does in a neurite, and not in a spot. Levels are NaN on the structures.
    """
    depth, rows, columns = level.shape
    reach = LINE // 2
    for z in range(depth):
        for y in range(rows):
            for x in range(columns):
                best = np.float32(darkest)
                for way in range(4 if is_near[z, y, x] else 0):
                    down, right = (1, way - 1) if way < 3 else (0, 1)
                    least, known = np.float32(np.inf), 0
                    for k in range(-reach, reach + 1):
                        j, i = y + k * down, x + k * right
                        if 0 <= j < rows and 0 <= i < columns and not np.isnan(level[z, j, i]):
                            least, known = min(least, level[z, j, i]), known + 1
                    if known > reach:
                        best = max(best, least)
                glow[z, y, x] = best - np.float32(darkest)


@compiled
def largest_near(values: Grid, reach: int, tall: Grid, out: Grid) -> None:
    """Take the largest of the values, none negative, in a square. `tall` is a row with margins."""
    depth, rows, columns = values.shape
    for z in range(depth):
        for y in range(rows):
            middle, own = tall[reach:], out[z, y]
            for x in range(columns):
                middle[x] = own[x] = 0
            for j in range(max(y - reach, 0), min(y + reach + 1, rows)):
                row = values[z, j]
                for x in range(columns):
                    middle[x] = row[x] if row[x] > middle[x] else middle[x]
            for i in range(2 * reach + 1):
                row = tall[i:]
                for x in range(columns):
                    own[x] = row[x] if row[x] > own[x] else own[x]


@compiled
def sum_by_grade(
    at: Places, block: Places, values: Grid, partner: Grid, share: Grid,
    limits: tuple[float, float], sums: Values,
) -> None:  # fmt: skip
    """Count all pixels, the lit and the bright; sum their values, and the partner's of the lit."""
    for n in range(len(at)):
        own, value = sums[block[n]], values[n]
        is_lit, is_bright = not share[n] < limits[0], not share[n] < limits[1]
        own[0], own[1], own[2] = own[0] + 1, own[1] + is_lit, own[2] + is_bright
        own[3], own[4], own[5] = own[3] + value, own[4] + is_lit * value, own[5] + is_bright * value
        own[6] += is_lit * partner[at[n]]


@compiled
def sum_rings(
    image: Grid, ring: Rings, every: int, side: int, of_column: Places,
    weight: Grid, level: Grid, sums: Values,
) -> None:  # fmt: skip
    """Give each ring's pixels, their weight, their light and the light beside them."""
    reach = len(sums) // 2
    for z in range(len(image)):
        for y in range(0, image.shape[1], every):
            rings, row = ring[z, y], image[z, y]
            weights, levels = weight[z, y // side], level[z, y // side]
            for x in range(len(row)):
                if -reach <= rings[x] <= reach:
                    own, share = sums[rings[x] + reach], weights[of_column[x]]
                    own[0] += every
                    if share > 0:
                        own[1] += every * share
                        own[2] += every * (share * row[x])
                        own[3] += every * (share * levels[of_column[x]])
