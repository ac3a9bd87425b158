"""Rejection rates with their errors, and power at an equal false-positive rate."""

from math import nan, sqrt
from typing import Any

import numpy as np
import pandas as pd

_Z_95 = 1.959964
_BOOTSTRAP_ROUNDS = 200


def summarise_rates(outcomes: pd.DataFrame, alpha: float, alternative: str) -> pd.DataFrame:
    """Return one row per variant, level and method of one scenario's outcomes.

    A pair that a method cannot test counts as not rejected, and is counted in `undefined`.
    """
    rows = []
    for (variant, method), cases in outcomes.groupby(["variant", "method"], sort=False):
        ranked = cases.assign(rank=_evidence_ranks(cases, alternative))
        null = ranked.loc[ranked["level"] == 0, "rank"].to_numpy()
        for level, case in ranked.groupby("level", sort=False):
            row = {"variant": variant, "level": level, "method": method}
            row |= _rate(case["pvalue"].to_numpy(float), alpha)
            row["matched_power"], row["matched_power_se"] = (
                matched_power(null, case["rank"].to_numpy(), alpha) if level else (nan, nan)
            )
            rows.append(row | {"median_seconds": case["seconds"].median()})
    return pd.DataFrame(rows)


def _rate(pvalues: np.ndarray, alpha: float) -> dict[str, Any]:
    count, rate = len(pvalues), float(np.mean(pvalues < alpha))
    low, high = wilson_interval(rate, count)
    return {
        "replicates": count,
        "undefined": int(np.isnan(pvalues).sum()),
        "rate": rate,
        "rate_se": sqrt(rate * (1 - rate) / count),
        "rate_low": low,
        "rate_high": high,
    }


def wilson_interval(rate: float, count: int) -> tuple[float, float]:
    """Return the 95% interval of a share, which stays honest at 0 and 1."""
    weight = _Z_95**2 / count
    centre = (rate + weight / 2) / (1 + weight)
    half = sqrt(weight * rate * (1 - rate) + weight**2 / 4) / (1 + weight)
    return max(0.0, min(rate, centre - half)), min(1.0, max(rate, centre + half))


def _evidence_ranks(cases: pd.DataFrame, alternative: str) -> np.ndarray:
    """Rank outcomes from the strongest evidence on, with infinity where there is no p-value.

    Monte Carlo p-values pile up at their smallest value. The statistic breaks those ties.
    """
    statistic = cases["statistic"].to_numpy(float)
    weakness = {"greater": -statistic, "less": statistic}.get(alternative, -abs(statistic))
    keys = np.column_stack([cases["pvalue"].to_numpy(float), weakness])
    defined = ~np.isnan(keys[:, 0])
    ranks = np.full(len(keys), np.inf)
    ranks[defined] = np.unique(keys[defined], axis=0, return_inverse=True)[1].ravel()
    return ranks


def matched_power(null: np.ndarray, dependent: np.ndarray, alpha: float) -> tuple[float, float]:
    """Return the power at the cut-off that rejects `alpha` of the null pairs, and its error.

    Smaller values are stronger evidence. Entry i of both arrays is replicate i, and the standard
    error is from resampling replicates, so it includes the cut-off's own error. Both are NaN with
    fewer than 1/alpha null pairs.
    """
    if len(null) * alpha < 1:
        return nan, nan
    rng = np.random.default_rng(0)
    draws = (rng.integers(len(null), size=len(null)) for _ in range(_BOOTSTRAP_ROUNDS))
    spread = np.std([_power(null[draw], dependent[draw], alpha) for draw in draws])
    return _power(null, dependent, alpha), float(spread)


def _power(null: np.ndarray, dependent: np.ndarray, alpha: float) -> float:
    allowed = alpha * len(null)
    cut = np.partition(null, int(allowed))[int(allowed)]
    # Values at the cut-off count in part, so that the null's share is alpha exactly.
    part = (allowed - np.sum(null < cut)) / np.sum(null == cut) if cut < np.inf else 0
    return float(np.mean(dependent < cut) + part * np.mean(dependent == cut))
