import subprocess
import sys

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from skimage import filters
from support.spots import draw_spots, spot_image

from gcops_lib.errors import GcopsError, UsageError
from gcops_lib.segmentation import run_segmentation, segment
from gcops_lib.segmentation.registry import METHODS, check_settings

AUTOMATIC = [name for name in METHODS if name not in ("threshold", "mask")]
COPIES = {
    "uint16": lambda image: image.astype(np.uint16),
    "times 257": lambda image: image.astype(np.uint16) * 257,
    "big-endian 12-bit": lambda image: (image.astype(np.uint16) * 16).astype(">u2"),
    "uint32": lambda image: image.astype(np.uint32) * 16843009,
    "int8": lambda image: (image.astype(int) - 128).astype(np.int8),
    "float32 over 255": lambda image: image.astype(np.float32) / 255,
    "float64 over 255": lambda image: image / 255,
    "negative": lambda image: image.astype(np.float32) * 0.37 - 50,
    "tiny": lambda image: image * 1e-30,
}


@pytest.fixture(params=[(96, 80), (6, 64, 56)], ids=["2D", "3D"])
def spots(request):
    sigma = (1, 2, 2)[-len(request.param) :]
    return spot_image(np.random.default_rng(1), request.param, 12, sigma, height=90)


@pytest.mark.parametrize("method", AUTOMATIC)
def test_every_method_finds_bright_spots(spots, method):
    image, centres = spots
    before = image.copy()
    mask = segment(image, method)
    assert (mask.dtype, mask.shape) == (bool, image.shape)
    assert mask[centres].mean() > 0.9
    assert mask.mean() < 0.2
    assert np.array_equal(image, before)


@pytest.mark.parametrize("settings", [{}, {"smooth": 1, "background": 8}])
@pytest.mark.parametrize("method", AUTOMATIC)
def test_storage_does_not_change_the_mask(spots, method, settings):
    image = spots[0].clip(0, 255).astype(np.uint8)
    expected = segment(image, method, **settings)
    for name, copy in COPIES.items():
        assert np.array_equal(segment(copy(image), method, **settings), expected), name


@pytest.mark.parametrize("method", AUTOMATIC)
def test_a_real_16_bit_image_and_its_float_copy_agree(data, method):
    image = tifffile.imread(data / "microfilm/C2-MAX_mitosis.tif", key=0)
    assert np.array_equal(segment(image / np.float32(65535), method), segment(image, method))


@pytest.mark.parametrize("method", AUTOMATIC)
@pytest.mark.parametrize("value", [0, 7.3, np.nan])
def test_a_constant_image_has_no_objects(method, value):
    assert not segment(np.full((40, 50), value), method, smooth=1).any()


@pytest.mark.parametrize("method", AUTOMATIC)
@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 2), (9, 9), (5, 1, 1), (4, 30, 2)])
def test_tiny_images_work(method, shape):
    assert segment(np.random.default_rng(2).poisson(9, shape), method).shape == shape


@pytest.mark.parametrize("method", AUTOMATIC)
def test_unmeasured_pixels_are_background_and_spare_their_neighbours(spots, method):
    image = spots[0] + 500.0
    expected = segment(image, method)
    gaps = np.random.default_rng(3).random(image.shape) < 0.02
    image[gaps] = np.resize([np.nan, np.inf, -np.inf], gaps.sum())
    mask = segment(image, method)
    assert not mask[gaps].any()
    assert (mask != expected)[~gaps].sum() < 0.1 * expected.sum()


def test_a_nan_margin_acts_as_the_border(spots):
    padded = np.pad(spots[0].astype(float), 3, constant_values=np.nan)
    assert np.array_equal(segment(padded), np.pad(segment(spots[0]), 3))


@pytest.mark.parametrize("method", ["otsu", "li", "triangle"])
def test_global_thresholds_agree_with_scikit_image_and_can_be_replayed(spots, method):
    image = spots[0].astype(np.uint8)
    found = run_segmentation(image, method)
    assert np.array_equal(found.mask, image > getattr(filters, f"threshold_{method}")(image))
    assert np.array_equal(found.mask, segment(image, "threshold", value=found.threshold))


def test_a_fixed_threshold_includes_its_value():
    image = np.array([[0, 69, 70, 255]], np.uint8)
    assert segment(image, "threshold", value=70).tolist() == [[False, False, True, True]]
    assert not segment(image, "threshold", value=300).any()
    assert segment(image, "threshold", value=-1).all()


