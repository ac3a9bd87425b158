"""Measure the signs that two markers share a structure, and of anything finer along it."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.corrections.bands import filled
from gcops_lib.stats.finer import ClosePairs, Lengthwise, close_pairs, lengthwise
from gcops_lib.stats.shared_shape import NeighbourScores, diameter, dice, neighbour_scores
from gcops_lib.stats.spots_on_structures import find_spots_on_structures, smoothed

Mask = NDArray[np.bool_]

_GLOW = 0.3  # of the objects' height above the background
_PIXELS = 1 << 22  # of the part in which finer association is looked for


@dataclass(frozen=True, eq=False)
class StructureImages:
    """Two ZYX images, for the masks of any variant."""

    a: NDArray
    b: NDArray
    inside: Mask | None

    def glow(self, index: int, mask: Mask) -> Mask:
        """Return a mask with all else that its channel lights up, such as the cell around it."""
        smooth, mask = self.smooth[index], mask[self._part]
        if not mask.any():
            return mask
        dark = np.quantile(smooth[:, ::4, ::4], 0.3)
        glow = mask | (smooth > dark + _GLOW * (np.median(smooth[mask]) - dark))
        return glow if self.inside is None else glow & self.inside[self._part]

    @cached_property
    def _part(self) -> tuple[slice, ...]:
        """All of a small image, and the brightest box of a large one."""
        image = self.a
        if image.size <= _PIXELS:
            return (slice(None),) * 3
        side = max(256, int(sqrt(_PIXELS / len(image))))
        light = np.nansum(image[:, ::8, ::8], axis=0, dtype=np.float32)
        if self.inside is not None:
            light *= self.inside[:, ::8, ::8].any(axis=0)
        sums = ndimage.uniform_filter(light, side // 8, mode="constant")
        centre = np.unravel_index(sums.argmax(), sums.shape)
        starts = (max(0, 8 * int(n) - side // 2) for n in centre)
        return (slice(None), *(slice(start, start + side) for start in starts))

    @cached_property
    def _filled(self) -> list[NDArray]:
        return [filled(image[self._part]) for image in (self.a, self.b)]

    @cached_property
    def smooth(self) -> tuple[NDArray, NDArray]:
        return smoothed(self._filled[0]), smoothed(self._filled[1])

    @cached_property
    def close_pairs(self) -> ClosePairs:
        spots = list(map(find_spots_on_structures, self._filled, self.smooth))
        if self.inside is not None:
            inside = self.inside[self._part]
            spots = [own[inside[tuple(np.rint(own).astype(int).T)]] for own in spots]
        return close_pairs(*spots)


@dataclass(frozen=True, eq=False)
class SharedStructure:
    """For masks that are empty outside the region. Each figure is measured when it is read."""

    images: StructureImages
    a: Mask
    b: Mask

    @property
    def is_stack(self) -> bool:
        return len(self.a) > 1

    @property
    def close_pairs(self) -> ClosePairs:
        return self.images.close_pairs

    @property
    def mask_dice(self) -> float:
        return dice(self.a, self.b)

    @property
    def glow_dice(self) -> float:
        return dice(*self._glows)

    @cached_property
    def glow_diameter(self) -> float:
        return diameter(self._lit)

    @property
    def neighbours(self) -> NeighbourScores:
        return neighbour_scores(self.a, self.b, self.images.inside)

    @property
    def lengthwise(self) -> Lengthwise:
        return lengthwise(*self.images.smooth, self._lit, self.glow_diameter)

    @cached_property
    def _glows(self) -> tuple[Mask, Mask]:
        return self.images.glow(0, self.a), self.images.glow(1, self.b)

    @cached_property
    def _lit(self) -> Mask:
        return self._glows[0] & self._glows[1]
