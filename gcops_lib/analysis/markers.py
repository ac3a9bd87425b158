"""One channel of one frame as objects: its spots, or the molecules of its localisation table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.inputs.region import Region
from gcops_lib.inputs.source.tables import Points
from gcops_lib.segmentation.spots import spot_columns, spot_rows
from gcops_lib.segmentation.spots.outlined import outlined_spots
from gcops_lib.stats.proximity.blinks import Molecules, merge_blinks
from gcops_lib.stats.proximity.points import StudyRegion, coordinates

Spots = NDArray[np.float64]
Columns = dict[str, NDArray[Any]]


def search_spots(image: NDArray[Any], roi: NDArray[np.bool_] | None) -> Spots:
    """Return spots however faint, for a mask to choose among."""
    return spot_rows(image, roi, size=None, min_contrast=0)


@dataclass(frozen=True)
class Marker:
    """Whole frames. Its objects are found once, on first use, and serve every region."""

    name: str
    image: NDArray[Any]
    mask: NDArray[np.bool_]
    kind: str
    spots: Spots | None = None  # rows of `find_spots`, if they were found with the mask
    localisations: Points | None = None
    roi: NDArray[np.bool_] | None = None
    all_spots: Callable[[], Spots] | None = None  # of the image, if other masks share that search

    @property
    def axes(self) -> list[str]:
        return ["z", "y", "x"][-self.image.ndim :]

    @cached_property
    def molecules(self) -> Molecules | None:
        return None if self.localisations is None else merge_blinks(*self.localisations)

    @cached_property
    def table(self) -> Columns:
        """(z,) y, x and `intensity`: a spot's height, or a molecule's number of localisations."""
        if self.molecules is not None:
            positions, counts, _ = self.molecules
            return dict(zip(self.axes, positions.T, strict=True), intensity=counts)
        if self.spots is not None:
            return spot_columns(self.spots)
        found = self.all_spots() if self.all_spots else search_spots(self.image, self.roi)
        return spot_columns(outlined_spots(found, self.mask, self.image))

    def within(self, region: Region, inside: NDArray[np.bool_] | None) -> Columns:
        """Return the region's objects, with coordinates from the corner of its box."""
        corner, end = np.array([(side.start, side.stop) for side in region.box]).T
        positions = coordinates(self.table, self.axes) - corner
        kept = StudyRegion(np.full(len(end), -0.5), end - corner - 0.5, inside).holds(positions)
        columns = {name: values[kept] for name, values in self.table.items()}
        return columns | dict(zip(self.axes, positions[kept].T, strict=True))
