"""Judge whether a structure that both markers share is all that their overlap shows."""

from collections.abc import Mapping
from functools import cached_property
from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.corrections.bands import filled
from gcops_lib.stats.finer import ClosePairs, close_pairs, lengthwise
from gcops_lib.stats.shared_shape import (
    are_same,
    diameter,
    lie_on_same_structures,
    width,
)
from gcops_lib.stats.spots_on_structures import find_spots_on_structures, smoothed

Mask = NDArray[np.bool_]

# The ends and crossings of an evenly lit structure stay below one or the other.
_LEAST_CORRELATION, _LEAST_CONTRAST = 0.35, 0.055
_LEAST_IN_STACK = 0.6  # there, structures also leave the plane together
_TELLING_PAIRS = 2
_SMALL_CELL = 30  # pixels; wider ones are the detrended test's to allow for
_GLOW = 0.3  # of the objects' height above the background
_PIXELS = 1 << 22  # of the part in which finer association is looked for


class Shared(NamedTuple):
    text: str
    is_all: bool  # nothing finer is shown


class StructureJudge:
    """Holds what two ZYX images show, for the masks of any variant."""

    def __init__(
        self, a: NDArray, b: NDArray, inside: Mask | None, names: tuple[str, str], alpha: float
    ) -> None:
        self._images, self._inside, self._names = (a, b), inside, " and ".join(names)
        self._level = alpha / 2  # for each of two tests

    def judge(self, a: Mask, b: Mask, row: Mapping[str, Any]) -> Shared | None:
        """Return what there is to say about masks that are empty outside the region."""
        whole = are_same(a, b)
        close = self._close_pairs
        if close.pvalue < self._level and not whole:
            return None
        glows = self._glow(0, a), self._glow(1, b)
        lit = glows[0] & glows[1]
        if whole:
            seen = f"colocalize as whole structures, about {width(a & b):.0f} pixels wide"
        elif are_same(*glows) and diameter(lit) < _SMALL_CELL:
            seen = f"fill the same structures, about {width(lit):.0f} pixels wide"
        elif not _is_spots_on_structure(row) and lie_on_same_structures(
            a, b, self._inside, _is_apart(row)
        ):
            seen = "lie on the same thin structures or in the same small cells"
        else:
            return None
        pairs = (
            f"{close.seen} pairs of spots lie within {close.radius:g} pixels, where the shape "
            f"alone may give {close.expected:.1f}"
        )
        if close.pvalue < self._level:
            return Shared(f"{self._names} {seen}, and more finely too: {pairs}.", False)
        along = lengthwise(*self._smooth, lit, diameter(lit))
        least = _LEAST_IN_STACK if len(lit) > 1 else _LEAST_CORRELATION
        strong = along.correlation > least and along.contrast > _LEAST_CONTRAST
        # Spots that are many and do not coincide outweigh a brightness that the shape may vary.
        refuted = close.expected > max(close.seen, _TELLING_PAIRS)
        if strong and along.pvalue < self._level and not refuted:
            finer = f"vary together along them (rank correlation {along.correlation:.2f})"
            return Shared(f"{self._names} {seen}, and {finer}.", False) if whole else None
        text = (
            f"{self._names} {seen}, and nothing finer is shown: {pairs}. A region (roi) that "
            "outlines the structures, from a marker of their own, would settle it."
        )
        return Shared(text, True)

    def _glow(self, index: int, mask: Mask) -> Mask:
        """Return a mask with all else that its channel lights up, such as the cell around it."""
        smooth, mask = self._smooth[index], mask[self._part]
        if not mask.any():
            return mask
        dark = np.quantile(smooth[:, ::4, ::4], 0.3)
        glow = mask | (smooth > dark + _GLOW * (np.median(smooth[mask]) - dark))
        return glow if self._inside is None else glow & self._inside[self._part]

    @cached_property
    def _part(self) -> tuple[slice, ...]:
        """All of a small image, and the brightest box of a large one."""
        image = self._images[0]
        if image.size <= _PIXELS:
            return (slice(None),) * 3
        side = max(256, int(sqrt(_PIXELS / len(image))))
        light = np.nansum(image[:, ::8, ::8], axis=0, dtype=np.float32)
        if self._inside is not None:
            light *= self._inside[:, ::8, ::8].any(axis=0)
        sums = ndimage.uniform_filter(light, side // 8, mode="constant")
        centre = np.unravel_index(sums.argmax(), sums.shape)
        starts = (max(0, 8 * int(n) - side // 2) for n in centre)
        return (slice(None), *(slice(start, start + side) for start in starts))

    @cached_property
    def _filled(self) -> list[NDArray]:
        return [filled(image[self._part]) for image in self._images]

    @cached_property
    def _smooth(self) -> tuple[NDArray, NDArray]:
        return smoothed(self._filled[0]), smoothed(self._filled[1])

    @cached_property
    def _close_pairs(self) -> ClosePairs:
        spots = list(map(find_spots_on_structures, self._filled, self._smooth))
        if self._inside is not None:
            inside = self._inside[self._part]
            spots = [own[inside[tuple(np.rint(own).astype(int).T)]] for own in spots]
        return close_pairs(*spots)


def _is_spots_on_structure(row: Mapping[str, Any]) -> bool:
    """Where one marker is the structure itself, that the other lies on it is the finding."""
    kinds = {row.get("kind_a"), row.get("kind_b")}
    return "spots" in kinds and not kinds.isdisjoint({"filaments", "regions"})


def _is_apart(row: Mapping[str, Any]) -> bool:
    return bool(
        (row.get("proximity_pvalue") or 0) < 0.01 and (row.get("coupling_distance") or 0) > 2
    )