def test_a_percentile_keeps_its_share_and_leaves_ties_out():
    assert segment(np.arange(200).reshape(10, 20), "percentile", percentile=90).sum() == 20
    assert segment(np.eye(50), "percentile", percentile=50).sum() == 50


def test_the_local_threshold_is_niblacks(spots):
    image = spots[0].astype(float)
    weight, first, second = (
        ndimage.gaussian_filter(image**k, 6, mode="constant", axes=(-2, -1)) for k in range(3)
    )
    mean = first / weight
    expected = image > mean + 1.5 * np.sqrt(second / weight - mean**2)
    assert np.array_equal(segment(image, "local", window=6, deviations=1.5), expected)


def test_wavelet_planes_follow_the_formula_away_from_the_border():
    image = spot_image(np.random.default_rng(4))[0].astype(float)
    expected, finer = np.ones(image.shape, bool), image
    for level in (1, 2, 3):
        spline = np.kron([1, 4, 6, 4, 1], np.eye(2 ** (level - 1))[0])[: 2 ** (level + 1) + 1] / 16
        coarser = ndimage.convolve(finer, np.outer(spline, spline))
        plane, finer = finer - coarser, coarser
        if level > 1:
            deviation = np.abs(plane - plane.mean()).mean()
            expected &= plane > np.sqrt(2 * np.log(image.size / 4**level)) * deviation / 1.3
    mask = segment(image, "wavelet", scale=2, planes=2, sensitivity=1.3)
    assert np.array_equal(mask[15:-15, 15:-15], expected[15:-15, 15:-15])


def test_smoothing_precedes_a_threshold_in_the_images_units(spots):
    image = spots[0] * 3.0 + 100
    expected = ndimage.gaussian_filter(image, 2, axes=(-2, -1)) >= 200
    assert np.array_equal(segment(image, "threshold", value=200, smooth=2), expected)


def test_background_removal_levels_a_slope():
    spots = 100 * draw_spots((64, 200), np.array([[30, 30], [30, 170]]), 2)
    mask = segment(spots + 500 + np.arange(200), "threshold", value=50, background=10)
    assert (mask != (spots >= 50)).sum() <= 8
    assert mask[30, [30, 170]].all()


def test_ready_masks_and_labels():
    labels = np.kron([[0, 1, 0], [2, 0, 300]], np.ones((6, 6), int))
    assert np.array_equal(segment(labels, "mask"), labels > 0)
    assert np.array_equal(segment(labels, "mask", label=2), labels == 2)
    assert np.array_equal(segment(np.where(labels, 0.5, np.nan), "mask"), labels > 0)
    assert not segment(labels * 0, "mask", label=2).any()


def test_classes_without_a_zero_need_a_label():
    classes = np.kron([[1, 2], [2, 2]], np.ones((8, 8), int))
    with pytest.raises(GcopsError, match=r"no zero.*'label'"):
        segment(classes, "mask")
    assert segment(classes, "mask", label=1).sum() == 64


def test_intensities_and_probabilities_are_not_masks(spots):
    image = spots[0] - spots[0].min()
    photons = np.random.default_rng(5).poisson(image / 50)
    for wrong in (image, image / image.max(), photons):
        with pytest.raises(GcopsError, match=r"intensities or probabilities.*'threshold'"):
            segment(wrong, "mask")


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("otzu", {}, "Did you mean 'otsu'"),
        ("atlas", {"p_value": 0.01}, "Did you mean 'pvalue'"),
        ("threshold", {}, "needs 'value'"),
        ("threshold", {"value": "70"}, "must be a number, not '70'"),
        ("threshold", {"value": float("nan")}, "must be a number"),
        ("otsu", {"smooth": True}, "not True"),
        ("otsu", {"min_size": 2.5}, "whole number"),
        ("percentile", {"percentile": 101}, "from 0 to 100"),
    ],
)
def test_bad_settings_are_explained(method, settings, message):
    with pytest.raises(UsageError, match=message):
        check_settings(method, settings)


@pytest.mark.parametrize("image", [np.zeros(5), np.zeros((2, 2, 2, 2)), np.zeros((0, 4)), [["a"]]])
def test_what_is_no_image_is_refused(image):
    with pytest.raises(GcopsError, match="An image must"):
        segment(image)


def test_checking_settings_imports_nothing_heavy(pytestconfig):
    code = "import sys, gcops_lib.segmentation.registry; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=pytestconfig.rootpath).returncode == 0
