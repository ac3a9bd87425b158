"""The light near each part of a structure, in the same cell and compartment."""

from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.stats.enrichment.zones import Mask, Scale

Grid = NDArray[np.float32]
Indices = NDArray[np.intp]
# A pixel under this share of the glow near it lies outside the cell, or in a dark nucleus.
_LIT = 0.7
_BRIGHT = 0.88  # and from this share on, it lies on the brighter side of any slope
_FAR = 0.5  # of a glow further off, so that the dark outside a membrane is no surround either
_SMOOTHED = 5  # pixels
_LINE = 5  # blocks: what is shorter than this every way is a spot, and no glow


class Pixels(NamedTuple):
    """Some pixels of a piece: where they are in it, and in its grid of blocks."""

    at: Indices
    block: Indices

    def where(self, kept: Mask) -> "Pixels":
        return Pixels(self.at[kept], self.block[kept])

    def of(self, image: NDArray[Any]) -> NDArray[Any]:
        return image.ravel().take(self.at)


class Blocks:
    """A grid of squares over ZYX planes."""

    def __init__(self, shape: tuple[int, ...], scale: Scale) -> None:
        self._side = scale.block
        self.shape, self._of_pixel = _grid(shape, scale.block)
        reach = int(2 * scale.width / scale.block) + 4
        self._down, self._right = (_closeness(size, reach) for size in self.shape[1:])
        # One window reaches across a thin structure; the next adds the surround beyond it.
        thin = min(scale.width, scale.reach)
        self.across, self.beyond = (
            2 * round(length / scale.block) + 1 for length in (scale.reach + thin, scale.reach + 4)
        )

    def pixels(self, mask: Mask) -> Pixels:
        index = np.flatnonzero(mask)
        return Pixels(index, self._of_pixel.take(index))

    def centres(self, image: NDArray[Any]) -> NDArray[Any]:
        rows, columns = (
            np.minimum(self._side * np.arange(blocks) + self._side // 2, size - 1)
            for blocks, size in zip(self.shape[1:], image.shape[1:], strict=True)
        )
        return image.take(rows, 1).take(columns, 2)

    def sums(self, pixels: Pixels, values: NDArray[Any] | None = None) -> Grid:
        """Sum these pixels' values in each block, or count them."""
        sums = np.bincount(pixels.block, values, prod(self.shape))
        return sums.astype(np.float32).reshape(self.shape)

    def nearby(self, sums: Grid) -> Grid:
        """Add the blocks around, which count less with distance."""
        return self._down @ sums @ self._right


@lru_cache(2)
def _grid(shape: tuple[int, ...], side: int) -> tuple[tuple[int, int, int], Indices]:
    z, y, x = np.ogrid[: shape[0], : shape[1], : shape[2]]
    rows, columns = -(-shape[1] // side), -(-shape[2] // side)
    return (shape[0], rows, columns), ((z * rows + y // side) * columns + x // side).ravel()


@lru_cache(8)
def _closeness(size: int, reach: int) -> Grid:
    """Long tails let the middle of a broad structure draw on the surround that is nearest."""
    apart = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return np.where(apart <= min(reach, 20), np.exp(-apart), 0).astype(np.float32)


class Surround:
    """The mean light near each block: of all pixels `around`, the `lit` ones and the `bright`.

    Only the light beside the structures chooses among them, so that their own cannot bias it.
    """

    def __init__(
        self, image: Grid, around: Pixels, clear: Mask, blocks: Blocks, darkest: float
    ) -> None:
        boxes = _box_sums(image)
        values, smooth = around.of(image), around.of(boxes) / _SMOOTHED**2
        noise = 1.25 * np.abs(values - smooth).sum() / max(len(values), 1) / _SMOOTHED
        is_near = np.zeros(blocks.shape, bool)
        is_near.ravel()[around.block] = True
        level = np.where(blocks.centres(clear), blocks.centres(boxes) / _SMOOTHED**2, np.nan)
        glow = np.where(is_near, _without_spots(level, darkest), np.float32(darkest))
        glow = ndimage.maximum_filter(glow, (1, blocks.across, blocks.across)) - darkest
        far = ndimage.maximum_filter(glow, (1, blocks.beyond, blocks.beyond))
        glow = np.maximum(glow, _FAR * far)
        share = (smooth + (2 * noise - darkest)) / glow.ravel().take(around.block)
        grade = (~(share < _LIT)).view(np.int8) + (~(share < _BRIGHT)).view(np.int8)
        self._blocks, self._around, self.values = blocks, around, values
        self._graded = Pixels(around.at, around.block + grade.astype(np.intp) * level.size)
        self._counts = self._near(None)
        self.around, self.lit, bright = self._near(values) / self._counts
        self.bright = np.fmax(bright, self.lit)
        self.lit_share = np.nan_to_num(self._counts[1] / self._counts[0])

    def lit_in(self, other: NDArray[Any]) -> Grid:
        """Return what `lit` is in another channel."""
        return np.asarray(self._near(self._around.of(other), slice(1, 2))[0] / self._counts[1])

    def _near(self, values: NDArray[Any] | None, wanted: slice = slice(None)) -> Grid:
        """Return the sums of all pixels, the lit ones and the bright ones, from one pass."""
        shape = (3, *self._blocks.shape)
        sums = np.bincount(self._graded.block, values, prod(shape)).astype(np.float32)
        dark, dim, bright = sums.reshape(shape)
        dim += bright
        dark += dim
        return self._blocks.nearby(sums.reshape(shape)[wanted])


def _box_sums(image: Grid) -> Grid:
    """Along the border, where a square does not fit, each pixel stands for its neighbours."""
    reach = _SMOOTHED // 2
    for axis in (1, 2):
        source = image.swapaxes(0, axis)
        sums = np.empty_like(source)
        sums[:reach], sums[-reach:] = _SMOOTHED * source[:reach], _SMOOTHED * source[-reach:]
        middle = sums[reach:-reach]
        np.add(source[: len(middle)], source[1 : 1 + len(middle)], out=middle)
        for start in range(2, _SMOOTHED):
            middle += source[start : start + len(middle)]
        image = sums.swapaxes(0, axis)
    return image


def _without_spots(level: Grid, darkest: float) -> Grid:
    """Return the level that holds along some line through each block, as it does in a neurite."""
    reach, (rows, columns) = _LINE // 2, level.shape[1:]
    padded = np.pad(level, ((0, 0), (reach, reach), (reach, reach)), constant_values=np.nan)
    is_known, glow = np.isfinite(padded).view(np.int8), np.full(level.shape, darkest, np.float32)
    for down, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
        least, known = np.full_like(glow, np.inf), np.zeros(level.shape, np.int8)
        for k in range(-reach, reach + 1):
            y, x = reach + k * down, reach + k * right
            np.fmin(least, padded[:, y : y + rows, x : x + columns], out=least)
            known += is_known[:, y : y + rows, x : x + columns]
        np.maximum(glow, np.where(known > reach, least, glow), out=glow)
    return glow
