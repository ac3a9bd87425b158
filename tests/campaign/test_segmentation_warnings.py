import pandas as pd
import pytest

from gcops_lib.campaign.warnings import segmentation_warnings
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
