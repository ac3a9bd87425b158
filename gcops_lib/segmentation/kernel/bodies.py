"""Loops that find the tops of bright bodies, and fill each down to a level."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.segmentation.kernel.smoothing import Floats
from gcops_lib.stats.kernel.compiler import compiled_allocating


@compiled_allocating
def mark_tops(smooth: Floats, reach: int, least: float, tops: NDArray[np.bool_]) -> None:
    """Mark the maxima of ZYX planes that lie `least` above some point `reach` pixels away."""
    depth, height, width = smooth.shape
    for z in range(depth):
        for y in range(height):
            up, row, down = (
                smooth[z, max(y - 1, 0)],
                smooth[z, y],
                smooth[z, min(y + 1, height - 1)],
            )
            for x in range(width):
                own, left, right = row[x], max(x - 1, 0), min(x + 1, width - 1)
                if own < max(max(row[left], row[right]), max(up[x], down[x])):
                    continue
                if own < max(max(up[left], up[right]), max(down[left], down[right])):
                    continue
                if own < max(smooth[max(z - 1, 0), y, x], smooth[min(z + 1, depth - 1), y, x]):
                    continue
                across = min(row[max(x - reach, 0)], row[min(x + reach, width - 1)])
                along = min(
                    smooth[z, max(y - reach, 0), x], smooth[z, min(y + reach, height - 1), x]
                )
                tops[z, y, x] = own - min(across, along) > least


@compiled_allocating
def fill_bodies(
    smooth: Floats, tops: NDArray[np.intp], levels: Floats, reaches: NDArray[np.intp],
    mask: NDArray[np.bool_], centres: Floats,
) -> None:  # fmt: skip
    """Add to `mask` what joins each top above its level and within its reach.

    A row of `centres` gets the body's centre of light and its widest section's area. That area
    stays 0 if the top was in the mask already.
    """
    depth, height, width = smooth.shape
    side = 2 * reaches.max() + 1
    queue = np.empty((min(side, depth) * side * side, 3), np.intp)
    for n in range(len(tops)):
        tz, ty, tx, reach = tops[n, 0], tops[n, 1], tops[n, 2], reaches[n]
        if mask[tz, ty, tx]:
            continue
        mask[tz, ty, tx] = True
        queue[0, 0], queue[0, 1], queue[0, 2] = tz, ty, tx
        done, count, light = 0, 1, 0.0
        while done < count:
            z, y, x = queue[done, 0], queue[done, 1], queue[done, 2]
            weight = smooth[z, y, x] - levels[n]
            for axis in range(3):
                centres[n, axis] += weight * queue[done, axis]
            centres[n, 3] += z == tz
            done, light = done + 1, light + weight
            for step in range(6):
                way = 2 * (step & 1) - 1
                k, j, i = (
                    z + way * (step >> 1 == 0),
                    y + way * (step >> 1 == 1),
                    x + way * (step > 3),
                )
                if not (0 <= k < depth and 0 <= j < height and 0 <= i < width) or mask[k, j, i]:
                    continue
                is_near = (j - ty) ** 2 + (i - tx) ** 2 <= reach**2 and abs(k - tz) <= reach
                if is_near and smooth[k, j, i] > levels[n]:
                    mask[k, j, i] = True
                    queue[count, 0], queue[count, 1], queue[count, 2] = k, j, i
                    count += 1
        for axis in range(3):
            centres[n, axis] /= light
