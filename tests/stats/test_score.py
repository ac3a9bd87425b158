import dataclasses
import math
import pickle
from functools import cache

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from support.brute_force import blobs, brute_force_score
from support.routes import ROUTES, force_route

from gcops_lib.errors import GcopsError
from gcops_lib.stats.interval import effect_intervals
from gcops_lib.stats.score import gcops_test

# Heights around multiples of 64 and widths around multiples of 8 test the packing.
SHAPES = [
    (17, 24), (23, 15), (64, 7), (65, 8), (131, 5), (200, 1), (1, 90), (3, 4),
    (7, 8, 9), (2, 67, 4), (12, 1, 17), (1, 16, 20), (19, 5, 3),
]  # fmt: skip


@cache
def random_cases(shape):
    """Masks from noise to objects as large as the frame, each with its brute-force score."""
    rng = np.random.default_rng(shape)
    cases = []
    for sigma in (0.3, 1, 2, (5, 1, 3)[: len(shape)], 9):
        a, b = (blobs(shape, sigma, rng.uniform(0.1, 0.8), rng) for _ in "ab")
        for roi in (None, blobs(shape, 2, 0.6, rng), rng.random(shape) < 0.3):
            cases.append((a, b, roi, brute_force_score(a, b, roi)))
    return cases


@pytest.fixture
def pair():
    rng = np.random.default_rng(1)
    shared = blobs((90, 75), 2, 0.05, rng)
    return tuple(shared | blobs(shared.shape, 2, 0.2, rng) for _ in "ab")


@pytest.fixture
def roi(pair):
    inside = blobs(pair[0].shape, 8, 0.7, np.random.default_rng(2))
    inside[:7] = inside[:, -4:] = False
    return inside


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_score_equals_the_double_sum(shape, route, monkeypatch):
    force_route(monkeypatch, route)
    for a, b, roi, expected in random_cases(shape):
        found = gcops_test(a, b, roi)
        np.testing.assert_allclose(
            (found.statistic, found.delta, found.phi), expected[:3], rtol=0, atol=1e-9
        )


@pytest.mark.parametrize("route", ROUTES)
def test_fixed_delta_equals_the_double_sum(route, monkeypatch):
    force_route(monkeypatch, route)
    for a, b, roi, _ in (*random_cases((17, 24))[3:5], *random_cases((7, 8, 9))[3:5]):
        for delta in (0, 1.5, 5, 1e30):
            found = gcops_test(a, b, roi, delta=delta)
            assert found.delta == delta
            expected = brute_force_score(a, b, roi, delta).statistic
            assert found.statistic == pytest.approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("route", ["bits", "fft"])
def test_tiny_images_with_exact_ties_equal_the_double_sum(route, monkeypatch):
    force_route(monkeypatch, route)
    rng = np.random.default_rng(3)
    for _ in range(120):
        a = rng.random(rng.integers(2, 7, 2)) < 0.5
        assert gcops_test(a, a).delta == pytest.approx(brute_force_score(a, a).delta, nan_ok=True)


@pytest.mark.parametrize("route", ROUTES[1:])
@pytest.mark.parametrize(("shape", "sigma"), [((150, 70), 12), ((20, 70, 30), 5)])
def test_calibrated_tail_is_the_same_on_every_route(shape, sigma, route, monkeypatch):
    a, b = (blobs(shape, sigma, 0.3, np.random.default_rng(seed)) for seed in (4, 5))
    force_route(monkeypatch, "bits")
    expected = gcops_test(a, b).z_calibrated
    force_route(monkeypatch, route)
    assert gcops_test(a, b).z_calibrated == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("route", [None, "fft"])
