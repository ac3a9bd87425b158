import numpy as np
import pytest
from scipy import ndimage

from gcops_lib.analysis import decide
from gcops_lib.analysis.overlap import Overlap
from gcops_lib.analysis.records import MaskFigures, Measurements, Place, Settings
from gcops_lib.config.variants import expand_variants
from gcops_lib.segmentation import segment
from gcops_lib.segmentation.checks import MaskCheck, MaskFit
from gcops_lib.simulate.shapes import round_cell
from gcops_lib.simulate.spots import simulate_spots
from gcops_lib.stats.coefficients import Coefficients
from gcops_lib.stats.score import GcopsResult

FIELD = (160, 160)
VARIANTS = expand_variants({"mine": "auto", "atlas": "atlas", "otsu": "otsu"})
CELL = round_cell(FIELD, 55)
GLOW = ndimage.gaussian_filter(100.0 * CELL, 1.5)
SPOTS = simulate_spots(FIELD, count=80, amplitude=80, noise=False, rng=0).a


def caveats(variant=VARIANTS[1], fits=(), z=0.0, pearson=0.0, status="ok", p2=0.2):
    overlap = Overlap(GcopsResult(status, z_calibrated=z, p1=0.1, p2=p2))
    light = Coefficients(pearson, 0.5, 0.5, 97.0, 50.0)
    measured = Measurements((MaskFigures(), MaskFigures()), overlap, light, fits=fits)
    place = Place(("GFP", "RFP"), variant, "whole", 0)
    return decide.outcome(place, measured, Settings(), VARIANTS).caveats


def fault(light, variant, roi=None):
    image = np.random.default_rng(0).poisson(light)
    mask = segment(image, roi=roi, **variant["a"])
    found = caveats(variant, (MaskFit(MaskCheck(image, roi), mask),))
    assert [caveat.code for caveat in found] in ([], ["poor_mask"])
    return found[0].values if found else {}


def test_a_mask_of_noise_is_named_with_its_coverage():
    noise = np.random.default_rng(0).poisson(np.full(FIELD, 20))
    seen = fault(np.full(FIELD, 20), VARIANTS[2])
    assert (seen["case"], seen["share"]) == ("noise", segment(noise, "otsu").mean())


def test_a_threshold_within_the_noise_of_sparse_spots_is_named():
    (low,) = expand_variants({"low": {"method": "percentile", "percentile": 50}})
    assert fault(100 + SPOTS * round_cell(FIELD, 25), low)["case"] == "scattered"


def test_specks_in_a_nucleus_point_to_the_auto_variant():
    seen = fault(5 + GLOW, VARIANTS[1])
    assert (seen["kind"], seen["better"]) == ("regions", "'mine'")


def test_a_whole_cell_taken_for_its_spots_is_named():
    assert fault(GLOW + SPOTS * CELL, VARIANTS[2])["case"] == "glow"


def test_auto_set_to_the_wrong_kind_points_to_the_right_one():
    (wrong,) = expand_variants({"wrong": {"method": "auto", "kind": "spots"}})
    assert fault(5 + GLOW, wrong)["better"] == "{method: auto, kind: regions}"


@pytest.mark.parametrize("roi", [None, CELL])
@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant["name"])
def test_good_masks_of_spots_pass(variant, roi):
    assert not fault(SPOTS, variant, roi)


def test_a_good_mask_of_a_nucleus_passes():
    assert not fault(5 + GLOW, VARIANTS[2])


def test_no_evidence_beside_a_high_pearson_is_doubted():
    (caveat,) = caveats(pearson=0.9)
    assert (caveat.code, caveat.values["better"]) == ("poor_mask", "'mine'")
    for z, pearson in ((0, 0.2), (0, np.nan), (9, 0.9)):
        assert not caveats(z=z, pearson=pearson)


def test_a_verdict_that_rests_on_the_rim_of_a_mask_is_doubted():
    (caveat,) = caveats(z=9, p2=0.98)
    assert [caveat.values[name] for name in ("case", "channel", "share")] == ["filled", "RFP", 0.98]


def test_one_shared_structure_is_explained():
    (caveat,) = caveats(z=np.nan, status="too_little_signal", pearson=0.9)
    assert (caveat.code, caveat.values["percent"]) == ("few_structures", 97)
