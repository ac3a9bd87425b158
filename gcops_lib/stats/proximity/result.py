"""What the tests of proximity return."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

FEWEST = 3  # objects in a channel
EVIDENCE = 0.05  # the p-value below which partners are described


class Curve(NamedTuple):
    """The pairs in rings of equal width around each `distance`, and those expected by chance."""

    distance: Floats = np.empty(0)
    pairs: Floats = np.empty(0)
    expected: Floats = np.empty(0)


class Estimate(NamedTuple):
    """A `value` with the ends of its 95% interval, `low` and `high`. What is unknown is NaN."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def scaled(self, factor: float, most: float = math.inf) -> "Estimate":
        return Estimate(*np.clip(np.multiply(self, factor), 0, most).tolist())

    def named(self, name: str) -> dict[str, Any]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


@dataclass(frozen=True)
class ProximityResult:
    """The outcome of `proximity_test`. What is undefined is NaN, and `status` says why.

    Every `_low` and `_high` is a 95% bound for this field. Lengths are in the unit of `spacing`.

    Attributes:
        status: "ok"; or "empty_region", "empty_channel_a", "empty_channel_b" or "too_few_objects",
            which leave no p-value; or "too_dim", "too_crowded", "too_clustered" or "too_diffuse",
            which leave the p-value and distance, but no share, count or pairs.
        pvalue, log10_pvalue: One-sided, for more pairs than chance at any distance up to `reach`.
        coupled_a, coupled_b: The share of each channel's objects with a partner, beyond chance.
            These and the count allow for spots that `find_spots` merges or misses.
        coupled_count: The number of pairs beyond chance.
        coupling_distance: How far apart the partners are. NaN without evidence of any.
        scatter: The standard deviation of a partner's position about that distance, per axis.
        offset: The mean vector from an object of `a` to its partner.
        shifted: Whether the partners lie mostly in that one direction, as under chromatic shift.
        count_a, count_b: The numbers of objects in the region.
        reach: The largest distance that was searched.
        probability_a, probability_b: For each point given, the probability that it has a partner.
            NaN outside the region.
        pairs, pair_probability: The rows in `a` and `b` of the pairs more likely true than not.
        curve: Pairs against distance, beside chance.
    """

    status: str
    pvalue: float = math.nan
    log10_pvalue: float = math.nan
    coupled_a: float = math.nan
    coupled_a_low: float = math.nan
    coupled_a_high: float = math.nan
    coupled_b: float = math.nan
    coupled_b_low: float = math.nan
    coupled_b_high: float = math.nan
    coupled_count: float = math.nan
    coupled_count_low: float = math.nan
    coupled_count_high: float = math.nan
    coupling_distance: float = math.nan
    coupling_distance_low: float = math.nan
    coupling_distance_high: float = math.nan
    scatter: float = math.nan
    offset: tuple[float, ...] = ()
    shifted: bool = False
    count_a: int = 0
    count_b: int = 0
    reach: float = math.nan
    probability_a: Floats = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    probability_b: Floats = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    pairs: Indices = field(
        default_factory=lambda: np.empty((0, 2), np.intp), repr=False, compare=False
    )
    pair_probability: Floats = field(default_factory=lambda: np.empty(0), repr=False, compare=False)
    curve: Curve = field(default=Curve(), repr=False, compare=False)

    def estimate(self, name: str) -> Estimate:
        return Estimate(*(getattr(self, name + end) for end in ("", "_low", "_high")))


def without_share(found: ProximityResult, status: str) -> ProximityResult:
    """Keep the p-value and the distance."""
    unknown = Estimate()
    return replace(
        found,
        status=status,
        **unknown.named("coupled_a") | unknown.named("coupled_b"),
        **unknown.named("coupled_count"),
        probability_a=np.full_like(found.probability_a, np.nan),
        probability_b=np.full_like(found.probability_b, np.nan),
        pairs=found.pairs[:0],
        pair_probability=found.pair_probability[:0],
    )