@pytest.mark.parametrize(
    ("files", "thresholds", "statistic", "delta_squared"),
    [
        ("colocsample1b-green colocsample1b-red colocsample1b-mask", (70, 53, 1), 14.446770, 117),
        ("colocsample1b-green colocsample1b-red", (70, 53), 6.772498, 5800),
        ("greenZstack redZstack", (220, 220), -0.934531, 2),
        ("mandersA mandersB", (1, 1), 17.406088, 226),
        ("mandersA mandersD", (1, 1), 1.707342, 226),
        ("mandersA mandersE", (1, 1), -6.138897, 226),
    ],
)
def test_reference_values(data, files, thresholds, statistic, delta_squared, route, monkeypatch):
    if route:
        force_route(monkeypatch, route)
    paths = [next((data / "fiji_coloc").glob(f"{name}.tif*")) for name in files.split()]
    found = gcops_test(*(tifffile.imread(p) >= t for p, t in zip(paths, thresholds, strict=True)))
    assert found.statistic == pytest.approx(statistic, abs=5e-7)
    assert found.delta == math.sqrt(delta_squared)


def test_an_example_small_enough_for_paper():
    # p1 = p2 = 1/2 and p12 = 3/8. C(1) = (3 − 4)/28 for a, so δ = 0 and S = 1/16.
    found = gcops_test([[1, 1, 0, 1, 0, 0, 1, 0]], [[1, 1, 0, 1, 0, 1, 0, 0]])
    assert (found.n, found.p1, found.p2, found.p12, found.delta) == (8, 0.5, 0.5, 0.375, 0)
    assert (found.phi, found.overlap_ratio) == (0.5, 1.5)
    assert found.statistic == pytest.approx(math.sqrt(2))
    assert found.pvalue == pytest.approx(math.erfc(1))


def figures(result):
    return result.statistic, result.delta, result.phi, result.z_calibrated


def test_swapping_flipping_and_transposing_change_nothing(pair, roi):
    a, b = pair
    expected = pytest.approx(figures(gcops_test(a, b, roi)), abs=1e-9)
    assert figures(gcops_test(b, a, roi)) == expected
    for change in (np.flipud, np.fliplr, np.transpose, lambda x: x[None], lambda x: x[:, None]):
        assert figures(gcops_test(change(a), change(b), change(roi))) == expected


def test_pixels_outside_the_region_never_matter(pair, roi):
    a, b = pair
    noise = np.random.default_rng(6).normal(size=a.shape)
    edited = gcops_test(np.where(roi, a, noise), np.where(roi, b, np.nan), roi)
    padded = gcops_test(*(np.pad(x, 70, constant_values=True) for x in pair), np.pad(roi, 70))
    assert figures(edited) == figures(padded) == figures(gcops_test(a, b, roi))


def test_a_plane_as_region_applies_to_every_plane(roi):
    a, b = (blobs((5, *roi.shape), 1.5, 0.3, np.random.default_rng(seed)) for seed in (7, 8))
    flat, solid = gcops_test(a, b, roi), gcops_test(a, b, np.stack([roi] * 5))
    assert (*figures(flat), flat.n, flat.phi_low) == (*figures(solid), solid.n, solid.phi_low)


def test_a_reported_delta_gives_the_same_score(pair):
    for squared in (13, 18, 29, 52, 117):
        exact, above = (gcops_test(*pair, delta=math.sqrt(squared + more)) for more in (0, 0.5))
        assert exact.statistic == above.statistic


def test_alternatives_are_the_normal_tails(pair):
    both, greater, less = (gcops_test(*pair, None, x) for x in ("two-sided", "greater", "less"))
    assert both.z_calibrated == greater.z_calibrated == less.z_calibrated > 0
    for score, name in ((both.statistic, "pvalue"), (both.z_calibrated, "pvalue_calibrated")):
        tail = math.erfc(score / math.sqrt(2)) / 2
        found = [getattr(result, name) for result in (both, greater, less)]
        assert found == pytest.approx([2 * tail, tail, 1 - tail], rel=1e-9)
        assert getattr(greater, f"log10_{name}") == pytest.approx(math.log10(tail))


def test_the_logarithm_outlasts_the_pvalue():
    a = blobs((300, 300), 1, 0.3, np.random.default_rng(9))
    found = gcops_test(a, a, alternative="greater")
    mills = -(found.statistic**2) / 2 - math.log(found.statistic * math.sqrt(2 * math.pi))
    assert found.pvalue == 0
    assert found.log10_pvalue == pytest.approx(mills / math.log(10), abs=1e-3)


