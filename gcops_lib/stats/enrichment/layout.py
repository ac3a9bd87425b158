"""What rests on the structures alone, and so serves every marker that is measured on them."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import product
from math import prod, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.components import Components, components
from gcops_lib.stats.enrichment.kernels import Grid, Places, find_blocks
from gcops_lib.stats.enrichment.zones import Mask, Scale, scale_of, without_holes, zones_of

Box = tuple[slice, slice, slice]
_PART_PIXELS, _SMALLEST_PART = 1 << 20, 256
# Of structures twice as broad as this, every second row and column is enough, and so on.
_BROAD = 20
# Of more pixels than these, only some rows are taken.
_PROFILE_PIXELS, _SURROUND_PIXELS = 1 << 14, 1 << 15


class Pixels(NamedTuple):
    """Some pixels of a part: where they are in it, and in its grid of blocks."""

    at: Places
    block: Places

    def of(self, image: NDArray[Any]) -> NDArray[Any]:
        return image.ravel().take(self.at)

    def in_blocks(self, grid: NDArray[Any]) -> NDArray[Any]:
        return grid.ravel().take(self.block)


class Blocks:
    """A grid of squares over ZYX planes."""

    def __init__(self, shape: tuple[int, ...], scale: Scale) -> None:
        self.side = side = scale.block
        self.shape = shape[0], -(-shape[1] // side), -(-shape[2] // side)
        self.of_column = np.arange(shape[2], dtype=np.int32) // np.int32(side)
        self._reach = int(2 * scale.width / side) + 4
        self._middles = [
            np.minimum(side * np.arange(blocks) + side // 2, size - 1)
            for blocks, size in zip(self.shape[1:], shape[1:], strict=True)
        ]

    def pixels(self, mask: Mask) -> Pixels:
        at = np.flatnonzero(mask).astype(np.int32)
        block = np.empty_like(at)
        find_blocks(at, mask.shape, self.side, self.of_column, block)  # type: ignore[arg-type]
        return Pixels(at, block)

    def centres(self, image: NDArray[Any]) -> NDArray[Any]:
        return image.take(self._middles[0], 1).take(self._middles[1], 2)

    def sums(self, pixels: Pixels, values: NDArray[Any] | None = None) -> Grid:
        """Sum these pixels' values in each block, or count them."""
        sums = np.bincount(pixels.block, values, prod(self.shape))
        return sums.astype(np.float32).reshape(self.shape)

    def nearby(self, sums: Grid) -> Grid:
        """Add the blocks around, which count less with distance."""
        down, right = (_closeness(size, self._reach) for size in self.shape[1:])
        return down @ sums @ right


@lru_cache(16)
def _closeness(size: int, reach: int) -> Grid:
    """Long tails let the middle of a broad structure draw on the surround that is nearest."""
    apart = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return np.where(apart <= min(reach, 20), np.exp(-apart), 0).astype(np.float32)


class Part:
    """The zones in a `box` that is small enough to work on at once."""

    def __init__(self, box: Box, mask: Mask, valid: Mask | None, scale: Scale) -> None:
        zones, self.box, self.scale = zones_of(mask, scale), box, scale
        self.ring, inside, clear = zones.ring, zones.inside, zones.clear
        if valid is not None:
            self.ring[~valid] = scale.reach + 1
            inside, clear = inside & valid, clear & valid
        self.blocks = blocks = Blocks(mask.shape, scale)
        band = clear & (self.ring <= scale.reach)
        if np.count_nonzero(band) > _SURROUND_PIXELS:
            band[:, 1::2] = False
        self.inside, self.around = blocks.pixels(inside), blocks.pixels(band)
        self.is_clear, self.is_near = blocks.centres(clear), blocks.sums(self.around) > 0
        near = np.count_nonzero(np.abs(self.ring) <= scale.reach)
        self.profile_step = int(near) // _PROFILE_PIXELS + 1


class Layout:
    """YX or ZYX `structures`, of which only the `valid` pixels count (None: all).

    If `detailed`, the structures are told apart. If `is_shared`, no part is worked out twice.
    """

    def __init__(
        self, structures: Mask, valid: Mask | None, *, detailed: bool, is_shared: bool = False
    ) -> None:
        self.axes, shape = structures.ndim, (-1, *structures.shape[-2:])
        self._mask = structures.reshape(shape)
        self._valid = None if valid is None else valid.reshape(shape)
        counted = self._mask if self._valid is None else self._mask & self._valid
        self.is_empty = not counted.any()
        self.each: Components | None = components(counted, corners=True) if detailed else None
        self._is_shared = is_shared
        self._kept: dict[int, Part] = {}

    @cached_property
    def _thinned(self) -> tuple[int, Mask, Scale]:
        scale = scale_of(self._mask)
        step = max(1, int(scale.width / _BROAD))
        return step, *without_holes(self._mask[:, ::step, ::step], None if step > 1 else scale)

    @property
    def step(self) -> int:
        return self._thinned[0]

    @property
    def scale(self) -> Scale:
        return self._thinned[2]

    def cut(self, image: NDArray[Any], box: Box) -> NDArray[Any]:
        """Return the pixels of a part, from an array of the structures' shape."""
        return image.reshape(self._mask.shape)[:, :: self.step, :: self.step][box]

    def parts(self) -> Iterator[Part]:
        _, mask, scale = self._thinned
        for place, box in enumerate(_boxes(mask.shape)):
            valid = None if self._valid is None else self.cut(self._valid, box)
            part = self._kept.get(place) or Part(box, mask[box], valid, scale)
            if self._is_shared:
                self._kept[place] = part
            yield part

    def labels(self, each: Components, part: Part) -> NDArray[np.intp]:
        """Return the structure of each pixel inside, or -1 in a hole."""
        z, y, x = np.unravel_index(part.inside.at, part.ring.shape)
        y, x = (self.step * (at + cut.start) for at, cut in zip((y, x), part.box[1:], strict=True))
        return each.labels_at((z * each.shape[1] + y) * each.shape[2] + x)


def _boxes(shape: tuple[int, ...]) -> Iterator[Box]:
    side = max(int(sqrt(_PART_PIXELS / shape[0])), _SMALLEST_PART)
    cuts = (np.linspace(0, size, -(-size // side) + 1).astype(int) for size in shape[1:])
    for rows, columns in product(*(list(map(slice, at[:-1], at[1:])) for at in cuts)):
        yield slice(None), rows, columns
