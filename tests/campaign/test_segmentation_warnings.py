import pandas as pd
import pytest
from support.score_tables import scored

from gcops_lib.campaign.conditions import summarise_conditions
from gcops_lib.campaign.samples import summarise_samples
from gcops_lib.campaign.warnings import campaign_warnings, segmentation_warnings
from gcops_lib.config.variants import expand_variants

VARIANTS = expand_variants({"auto": "auto", "otsu": "otsu"})


@pytest.mark.parametrize(
    ("column", "first", "second", "caveats", "is_warned"),
    [
        ("finding", "colocalized", "no_evidence", "", True),
        ("finding", "no_evidence", "excluding", "lossy", True),
        ("finding", "colocalized", "no_evidence", "poor_mask", False),
        ("finding", "colocalized", "not_testable", "", False),
        ("finding", "colocalized", "nearby", "", False),
        ("finding", "no_evidence", "shared_region", "", False),
        ("outcome", "no_evidence", "lower", "", True),
        ("outcome", "higher", "higher", "", False),
        ("outcome", "higher", "not_compared", "", False),
    ],
)
def test_only_another_answer_from_masks_that_fit_is_warned_of(
    column, first, second, caveats, is_warned
):
    table = pd.DataFrame(
        {"variant": ["auto", "otsu"], column: [first, second], "caveats": ["", caveats]}
    ).assign(channel_a="GFP", channel_b="RFP", condition="drug", reference="control")
    found = list(segmentation_warnings(table, column, VARIANTS))
    assert [warning.values["answer"] for warning in found] == [first] * is_warned
    assert all("drug" in str(warning) and "otsu" in str(warning) for warning in found)


@pytest.mark.parametrize(
    ("kind", "codes"), [("spots", ["depends_on_segmentation"]), ("regions", [])]
)
def test_a_spot_detector_is_no_fitting_mask_of_structures(kind, codes):
    columns = {"sample": "x", "variant": ["auto", "wavelet"], "kind_a": "spots", "kind_b": kind}
    samples = summarise_samples(scored([9, 0], **columns), 0.05, "two-sided")
    conditions, comparisons = summarise_conditions(samples, 0.05, "two-sided")
    tables = {"sample_summary": samples, "conditions": conditions, "comparisons": comparisons}
    tables |= dict.fromkeys(("sensitivity", "negative_control"), pd.DataFrame())
    variants = expand_variants({"auto": "auto", "wavelet": "wavelet"})
    assert [row["code"] for row in campaign_warnings(tables, variants)] == codes
