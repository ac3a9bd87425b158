"""The GcoPS test of independence between two binary images."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from gcops_lib.errors import GcopsError
from gcops_lib.stats.interval import Intervals, effect_intervals
from gcops_lib.stats.kernel.bits import Words, unpacked
from gcops_lib.stats.kernel.routes import PackedMask, PackedRegion, variance_sum
from gcops_lib.stats.kernel.search import AUTOMATIC, paper_score
from gcops_lib.stats.kernel.status import OK, STATUSES, count_status
from gcops_lib.stats.kernel.tails import calibrate, new_sample
from gcops_lib.stats.masks import MaskPair, as_zyx, check_alternative, checked_pair, length


class _Snapshot(NamedTuple):
    """The masks and the region as they were tested, at one bit per pixel."""

    shape: tuple[int, ...]
    a: Words
    b: Words
    roi: Words | None

    def masks(self) -> MaskPair:
        def mask(words: Words) -> Any:
            return unpacked(words, as_zyx(self.shape, 1)).reshape(self.shape)

        return MaskPair(mask(self.a), mask(self.b), None if self.roi is None else mask(self.roi))


@dataclass(frozen=True)
class GcopsResult:
    """The outcome of `gcops_test`. What is undefined is NaN, and `status` says why.

    Attributes:
        status: "ok", "empty_region", "empty_channel_a", "empty_channel_b", "full_channel_a",
            "full_channel_b", "no_variance" (S ≤ 0), or "too_little_signal", which leaves the
            paper's values but no calibrated ones.
        statistic: The score T. It measures evidence, not strength.
        pvalue, log10_pvalue: The paper's normal tail of T, which is too small with few objects.
        pvalue_calibrated, log10_pvalue_calibrated: The tail that allows for few objects.
        z_calibrated: The signed normal score of that tail, the same for every alternative.
        phi: The correlation of the masks, with 95% bounds `phi_low` and `phi_high`.
        overlap_ratio: The overlap relative to chance, p12/(p1·p2), with 95% bounds
            `overlap_ratio_low` and `overlap_ratio_high`. Bounds are computed on first use.
        delta: The range of the covariances that were summed, in pixels.
        n: The number of pixels in the region.
        p1, p2, p12: The fractions of the region covered by `a`, by `b` and by both.
        bandwidth: The σ of the detrending, in pixels.
        detrended_phi: With `detrend`, the correlation of the masks beyond their shared shape.
    """

    status: str
    statistic: float = math.nan
    pvalue: float = math.nan
    log10_pvalue: float = math.nan
    pvalue_calibrated: float = math.nan
    log10_pvalue_calibrated: float = math.nan
    z_calibrated: float = math.nan
    phi: float = math.nan
    overlap_ratio: float = math.nan
    delta: float = math.nan
    n: int = 0
    p1: float = math.nan
    p2: float = math.nan
    p12: float = math.nan
    bandwidth: float = math.nan
    _snapshot: _Snapshot | None = field(default=None, repr=False, compare=False)
    detrended_phi: float = math.nan

    @cached_property
    def _intervals(self) -> Intervals:
        if self._snapshot is None:
            return Intervals(math.nan, math.nan, math.nan, math.nan)
        return effect_intervals(*self._snapshot.masks(), self.delta)

    @property
    def phi_low(self) -> float:
        return self._intervals.phi_low

    @property
    def phi_high(self) -> float:
        return self._intervals.phi_high

    @property
    def overlap_ratio_low(self) -> float:
        return self._intervals.overlap_ratio_low

    @property
    def overlap_ratio_high(self) -> float:
        return self._intervals.overlap_ratio_high


def log_tail(score: Any, alternative: str) -> Any:
    """Return the natural logarithm of the normal p-value of a score, or of an array of them."""
    if alternative == "two-sided":
        return log_ndtr(-abs(score)) + math.log(2)
    return log_ndtr(-score if alternative == "greater" else score)


def gcops_test(
    a: ArrayLike,
    b: ArrayLike,
    roi: ArrayLike | None = None,
    alternative: str = "two-sided",
    delta: float | None = None,
    detrend: bool = False,
    *,
    bandwidth: float | None = None,
) -> GcopsResult:
    """Test whether two binary images are independent within a region.

    The score is T = (p12 − p1·p2)·√(n/S), where S sums the product of the two masks' covariances
    over all lags up to δ. Under independence T is close to standard normal, provided that each
    mask is statistically alike throughout the region. Two markers that merely share a cell are
    therefore "colocalized" unless `roi` is that cell, or `detrend` is set.

    Args:
        a, b: YX or ZYX masks of one shape: booleans, or 0 and one positive value.
        roi: The pixels that count; no other affects the result. A YX region applies to every plane.
        alternative: "two-sided", "greater" (colocalization) or "less" (exclusion).
        delta: A fixed δ in pixels. By default, the longest lag connected to 0 at which both
            covariances exceed a tenth of their variance.
        detrend: Test for association beyond a shared, slowly varying density. This changes the
            score and the p-values, which then ignore `delta`, but not the effect sizes.
        bandwidth: The σ of that density in pixels. By default it follows the size of the objects.

    Reference: Lavancier, Pécot, Zengzhen and Kervrann (2019), Testing independence between two
    random sets for the analysis of colocalization in bio-imaging, arXiv:1907.05386.

    Returns:
        A record with `status`; the p-value to quote, `pvalue_calibrated`; the correlation of the
        masks, `phi`, with its 95% bounds `phi_low` and `phi_high`; `overlap_ratio`, the overlap
        relative to chance; and the paper's `statistic` and `pvalue`. `GcopsResult` lists
        every field.

    Raises:
        ValueError: If an argument is invalid. Masks that cannot be tested give a `status` instead.

    Examples:
        >>> from gcops_lib import gcops_test, simulate_level_sets
        >>> a, b = simulate_level_sets((250, 250), rho0=0.5, rng=0)
        >>> result = gcops_test(a, b)
        >>> result.status, result.pvalue_calibrated < 0.001
        ('ok', True)
        >>> print(f"{result.phi:.2f} ({result.phi_low:.2f} to {result.phi_high:.2f})")
        0.28 (0.21 to 0.35)
    """
    check_alternative(alternative)
    if delta is not None:
        delta = length(delta, "delta", may_be_zero=True)
    if bandwidth is not None:
        bandwidth = length(bandwidth, "bandwidth", may_be_zero=False)
        if not detrend:
            raise GcopsError("bandwidth applies to the detrended test only. Set detrend=True.")
    pair = checked_pair(a, b, roi, crop=True)
    if not pair.a.size:
        return GcopsResult("empty_region")

    region = PackedRegion(pair.roi, pair.zyx)
    first, second = PackedMask(pair.a, region), PackedMask(pair.b, region)
    counts = region.size, first.size, second.size, region.overlap(first.words, second.words)
    n, n1, n2, n12 = counts
    fields: dict[str, Any] = {"n": n, "p1": n1 / n, "p2": n2 / n, "p12": n12 / n}
    if (cause := count_status(n, n1, n2)) != OK:
        return GcopsResult(STATUSES[cause], **fields)

    # The detrended score has a variance of its own, and searches only to report δ.
    reach = 0 if detrend and delta is not None else _squared(delta, region)
    delta_squared, total = variance_sum(first, second, reach)
    fields["delta"] = math.sqrt(delta_squared) if delta is None else delta
    fields["phi"], statistic = paper_score(*counts, total)
    fields["overlap_ratio"] = n * n12 / (n1 * n2)
    fields["_snapshot"] = _Snapshot(
        pair.a.shape, first.words, second.words, None if region.is_box else region.words
    )
    if detrend:
        from gcops_lib.stats.detrend import detrended_score

        inside = None if pair.roi is None else np.broadcast_to(pair.roi, pair.a.shape)
        fine = detrended_score(pair.a, pair.b, inside, bandwidth)
        status, statistic, z = fine.status, fine.statistic, fine.z
        fields |= {"bandwidth": fine.bandwidth, "detrended_phi": fine.phi}
    elif math.isnan(statistic):
        status, z = "no_variance", math.nan
    else:
        z = calibrate(
            first.channel, second.channel, region.domain, counts, delta_squared, new_sample()
        )
        status = "too_little_signal" if math.isnan(z) else "ok"
    return GcopsResult(status, **fields, **_tails(statistic, z, alternative))


def _squared(delta: float | None, region: PackedRegion) -> int:
    if delta is None:
        return AUTOMATIC
    # The margin lets a reported δ, such as √117, stand for the lag that it came from.
    return int(min(delta, math.hypot(*region.reach)) ** 2 * (1 + 1e-12))


def _tails(statistic: float, z: float, alternative: str) -> dict[str, Any]:
    plain, calibrated = float(log_tail(statistic, alternative)), float(log_tail(z, alternative))
    return {
        "statistic": statistic,
        "pvalue": math.exp(plain),
        "log10_pvalue": plain / math.log(10),
        "z_calibrated": z,
        "pvalue_calibrated": math.exp(calibrated),
        "log10_pvalue_calibrated": calibrated / math.log(10),
    }
