import math

import numpy as np
import pytest
import tifffile
from scipy.signal import fftconvolve
from scipy.special import ndtri
from scipy.stats import hypergeom

from gcops_lib.simulate.shapes import disc_mask, round_cell
from gcops_lib.stats.calibration import overlap_dispersion, overlap_variance, table_z
from gcops_lib.stats.score import gcops_test


@pytest.mark.parametrize(
    ("n1", "n2", "n12"),
    [(60, 60, 4), (60, 60, 12), (200, 300, 10), (200, 300, 50), (1250, 1250, 700), (2400, 99, 85)],
)
def test_independent_pixels_give_fishers_exact_test(n1, n2, n12):
    n = 2500
    law = hypergeom(n, n1, n2)
    exact = -ndtri(law.sf(n12 - 1)) if n12 > law.mean() else ndtri(law.cdf(n12))
    z = table_z(n12 - law.mean(), law.var(), float(n), n1 / n, n2 / n, 1.001)
    assert z == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize("dispersion", [1.001, 1.4, 1.999])
def test_score_is_finite_and_rises_with_the_overlap(dispersion):
    n = 2500.0
    for p1, p2, unit in [(0.02, 0.02, 6), (0.04, 0.4, 10), (0.5, 0.5, 60), (0.9, 0.1, 20)]:
        variance = unit * n * p1 * (1 - p1) * p2 * (1 - p2)
        overlaps = np.arange(max(0, p1 + p2 - 1) * n, min(p1, p2) * n + 1)
        z = [table_z(x - n * p1 * p2, variance, n, p1, p2, dispersion) for x in overlaps]
        assert np.isfinite(z).all()
        assert np.diff(z).min() >= 0
        assert z[0] < 0 < z[-1]


def test_variance_accounts_for_the_lags_that_were_not_measured():
    # Independent pixels: centring gives every other lag the covariance −C(0)/(n − 1).
    n, n1, n2 = 40, 10, 16
    c1, c2 = (np.array([k / n * (1 - k / n)]) for k in (n1, n2))
    variance = overlap_variance(n, c1, c2, np.array([float(n)]), np.ones(1))
    assert variance == pytest.approx(hypergeom(n, n1, n2).var())


@pytest.mark.parametrize(
    ("shape", "radii"), [((61, 61), (6, 6)), ((61, 61), (3, 14)), ((33,) * 3, (5, 5))]
)
def test_dispersion_follows_the_overlaps_of_two_objects(shape, radii):
    a, b = (round_cell(shape, radius).astype(float) for radius in radii)
    overlaps = fftconvolve(a, b)
    exact = overlaps.sum() * (overlaps**3).sum() / (overlaps**2).sum() ** 2
    c1, c2 = (fftconvolve(x, x).ravel() for x in (a, b))
    order = np.argsort(-c1)
    found = overlap_dispersion(c1[order], c2[order], np.ones(c1.size), len(shape))
    assert found == pytest.approx(exact, rel=0.1)


def discs(seed, count):
    return disc_mask((50, 50), np.random.default_rng(seed).random((count, 2)) * 50, 2)


def test_swapping_masks_keeps_the_score_and_inverting_one_negates_it():
    a, b = discs(0, 20), discs(1, 30)
    z = gcops_test(a, b).z_calibrated
    assert gcops_test(b, a).z_calibrated == pytest.approx(z)
    assert gcops_test(~a, b).z_calibrated == pytest.approx(-z)


def test_five_matching_discs_are_strong_evidence_but_far_less_than_the_paper_says():
    found = gcops_test(discs(0, 5), discs(0, 5))
    assert found.status == "ok"
    assert 2 * found.log10_pvalue_calibrated > found.log10_pvalue
    assert found.log10_pvalue_calibrated < -8


def test_sparse_masks_that_miss_each_other_do_not_exclude_each_other():
    a = discs(0, 3)
    found = gcops_test(a, discs(1, 3) & ~a, alternative="less")
    assert found.p12 == 0
    assert 0.2 < found.pvalue_calibrated < 0.5


def test_too_little_signal_where_no_overlap_could_be_significant():
    a = np.zeros((3, 3), bool)
    a[1, 1] = True  # two such pixels coincide one time in nine
    found = gcops_test(a, a)
    assert found.status == "too_little_signal"
    assert found.pvalue < 0.05
    assert math.isnan(found.pvalue_calibrated)


def test_fijis_colocalized_stack_keeps_a_tiny_pvalue(data):
    green, red, region = (
        tifffile.imread(data / f"fiji_coloc/colocsample1b-{name}.tif")
        for name in ("green", "red", "mask")
    )
    assert gcops_test(green >= 70, red >= 53, region > 0).log10_pvalue_calibrated < -10
