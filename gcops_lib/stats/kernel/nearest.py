"""Distances from points to the nearest of some pixels."""

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.kernel.compiler import compiled

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_BLOCK = 32  # pixels of a row that share an entry in the index


class NearestPixel:
    """Searches the rows outwards from a point, which is several times as quick as a tree."""

    def __init__(self, pixels: NDArray[np.bool_], spacing: Floats) -> None:
        self._shape = (1, *pixels.shape)[-3:]
        self._spacing = np.r_[1.0, spacing][-3:]
        self._flat, width = np.flatnonzero(pixels), self._shape[2]
        blocks = np.arange(0, pixels.size, width)[:, None] + np.arange(0, width, _BLOCK)
        self._first = np.searchsorted(self._flat, blocks)

    def distances(self, points: Floats, most: float) -> Floats:
        """Those of `most` or more are infinite."""
        zyx, squares = np.zeros((len(points), 3)), np.full(len(points), most**2, float)
        zyx[:, -points.shape[1] :] = points
        _lower(squares, zyx, self._flat, self._first, self._shape, self._spacing)
        return np.where(squares < most**2, np.sqrt(squares), np.inf)


@compiled
def _lower(
    squares: Floats, points: Floats, flat: Indices, first: Indices,
    shape: tuple[int, ...], spacing: Floats,
) -> None:  # fmt: skip
    depth, height, width = shape
    for i in range(len(points)):
        z, y, x, best = points[i, 0], points[i, 1], points[i, 2], squares[i]
        z0, y0 = min(max(int(z + 0.5), 0), depth - 1), min(max(int(y + 0.5), 0), height - 1)
        x0 = min(max(int(x), 0), width - 1)
        for turn in range(2 * depth):
            plane = z0 + (turn + 1) // 2 * (1 if turn % 2 else -1)
            across = ((plane - z) * spacing[0]) ** 2
            if not 0 <= plane < depth or across >= best:
                continue
            for step in (1, -1):
                row = y0 if step == 1 else y0 - 1
                while 0 <= row < height:
                    apart = across + ((row - y) * spacing[1]) ** 2
                    if apart >= best:
                        break
                    line = plane * height + row
                    start, at = line * width, first[line, x0 // _BLOCK]
                    while at < len(flat) and flat[at] <= start + x0:
                        at += 1
                    for near in range(max(at - 1, 0), min(at + 1, len(flat))):
                        if start <= flat[near] < start + width:
                            best = min(best, apart + ((flat[near] - start - x) * spacing[2]) ** 2)
                    row += step
        squares[i] = best
