"""The demo's images are simulated, so its answers are known."""

import numpy as np
import pytest
import tifffile
from support.campaigns import table

from gcops_lib.simulate.demo import DELAY, FORCED_SHARE, SIDE_BY_SIDE


def primary(folder, name):
    rows = table(folder, name)
    return rows[rows.variant == "auto"]


def test_every_condition_gets_its_true_verdict(demo_results):
    verdicts = primary(demo_results, "conditions").set_index("condition").verdict
    assert verdicts["colocalized"] == verdicts["colocalized in 3D"] == "colocalized"
    assert verdicts["excluding"] == "excluding"
    assert verdicts["independent"] == "no_evidence"


def test_effect_sizes_have_the_true_sign_in_every_variant(demo_results):
    phi = table(demo_results, "tests").groupby("condition").phi
    assert phi.min()["colocalized"] > 0.2
    assert phi.max()["excluding"] < 0
    assert abs(phi.mean()["independent"]) < 0.02


def test_partners_side_by_side_are_counted(demo_results):
    rows = primary(demo_results, "tests").groupby("condition")
    beside = rows.get_group("side by side")
    assert list(beside.coupled_a) == pytest.approx([FORCED_SHARE] * 3, abs=0.1)
    assert list(beside.coupling_distance) == pytest.approx([SIDE_BY_SIDE] * 3, abs=0.3)
    assert rows.get_group("excluding").proximity_pvalue.min() > 0.01


def test_the_delay_is_found_with_its_sign(demo_results):
    (lead,) = table(demo_results, "leads").itertuples()
    assert (lead.peak_shift, lead.peak_seconds, lead.leader) == (DELAY, DELAY * 2.0, "a")
    assert lead.sentence.index("green") < lead.sentence.index("red")
    assert "6 s" in lead.sentence
    shifts = table(demo_results, "shifts")
    assert shifts.groupby("shift").statistic.mean().idxmax() == DELAY
    assert (shifts.frame + shifts["shift"]).between(1, 24).all()


def test_shift_zero_is_the_frames_own_test(demo_results):
    shifts, tests = table(demo_results, "shifts"), primary(demo_results, "tests")
    own = tests[tests["sample"] == "movie"].statistic
    assert list(shifts[shifts["shift"] == 0].statistic) == pytest.approx(list(own))


def test_maps_have_hits_where_channels_colocalize(demo_results):
    share = table(demo_results, "windows").groupby(["condition", "kind"]).hit.mean()
    for kind in ("grid", "random"):
        assert share["colocalized", kind] > 0.5
        assert share["independent", kind] < 0.02
    assert list(demo_results.glob("samples/colocalized_1-*/maps/*.RoiSet.zip"))


def test_the_negative_control_stays_quiet(demo_results):
    pairs = table(demo_results, "negative_control_pairs")
    assert len(pairs) == 12 * 5
    assert (pairs["sample"] != pairs.partner).all()
    assert not table(demo_results, "negative_control").fires.any()


def test_saved_masks_are_calibrated_and_give_the_tables_figures(demo_results):
    (path,) = demo_results.glob("samples/stack-*/masks/*.auto-*.tif")
    with tifffile.TiffFile(path) as tiff:
        assert tiff.series[0].axes == "ZCYX"
        assert (tiff.imagej_metadata["unit"], tiff.imagej_metadata["spacing"]) == ("um", 0.1)
        assert tiff.pages[0].resolution == pytest.approx((10, 10))
        a, b = tiff.asarray().swapaxes(0, 1) == 255
    row = primary(demo_results, "tests").set_index("sample").loc["stack"]
    assert row.phi == pytest.approx(np.corrcoef(a.ravel(), b.ravel())[0, 1])
    assert row.percent_a_in_b == pytest.approx(100 * b[a].mean())
    assert row.coverage_b == pytest.approx(b.mean())
