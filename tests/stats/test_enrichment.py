"""The measure of enrichment, on scenes whose ratio is known."""

from math import isnan

import numpy as np
import pytest
from scipy import ndimage, stats

from gcops_lib.stats.enrichment import layout, measure_enrichment
from gcops_lib.stats.spearman import spearman

Y, X = np.indices((160, 180))
RADIUS = np.hypot(Y - 80, X - 90)
CELL, NUCLEUS = RADIUS < 66, RADIUS < 22
DOTS = (np.hypot(Y % 20 - 10, X % 20 - 10) < 4) & CELL & ~NUCLEUS


def camera(light, seed=0):
    blurred = ndimage.gaussian_filter(np.asarray(light, float), 1, axes=(-2, -1))
    return (np.random.default_rng(seed).poisson(5 + blurred) + 100).astype("u2")


def measured(glow, structures, **options):
    return measure_enrichment(camera(glow), structures, camera(200 * structures, 1), **options)


def cytosol(ratio, structures=DOTS):
    return 100 * CELL * np.where(structures, ratio, np.where(NUCLEUS, 0.3, 1))


@pytest.mark.parametrize("structures", [DOTS, NUCLEUS], ids=["dots", "nucleus"])
@pytest.mark.parametrize("ratio", [0.5, 1, 1.3, 3])
def test_the_ratio_is_recovered_beside_a_dark_nucleus_and_the_cells_edge(structures, ratio):
    found = measured(cytosol(ratio, structures), structures)
    assert found.ratio.value == pytest.approx(ratio, rel=0.1)
    assert found.background == pytest.approx(105, abs=1)
    assert found.ratio.low < found.ratio.value < found.ratio.high
    assert np.sign(found.ratio.z) * (abs(found.ratio.z) > 1.96) == np.sign(ratio - 1)
    assert (found.ratio.low <= 1 <= found.ratio.high) == (ratio == 1)


def test_the_dome_of_a_cell_is_no_enrichment_in_its_nucleus():
    found = measured(300 * (1 - RADIUS / 75) * CELL, NUCLEUS)
    assert found.ratio.value > 1.15
    assert found.ratio.z == 0
    assert found.ratio.low <= 1


def test_a_membrane_is_set_against_the_cytosol():
    membrane = CELL & (RADIUS > 61)
    assert measured(cytosol(1, membrane), membrane).ratio.z > -1
    assert measured(cytosol(3, membrane), membrane).ratio.value == pytest.approx(3, rel=0.15)


def test_spots_in_a_neurite_are_set_against_the_neurite():
    neurite = np.abs(Y - 90) < 6
    found = measured(100 * neurite, neurite & (np.hypot(Y - 90, X % 30 - 10) < 3))
    assert found.ratio.value == pytest.approx(1, abs=0.08)


def test_unrelated_spots_are_neither_enriched_nor_depleted():
    rng = np.random.default_rng(0)
    spots = [20 * CELL + 600 * CELL * (rng.random(Y.shape) < 0.01) for _ in range(30)]
    ratios = [measured(light, DOTS).ratio.value for light in spots]
    assert np.mean(ratios) == pytest.approx(1, abs=0.06)


def test_a_stack_is_measured_without_the_blurred_caps_of_its_structures():
    z = np.arange(12)[:, None, None]
    balls = np.hypot(np.hypot(Y % 20 - 10, X % 20 - 10), 1.2 * (z - 6)) < 4.5
    balls &= RADIUS < 58
    glow = ndimage.gaussian_filter1d(100.0 * CELL * np.where(balls, 2, 1), 0.8, axis=0)
    found = measured(glow, balls)
    assert found.ratio.value == pytest.approx(2, rel=0.07)
    assert found.structures.centre.shape == (ndimage.label(balls)[1], 3)


