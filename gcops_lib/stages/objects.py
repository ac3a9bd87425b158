"""Partners in one region of one frame: their share, count and distance, and who they are."""

from dataclasses import dataclass, field
from math import floor, prod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gcops_lib.campaign.verdict import SHIFTED
from gcops_lib.inputs.region import Region
from gcops_lib.results.tables import Row
from gcops_lib.stages.markers import Marker
from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity import ProximityResult, proximity_test
from gcops_lib.stats.proximity.points import coordinates, values_at
from gcops_lib.stats.proximity.result import Floats
from gcops_lib.stats.proximity.structure import distances_to, structure_test

if TYPE_CHECKING:
    import pandas as pd
    from roifile import ImagejRoi

Mask = NDArray[np.bool_]

OBJECT_COLUMNS = (
    *("channel", "other_channel", "roi", "frame", "z", "y", "x", "size", "intensity"),
    *("intensity_a", "intensity_b", "nearest_distance", "coupling_probability", "pair"),
)
MOST_ROIS = 5000  # Fiji's ROI Manager grows unusably slow with more
CAUSES = {
    "empty_region": "The region holds no measured pixel of the image.",
    "empty_channel_a": "No objects of {a} lie in the region.",
    "empty_channel_b": "No objects of {b} lie in the region.",
    "too_few_objects": "A channel has fewer than 3 objects in the region.",
    "no_spots": "Neither {a} nor {b} consists of spots, so there are no partners to count. "
    "The overlap measures them.",
    "no_room": "{b} leaves too little of the region free to tell what chance would give.",
    "too_crowded": "The objects are too crowded, or too clustered in both channels, to tell which "
    "share has a partner. It takes sparser labelling or a finer resolution.",
    "too_dim": "So many spots are too dim to detect that the share with a partner is a guess. "
    "It takes a longer exposure.",
    "too_diffuse": "{a} and {b} gather in the same places, but at no definite distance, so "
    "partners cannot be told from a shared compartment. Give the compartments as regions.",
}
SHARE_MISSES_OVERLAP = (
    "The masks overlap, but no partners stand out from the rows and clusters that each marker "
    "forms by itself. The share may be too low: report φ."
)


@dataclass(frozen=True)
class Objects:
    """`row` joins tests.csv, and `objects` has the OBJECT_COLUMNS, in pixels of the whole frame."""

    row: Row
    objects: "pd.DataFrame"
    curve: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pairs: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))  # both ends of each

    @property
    def rois(self) -> "list[ImagejRoi]":
        """A line for each of the first MOST_ROIS pairs, named by its `pair` in `objects`."""
        if not len(self.pairs):
            return []
        region, frame = (self.objects[column].iloc[0] for column in ("roi", "frame"))
        return [
            _line(f"{region}, frame {frame}, pair {number}", ends, int(frame))
            for number, ends in enumerate(self.pairs[:MOST_ROIS].tolist(), 1)
        ]


