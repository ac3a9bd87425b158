"""The sums of light in one part of an image, which is small enough to work on at once."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.stats.enrichment.result import Values
from gcops_lib.stats.enrichment.surround import Blocks, Grid, Pixels, Surround
from gcops_lib.stats.enrichment.zones import Mask, Scale, zones_of

# Of more pixels than these, only some rows are taken.
_PROFILE_PIXELS, _SURROUND_PIXELS = 1 << 14, 1 << 15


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
        self, image: NDArray[Any], mask: Mask, valid: Mask, scale: Scale, darkest: float
    ) -> None:
        zones, self.scale = zones_of(mask, scale), scale
        self.image, self.ring = image.astype(np.float32, order="C"), zones.ring
        if not valid.all():
            self.image[~np.isfinite(self.image)] = darkest
            self.ring[~valid] = scale.reach + 1
        self.blocks = blocks = Blocks(mask.shape, scale)
        self.inside = blocks.pixels(zones.inside & valid)
        band = zones.clear & (self.ring <= scale.reach)
        if np.count_nonzero(band) > _SURROUND_PIXELS:
            band[:, 1::2] = False
        around = blocks.pixels(band)
        self.surround = Surround(self.image, around, zones.clear & valid, blocks, darkest)
        # Patches at a cell's edge decide only if there are no others, as with a plasma membrane.
        self.weight = np.square(np.square(self.surround.lit_share))

    def inside_patches(self, partner: NDArray[Any]) -> Patches:
        partner, blocks, inside = np.ascontiguousarray(partner), self.blocks, self.inside
        count, values = blocks.sums(inside), inside.of(partner)
        own = blocks.sums(inside, values) / count
        signs = 1 - 2 * ((inside.at + inside.at // partner.shape[-1]) & 1)
        noise = blocks.sums(inside, (values - own.ravel()[inside.block]) * signs) / count
        return self._patches(inside, own, self.surround.lit_in(partner), noise)

    def rim_patches(self, ring: int) -> Patches:
        light, count = (
            self.blocks.nearby(self.blocks.sums(self.inside, values))
            for values in (self.inside.of(self.image), None)
        )
        return self._patches(self.blocks.pixels(self.ring == ring), *[light / count] * 3)

    def _patches(self, pixels: Pixels, *others: Grid) -> Patches:
        count, near = self.blocks.sums(pixels), self.surround
        weight = count * self.weight
        kept = np.flatnonzero((weight > 0) & np.isfinite(others[0]))
        light = self.blocks.sums(pixels, pixels.of(self.image)) / count
        grids = weight, light, near.lit, near.around, near.bright, *others
        _, y, x = np.unravel_index(kept, count.shape)
        return Patches(
            y.astype(float), x.astype(float), *(g.ravel()[kept].astype(float) for g in grids)
        )

    def ring_sums(self) -> Values:
        """Return each ring's pixels, their weight, their light and the light beside them."""
        reach = self.scale.reach
        near = np.abs(self.ring) <= reach
        step = np.count_nonzero(near) // _PROFILE_PIXELS + 1
        near[:, np.arange(near.shape[1]) % step > 0] = False
        pixels = self.blocks.pixels(near)
        rings = pixels.of(self.ring).astype(np.intp) + reach
        weight = self.weight.ravel()[pixels.block]
        level = np.nan_to_num(self.surround.lit).ravel()[pixels.block]
        terms = None, weight, weight * pixels.of(self.image), weight * level
        return step * np.array([np.bincount(rings, term, 2 * reach + 1) for term in terms], float)

    def structure_sums(self, labels: NDArray[Any], count: int) -> Values:
        """Return each structure's pixels inside, their light and the light beside them."""
        level = self.surround.lit.ravel()
        inside = self.inside.where(np.isfinite(level[self.inside.block]))
        terms, own = (None, inside.of(self.image), level[inside.block]), inside.of(labels)
        return np.array([np.bincount(own, term, count + 1)[1:] for term in terms], float)

    def saturated(self, ceiling: float) -> Values:
        """Return the saturated pixels, and all, both inside and beside."""
        values = self.inside.of(self.image), self.surround.values
        return np.array([(np.count_nonzero(v >= ceiling), len(v)) for v in values], float).T
