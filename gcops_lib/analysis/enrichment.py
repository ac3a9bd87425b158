"""Each marker's light on the other's structures, and what tells whether a marker is diffuse."""

from dataclasses import dataclass, field
from functools import cached_property
from math import nan, pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcops_lib.inputs.region import Region
from gcops_lib.inputs.roi_words import NUCLEAR_STAIN
from gcops_lib.segmentation.footprint import find_footprint
from gcops_lib.stats.components import components
from gcops_lib.stats.enrichment import Enrichment, Layout, Levels, levels_of, measure_on
from gcops_lib.stats.enrichment.zones import without_holes

Mask = NDArray[np.bool_]


class Shape(NamedTuple):
    """A mask without its small holes, such as a dark nucleus in a cell."""

    mask: Mask
    width: float  # in pixels: of a band, or the radius of a disc
    roundness: float  # near 1 for separate discs, and 0 without an outline


def shape_of(mask: Mask) -> Shape:
    planes, scale = without_holes(mask.reshape(-1, *mask.shape[-2:]))
    width, middle = scale.width, max(planes, key=np.count_nonzero)
    # Specks must not count as discs, so each piece counts by its share of a typical one's area.
    areas = components(middle[None], corners=False).areas
    roundness = pi * width**2 * areas.sum() / (areas @ areas) if len(areas) else 0
    return Shape(planes.reshape(mask.shape), width, 0 if middle.all() else roundness)


@dataclass(frozen=True, eq=False)
class Light:
    """One channel of one frame. Its figures serve every region and variant."""

    name: str
    image: NDArray[Any]

    @property
    def is_counterstain(self) -> bool:
        return bool(NUCLEAR_STAIN.search(self.name))

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.image)

    @cached_property
    def footprint(self) -> Shape:
        """All that the marker lights up."""
        return shape_of(find_footprint(self.image))


@dataclass(frozen=True, eq=False)
class Stain:
    """The `structures` that a variant finds in one channel. If `is_shared`, later pairs use it."""

    light: Light
    structures: Mask
    is_shared: bool = False
    _layouts: dict[tuple[str, bool], Layout] = field(default_factory=dict)

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self.structures)

    @cached_property
    def fill(self) -> float:
        """The share of the channel's footprint that its structures take up."""
        return _share(self.light.footprint.mask, self.structures)

    def paired_with(self, other: "Stain") -> "tuple[Outlines, ...]":
        """Return each one's light on the structures of the other."""
        return Outlines(self.light, other), Outlines(other.light, self)

    def layout(self, region: Region, inside: Mask | None, detailed: bool) -> Layout:
        """Pixels that the other channel lacks make a layout that suits no other pair."""
        is_shared = self.is_shared and (inside is None or inside is region.mask)
        if is_shared and (known := self._layouts.get((region.name, detailed))):
            return known
        layout = Layout(self.structures[region.box], inside, detailed=detailed, is_shared=is_shared)
        if is_shared:
            self._layouts[region.name, detailed] = layout
        return layout


@dataclass(frozen=True, eq=False)
class Outlines:
    """A `marker`, and the structures of the other `stain`, in a whole frame."""

    marker: Light
    stain: Stain

    @property
    def partner(self) -> Light:
        return self.stain.light

    @cached_property
    def held(self) -> float:
        """The share of the structures in the marker's footprint."""
        return _share(self.stain.structures, self.marker.footprint.mask)

    @cached_property
    def held_footprint(self) -> float:
        return _share(self.partner.footprint.mask, self.marker.footprint.mask)

    def measure(self, region: Region, inside: Mask | None, *, detailed: bool) -> "OnStructures":
        """`inside` must leave out the pixels that are not finite in either channel."""
        marker, partner, box = self.marker, self.partner, region.box
        layout = self.stain.layout(region, inside, detailed)
        images = marker.image[box], partner.image[box]
        found = measure_on(layout, *images, marker.levels, partner.levels)
        return OnStructures(found, self, tuple(side.start for side in box))


class OnStructures(NamedTuple):
    """Of one marker in one region, whose box starts at `corner`."""

    found: Enrichment
    outlines: Outlines
    corner: tuple[int, ...]

    @property
    def held(self) -> float:
        """Where the partner has no structures, all that it lights up stands for them."""
        is_empty = self.found.status == "no_structures"
        return self.outlines.held_footprint if is_empty else self.outlines.held


def _share(whole: Mask, part: Mask) -> float:
    return np.count_nonzero(whole & part) / count if (count := np.count_nonzero(whole)) else nan
