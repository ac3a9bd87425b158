"""Shares, findings and caveats on their way from single tests to conditions and comparisons."""

import numpy as np
import pytest
from scipy import stats
from support.score_tables import scored, summarise

from gcops_lib.analysis.decide import finding, quoted_share
from gcops_lib.campaign.samples import summarise_samples

NAN = float("nan")
TWO = ["low"] * 4 + ["high"] * 4


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_overlap_and_proximity_together_keep_the_level(alternative):
    """Independent tests are the worst case, and a grid gives their exact rate."""
    grid = (np.arange(200) + 0.5) / 200
    found = [finding(z, z, p, 0.05, alternative, 1) for z in stats.norm.ppf(grid) for p in grid]
    assert np.isin(found, ["colocalized", "nearby"]).mean() == pytest.approx(1 - 0.975**2)


def test_partners_that_do_not_overlap_are_a_finding_but_no_verdict():
    tests = scored([-0.5, 0.2, 0.1], proximity_pvalue=[1e-9, 1e-12, 1e-7], coupled_a=0.5)
    (row,) = summarise(tests)[0].itertuples()
    assert (row.verdict, row.finding) == ("no_evidence", "nearby")
    assert finding(-5, -5, 1e-9, 0.05, "two-sided", share=0.03) == "excluding"
    assert finding(-5, -5, 1e-9, 0.05, "less") == "excluding"
    assert finding(1.8, 1.8, NAN, 0.05, "greater") == "colocalized"  # overlap decides alone


def test_shares_get_students_interval_and_welchs_test_by_replicate():
    shares = np.array([0.2, 0.3, 0.25, 0.22, 0.5, 0.62, 0.55, 0.45])
    tests = scored([9] * 8, condition=TWO, coupled_a=shares, coupled_count=100 * shares)
    tests["phi"] = [0.3, 0.31, 0.29, 0.3] * 2
    conditions, comparisons = summarise(tests, control="low")
    low = conditions.set_index("condition").loc["low"]
    expected = stats.t.interval(0.95, 3, shares[:4].mean(), stats.sem(shares[:4]))
    assert (low.coupled_a_low, low.coupled_a_high) == pytest.approx(expected)
    (row,) = comparisons.itertuples()
    pvalue = stats.ttest_ind(shares[4:], shares[:4], equal_var=False).pvalue
    assert (row.coupled_a_pvalue, row.coupled_count_pvalue) == pytest.approx((pvalue, pvalue))
    assert (row.headline, row.outcome, row.pvalue) == ("coupled_a", "higher", pytest.approx(1))


def test_poor_masks_pass_on_from_a_third_of_the_samples_whatever_their_finding():
    caveats = [""] * 4 + ["poor_mask"] * 2
    findings = ["colocalized"] * 4 + ["no_evidence"] * 2
    tests = scored([9, 9, 9, 9, 0, 0], caveats=caveats, caveat_message=caveats, finding=findings)
    assert list(summarise(tests)[0].caveats) == ["poor_mask"]


def test_a_shares_comparison_counts_the_units_that_have_a_share():
    shares = [0.2, 0.3, NAN, 0.22, 0.5, NAN, NAN, 0.45]
    (row,) = summarise(scored([9] * 8, condition=TWO, coupled_a=shares), "low")[1].itertuples()
    assert (row.units, row.headline_units, row.headline_reference_units) == (4, 2, 3)


def test_two_fields_that_happen_to_agree_are_no_surer_than_their_counts():
    shares = np.array([0.46, 0.461])
    tests = scored(
        [9, 9], coupled_a=shares, coupled_a_low=shares - 0.1, coupled_a_high=shares + 0.1
    )
    (row,) = summarise(tests)[0].itertuples()
    assert row.coupled_a_high - row.coupled_a == pytest.approx(0.1 / np.sqrt(2))


@pytest.mark.parametrize(
    ("share", "kind_b", "proximity", "headline"),
    [
        (0.9, "spots", 1e-9, "coupled_a"),
        (0.4, "regions", 1e-9, "coupled_a"),
        (0.9, "regions", 1e-9, "phi"),
        (0.02, "spots", 0.5, "phi"),
    ],
)
def test_phi_is_the_headline_where_the_share_cannot_tell(share, kind_b, proximity, headline):
    noise = np.array([0.01, -0.01, 0.005, 0] * 2)
    columns = {"kind_a": "spots", "kind_b": kind_b, "proximity_pvalue": proximity}
    tests = scored([9] * 8, condition=TWO, phi=0.3 + noise, coupled_a=share + noise, **columns)
    assert list(summarise(tests, control="low")[1].headline) == [headline]


@pytest.mark.parametrize(
    ("statuses", "outcome"), [(["too_dim", "ok"], "doubted"), (["too_dim"] * 2, "higher")]
)
def test_a_difference_in_phi_is_doubted_if_one_condition_alone_is_too_dim(statuses, outcome):
    phi = np.array([0.2, 0.22, 0.21, 0.19, 0.4, 0.42, 0.41, 0.39])
    columns = {"phi": phi, "detrended_phi": phi, "coupling_status": np.repeat(statuses, 4)}
    (row,) = summarise(scored([9] * 8, condition=TWO, **columns), control="low")[1].itertuples()
    assert (row.outcome, row.caveats) == (outcome, "dim_spots" if outcome == "doubted" else "")


def test_a_few_fields_with_a_share_do_not_speak_for_the_many_without():
    shares = [0.4, 0.41, *[np.nan] * 3, 0.6, 0.61, 0.59, 0.6, 0.62]
    status = np.where(np.isnan(shares), "too_dim", "ok")
    columns = {"coupled_a": shares, "coupling_status": status, "proximity_pvalue": 1e-9}
    tests = scored([9] * 10, condition=np.repeat(["low", "high"], 5), **columns)
    conditions, compared = summarise(tests, control="low")
    quoted = {row["condition"]: quoted_share(row) for row in conditions.to_dict("records")}
    assert quoted == {"low": "", "high": "a"}
    assert list(compared.headline) == ["phi"]


@pytest.mark.parametrize(("kept", "outcome"), [(0.85, "higher"), (0, "doubted")])
def test_a_difference_in_phi_must_outlast_the_shared_shape(kept, outcome):
    phi = np.array([0.02, 0.03, 0.025, 0.022, 0.2, 0.22, 0.21, 0.19])
    noise = np.array([0.01, -0.01, 0.005, 0, -0.01, 0.01, 0, 0.004])
    tests = scored([9] * 8, condition=TWO, phi=phi, detrended_phi=kept * phi + noise)
    (row,) = summarise(tests, control="low")[1].itertuples()
    assert (row.outcome, row.caveats) == (outcome, "" if kept else "shared_shape")


@pytest.mark.parametrize(("doubted", "passed_on"), [(1, ""), (2, "lossy")])
def test_a_caveat_passes_on_from_half_of_those_with_the_finding(doubted, passed_on):
    cells = {
        "sample": "one",
        "roi": list("abcdef"),
        "finding": ["colocalized"] * 4 + ["no_evidence"] * 2,
    }
    caveats = ["lossy"] * doubted + [""] * (6 - doubted)
    tests = scored([9, 9, 9, 9, 0, 0], caveats=caveats, caveat_message=caveats, **cells)
    (sample,) = summarise_samples(tests, 0.05, "two-sided").itertuples()
    assert sample.caveats == sample.caveat_message == passed_on
    assert list(summarise(tests)[0].caveats) == [passed_on]
