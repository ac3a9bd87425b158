"""Partners in one region of one frame: their share, count and distance, and who they are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from math import isnan, nan, prod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.markers import Columns, Marker
from gcops_lib.inputs.region import Region
from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity import ProximityResult, proximity_test
from gcops_lib.stats.proximity.blinks import are_merged_alike, common_resolution
from gcops_lib.stats.proximity.points import coordinates, values_at
from gcops_lib.stats.proximity.result import Curve, Estimate, Floats, without_share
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
    # Each marker's OBJECT_COLUMNS, as arrays or single values. Most variants are never asked.
    list_objects: Callable[[], Iterator[dict[str, Any]]] = lambda: iter(())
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
        unclaimed = {"coupling_probability": nan, "pair": None}
        return Partners(
            status, lambda: (own | unclaimed for own in self.list_objects()), curve=self.curve
        )

    @property
    def objects(self) -> "pd.DataFrame":
        import pandas as pd

        parts = [pd.DataFrame(own).astype({"pair": "Int64"}) for own in self.list_objects()]
        return (
            pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=OBJECT_COLUMNS)
        )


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
        return Partners("empty_region")
    is_table = [marker.localisations is not None for marker in (a, b)]
    for role, marker, has_points in zip("ab", (a, b), is_table, strict=True):
        if marker.kind == "empty" and not has_points:
            return Partners(f"empty_channel_{role}")
    pixel = float(scene.voxel[-1])
    if max_distance is None and all(is_table) and not isnan(pixel):
        max_distance = _FARTHEST_MOLECULES_UM
    farthest = max_distance and max_distance / (1 if isnan(pixel) else pixel)
    is_extended = [marker.kind in ("filaments", "regions") for marker in (a, b)]
    if is_extended[0] != is_extended[1]:
        return scene.against_structure(is_extended.index(False), farthest)
    if all(is_extended) and not all(is_table):
        return Partners("no_spots")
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

    def between_points(self, farthest: float | None) -> Partners:
        tables = [marker.within(self.region, self.inside) for marker in self.markers]
        roi = self.region.mask.shape if self.inside is None else self.inside
        a, b = (marker.molecules for marker in self.markers)
        found = proximity_test(
            tables[0],
            tables[1],
            roi,
            spacing=self.spacing,
            resolution=common_resolution(a, b) if a and b else None,
            max_distance=farthest,
        )
        if found.status == "ok" and a and b and not are_merged_alike(a, b):
            found = without_share(found, "too_clustered")
        points = [coordinates(table, self.axes) for table in tables]
        by_evidence = found.pairs[np.argsort(-found.pair_probability, kind="stable")]

        def list_objects() -> Iterator[dict[str, Any]]:
            for side, probability in enumerate((found.probability_a, found.probability_b)):
                others = tree_of(points[1 - side] * self.spacing)
                nearest = others.query(points[side] * self.spacing)[0]
                pair = np.full(len(nearest), None)
                pair[by_evidence[::-1, side]] = range(len(by_evidence), 0, -1)
                yield self._objects(side, tables[side], nearest, probability, pair)

        ends = np.stack([points[side][by_evidence[:, side]] for side in (0, 1)], 1) + self.corner
        return replace(
            self._partners(found, list_objects, first=0),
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

        def list_objects() -> Iterator[dict[str, Any]]:
            probability = found.probability_a if found.status == "ok" else np.nan
            nearest = distances_to(mask, points, self.spacing)
            yield self._objects(side, table, nearest, probability, None)

        partners = self._partners(found, list_objects, side)
        return replace(partners, structure=1 - side, reach=found.reach)

    def _partners(
        self, found: ProximityResult, objects: Callable[[], Iterator[dict[str, Any]]], first: int
    ) -> Partners:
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
        table: Columns,
        nearest: Floats,
        probability: Any,
        pair: NDArray[Any] | None,
    ) -> dict[str, Any]:
        points = coordinates(table, self.axes) + self.corner
        return {
            "channel": self.markers[side].name,
            "other_channel": self.markers[1 - side].name,
            "roi": self.region.name,
            "frame": self.frame + 1,
            "z": np.nan,
            **dict(zip(self.axes, points.T, strict=True)),
            # The full width at half the height.
            "size": 2.355 * table["sigma"] if "sigma" in table else np.nan,
            "intensity": table["intensity"],
            "intensity_a": values_at(self.markers[0].image, points),
            "intensity_b": values_at(self.markers[1].image, points),
            "nearest_distance": np.where(np.isfinite(nearest), nearest, np.nan),
            "coupling_probability": probability,
            "pair": pair,
        }
