"""The two ends of a frame's range: its background, and the detector's limit."""

from dataclasses import dataclass
from math import inf, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCK, _MOST_BLOCKS = 8, 1 << 14
_DARKEST = 0.01
# Blocks count as empty up to this share of the way from the darkest to the cells' light.
_EMPTY = 0.15
_PILED_UP = 4


@dataclass(frozen=True)
class Levels:
    """Taken from the whole frame, since a region seldom holds any background."""

    blocks: NDArray[np.float64]  # the mean light of small squares, sorted
    border: NDArray[np.float64]  # the same along the frame's border
    ceiling: float  # infinite if no pixels pile up at the top

    @property
    def darkest(self) -> float:
        return float(self.blocks[int(_DARKEST * len(self.blocks))]) if len(self.blocks) else nan

    def background(self, cells: float) -> float:
        """Return the light outside of cells that are about this bright; NaN if none is in view.

        Empty space piles up at one level, whereas the dim parts of cells thin out towards the
        darkest. It also reaches the border, which a dark nucleus does not.
        """
        step = _EMPTY * (cells - self.darkest)
        if not step > 0:
            return nan
        limits = self.darkest + step * np.arange(3)
        darkest, empty, dim = np.searchsorted(self.blocks, limits)
        at_border = np.searchsorted(self.border, limits[1]) / max(len(self.border), 1)
        if empty - darkest <= dim - empty or at_border < empty / len(self.blocks) / 2:
            return nan
        return float(self.blocks[empty // 2])


def levels_of(image: NDArray[Any]) -> Levels:
    """Return the levels of a YX or ZYX frame, in which NaN is not measured."""
    planes = image.reshape(-1, *image.shape[-2:])
    side = min(_BLOCK, *planes.shape[1:])
    rows, columns = planes.shape[1] // side, planes.shape[2] // side
    skip = max(1, round(np.sqrt(len(planes) * rows * columns / _MOST_BLOCKS)))
    squares = planes[:, : rows * side, : columns * side].reshape(-1, rows, side, columns, side)
    means = squares[:, ::skip, :, ::skip].sum(2, dtype=float).sum(-1) / side**2
    border = np.concatenate([means[:, [0, -1]].ravel(), means[:, :, [0, -1]].ravel()])
    top = np.fmax.reduce(image, None)
    ceiling = float(top) if np.count_nonzero(image == top) >= _PILED_UP else inf
    return Levels(np.sort(means[np.isfinite(means)]), np.sort(border[np.isfinite(border)]), ceiling)
