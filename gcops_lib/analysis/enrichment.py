"""Each marker's light on the other's structures, and what tells whether a marker is diffuse."""

from dataclasses import dataclass
from functools import cached_property
from math import nan, pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gcops_lib.inputs.region import Region
from gcops_lib.inputs.roi_words import NUCLEAR_STAIN
from gcops_lib.segmentation.footprint import find_footprint
from gcops_lib.stats.enrichment import Enrichment, Levels, levels_of, measure_enrichment
from gcops_lib.stats.enrichment.zones import scale_of, without_holes

Mask = NDArray[np.bool_]


class Shape(NamedTuple):
    """A mask without its small holes, such as a dark nucleus in a cell."""

    mask: Mask
    width: float  # in pixels: of a band, or the radius of a disc
    roundness: float  # near 1 for separate discs, and 0 without an outline


def shape_of(mask: Mask) -> Shape:
    planes = without_holes(mask.reshape(-1, *mask.shape[-2:]))
    width, middle = scale_of(planes).width, planes[planes.sum((1, 2)).argmax()]
    # Specks must not count as discs, so each piece counts by its share of a typical one's area.
    areas = np.bincount(ndimage.label(middle)[0].ravel())[1:].astype(float)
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
class Outlines:
    """A `marker`, and the `structures` that a variant finds in its `partner`, in a whole frame."""

    marker: Light
    partner: Light
    structures: Mask

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self.structures)

    @cached_property
    def held(self) -> float:
        """The share of the structures in the marker's footprint; without any, the partner's."""
        found = self.structures if self.structures.any() else self.partner.footprint.mask
        return _share(found, self.marker.footprint.mask)

    @cached_property
    def fill(self) -> float:
        """The share of the partner's footprint that its structures take up."""
        return _share(self.partner.footprint.mask, self.structures)

    def measure(self, region: Region, inside: Mask | None, *, detailed: bool) -> "OnStructures":
        marker, partner, box = self.marker, self.partner, region.box
        found = measure_enrichment(
            marker.image[box],
            self.structures[box],
            partner.image[box],
            inside,
            levels=(marker.levels, partner.levels),
            detailed=detailed,
        )
        return OnStructures(found, self, tuple(side.start for side in box))


class OnStructures(NamedTuple):
    """Of one marker in one region, whose box starts at `corner`."""

    found: Enrichment
    outlines: Outlines
    corner: tuple[int, ...]


def _share(whole: Mask, part: Mask) -> float:
    return np.count_nonzero(whole & part) / count if (count := np.count_nonzero(whole)) else nan
