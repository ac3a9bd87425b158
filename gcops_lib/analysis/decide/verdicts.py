"""From the tests' scores to one word."""

from __future__ import annotations

from math import erfc, isfinite, isnan, nan, sqrt
from statistics import NormalDist
from typing import TYPE_CHECKING

from gcops_lib.analysis.decide.thresholds import CLEAR_PHI, CLEAR_SHARE
from gcops_lib.analysis.records import Settings
from gcops_lib.diagnostics import Diagnostic, Severity

if TYPE_CHECKING:
    from gcops_lib.analysis.overlap import Overlap


def verdict(z: float, detrended_z: float | None, alpha: float, alternative: str) -> str:
    """Return the one of `VERDICTS` that two signed normal scores support at level `alpha`.

    `z` is the calibrated plain test's score. `detrended_z` is None when detrending is switched
    off, so that the plain test decides alone, and NaN when it was tried and is undefined, which
    supports no more than a shared region. So does a negative one: spots that lie side by side
    give that as surely as spots that avoid each other. A one-sided alternative finds its own
    direction only.
    """
    if alternative not in ("two-sided", "greater", "less"):
        raise ValueError(f"alternative must be two-sided, greater or less, not {alternative!r}")
    if isnan(z):
        return "not_testable"
    critical = -NormalDist().inv_cdf(alpha / 2 if alternative == "two-sided" else alpha)
    if alternative != "greater" and z < -critical:
        return "excluding"
    if alternative == "less" or z <= critical:
        return "no_evidence"
    return "colocalized" if detrended_z is None or detrended_z > critical else "shared_region"


def finding(
    z: float,
    detrended_z: float | None,
    proximity_pvalue: float,
    alpha: float,
    alternative: str,
    share: float = nan,
    finer_phi: float = nan,
) -> str:
    """Join overlap and proximity: a verdict, or "nearby" for partners that overlap cannot show.

    Each of the two may claim an association at half of `alpha`, so that together they keep it.
    Exclusion gives way only to a clear coupled `share`. Partners whose masks plainly overlap, also
    beyond the shared shape (`finer_phi`), are not merely nearby.
    """
    overlap = verdict(z, detrended_z, alpha, alternative)
    if alternative == "less" or isnan(proximity_pvalue):
        return overlap
    if (strict := verdict(z, detrended_z, alpha, "two-sided")) == "colocalized":
        return "colocalized"
    if proximity_pvalue < alpha / 2 and (overlap != "excluding" or share >= CLEAR_SHARE):
        return "colocalized" if strict == "shared_region" and finer_phi > CLEAR_PHI else "nearby"
    return "no_evidence" if overlap == "colocalized" else overlap


def overlap_verdict(overlap: Overlap, settings: Settings) -> str:
    return verdict(*normal_scores(overlap), settings.alpha, settings.alternative)


def normal_pvalue(z: float, alternative: str) -> float:
    tails = {"greater": erfc(z / sqrt(2)) / 2, "less": erfc(-z / sqrt(2)) / 2}
    return tails.get(alternative, erfc(abs(z) / sqrt(2)))


def normal_scores(overlap: Overlap) -> tuple[float, float | None]:
    return overlap.plain.z_calibrated, overlap.detrended.z_calibrated if overlap.detrended else None


def largest_known(*shares: float) -> float:
    return max(filter(isfinite, shares), default=nan)


def is_caveat(found: Diagnostic) -> bool:
    return found.severity == Severity.CAVEAT