def measure_objects(
    a: Marker,
    b: Marker,
    region: Region,
    inside: Mask | None,
    voxel_um: tuple[float | None, ...] | None = None,
    frame: int = 0,
) -> Objects:
    """`inside` marks the pixels of the region's box that count. `voxel_um` has a size per axis."""
    scene = _Scene((a, b), region, inside, voxel_um, frame)
    if not region.mask.size or (inside is not None and not inside.any()):
        return scene.untested("empty_region")
    is_table = [marker.localisations is not None for marker in (a, b)]
    for role, marker, has_points in zip("ab", (a, b), is_table, strict=True):
        if marker.kind == "empty" and not has_points:
            return scene.untested(f"empty_channel_{role}")
    is_extended = [marker.kind in ("filaments", "regions") for marker in (a, b)]
    if is_extended[0] != is_extended[1]:
        return scene.against_structure(is_extended.index(False))
    if all(is_extended) and not all(is_table):
        return scene.untested("no_spots")
    return scene.between_points()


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

    def untested(self, status: str) -> Objects:
        import pandas as pd

        row = self._row(ProximityResult(status), 0)
        return Objects(row, pd.DataFrame(columns=OBJECT_COLUMNS))

    def between_points(self) -> Objects:
        import pandas as pd

        tables = [marker.within(self.region, self.inside) for marker in self.markers]
        roi = self.region.mask.shape if self.inside is None else self.inside
        merging = [(m.molecules and m.molecules.resolution) or 0.0 for m in self.markers]
        resolution = float(np.mean(merging)) if all(merging) else None
        found = proximity_test(
            tables[0], tables[1], roi, spacing=self.spacing, resolution=resolution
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
        objects = pd.concat(parts, ignore_index=True)
        return Objects(self._row(found, 0), objects, _curve(found), self._warnings(found), ends)

    def against_structure(self, side: int) -> Objects:
        table, other = self.markers[side].within(self.region, self.inside), self.markers[1 - side]
        points, mask = coordinates(table, self.axes), other.mask[self.region.box]
        is_network = other.kind == "filaments"
        found = structure_test(points, mask, self.inside, self.spacing, network=is_network)
        row = self._row(found, side)
        if found.status == "ok":
            where = f"within {found.reach:g} pixels of" if found.reach else "on"
            row["coupling_message"] = f"The share counts spots {where} the mask of {other.name}."
        probability = found.probability_a if found.status == "ok" else np.nan
        nearest = distances_to(mask, points, self.spacing)
        objects = self._objects(side, table, nearest, probability, np.zeros(len(table), int))
        return Objects(row, objects, _curve(found))

    def _row(self, found: ProximityResult, first: int) -> Row:
        """`first` is the side that was tested as channel a."""
        roles = "ba" if first else "ab"
        names = {"a": self.markers[first].name, "b": self.markers[1 - first].name}
        pixels = self.region.mask.size if self.inside is None else int(self.inside.sum())
        count, distance = found.estimate("coupled_count"), found.estimate("coupling_distance")
        status = found.status
        if status.startswith("empty_channel"):
            status = f"empty_channel_{roles['ab'.index(status[-1])]}"
        return {
            "proximity_pvalue": found.pvalue,
            **found.estimate("coupled_a").named(f"coupled_{roles[0]}"),
            **found.estimate("coupled_b").named(f"coupled_{roles[1]}"),
            **count.named("coupled_count"),
            **count.scaled(1 / (max(pixels, 1) * prod(self.voxel.tolist()))).named(
                "coupled_density"
            ),
            **distance.named("coupling_distance"),
            **distance.scaled(float(self.voxel[-1])).named("coupling_distance_um"),
            "coupling_status": status,
            "coupling_message": CAUSES.get(found.status, SHIFTED * found.shifted).format(**names),
        }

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

    def _warnings(self, found: ProximityResult) -> list[str]:
        a, b = (marker.name for marker in self.markers)
        warnings = []
        if found.shifted:
            steps = zip(self.axes, found.offset / self.spacing, strict=True)
            warnings.append(
                f"The partners in {b} lie mostly in one direction from those in {a} "
                f"({', '.join(f'{axis} {step:+.2f}' for axis, step in steps)} pixels). That "
                "suggests chromatic shift, not a true distance. Images of multicolour beads, "
                "given as `controls: beads`, would correct it."
            )
        if (
            np.isfinite(found.coupling_distance)
            and len(self.axes) == 3
            and np.isnan(self.voxel).any()
        ):
            warnings.append(
                "The voxel size is unknown, so the partners' distance counts a plane as one pixel. "
                "Give pixel_size and z_step."
            )
        return warnings


def _curve(found: ProximityResult) -> list[Row]:
    return [
        {"distance": float(distance), "pairs": int(pairs), "expected": float(expected)}
        for distance, pairs, expected in zip(*found.curve, strict=True)
    ]


def _line(name: str, ends: list[list[float]], frame: int) -> "ImagejRoi":
    from roifile import ROI_TYPE, ImagejRoi

    # Unlike its outlines, ImageJ draws a line's coordinates from the centres of pixels.
    (*z1, y1, x1), (*z2, y2, x2) = ends
    roi = ImagejRoi(roitype=ROI_TYPE.LINE, name=name, x1=x1, y1=y1, x2=x2, y2=y2, t_position=frame)
    roi.top, roi.left = floor(min(y1, y2)), floor(min(x1, x2))
    roi.bottom, roi.right = floor(max(y1, y2)) + 1, floor(max(x1, x2)) + 1
    if z1:
        roi.z_position = round((z1[0] + z2[0]) / 2) + 1
    return roi
