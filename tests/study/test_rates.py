import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

from gcops_lib.study.rates import matched_power, summarise_rates, wilson_interval


def outcomes(pvalues_by_level, statistics=None):
    rows = [(level, p) for level, pvalues in pvalues_by_level.items() for p in pvalues]
    table = pd.DataFrame(rows, columns=["level", "pvalue"])
    statistic = 0.0 if statistics is None else statistics
    return table.assign(variant="", method="costes", statistic=statistic, seconds=1.0)


def test_wilson_interval_matches_newcombes_examples():
    assert wilson_interval(81 / 263, 263) == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=1e-4)


def test_an_untestable_pair_counts_as_not_rejected():
    row = summarise_rates(outcomes({0: [0.01, 0.05, 0.5, np.nan]}), 0.05, "greater").iloc[0]
    assert (row["replicates"], row["undefined"], row["rate"]) == (4, 1, 0.25)


def test_matched_power_removes_the_gain_of_an_inflated_score():
    null, dependent = np.random.default_rng(0).normal([[0], [2]], 1, (2, 4000))
    rates = summarise_rates(
        outcomes({0: ndtr(-3 * null), 1: ndtr(-3 * dependent)}), 0.05, "greater"
    )
    assert rates["rate"][0] == pytest.approx(ndtr(ndtri(0.05) / 3), abs=0.025)
    assert rates["matched_power"][1] == pytest.approx(ndtr(2 + ndtri(0.05)), abs=0.04)
    # By the delta method, the cut-off adds 0.0125 in quadrature to the binomial 0.0076.
    assert rates["matched_power_se"][1] == pytest.approx(0.0146, rel=0.3)


def test_the_statistic_breaks_ties_at_the_smallest_pvalue():
    floor = {0: [0.001] * 20, 1: [0.001] * 20}
    separated = summarise_rates(outcomes(floor, np.arange(40.0)), 0.05, "greater")
    tied = summarise_rates(outcomes(floor), 0.05, "greater")
    assert (separated["matched_power"][1], tied["matched_power"][1]) == pytest.approx((1, 0.05))


def test_matched_power_needs_enough_null_pairs_and_never_counts_untestable_ones():
    assert np.isnan(matched_power(np.arange(19), np.arange(19), 0.05)).all()
    assert matched_power(np.full(20, np.inf), np.repeat([1, np.inf], 10), 0.05)[0] == 0.5
