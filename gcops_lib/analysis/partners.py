"""Partners in one region of one frame: their share, count and distance, and who they are."""

from dataclasses import dataclass, field, replace
from math import isnan, nan, prod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.markers import Marker
from gcops_lib.inputs.region import Region
from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity import ProximityResult, proximity_test
from gcops_lib.stats.proximity.points import coordinates, values_at
from gcops_lib.stats.proximity.result import Curve, Estimate, Floats
from gcops_lib.stats.proximity.structure import distances_to, structure_test

if TYPE_CHECKING:
    import pandas as pd

Mask = NDArray[np.bool_]

OBJECT_COLUMNS = (
    *("channel", "other_channel", "roi", "frame", "z", "y", "x", "size", "intensity"),
    *("intensity_a", "intensity_b", "nearest_distance", "coupling_probability", "pair"),
)
_FARTHEST_MOLECULES_UM = 0.25  # beyond it an ordinary microscope sees two objects
_UNKNOWN = Estimate()
_SWAPPED = {"empty_channel_a": "empty_channel_b", "empty_channel_b": "empty_channel_a"}


@dataclass(frozen=True, eq=False)
class Partners:
    """What is undefined is NaN, and `status` says why. Places are in pixels of the whole frame."""

    status: str
    objects: "pd.DataFrame"  # with the OBJECT_COLUMNS
    pvalue: float = nan
    share_a: Estimate = _UNKNOWN
    share_b: Estimate = _UNKNOWN
    count: Estimate = _UNKNOWN
    density: Estimate = _UNKNOWN
    distance: Estimate = _UNKNOWN
    distance_um: Estimate = _UNKNOWN
    curve: Curve = field(default=Curve())
    pairs: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))  # both ends of each
    shift: tuple[float, ...] = ()  # from a to b, if the partners lie mostly in that one direction
    planes_count_as_pixels: bool = False  # in a stack whose voxel size is unknown
    structure: int | None = None  # the side whose mask the other's spots were held against
    reach: float = nan  # how far from that mask they count

    def withheld(self, status: str) -> "Partners":
        """Keep the objects and their distances, but claim no partners among them."""
        objects = self.objects.assign(coupling_probability=nan, pair=None)
        return Partners(status, objects, curve=self.curve)


def measure_partners(
    a: Marker,
    b: Marker,
    region: Region,
    inside: Mask | None,
    voxel_um: tuple[float | None, ...] | None = None,
    frame: int = 0,
    max_distance: float | None = None,
) -> Partners:
    """`inside` marks the pixels of the region's box that count. `voxel_um` has a size per axis.

    `max_distance` is in µm, or in pixels if their size is unknown.
    """
    scene = _Scene((a, b), region, inside, voxel_um, frame)
    if not region.mask.size or (inside is not None and not inside.any()):
        return scene.untested("empty_region")
    is_table = [marker.localisations is not None for marker in (a, b)]
    for role, marker, has_points in zip("ab", (a, b), is_table, strict=True):
        if marker.kind == "empty" and not has_points:
            return scene.untested(f"empty_channel_{role}")
    pixel = float(scene.voxel[-1])
    if max_distance is None and all(is_table) and not isnan(pixel):
        max_distance = _FARTHEST_MOLECULES_UM
    farthest = max_distance and max_distance / (1 if isnan(pixel) else pixel)
    is_extended = [marker.kind in ("filaments", "regions") for marker in (a, b)]
    if is_extended[0] != is_extended[1]:
        return scene.against_structure(is_extended.index(False), farthest)
    if all(is_extended) and not all(is_table):
        return scene.untested("no_spots")
    return scene.between_points(farthest)


