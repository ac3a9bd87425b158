from dataclasses import astuple

import numpy as np
import pytest
import tifffile

from gcops_lib.errors import GcopsError
from gcops_lib.stats.coefficients import coefficients


def test_each_figure_has_its_direction():
    a, b = np.array([[6, 3, 1, 0]]), np.array([[0, 4, 0, 1]])
    found = coefficients(a, b, a > 0, b > 0)
    assert astuple(found)[1:] == pytest.approx((0.3, 0.8, 100 / 3, 50))


@pytest.mark.parametrize(("dtype", "offset"), [(np.uint16, 60000), (np.uint32, 4e9), (">f4", 0)])
def test_large_values_in_many_chunks_match_the_plain_formulas(dtype, offset):
    rng = np.random.default_rng(0)
    shared = rng.integers(0, 50, (3, 300, 400))
    a, b = ((offset + shared + rng.integers(0, 50, shared.shape)).astype(dtype) for _ in "ab")
    in_a, in_b, roi = a > offset + 60, b > offset + 70, rng.random(a.shape) < 0.7
    roi[0] = False
    found = coefficients(a, b, in_a, in_b, roi)
    a, b, in_a, in_b = a[roi].astype(float), b[roi].astype(float), in_a[roi], in_b[roi]
    expected = (np.corrcoef(a, b)[0, 1], a @ in_b / a.sum(), b @ in_a / b.sum())
    overlaps = (100 * in_b[in_a].mean(), 100 * in_a[in_b].mean())
    assert astuple(found) == pytest.approx(expected + overlaps, rel=1e-10)


def test_nan_is_left_out_and_negative_intensities_keep_manders_a_share():
    a, b = np.array([[3, -2, 1, np.nan, 9]]), np.array([[2, -1, -1, 5, np.inf]])
    found = coefficients(a, b, a > 0, b > 0)
    assert found.pearson == pytest.approx(np.corrcoef([3, -2, 1], [2, -1, -1])[0, 1])
    assert astuple(found)[1:] == (0.75, 1, 50, 100)


def test_undefined_figures_are_nan():
    ramp, flat = np.arange(12.0).reshape(3, 4), np.full((3, 4), 0.1)
    assert np.isnan(coefficients(ramp, flat, ramp > 5, flat > 0).pearson)
    assert np.isnan(astuple(coefficients(ramp, ramp, ramp > 5, ramp > 5, ramp < 0))).all()


def test_shapes_are_not_broadcast():
    with pytest.raises(GcopsError, match="one shape"):
        coefficients(*[np.ones((3, 4))] * 4, roi=np.ones((1, 4)))


def test_fijis_figures_for_its_sample_stack(data):
    green, red, roi = (
        tifffile.imread(data / f"fiji_coloc/colocsample1b-{name}.tif")
        for name in ("green", "red", "mask")
    )
    arrays = (green, red, green >= 70, red >= 53)
    assert coefficients(*arrays).pearson == pytest.approx(0.748517, abs=1e-6)
    inside = coefficients(*arrays, roi)
    assert (inside.manders_m1, inside.manders_m2) == pytest.approx((0.705665, 0.724752), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "pearson", "m1", "m2"),
    [
        ("A", 1, 1, 1),
        ("B", 0.72, 0.75, 0.75),
        ("C", 0.44, 0.5, 0.5),
        ("D", 0.16, 0.25, 0.25),
        ("E", -0.12, 0, 0),
        ("F", 0.22, 0.25, 0.3333),
        ("G", 0.3, 0.25, 0.5),
        ("H", 0.48, 0.25, 1),
        ("I", 0.23, 0.083, 0.75),
    ],
)
def test_the_series_of_manders_paper(data, name, pearson, m1, m2):
    a, b = (tifffile.imread(data / f"fiji_coloc/manders{key}.tiff") for key in ("A", name))
    found = coefficients(a, b, a > 0, b > 0)
    assert found.pearson == pytest.approx(pearson, abs=0.01)
    assert (found.manders_m1, found.manders_m2) == pytest.approx((m1, m2), abs=0.001)
