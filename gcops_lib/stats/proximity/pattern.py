"""Two sets of points with their pairs, from the search to the result."""

import math
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from gcops_lib.stats.primitives import tree_of
from gcops_lib.stats.proximity import matching, rings
from gcops_lib.stats.proximity.chance import Chance, OwnPairs
from gcops_lib.stats.proximity.losses import TOO_CROWDED, TOO_DIM, Channel, Losses
from gcops_lib.stats.proximity.peak import Peak, fit_peak
from gcops_lib.stats.proximity.points import StudyRegion
from gcops_lib.stats.proximity.result import (
    EVIDENCE,
    Curve,
    Estimate,
    Floats,
    ProximityResult,
    without_share,
)
from gcops_lib.stats.proximity.rings import EDGES, REACH, Pairs
from gcops_lib.stats.proximity.search import search
from gcops_lib.stats.proximity.strays import count_strays

ResultValues = dict[str, Any]

_CURVE_RINGS = 30
_LEAST_RADIUS, _MOST_RADIUS = 10, 18  # in resolutions
_LEAST_PIXELS = 20
_BLUR = 1 / 3  # of the resolution
_DIFFUSE = 0.17  # partners that scatter more fill the rings that measure chance
# Per unit of crowding: a cluster is densest where its objects merge, which hides the loss.
_HIDDEN = 1.2
# Bounds this wide say nothing. Among a few objects they are due, and fields still average well.
_VAGUE, _ENOUGH = 0.6, 30