def test_a_rim_is_told_from_the_inside():
    envelope = measured(100 * CELL + 200 * (np.abs(RADIUS - 22) < 2), NUCLEUS)
    # Blur takes light from a thin rim, and adds it to the surround.
    assert envelope.rim.value == pytest.approx(3, rel=0.2)
    assert envelope.rim.z > 5
    assert abs(envelope.profile.distance[envelope.profile.ratio.argmax()]) < 1
    assert not measured(cytosol(2, NUCLEUS), NUCLEUS).rim.value > 1.05


def test_each_structure_has_its_own_ratio():
    dots = DOTS & (RADIUS > 34) & (RADIUS < 54)
    found = measured(cytosol(np.where(X < 80, 1, 2), dots), dots).structures
    truth = np.where(found.centre[:, 1] < 80, 1, 2)
    assert found.inside / found.beside == pytest.approx(truth, rel=0.15)
    assert found.pixels.sum() == dots.sum()


def test_where_cells_fill_the_field_nothing_is_taken_off():
    found = measured(100 * np.where(DOTS, 2, np.where(NUCLEUS, 0.3, 1)), DOTS)
    assert isnan(found.background)
    assert found.ratio.value == pytest.approx(305 / 205, rel=0.04)


def test_saturation_is_counted():
    image, partner = camera(cytosol(3)), camera(200 * DOTS)
    assert measure_enrichment(image, DOTS, partner).saturated == 0
    assert measure_enrichment(image.clip(max=255), DOTS, partner).saturated > 0.9


def test_a_leak_follows_the_partner_and_recruitment_does_not():
    stain = DOTS * (50 + 2 * X)
    leaking, recruited = (
        measure_enrichment(camera(glow), DOTS, camera(stain, 1))
        for glow in (cytosol(1) + 0.2 * stain, cytosol(1.5))
    )
    assert leaking.leak == pytest.approx(0.2, abs=0.02)
    assert leaking.unlike_leak < 1
    assert recruited.unlike_leak > 2


def test_pixels_outside_the_region_or_not_measured_never_count():
    image, partner = camera(cytosol(np.where(X < 80, 1, 2))), camera(200 * DOTS)
    by_region = measure_enrichment(image, DOTS, partner, X >= 80)
    by_gaps = measure_enrichment(np.where(X >= 80, image, np.nan), DOTS, partner)
    assert [by_region.ratio.value, by_gaps.ratio.value] == pytest.approx([2, 2], rel=0.07)


def test_a_large_image_is_measured_in_pieces(monkeypatch):
    glow, dots = np.tile(cytosol(2), (2, 2)), np.tile(DOTS, (2, 2))
    whole = measured(glow, dots)
    monkeypatch.setattr(layout, "_PART_PIXELS", 1)
    cut = measured(glow, dots)
    assert cut.ratio[:3] == pytest.approx(whole.ratio[:3], rel=0.02)
    assert np.nanmedian(cut.structures.inside - whole.structures.inside) == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("structures", "status"), [(CELL & False, "no_structures"), (CELL | True, "no_surround")]
)
def test_what_cannot_be_measured_has_a_status(structures, status):
    assert measured(cytosol(1), structures).status == status


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (3, 3), (9, 2), (2, 1, 30), (3, 12, 12)])
def test_tiny_and_dark_images_give_no_claim(shape):
    rng = np.random.default_rng(0)
    for image in (np.zeros(shape, "u1"), np.ones(shape), np.full(shape, np.nan)):
        assert not abs(measure_enrichment(image, rng.random(shape) < 0.05, image).ratio.z) > 0


@pytest.mark.parametrize("dtype", ["u1", "i2", "f4"])
def test_spearman_agrees_with_scipy(dtype):
    rng = np.random.default_rng(0)
    a = rng.gamma(2, 3, (3, 20, 30))
    a, b, roi = a.astype(dtype), (a**2 / 9 + rng.gamma(2, 3, a.shape)).astype(dtype), a > 1
    assert spearman(a, b, roi) == pytest.approx(stats.spearmanr(a[roi], b[roi]).statistic)
    assert isnan(spearman(a, 0 * b))
    assert isnan(spearman(a, b, roi & False))
