"""Pairs of points by distance, and the room that the region leaves at each distance."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity.points import StudyRegion, thinned
from gcops_lib.stats.proximity.result import Floats, Indices

# Distances in the model are fractions of the radius within which pairs are counted.
REACH = 0.4  # partners are sought up to here; the rings beyond only measure chance
EDGES = np.concatenate(
    [np.linspace(0, 0.1, 31), np.geomspace(0.1, 0.5, 49)[1:], np.geomspace(0.5, 1, 9)[1:]]
)
_PAIRS_PER_POINT = 12
_FLAT, _FLAT_ON_LINES = 0.26, 0.4  # shares of flat triangles: if even, and the least on lines
_SAMPLE = 20_000
_MOST_PAIRS = 2_000_000


class Pairs(NamedTuple):
    a: Indices
    b: Indices
    distance: Floats


def middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def pairs_within(a: cKDTree, b: cKDTree, radius: float) -> Pairs:
    found = a.sparse_distance_matrix(b, radius, output_type="ndarray")
    return Pairs(found["i"], found["j"], found["v"])


def counting_radius(a: cKDTree, b: cKDTree) -> float:
    """Return the distance within which a point has about a dozen of the other channel."""
    few, many = sorted((a, b), key=lambda tree: tree.n)
    each = min(_PAIRS_PER_POINT * np.sqrt(many.n / few.n), many.n / 2)
    centres = thinned(few.data, 200)
    nearest = many.query(centres, min(int(4 * each) + 2, many.n))[0]
    return float(np.sort(nearest, axis=None)[int(each * len(centres))])


def own_distances(tree: cKDTree, radius: float) -> tuple[Floats, float]:
    """Return distances within one channel, each pair once, and the share of all that they are."""
    if tree.n <= 2000:
        i, j = tree.query_pairs(radius, output_type="ndarray").T
        return np.sqrt(sum((along[i] - along[j]) ** 2 for along in tree.data.T)), 1.0
    each = tree.query_ball_point(thinned(tree.data, 200), radius, return_length=True).mean()
    rows = thinned(np.arange(tree.n), int(min(_SAMPLE, _MOST_PAIRS / each)) + 1)
    found = pairs_within(tree_of(tree.data[rows]), tree, radius)
    return found.distance[rows[found.a] < found.b], len(rows) / tree.n


def lie_along_lines(trees: tuple[cKDTree, cKDTree]) -> bool:
    """Whether points may be in a row with their two nearest neighbours more than by chance."""
    is_flat = []
    for tree in trees:
        rows = np.sort(tree.query(thinned(tree.data, 2000), 3)[1])
        rows = rows[np.lexsort(rows.T)]
        rows = rows[np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)]]  # each triangle once
        corners = tree.data[rows][..., -2:] @ [1, 1j]
        sides = corners - np.roll(corners, 1, axis=1)
        twice_area = np.abs((sides[:, 0] * sides[:, 1].conj()).imag)
        is_flat.append(twice_area < 0.12 * np.abs(sides).max(axis=1) ** 2)
    flat = np.concatenate(is_flat)
    error = np.sqrt(_FLAT * (1 - _FLAT) / len(flat))
    # Few points cannot rule lines out.
    return bool(flat.mean() > min(_FLAT + max(1.5 * error, 0.03), _FLAT_ON_LINES - 3 * error))


class Room:
    """How chance pairs would spread over distance, if nothing but the region shaped them.

    Across the plane they are even, but for the border. In depth they follow the points' own
    layering, as a stack is often thin and a cell flat.
    """

    def __init__(
        self,
        region: StudyRegion,
        spacing: Floats,
        centres: Floats,
        radius: float,
        depths: Floats | None,
    ) -> None:
        lengths = np.linspace(0, 1, 9)
        starts = thinned(centres, 400)
        turns = np.arange(8) / 8 + (0.618 * np.arange(len(starts)))[:, None]
        steps = np.zeros((*turns.shape, len(spacing)))
        steps[..., -2], steps[..., -1] = np.sin(2 * np.pi * turns), np.cos(2 * np.pi * turns)
        probes = starts[:, None] + radius * lengths[1:, None, None, None] * steps
        inside = np.r_[1, region.holds(probes / spacing).mean(axis=(1, 2))].clip(0.01)
        self._lateral = np.linspace(0, 1, 513)
        self._inside = np.interp(self._lateral, lengths, inside)
        self._depths = depths
        self._excluded, self._left = 0.0, 1.0

    def allow_for_exclusion(self, counts: Floats, own: Floats) -> None:
        """Shrink the inner rings if pairs avoid them. Else all beyond would seem an excess."""
        room, far = self.without_exclusion(EDGES), middles(EDGES) > REACH
        if own[~far].sum() / room[~far].sum() > 1.5 * own[far].sum() / room[far].sum():
            return  # clusters miss each other by chance
        seen = np.cumsum(counts[~far]) + 0.5
        due = np.cumsum(room[~far]) * (counts[far].sum() + 0.5) / room[far].sum()
        deviance = np.where(seen < 0.7 * due, 2 * (due - seen + seen * np.log(seen / due)), 0)
        if deviance[last := int(np.argmax(deviance))] > 16:
            self._excluded, self._left = EDGES[last + 1], max(seen[last] / due[last], 0.05)

    def __call__(self, edges: Floats) -> Floats:
        """Return the room in each ring, as an area."""
        left = np.where(middles(edges) < self._excluded, self._left, 1)
        return self.without_exclusion(edges) * left

    def without_exclusion(self, edges: Floats) -> Floats:
        squares = self._lateral**2
        mean_inside = np.r_[1, np.cumsum(np.diff(squares) * middles(self._inside)) / squares[1:]]
        depths = np.zeros(1) if self._depths is None else self._depths
        lateral = (edges[:, None] ** 2 - depths**2).clip(0)
        within = np.pi * lateral * np.interp(lateral, squares, mean_inside)
        return np.maximum(np.diff(within.mean(axis=1)), 1e-3 * np.diff(edges**3))


def depth_differences(a: Floats, b: Floats, radius: float) -> Floats:
    """Return quantiles of the distance in z between points that are neighbours, but no partners."""
    centres = thinned(a, 1000)
    others = thinned(b, 200_000)
    across, rows = tree_of(others[:, 1:]).query(centres[:, 1:], [*range(1, min(len(b), 40) + 1)])
    depths = np.abs(others[rows, 0] - centres[:, :1]) / radius
    apart = across > min(REACH * radius, np.median(across))
    depths = np.sort(depths[apart] if apart.any() else depths, axis=None)
    depths = depths[: max(np.searchsorted(depths, 1), 1)]
    # Few pairs lie nearly level, so a smooth curve through coarse quantiles stands in for them.
    levels = np.linspace(0, 1, int(np.clip(len(depths) // 150, 2, 12)) + 1)
    knots = np.r_[0, np.quantile(depths, levels[1:])]
    return np.interp((np.arange(400) + 0.5) / 400, levels, knots)
