"""A cell's outline from its spots alone."""

from dataclasses import dataclass
from math import log

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from gcops_lib.segmentation.cell.grid import positive_part
from gcops_lib.segmentation.objects import label_objects, object_width

FEWEST_SPOTS = 15
# Among n spots, a ball that should hold ln(n) + k is seldom empty by chance. A smaller ball follows
# bays and nuclei more closely; its chance holes cost area, but no validity.
_CARVING_EXCESS, _EDGE_EXCESS = 2, 7
_LARGEST_VOID_WITHOUT_EDGE = 0.01
_STEPS_PER_RADIUS, _MOST_CELLS = 12, 1 << 21


@dataclass(frozen=True)
class Spots:
    """The centres of one channel's spots, their width along each axis, and the detector's σ."""

    centres: np.ndarray
    width: np.ndarray
    scale: float


def locate_spots(mask: np.ndarray, scale: float) -> Spots:
    labels = label_objects(mask)[0][mask] - 1
    sizes = np.bincount(labels)
    centres = np.transpose([np.bincount(labels, at) / sizes for at in np.nonzero(mask)])
    return Spots(centres, np.array(object_width(mask)), scale)


def spot_hull(spots: Spots, shape: tuple[int, ...]) -> np.ndarray | None:
    """Return what no large ball empty of spots can reach, or None if the spots fill the field.

    This is the α-hull (Edelsbrunner, Kirkpatrick and Seidel 1983), less a spot's width, so that
    the spots which hold it up are left out. Distances along Z count in spot widths, as the voxel
    size may be unknown.
    """
    if len(spots.centres) < FEWEST_SPOTS:
        return None
    lateral_width = spots.width[-2:].mean()
    unit = np.array([lateral_width / spots.width[0], 1, 1][-len(shape) :])
    points, radius, edge_radius = _without_strays((spots.centres + 0.5) * unit)
    step = max(
        radius / _STEPS_PER_RADIUS, (np.prod(shape * unit) / _MOST_CELLS) ** (1 / len(shape))
    )
    steps = np.maximum(np.rint(step / unit), 1).astype(int)
    spacing, cells = steps * unit, np.ceil(shape / steps).astype(int)
    # Balls may come from beyond the image, but from above they would eat through a flat cell.
    margins = np.ceil(radius / spacing).astype(int) * (np.ptp(points, axis=0) > 2 * radius)
    field = tuple(slice(margin, margin + n) for margin, n in zip(margins, cells, strict=True))
    occupied = np.zeros(cells + 2 * margins, bool)
    occupied[tuple(((points // spacing).astype(int) + margins).T)] = True
    gap = ndimage.distance_transform_edt(~occupied, spacing)
    if (gap[field] > edge_radius).mean() < _LARGEST_VOID_WITHOUT_EDGE:
        hull = np.ones(shape, bool)
    else:
        depth = ndimage.distance_transform_edt(gap <= radius, spacing)[field]
        hull = positive_part(depth - radius - lateral_width, steps, shape)
    if len(shape) == 3:
        first, last = np.percentile(points[:, 0] / unit[0], [2, 98]).astype(int)
        hull[:first] = hull[last + 1 :] = False
    return hull if hull.any() else None


def _without_strays(points: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Drop isolated points, such as debris; also return the carving and the edge radius."""
    counts = [round(log(len(points))) + excess for excess in (_CARVING_EXCESS, _EDGE_EXCESS)]
    # The nearest point is the point itself.
    distances = KDTree(points).query(points, [5, counts[0] + 1, counts[1] + 1])[0]
    near, radius, edge_radius = np.median(distances, axis=0).tolist()
    return points[distances[:, 0] <= 2 * near], radius, edge_radius
