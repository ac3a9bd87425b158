"""How often channels of different samples, which cannot be associated, are called significant."""

import numpy as np
import pandas as pd
from scipy.special import betainc

from gcops_lib.analysis.decide import EXCESS_PVALUE, TOLERATED_EXCESS
from gcops_lib.campaign.grouped import PAIR, tidy

RATES = ["plain_rate", "detrended_rate", "colocalized_rate", "excluding_rate"]
COLUMNS = [*PAIR, "pairs", "samples", *RATES, "plain_fires", "fires"]


def summarise_negative_control(rows: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Return, for each channel pair, the shares of testable mismatched pairs that were called.

    `fires` says that the verdicts colocalized and excluding come clearly more often than `alpha`,
    so that they cannot be taken at face value on these images. `plain_fires` says so of the plain
    test, which is expected where cells have a common shape and position.

    Pairs share samples, so a rate is judged by a binomial tail with one trial per sample.
    """
    rows = tidy(
        rows, [*PAIR, "sample", "partner", "verdict"], ["pvalue_calibrated", "detrended_pvalue"]
    )
    plain, detrended = rows["pvalue_calibrated"], rows["detrended_pvalue"]
    tested = plain.notna()
    calls = rows.assign(
        pairs=tested,
        plain_rate=(plain < alpha).astype(float).where(tested),
        detrended_rate=(detrended < alpha).astype(float).where(tested & detrended.notna()),
        colocalized_rate=(rows["verdict"] == "colocalized").astype(float).where(tested),
        excluding_rate=(rows["verdict"] == "excluding").astype(float).where(tested),
    ).groupby(PAIR)
    table = calls[RATES].mean().assign(pairs=calls["pairs"].sum())
    members = rows[tested].melt(PAIR, ["sample", "partner"]).groupby(PAIR)["value"].nunique()
    table["samples"] = members.reindex(table.index, fill_value=0)
    trials = np.minimum(table["pairs"], table["samples"])
    table["plain_fires"] = _too_often(table["plain_rate"], trials, alpha)
    table["fires"] = _too_often(table["colocalized_rate"] + table["excluding_rate"], trials, alpha)
    return table.reset_index()[COLUMNS]


def _too_often(rate: pd.Series, trials: pd.Series, alpha: float) -> pd.Series:
    hits = rate * trials
    pvalue = betainc(hits, trials - hits + 1, alpha)
    return (rate > TOLERATED_EXCESS * alpha) & (pvalue < EXCESS_PVALUE)
