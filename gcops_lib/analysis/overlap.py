"""The overlap of two masks in a region, over all and beyond the shape that they share."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np
from numpy.typing import NDArray

from gcops_lib.analysis.records import Settings
from gcops_lib.stats.interval import Intervals, effect_intervals
from gcops_lib.stats.masks import checked_pair
from gcops_lib.stats.score import GcopsResult, gcops_test

Mask = NDArray[np.bool_]

_NO_INTERVALS = Intervals(nan, nan, nan, nan)


@dataclass(frozen=True)
class Overlap:
    plain: GcopsResult
    detrended: GcopsResult | None = None  # None where that test is switched off
    intervals: Intervals = _NO_INTERVALS

    def withheld_detrended(self, status: str) -> "Overlap":
        return Overlap(self.plain, GcopsResult(status), self.intervals)


def measure_overlap(
    a: Mask, b: Mask, roi: Mask | None, settings: Settings, *, bounds: bool = True
) -> Overlap:
    """Run the plain and the detrended test. Leaving out the `bounds` saves time."""
    if not a.size:
        return Overlap(GcopsResult("empty_region"))
    test = a, b, roi, settings.alternative
    plain, detrended = gcops_test(*test, delta=settings.delta), None
    if settings.detrend:
        delta = None if isnan(plain.delta) else plain.delta  # spares a second search
        detrended = gcops_test(*test, delta=delta, detrend=True, bandwidth=settings.bandwidth)
    if not bounds or isnan(plain.phi):
        return Overlap(plain, detrended)
    # From these masks, as the result would first unpack its own copy of them.
    intervals = effect_intervals(*checked_pair(a, b, roi, crop=True), plain.delta)
    return Overlap(plain, detrended, intervals)
