from math import nan

import pytest
from scipy import stats

from gcops_lib.analysis.decide import VERDICTS, finding, verdict


@pytest.mark.parametrize(
    ("z", "detrended_z", "two_sided", "greater", "less"),
    [
        (5, 5, "colocalized", "colocalized", "no_evidence"),
        (5, None, "colocalized", "colocalized", "no_evidence"),
        (5, 1, "shared_region", "shared_region", "no_evidence"),
        (5, nan, "shared_region", "shared_region", "no_evidence"),
        (5, -5, "shared_region", "shared_region", "no_evidence"),
        (1, 5, "no_evidence", "no_evidence", "no_evidence"),
        (1, -5, "no_evidence", "no_evidence", "no_evidence"),
        (-5, 0, "excluding", "no_evidence", "excluding"),
        (-5, None, "excluding", "no_evidence", "excluding"),
        (nan, 5, "not_testable", "not_testable", "not_testable"),
    ],
)
def test_verdict_for_each_alternative(z, detrended_z, two_sided, greater, less):
    found = [verdict(z, detrended_z, 0.05, side) for side in ("two-sided", "greater", "less")]
    assert found == [two_sided, greater, less]
    assert set(found) <= set(VERDICTS)


@pytest.mark.parametrize("alpha", [0.05, 1e-20])
@pytest.mark.parametrize(("alternative", "tails"), [("two-sided", 2), ("greater", 1)])
def test_verdict_changes_at_the_normal_quantile(alpha, alternative, tails):
    edge = stats.norm.isf(alpha / tails)
    assert verdict(edge + 1e-6, None, alpha, alternative) == "colocalized"
    assert verdict(edge - 1e-6, None, alpha, alternative) == "no_evidence"


def test_unknown_alternative_is_refused():
    with pytest.raises(ValueError, match="two-sided"):
        verdict(3, 3, 0.05, "both")


@pytest.mark.parametrize(
    ("z", "finer_phi", "found"), [(3, 0.2, "colocalized"), (3, 0.02, "nearby"), (1, 0.2, "nearby")]
)
def test_partners_whose_masks_plainly_overlap_are_not_merely_nearby(z, finer_phi, found):
    assert finding(z, 1.5, 0.001, 0.05, "two-sided", finer_phi=finer_phi) == found
