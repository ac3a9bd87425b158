"""Merging the repeated localisations of one molecule."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity.points import thinned
from gcops_lib.stats.proximity.result import Floats, Indices

_PROBES = 2000
_NEIGHBOURS = 200
# In standard deviations of a localisation: the step that joins two, and the distance from which
# two molecules stay apart.
_SAME_MOLECULE, _RESOLVED = 3.0, 4.2
_UNLIKE = 3  # two dyes on one microscope are localised more alike than this


class Molecules(NamedTuple):
    positions: Floats
    blinks: Indices
    resolution: float | None  # across the plane; None if nothing was merged


def merge_blinks(positions: Floats, frames: Floats | None = None) -> Molecules:
    """Return the molecules behind these localisations.

    The localisation error is measured on the points themselves. Molecules closer than about four
    times that error become one. Points that show no repeats are returned as they are.
    """
    error = _error(positions, frames) if len(positions) >= 10 else None
    if error is None:
        return Molecules(positions, np.ones(len(positions), np.intp), None)
    scaled = positions / error
    # Cells of one error's width bound the neighbours of a point, however often a molecule blinks.
    cells = np.floor(scaled - scaled.min(axis=0)).astype(np.int64)
    keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    cell = np.unique(keys, return_inverse=True)[1]
    centres, weight = _means(scaled, cell)
    step = _SAME_MOLECULE * (len(error) / 2) ** 0.3  # a third axis adds stragglers
    i, j = tree_of(centres).query_pairs(step, output_type="ndarray").T
    squared = sum((axis[i] - axis[j]) ** 2 for axis in centres.T)
    closeness = np.exp(-squared / 4)
    density = weight + np.bincount(i, closeness * weight[j], len(weight))
    density += np.bincount(j, closeness * weight[i], len(weight))
    # Each cell joins its densest neighbour, and so on up to a summit.
    order = np.argsort(density, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    highest = rank.copy()
    np.maximum.at(highest, i, rank[j])
    np.maximum.at(highest, j, rank[i])
    summit = order[highest]
    while (summit != (higher := summit[summit])).any():
        summit = higher
    molecule = np.unique(summit, return_inverse=True)[1][cell]
    return Molecules(*_means(positions, molecule), _RESOLVED * float(error[-1]))


def common_resolution(a: Molecules, b: Molecules) -> float | None:
    return (a.resolution + b.resolution) / 2 if a.resolution and b.resolution else None


def are_merged_alike(a: Molecules, b: Molecules) -> bool:
    """In dense clusters, one table's repeats may go unseen, or its whole clusters pass for them.

    Its objects are then of another order than the other's, and a share of them means nothing.
    """
    if a.resolution and b.resolution:
        return max(a.resolution, b.resolution) < _UNLIKE * min(a.resolution, b.resolution)
    resolution, unmerged = a.resolution or b.resolution, (b if a.resolution else a).positions
    if not resolution or len(unmerged) < 2:
        return True
    nearest = tree_of(unmerged).query(thinned(unmerged, _PROBES), [2])[0]
    return bool(np.median(nearest) > resolution / 2)


def _means(positions: Floats, group: Indices) -> tuple[Floats, Indices]:
    sizes = np.bincount(group)
    return np.column_stack([np.bincount(group, axis) / sizes for axis in positions.T]), sizes


def _error(positions: Floats, frames: Floats | None) -> Floats | None:
    """Return the standard deviation of a localisation along each axis, if there are repeats."""
    tree = tree_of(positions[:, -2:])
    rows = thinned(np.arange(len(positions)), _PROBES)
    distances, others = _neighbours(tree, rows)
    lateral = None
    if frames is not None:
        lag = frames[others].astype(float) - frames[rows, None]
        following = lag == 1
        # Unless most frames hold a neighbour anyway, one in the next frame is the same molecule.
        by_chance = (np.abs(lag) == 100).sum() / 2
        if following.sum() > 30 + 5 * by_chance and np.ptp(frames) > 200:
            nearest = np.where(following, distances, np.inf).min(axis=1)
            lateral = float(np.median(nearest[np.isfinite(nearest)])) / 1.665
    lateral = lateral or _error_from_clumps(distances)
    if not lateral:
        return None
    lateral = max(lateral, float(np.ptp(positions, axis=0).max()) * 1e-6)
    if positions.shape[1] == 2:
        return np.full(2, lateral)
    depths = np.abs(positions[others, 0] - positions[rows, :1])[distances < 2 * lateral]
    return np.array([np.clip(np.median(depths) / 0.954, lateral, 4 * lateral), lateral, lateral])


def _neighbours(tree: cKDTree, rows: Indices) -> tuple[Floats, Indices]:
    return tree.query(tree.data[rows], [*range(2, min(_NEIGHBOURS, tree.n) + 1)])


def _error_from_clumps(distances: Floats) -> float | None:
    """Find where the neighbours per octave of distance first stop rising.

    Over an area or along a line they rise steadily. Repeats give a hump at twice their error.
    """
    positive = distances[distances > 0]
    if not positive.size:
        return None
    edges = 2 ** np.arange(
        np.log2(positive.min()), np.log2(np.median(distances[:, -1]) + 1e-9), 1 / 8
    )
    within = np.searchsorted(np.sort(positive), edges)
    octave = within[8:] - within[:-8]
    here, further = octave[:-6], octave[6:]
    stalled = (further < here * 1.1 - 3 * np.sqrt(here)) & (here > 0.15 * len(distances))
    if not stalled.any():
        return None
    start = int(np.argmax(stalled))
    return float(edges[start + int(np.argmax(octave[start : start + 4])) + 4]) / 2