class _Scene:
    def __init__(
        self,
        markers: tuple[Marker, Marker],
        region: Region,
        inside: Mask | None,
        voxel_um: tuple[float | None, ...] | None,
        frame: int,
    ) -> None:
        self.markers, self.region, self.inside, self.frame = markers, region, inside, frame
        self.axes = markers[0].axes
        self.corner = np.array([side.start for side in region.box])
        self.voxel = np.array(voxel_um or [None] * len(self.axes), float)  # NaN where unknown
        self.spacing = np.nan_to_num(self.voxel / self.voxel[-1], nan=1.0)

    def untested(self, status: str) -> Partners:
        import pandas as pd

        return Partners(status, pd.DataFrame(columns=OBJECT_COLUMNS))

    def between_points(self, farthest: float | None) -> Partners:
        import pandas as pd

        tables = [marker.within(self.region, self.inside) for marker in self.markers]
        roi = self.region.mask.shape if self.inside is None else self.inside
        merging = [(m.molecules and m.molecules.resolution) or 0.0 for m in self.markers]
        resolution = float(np.mean(merging)) if all(merging) else None
        found = proximity_test(
            tables[0],
            tables[1],
            roi,
            spacing=self.spacing,
            resolution=resolution,
            max_distance=farthest,
        )
        points = [coordinates(table, self.axes) for table in tables]
        by_evidence = found.pairs[np.argsort(-found.pair_probability, kind="stable")]
        parts = []
        for side, probability in enumerate((found.probability_a, found.probability_b)):
            others = tree_of(points[1 - side] * self.spacing)
            nearest = others.query(points[side] * self.spacing)[0]
            pair = np.zeros(len(nearest), int)
            pair[by_evidence[::-1, side]] = np.arange(len(by_evidence), 0, -1)
            parts.append(self._objects(side, tables[side], nearest, probability, pair))
        ends = np.stack([points[side][by_evidence[:, side]] for side in (0, 1)], 1) + self.corner
        return replace(
            self._partners(found, pd.concat(parts, ignore_index=True), first=0),
            pairs=ends,
            shift=tuple(found.offset / self.spacing) if found.shifted else (),
            planes_count_as_pixels=len(self.axes) == 3 and bool(np.isnan(self.voxel).any()),
        )

    def against_structure(self, side: int, farthest: float | None) -> Partners:
        table, other = self.markers[side].within(self.region, self.inside), self.markers[1 - side]
        points, mask = coordinates(table, self.axes), other.mask[self.region.box]
        is_network = other.kind == "filaments"
        found = structure_test(
            points, mask, self.inside, self.spacing, network=is_network, max_distance=farthest
        )
        probability = found.probability_a if found.status == "ok" else np.nan
        nearest = distances_to(mask, points, self.spacing)
        objects = self._objects(side, table, nearest, probability, np.zeros(len(table), int))
        return replace(self._partners(found, objects, side), structure=1 - side, reach=found.reach)

    def _partners(self, found: ProximityResult, objects: "pd.DataFrame", first: int) -> Partners:
        """`first` is the side that was tested as channel a."""
        pixels = self.region.mask.size if self.inside is None else int(self.inside.sum())
        count, distance = found.estimate("coupled_count"), found.estimate("coupling_distance")
        shares = found.estimate("coupled_a"), found.estimate("coupled_b")
        return Partners(
            _SWAPPED.get(found.status, found.status) if first else found.status,
            objects,
            found.pvalue,
            share_a=shares[first],
            share_b=shares[1 - first],
            count=count,
            density=count.scaled(1 / (max(pixels, 1) * prod(self.voxel.tolist()))),
            distance=distance,
            distance_um=distance.scaled(float(self.voxel[-1])),
            curve=found.curve,
        )

    def _objects(
        self,
        side: int,
        table: "pd.DataFrame",
        nearest: Floats,
        probability: Any,
        pair: NDArray[Any],
    ) -> "pd.DataFrame":
        import pandas as pd

        points = coordinates(table, self.axes) + self.corner
        columns = {
            "channel": self.markers[side].name,
            "other_channel": self.markers[1 - side].name,
            "roi": self.region.name,
            "frame": self.frame + 1,
            "z": np.nan,
            **dict(zip(self.axes, points.T, strict=True)),
            # The full width at half the height.
            "size": 2.355 * table["sigma"].to_numpy() if "sigma" in table else np.nan,
            "intensity": table["intensity"].to_numpy() if "intensity" in table else np.nan,
            "intensity_a": values_at(self.markers[0].image, points),
            "intensity_b": values_at(self.markers[1].image, points),
            "nearest_distance": np.where(np.isfinite(nearest), nearest, np.nan),
            "coupling_probability": probability,
            "pair": pd.arrays.IntegerArray(pair, pair == 0),
        }
        return pd.DataFrame(columns, copy=False)