class Pattern:
    """Distances are fractions of `radius`, within which pairs are counted."""

    def __init__(
        self,
        a: Channel,
        b: Channel,
        region: StudyRegion,
        spacing: Floats,
        max_distance: float | None,
        *,
        in_pixels: bool,
    ) -> None:
        self.a, self.b, self.ndim = a.points, b.points, len(spacing)
        trees = tree_of(self.a), tree_of(self.b)
        resolution = max(a.resolution or 0, b.resolution or 0)
        usual = max(rings.counting_radius(*trees), 1e-6 * spacing[-1])
        wanted = max(usual, _LEAST_RADIUS * resolution, _LEAST_PIXELS * spacing[-1] * in_pixels)
        if max_distance:
            wanted = max_distance / REACH
        elif a.is_imaged or b.is_imaged:  # spots farther apart share a cell rather than a complex
            wanted = min(wanted, max(_MOST_RADIUS * resolution, _LEAST_PIXELS * spacing[-1]))
        # A crowded field is searched that far only as long as the pairs stay few.
        affordable = np.clip(2e5 / math.sqrt(len(self.a) * len(self.b)), 1, 16) ** (1 / self.ndim)
        self.radius = radius = float(min(wanted, usual * affordable))
        self.is_cut_short = radius < wanted / 2
        # Partners that scatter no more than this may be at one place, and only be placed badly.
        self.blur = (_BLUR * resolution or (spacing[-1] if in_pixels else math.inf)) / radius
        pairs = rings.pairs_within(*trees, radius)
        self.pairs = pairs._replace(distance=pairs.distance / radius)
        self.distances = np.sort(self.pairs.distance)
        depths = rings.depth_differences(self.a, self.b, radius) if self.ndim == 3 else None
        self.room = rings.Room(region, spacing, np.vstack([self.a, self.b]), radius, depths)
        own = self._own_pairs(trees[0]), self._own_pairs(trees[1])
        self.room.allow_for_exclusion(counts := self._counts(EDGES), own[0].counts + own[1].counts)
        self.chance = Chance(
            counts, own, self.room, resolution / radius or None, rings.lie_along_lines(trees)
        )
        self.losses = Losses(a, b, spacing)
        self.clustering = self._clustering(own[0].counts + own[1].counts, resolution / radius)
        self.error = math.hypot(a.error, b.error) / 2**0.5 / radius if a.error and b.error else None

    def _own_pairs(self, tree: cKDTree) -> OwnPairs:
        distances, sampled = rings.own_distances(tree, self.radius)
        return OwnPairs(np.histogram(distances / self.radius, EDGES)[0] * 1.0, tree.n, sampled)

    def _clustering(self, own: Floats, resolution: float) -> float:
        """Return 0 to 1, by how many neighbours just beyond the resolution the clusters add.

        Those as wide as the radius show only in part, so a small share counts for more.
        """
        room = self.room.without_exclusion(EDGES)
        is_near = (EDGES[:-1] >= 1.5 * resolution) & (EDGES[1:] <= 4 * resolution)
        if not own[is_near].any():
            return 0.0
        near, far = (own[at].sum() / room[at].sum() for at in (is_near, slice(-8, None)))
        return math.sqrt(max(1 - far / near, 0))

    def _counts(self, edges: Floats) -> Floats:
        return np.diff(np.searchsorted(self.distances, edges)).astype(float)

    def result(self) -> ProximityResult:
        found = search(self._counts(EDGES), self.chance, self.ndim, self.error)
        log_pvalue, peak = found.log_pvalue, None
        if log_pvalue < math.log(EVIDENCE):
            peak = fit_peak(self.distances, found, self.chance, self.room, self.ndim, self.blur)
            if peak.distance.low > REACH:  # the search only saw the flank of what lies beyond it
                log_pvalue, peak = 0.0, None
        density = peak.density if peak else self.chance.density(self._counts(EDGES))
        if peak:
            fields = self._partners(peak)
        else:
            count = Estimate(found.number, 0, max(self._strays(density).high, found.number) + 1)
            fields = self._shares(count, self.losses.pairs_seen(0, ()), [1, 1])
            fields["probability_a"] = np.full(len(self.a), fields["coupled_a"])
            fields["probability_b"] = np.full(len(self.b), fields["coupled_b"])
            fields["curve"] = self._curve(density, REACH)
        pvalue, log10_pvalue = math.exp(log_pvalue), log_pvalue / math.log(10)
        result = ProximityResult("ok", pvalue, log10_pvalue, reach=REACH * self.radius, **fields)
        status = self._status(fields, density)
        return result if status == "ok" else without_share(result, status)

    def _status(self, fields: ResultValues, density: Floats) -> str:
        fewer, may_be_none = min(len(self.a), len(self.b)), fields["coupled_count_low"] == 0
        width = max(fields[f"coupled_{c}_high"] - fields[f"coupled_{c}_low"] for c in "ab")
        is_vague = width > _VAGUE and fewer >= _ENOUGH
        # Half as great a loss is enough to take the blame for vague bounds.
        weight = 2 if is_vague else 1
        if weight * max(self.losses.missed) > TOO_DIM:
            return "too_dim"
        if weight * max(self.losses.crowding) > TOO_CROWDED:
            return "too_crowded"
        if fields.get("scatter", 0) > _DIFFUSE * self.radius:
            return "too_diffuse"
        # Close pairs that were put down to shared clusters. They might all be partners.
        excused = ((density - density[-1]) * self.chance.room)[EDGES[1:] <= REACH].sum()
        if is_vague or (may_be_none and excused > fewer):
            return "too_clustered"
        return "too_crowded" if may_be_none and self.is_cut_short else "ok"

    def _partners(self, peak: Peak) -> ResultValues:
        ring = np.searchsorted(peak.edges[1:-1], self.pairs.distance, "right")
        each = [matching.partners_each(owners, peak.weights[ring]) for owners in self.pairs[:2]]
        single = each[0] < 1.2, each[1] < 1.2
        near = peak.odds[ring] > 1e-3
        pairs = Pairs(self.pairs.a[near], self.pairs.b[near], self.pairs.distance[near])
        odds = peak.odds[ring[near]]
        # Some pairs that merging displaced from the peak are still among these.
        total = peak.number * math.exp(0.3 * sum(self.losses.crowding))
        probability = matching.pair_probabilities(pairs, odds, total, single)
        offset, shifted = matching.mean_offset(self.b[pairs.b] - self.a[pairs.a], probability)
        likely = np.flatnonzero(probability > 0.5)
        likely = likely[np.lexsort((pairs.b[likely], pairs.a[likely]))]
        partners = np.column_stack([pairs.a[likely], pairs.b[likely]])
        distance = peak.distance.scaled(self.radius)
        seen = self.losses.pairs_seen(distance.value, partners)
        # Losing a coupled spot lowers the share only as far as the other spots are lone.
        lone = max(1 - peak.number / max(len(self.a), len(self.b)), 0.2)
        lost = peak.number * (1 - seen) * lone + self.losses.doubt * peak.number**2
        margin = 1.96 * math.sqrt(peak.variance + lost)
        more, fewest, most = self._strays(peak.density, peak.pairs)
        hidden = _HIDDEN * self.clustering * sum(self.losses.crowding) * (peak.number + more)
        below, above = math.hypot(margin, more - fewest), math.hypot(margin, most - more, hidden)
        count = Estimate(*(peak.number + more + np.array([0, -below, above])))
        extent = float(np.clip(2 * peak.distance.value + 12 * peak.scatter, REACH / 2, 1.5 * REACH))
        chances = [
            matching.object_probabilities(owners, probability, len(points), is_single)
            for owners, points, is_single in zip(pairs[:2], (self.a, self.b), single, strict=True)
        ]
        return {
            **self._shares(count, seen, each),
            **distance.named("coupling_distance"),
            "scatter": peak.scatter * self.radius,
            "offset": tuple(offset.tolist()),
            "shifted": shifted,
            "probability_a": chances[0],
            "probability_b": chances[1],
            "pairs": partners,
            "pair_probability": probability[likely],
            "curve": self._curve(peak.density, extent),
        }

    def _strays(self, density: Floats, peak: Floats | None = None) -> Estimate:
        fewer = min(len(self.a), len(self.b))
        lone = max(fewer - (0 if peak is None else peak.sum()), 0.1 * fewer)
        return count_strays(self._counts(EDGES), self.chance, density, peak, lone, self.ndim)

    def _shares(self, count: Estimate, seen: float, each: list[float]) -> ResultValues:
        """Turn the pairs that were `seen` into all, and into shares with `each` partners apiece."""
        most = np.array([len(self.a), len(self.b)]) / self.losses.seen * each
        # More pairs than objects are an error of the estimate, which must not narrow the bounds.
        surplus = max(count.value - most.min() * seen, 0)
        count = Estimate(count.value - surplus, count.low - surplus, count.high - surplus)
        count = count.scaled(1 / seen, most.max())
        return {
            **count.named("coupled_count"),
            **count.scaled(1 / most[0], 1).named("coupled_a"),
            **count.scaled(1 / most[1], 1).named("coupled_b"),
        }

    def _curve(self, density: Floats, extent: float) -> Curve:
        edges = np.linspace(0, extent, _CURVE_RINGS + 1)
        distance = rings.middles(edges)
        expected = np.interp(distance, rings.middles(EDGES), density) * self.room.without_exclusion(
            edges
        )
        return Curve(distance * self.radius, self._counts(edges), expected)
