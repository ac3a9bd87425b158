"""One normal score for a group of independent units, which no single unit can carry."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr

# Where overlaps are few a calibrated score has the right tails, but a null mean up to this size.
NULL_BIAS = 0.15
# Outliers are capped, not trimmed: trimming the skewed scores of sparse images biases their mean.
CAP = 3.0


def without_bias(mean: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Move a mean of k scores towards 0, so that a bias they share cannot grow with √k."""
    return np.sign(mean) * np.maximum(np.abs(mean) - NULL_BIAS * (1 - 1 / np.sqrt(k)), 0)


def consensus(rows: pd.DataFrame, keys: list[str], column: str) -> pd.Series:
    """Return a signed normal score for each group of the standard normal scores in `column`.

    It is the stronger of two tests. The first finds a few units that are each convincing, the
    second many weak ones that agree. Under the null the first hardly ever rejects and the second is
    conservative, so their union keeps its level. A lone unit keeps its score. NaN is left out.
    """
    rows = rows.loc[rows[column].notna(), [*keys, column]].sort_values([*keys, column])
    groups = rows.groupby(keys)
    sizes = groups.size()
    k = sizes.to_numpy()
    z = rows[column].to_numpy(float)
    group, rank = groups.ngroup().to_numpy(int), groups.cumcount().to_numpy(int)
    typical = _capped_t(z, group, k)
    up = np.fmax(typical, _majority(z, group, rank, k))
    down = np.fmax(-typical, _majority(-z, group, k[group] - 1 - rank, k))
    return pd.Series(np.where(up >= down, up, -down), sizes.index, float, column)


def _majority(z: np.ndarray, group: np.ndarray, rank: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Test that over half of the units are positive: Stouffer's score of the lowest ⌈k/2⌉.

    This is a partial conjunction test: it keeps its level whatever the units left out show.
    """
    kept = (k + 1) // 2
    return np.bincount(group, z * (rank < kept[group])) / np.sqrt(kept)


def _capped_t(z: np.ndarray, group: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Test that the units are positive on average: a t-test on scores capped at ±CAP."""
    z = np.clip(z, -CAP, CAP)
    mean = np.bincount(group, z) / k
    freedom = np.where(k > 1, k - 1, np.nan)
    # Each score has unit variance, however well a few happen to agree.
    variance = np.maximum(np.bincount(group, (z - mean[group]) ** 2) / freedom, 1)
    t = without_bias(mean, k) / np.sqrt(variance / k)
    return -np.sign(t) * ndtri(np.maximum(stdtr(freedom, -np.abs(t)), np.finfo(float).tiny))
