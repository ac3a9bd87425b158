"""The sums of light in one part of an image, which is small enough to work on at once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.enrichment.kernels import Grid, sum_rings
from gcops_lib.stats.enrichment.layout import Part
from gcops_lib.stats.enrichment.result import Values
from gcops_lib.stats.enrichment.surround import Surround


class Patches(NamedTuple):
    """A row for each block that holds pixels of a zone, with their means and those near them."""

    y: Values
    x: Values
    weight: Values
    light: Values
    beside: Values
    around: Values  # like `beside`, but with the dark side of any step
    bright: Values  # and with the bright side alone
    other: Values  # for the inside, the partner's light; for the rim, the light inside
    other_beside: Values
    other_noise: Values  # half the difference of two halves of the pixels: as noisy as `other`

    def mean(self, values: Values) -> float:
        return float(self.weight @ values / self.weight.sum())


class Piece:
    """ZYX planes. A block with no surround near it has the level NaN and the weight 0."""

    def __init__(
        self, image: NDArray[Any], partner: NDArray[Any], part: Part, darkest: float
    ) -> None:
        self.part, self.blocks = part, part.blocks
        self.image, self.partner = (own.astype(np.float32, order="C") for own in (image, partner))
        if image.dtype.kind == "f":
            self.image[~np.isfinite(self.image)] = darkest
        self.surround = Surround(self.image, self.partner, part, darkest)
        # Patches at a cell's edge decide only if there are no others, as with a plasma membrane.
        self.weight = np.square(np.square(self.surround.lit_share))
        self._inside = part.inside.of(self.image)
        self._count, self._light = (self.blocks.sums(part.inside, v) for v in (None, self._inside))

    def inside_patches(self) -> Patches:
        blocks, inside, count = self.blocks, self.part.inside, self._count
        values = inside.of(self.partner)
        own = blocks.sums(inside, values) / count
        signs = 1 - 2 * ((inside.at + inside.at // self.partner.shape[-1]) & 1)
        noise = blocks.sums(inside, (values - inside.in_blocks(own)) * signs) / count
        return self._patches(count, self._light, own, self.surround.partner, noise)

    def rim_patches(self, ring: int) -> Patches:
        inside = self.blocks.nearby(self._light) / self.blocks.nearby(self._count)
        rim = self.blocks.pixels(self.part.ring == ring)
        count, light = (self.blocks.sums(rim, values) for values in (None, rim.of(self.image)))
        return self._patches(count, light, *[inside] * 3)

    def _patches(self, count: Grid, light: Grid, *others: Grid) -> Patches:
        weight, near = count * self.weight, self.surround
        kept = np.flatnonzero((weight > 0) & np.isfinite(others[0]))
        grids = weight, light / count, near.lit, near.around, near.bright, *others
        _, y, x = np.unravel_index(kept, count.shape)
        top, left = (cut.start // self.blocks.side for cut in self.part.box[1:])
        return Patches(
            *(own.astype(float) for own in (y + top, x + left, *(g.take(kept) for g in grids)))
        )

    def ring_sums(self) -> Values:
        """Return each ring's pixels, their weight, their light and the light beside them."""
        part, blocks = self.part, self.blocks
        sums, grid = np.zeros((2 * part.scale.reach + 1, 4)), (blocks.side, blocks.of_column)
        sum_rings(
            self.image, part.ring, part.profile_step, *grid, self.weight, self.surround.lit, sums
        )
        return sums.T

    def add_structures(self, labels: NDArray[np.intp], sums: Values) -> None:
        """Add each structure's pixels inside, their light and the light beside them."""
        level = self.part.inside.in_blocks(self.surround.lit)
        kept = np.isfinite(level) & (labels >= 0)
        for total, term in zip(sums, (kept, self._inside, level), strict=True):
            np.add.at(total, labels[kept], term[kept].astype(float))

    def saturated(self, ceiling: float) -> Values:
        """Return the saturated pixels, and all, both inside and beside."""
        values = self._inside, self.surround.values
        return np.array([(np.count_nonzero(v >= ceiling), len(v)) for v in values], float).T
