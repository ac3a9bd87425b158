"""Measure what else could explain an overlap. Each figure is measured when it is first read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.compression import Compression
from gcops_lib.analysis.overlap import Overlap
from gcops_lib.analysis.shared_structure import SharedStructure, StructureImages
from gcops_lib.corrections.unmixing import (
    Leak,
    could_hide,
    leak_of_sample,
    unmix,
    without_saturation,
)
from gcops_lib.inputs.source.levels import has_two_levels
from gcops_lib.inputs.source.placing import saturated_pixels
from gcops_lib.stats.fixed_fraction import FixedFraction, fixed_fractions
from gcops_lib.stats.shared_shape import dice, width
from gcops_lib.stats.spearman import spearman

Mask = NDArray[np.bool_]

_FRACTION_SPREAD = 0.1  # of the fraction, from place to place, as real controls have it


@dataclass(frozen=True)
class SuspectedLeak:
    """One channel holds a fixed `fraction` of the other, the `source`: 0 for a, 1 for b."""

    source: int
    fraction: float
    is_all: bool  # nothing is left of the channel without it
    retested: Overlap | None  # without it, where the channel can be segmented again


@dataclass(frozen=True, eq=False)
class RegionImages:
    """One region of one frame, for the masks of any variant."""

    a: NDArray
    b: NDArray
    inside: Mask | None = None
    is_unmixed: bool = False  # controls have dealt with bleed-through in both directions
    removed_leaks: Mapping[int, Leak] = field(default_factory=dict)  # by their source
    compression: Callable[[], Compression | None] = lambda: None

    @cached_property
    def spearman(self) -> float:
        return spearman(self.a, self.b, self.inside)

    @cached_property
    def fixed_fraction(self) -> FixedFraction | None:
        if self.is_unmixed or has_two_levels(self.a) or has_two_levels(self.b):
            return None
        return next(iter(fixed_fractions(*self._unsaturated)), None)

    @cached_property
    def without_leak(self) -> tuple[NDArray, NDArray]:
        """Both images, with the `fixed_fraction` taken out of the one that holds it."""
        if self.fixed_fraction is None:
            return self.a, self.b
        side, fraction = self.fixed_fraction
        source, target = self._unsaturated[side], (self.b, self.a)[side]
        z = int(np.nansum(_zyx(source), axis=(1, 2)).argmax())
        leak = leak_of_sample(_zyx(source)[z], _zyx(target)[z], fraction, _FRACTION_SPREAD)
        cleared = unmix(target, [(source, leak)])
        return (cleared, self.b) if side else (self.a, cleared)

    @cached_property
    def structure(self) -> StructureImages:
        return self._structure_of(self.a, self.b)

    @cached_property
    def structure_without_leak(self) -> StructureImages:
        return self._structure_of(*self.without_leak)

    @cached_property
    def _unsaturated(self) -> list[NDArray]:
        images = self.a, self.b
        return [
            image if full is None else without_saturation(image, full)
            for image, full in zip(images, map(saturated_pixels, images), strict=True)
        ]

    def _structure_of(self, a: NDArray, b: NDArray) -> StructureImages:
        inside = None if self.inside is None else _zyx(np.broadcast_to(self.inside, a.shape))
        return StructureImages(_zyx(a), _zyx(b), inside)


@dataclass(frozen=True, eq=False)
class Explanations:
    """For one variant's masks. `retest(side, image)` puts that image in place of channel 0 or 1."""

    images: RegionImages
    a: Mask
    b: Mask
    retest: Callable[[int, NDArray], Overlap] | None = None

    @cached_property
    def leak(self) -> SuspectedLeak | None:
        if self.images.fixed_fraction is None:
            return None
        source, fraction = self.images.fixed_fraction
        cleared = self.images.without_leak[1 - source]
        is_all = not np.nanmax(cleared) > np.nanmin(cleared)
        retested = None if is_all or self.retest is None else self.retest(1 - source, cleared)
        return SuspectedLeak(source, fraction, is_all, retested)

    @property
    def hiding_leaks(self) -> dict[int, float]:
        """The fractions taken out whose noise can hide the other's objects, by their source."""
        leaks = self.images.removed_leaks
        light = [self.images.a[self.a], self.images.b[self.b]] if leaks else []
        return {
            source: leak.fraction
            for source, leak in leaks.items()
            if could_hide(leak, light[source], light[1 - source])
        }

    @property
    def mask_dice(self) -> float:
        """Dice's coefficient of the masks, or 0 if they outline nothing by filling the box."""
        return 0.0 if self.a.all() else dice(self.a, self.b)

    @property
    def common_width(self) -> float:
        return width(_zyx(self.a & self.b))

    @property
    def compression(self) -> Compression | None:
        return self.images.compression()

    def shared_structure(self, *, without_leak: bool) -> SharedStructure:
        images = self.images.structure_without_leak if without_leak else self.images.structure
        a, b = _zyx(self.a), _zyx(self.b)
        if images.inside is None:
            return SharedStructure(images, a, b)
        return SharedStructure(images, a & images.inside, b & images.inside)


def _zyx(pixels: NDArray) -> NDArray:
    return pixels.reshape(-1, *pixels.shape[-2:])
