import pytest
from support.score_tables import scored, with_failed

from gcops_lib.analysis.decide import mask_flag
from gcops_lib.campaign.samples import summarise_samples
from gcops_lib.campaign.sensitivity import sensitivity


def variants(group, *settings):
    return [{"name": f"{group}{i}", "group": group, "swept": s} for i, s in enumerate(settings)]


def outcome(tried, z, **columns):
    tests = scored(z, sample="cell", variant=[variant["name"] for variant in tried], **columns)
    samples = summarise_samples(with_failed(tests, "broken"), 0.05, "two-sided")
    (row,) = sensitivity(samples, tried).itertuples()
    return row


def test_agreeing_variants_are_stable():
    row = outcome(variants("spots", {}) + variants("otsu", {}), [5, 9])
    assert (row.verdict, row.stable, row.variants, row.agreeing) == ("colocalized", True, 2, 2)
    assert row.flips == row.implausible == ""


def test_the_first_variant_is_primary_and_dissent_is_named():
    tried = variants("spots", {}) + variants("otsu", {}) + variants("cut", {"v": 1}, {"v": 2})
    row = outcome(tried, [5, 0, -5, -5])
    assert (row.verdict, row.stable, row.agreeing) == ("colocalized", False, 1)
    assert row.flips == "otsu: no evidence; cut: excluding at every setting"


def test_a_sweep_is_read_in_numeric_order_with_both_channels_as_one_setting():
    tried = variants("cut", *({"a.value": v, "b.value": v} for v in (100, 5, 20.0)))
    assert outcome(tried, [0, 5, 5]).flips == (
        "cut: colocalized becomes no evidence as a.value/b.value goes from 20 to 100"
    )


def test_a_sweep_of_two_settings_says_where_the_other_stands():
    tried = variants("cut", *({"a.value": a, "b.value": b} for a in (1, 2) for b in (7, 8)))
    flip = "cut: colocalized becomes no evidence as"
    assert outcome(tried, [5, 5, 0, 0]).flips == f"{flip} a.value goes from 1 to 2"
    assert outcome(tried, [5, 5, 5, 0]).flips == (
        f"{flip} a.value goes from 1 to 2 (at b.value 8); "
        f"{flip} b.value goes from 7 to 8 (at a.value 2)"
    )


def test_implausible_masks_are_listed_by_variant_and_channel():
    row = outcome(variants("cut", {"v": 1}, {"v": 2}), [5, 5], coverage_b=[0.95, 0.2])
    assert row.implausible == "cut0: the mask of green is nearly full"


def test_no_samples_give_the_columns_alone():
    table = sensitivity(summarise_samples(scored([]), 0.05, "less"), variants("spots", {}))
    assert table.empty
    assert {"sample", "channel_a", "stable", "flips"} <= set(table.columns)


@pytest.mark.parametrize(
    ("coverage", "objects", "flag"),
    [
        (0, 0, "nearly_empty"),
        (0.002, 3, "nearly_empty"),
        (0.0001, 40, ""),
        (0.3, 1, ""),
        (0.95, 1, "nearly_full"),
        (float("nan"), float("nan"), ""),
    ],
)
def test_mask_flag(coverage, objects, flag):
    assert mask_flag(coverage, objects) == flag
