"""A cell's outline from its spots alone."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, KDTree

from gcops_lib.segmentation.cell.grid import positive_part
from gcops_lib.segmentation.objects import object_width, objects_of

FEWEST_SPOTS = 15
# Among n spots, a disc that should hold ln(n) + k is seldom empty by chance. A smaller disc follows
# bays and nuclei more closely; its chance holes cost area, but no validity.
_CARVING_EXCESS, _EDGE_EXCESS = 2, 7
_LARGEST_VOID_WITHOUT_EDGE = 0.01
_STEPS_PER_RADIUS, _MOST_CELLS = 12, 1 << 21


@dataclass(frozen=True)
class Spots:
    """The centres of one channel's spots, their width within a plane, and the detector's σ."""

    centres: np.ndarray
    width: float
    scale: float


def locate_spots(mask: np.ndarray, scale: float) -> Spots:
    centres = objects_of(mask).centres[:, -mask.ndim :]
    return Spots(centres, float(np.mean(object_width(mask)[-2:])), scale)


def spot_hull(spots: Spots, shape: tuple[int, ...]) -> np.ndarray | None:
    """Return the area that the spots enclose, or None if they are too few or fill the field.

    Seen from above, that is their α-hull (Edelsbrunner, Kirkpatrick and Seidel 1983), what no
    large empty disc can reach, less a spot's width. In a stack, their convex hull gives the floor
    and the roof, which needs no voxel size.
    """
    if len(spots.centres) < FEWEST_SPOTS:
        return None
    points, radius, edge_radius = _without_strays(spots.centres + 0.5)
    step = max(round(max(radius / _STEPS_PER_RADIUS, sqrt(np.prod(shape) / _MOST_CELLS))), 1)
    cells = -(-np.array(shape[-2:]) // step)
    # Discs may come from beyond the image.
    margin = int(np.ceil(radius / step))
    field = tuple(slice(margin, margin + n) for n in cells)
    occupied = np.zeros(cells + 2 * margin, bool)
    occupied[tuple(((points[:, -2:] // step).astype(int) + margin).T)] = True
    gap = ndimage.distance_transform_edt(~occupied, step)
    if (gap[field] > edge_radius).mean() < _LARGEST_VOID_WITHOUT_EDGE:
        return _occupied_planes(points, shape) if len(shape) == 3 else None
    depth = ndimage.distance_transform_edt(gap <= radius, step)[field] - radius - spots.width
    if len(shape) == 3:
        floor, roof = _floor_and_roof(points, (np.indices(depth.shape) + 0.5) * step)
        z = np.arange(shape[0])[:, None, None] + 0.5
        depth = np.minimum(depth, np.minimum(z - floor, roof - z))
    return positive_part(depth, np.array([1, step, step][-len(shape) :]), shape)


def _without_strays(points: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Drop isolated points, such as debris; also return the carving and the edge radius."""
    counts = [round(log(len(points))) + excess for excess in (_CARVING_EXCESS, _EDGE_EXCESS)]
    # The nearest point is the point itself.
    distances = KDTree(points[:, -2:]).query(points[:, -2:], [5, counts[0] + 1, counts[1] + 1])[0]
    near, radius, edge_radius = np.median(distances, axis=0).tolist()
    return points[distances[:, 0] <= 2 * near], radius, edge_radius


def _occupied_planes(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    first, last = np.percentile(points[:, 0], [2, 98]).astype(int)
    planes = np.zeros(shape, bool)
    planes[first : last + 1] = True
    return planes


def _floor_and_roof(points: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and greatest Z of the points' convex hull at each (y, x) of `places`."""
    # A little thickness keeps the planes of a thin stack inside.
    solid = np.vstack([points + np.array([side, 0, 0]) for side in (-0.25, 0.25)])
    floor, roof = np.full(places.shape[1:], -np.inf), np.full(places.shape[1:], np.inf)
    for nz, ny, nx, offset in ConvexHull(solid, qhull_options="QJ").equations:
        if abs(nz) > 1e-3:
            z = -(ny * places[0] + nx * places[1] + offset) / nz
            floor, roof = (floor, np.minimum(roof, z)) if nz > 0 else (np.maximum(floor, z), roof)
    return floor, roof