def test_what_cannot_be_tested_names_its_cause(pair, roi):
    a, b = pair
    stripes = np.indices((8, 8)) % 2
    causes = {
        "empty_region": gcops_test(a, b, roi & False),
        "empty_channel_a": gcops_test(a & ~roi, b, roi),
        "empty_channel_b": gcops_test(a, b & False),
        "full_channel_a": gcops_test(roi, b, roi),
        "full_channel_b": gcops_test(a, b | True),
        "no_variance": gcops_test(*stripes, delta=1),  # the four lags of length 1 give −4
    }
    for cause, found in causes.items():
        assert found.status == cause
        assert np.isnan([found.statistic, found.pvalue, found.pvalue_calibrated]).all()
    assert math.isnan(causes["empty_channel_b"].phi_low)
    assert gcops_test(a[:0], b[:0]).status == "empty_region"


def test_too_little_signal_keeps_the_papers_values():
    found = gcops_test([[1, 0], [0, 0]], [[1, 1], [0, 0]])
    assert found.status == "too_little_signal"
    assert found.statistic == pytest.approx(2 / math.sqrt(3))
    assert np.isnan([found.z_calibrated, found.pvalue_calibrated]).all()


def test_the_result_does_not_follow_the_callers_arrays(pair, roi):
    a, b = pair
    found = gcops_test(a, b, roi)
    (box,) = ndimage.find_objects(roi.astype(int))
    expected = effect_intervals(a[box], b[box], roi[box], found.delta)
    a[:], b[:], roi[:] = True, False, True
    for result in (pickle.loads(pickle.dumps(found)), found):
        assert [getattr(result, name) for name in expected._fields] == list(expected)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.phi = 0


def test_detrending_keeps_the_effect_sizes(pair):
    plain, fine = gcops_test(*pair), gcops_test(*pair, detrend=True, bandwidth=9)
    assert (fine.phi, fine.phi_low, fine.bandwidth) == (plain.phi, plain.phi_low, 9)
    assert fine.statistic != plain.statistic
    assert math.isnan(plain.bandwidth)


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x * np.uint8(255),
        lambda x: (x * np.uint8(255)).view(bool),  # as Pillow gives one-bit images
        lambda x: x.astype(">f4"),
        lambda x: x * 256,
        np.asfortranarray,
        np.ndarray.tolist,
    ],
)
def test_any_form_of_binary_mask_is_taken(pair, roi, convert):
    a, b = pair
    assert figures(gcops_test(*map(convert, (a, b, roi)))) == figures(gcops_test(a, b, roi))
    assert a.flags.writeable


EYE = np.eye(6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"b": EYE[1:]}, "one shape"),
        ({"a": EYE[0], "b": EYE[0]}, "YX or ZYX"),
        ({"a": EYE[None, None], "b": EYE[None, None]}, "YX or ZYX"),
        ({"a": EYE + 100}, "a is not a binary mask.*100 to 101.*segment"),
        ({"b": -EYE}, "b is not a binary mask"),
        ({"b": np.where(EYE, np.nan, 0)}, "b holds NaN"),
        ({"a": "cell.tif"}, "booleans or numbers"),
        ({"a": np.ma.masked_equal(EYE, 1)}, "masked array"),
        ({"roi": EYE[1:]}, "roi has the shape"),
        ({"roi": EYE * np.arange(6)}, "one region at a time"),
        ({"alternative": "two_sided"}, "Did you mean 'two-sided'"),
        ({"delta": -1}, "delta must be"),
        ({"delta": math.nan}, "delta must be"),
        ({"bandwidth": 0, "detrend": True}, "bandwidth must be"),
        ({"bandwidth": 3}, "detrend=True"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(GcopsError, match=message):
        gcops_test(**{"a": EYE, "b": EYE, **arguments})
