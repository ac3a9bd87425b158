import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.proximity.patterns import (
    FIELD,
    INDEPENDENT,
    STACK,
    blinking,
    coupled,
    detected,
    seeded,
    shape_of,
)
from benchmarks.proximity.scenes import around_a_structure, scenes
from gcops_lib import GcopsError, find_spots, read_image
from gcops_lib.simulate.spots import add_noise, render_spots
from gcops_lib.stats.proximity import proximity_test
from gcops_lib.stats.proximity.blinks import Molecules, are_merged_alike, merge_blinks
from gcops_lib.stats.proximity.search import shell
from gcops_lib.stats.proximity.structure import structure_test


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def blurred(rng, points, error=0.15):
    return [rng.normal(each, error) for each in points]


@pytest.mark.parametrize("ndim", [2, 3])
def test_a_shell_is_the_noncentral_chi_distribution(ndim):
    edges = np.linspace(0, 1, 401)
    expected = np.diff(stats.ncx2.cdf((edges / 0.05) ** 2, ndim, (0.1 / 0.05) ** 2))
    assert shell(edges, np.array(0.1), np.array(0.05), ndim) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", INDEPENDENT)
def test_independent_points_are_seldom_called_partners(name, rng):
    drawn = (INDEPENDENT[name](rng) for _ in range(100))
    hits = sum(proximity_test(a, b, shape_of(a)).pvalue < 0.05 for a, b in drawn)
    assert hits <= stats.binom.ppf(0.999, 100, 0.05)


@pytest.mark.parametrize("distance", [0, 1.5, 5])
@pytest.mark.parametrize("counts", [(100, 100), (100, 400), (400, 400)])
def test_share_and_distance_do_not_follow_density(distance, counts, rng):
    found = [
        proximity_test(*blurred(rng, coupled(rng, 0.4, distance, counts)), FIELD) for _ in range(5)
    ]
    assert np.mean([r.coupled_a for r in found]) == pytest.approx(0.4, abs=0.07)
    assert np.mean([r.coupled_b for r in found]) == pytest.approx(
        0.4 * counts[0] / counts[1], abs=0.07
    )
    assert [r.coupling_distance for r in found] == pytest.approx([distance] * 5, abs=0.3)
    assert not any(r.shifted for r in found)


def test_exact_distances_in_a_sparse_field(rng):
    found = proximity_test(*coupled(rng, 0.5, 3, (20, 20), shape=(2048, 2048)))
    assert (found.coupled_count, found.coupling_distance) == pytest.approx((10, 3), abs=0.1)
    assert found.pairs.tolist() == [[i, i] for i in range(10)]


@pytest.mark.parametrize(
    ("distance", "max_distance", "is_found"),
    [(3, 5, True), (5.6, 5, False), (12, 5, False), (30, None, False), (30, 40, True)],
)
def test_partners_are_sought_as_far_as_asked(distance, max_distance, is_found, rng):
    points = blurred(rng, coupled(rng, 0.6, distance, (150, 150)))
    found = proximity_test(*points, FIELD, max_distance=max_distance)
    assert (found.pvalue < 0.01) == is_found
    assert max_distance is None or found.reach == pytest.approx(max_distance)


def test_partners_that_scatter_widely_are_not_at_the_same_place(rng):
    a, b = coupled(rng, 0.8, 0, (200, 200), shape=(1024, 1024))
    found = proximity_test(a, rng.normal(b, 5), (1024, 1024))
    assert found.coupling_distance == pytest.approx(5 * 2**0.5, rel=0.15)


def test_distances_in_a_stack_follow_the_spacing(rng):
    a, b = coupled(rng, 0, 0, shape=STACK)
    b[:100] = a[:100] + np.outer(rng.choice([-1, 1], 100), [1, 0, 0])
    found = proximity_test(*blurred(rng, (a, b), 0.05), spacing=(0.3, 0.1, 0.1))
    assert found.coupling_distance == pytest.approx(0.3, abs=0.01)
    assert found.coupled_a == pytest.approx(0.5, abs=0.05)


def test_several_partners_of_one_object_count_it_once(rng):
    a, b = coupled(rng, 0, 0, (300, 400), shape=(512, 512))
    b[:240] = rng.normal(np.repeat(a[:60], 4, axis=0), 1)
    found = proximity_test(a, b)
    assert (found.coupled_a, found.coupled_b) == pytest.approx((0.2, 0.6), abs=0.07)


def test_probabilities_are_as_often_right_as_they_say(rng):
    found = [proximity_test(*blurred(rng, coupled(rng, 0.5, 4), 0.3)) for _ in range(15)]
    given = np.array([result.probability_a for result in found])
    is_coupled = np.broadcast_to(np.arange(200) < 100, given.shape)
    for rows in (given < 0.2, (given > 0.7) & (given < 0.9)):
        assert is_coupled[rows].mean() == pytest.approx(given[rows].mean(), abs=0.05)


def test_whole_numbered_coordinates_are_not_partners(rng):
    a, b = (np.rint(points) for points in coupled(rng, 0, 0, (1500, 1500)))
    assert proximity_test(a, b, FIELD).pvalue > 0.01


def test_points_outside_the_region_do_not_matter(rng):
    a, b = blurred(rng, coupled(rng, 0.5, 2))
    roi = np.zeros(FIELD, bool)
    roi[:, :128] = True
    kept = [(p[:, 1] < 127.5) & ((p >= -0.5) & (p <= 255.5)).all(axis=1) for p in (a, b)]
    found = proximity_test(pd.DataFrame(a, columns=["y", "x"]), b, roi)
    assert found == proximity_test(a[kept[0]], b[kept[1]], roi)
    assert (np.isnan(found.probability_a) == ~kept[0]).all()
    assert np.mean(found.pairs[:, 0] == found.pairs[:, 1]) > 0.85


@pytest.mark.slow
def test_merged_and_missed_spots_are_allowed_for(rng):
    for counts, photons in (((900, 900), 60), ((200, 200), 16)):
        fields = [coupled(rng, 0.7, 1, counts) for _ in range(3)]
        found = [proximity_test(*(detected(rng, p, photons) for p in f), FIELD) for f in fields]
        assert np.mean([result.coupled_a for result in found]) == pytest.approx(0.7, abs=0.06)


def test_a_share_that_cannot_be_known_is_withheld(rng):
    found = proximity_test(*coupled(rng, 0.5, 0, (3000, 3000)), FIELD, resolution=3)
    assert (found.status, np.isnan(found.coupled_a)) == ("too_crowded", True)
    assert found.pvalue < 1e-6


@pytest.mark.slow
def test_the_bounds_of_a_share_that_is_given_hold_the_truth():
    hardest = "One channel dim", "Any distance up to a limit", "Both in the same clusters"
    drawn = (scene for name in hardest for scene in scenes(name, 25))
    found = [(proximity_test(s.a, s.b, s.roi), s.shares[0]) for s in drawn]
    held = [r.coupled_a_low <= true <= r.coupled_a_high for r, true in found if r.status == "ok"]
    assert len(held) >= 40
    assert np.mean(held) >= 0.85


@pytest.mark.slow
def test_a_short_exposure_seldom_gives_a_wrong_share(rng):
    shape, found = (200, 220), []
    for _ in range(20):
        points, heights = (
            coupled(rng, 0.6, 0, (90, 90), shape=shape),
            rng.lognormal(0, 0.6, (2, 90)),
        )
        light = [
            15 + render_spots(shape, p, 1.4, 60 * h) for p, h in zip(points, heights, strict=True)
        ]
        a, b = (find_spots(add_noise(photons, 2, rng)) for photons in (light[0], light[1] / 8))
        found.append(proximity_test(a, b, shape))
    assert max(result.pvalue for result in found) < 1e-6
    assert all(np.isnan(r.coupled_a) for r in found if r.status != "ok")
    # Bounds that hold 85% of the time miss in 3 of 20 fields.
    assert sum(r.coupled_a_high < 0.6 or r.coupled_a_low > 0.6 for r in found) <= 3


@pytest.mark.parametrize("each", [40, 300, 1500])
def test_clusters_that_hold_both_markers_give_their_share_or_none(each, rng):
    a, b = (
        merge_blinks(rng.normal(np.repeat(centres, each, axis=0), 2.25))
        for centres in coupled(rng, 0.75, 0, (16, 16))
    )
    found = proximity_test(a.positions, b.positions, FIELD, resolution=a.resolution)
    if found.status == "ok":
        assert found.coupled_a == pytest.approx(0.75, abs=0.15)
    else:
        assert np.isnan(found.coupled_a)


def test_points_without_repeats_are_not_merged(rng):
    for points in (coupled(rng, 0, 0)[0], INDEPENDENT["On lines 3 pixels wide"](rng)[0]):
        assert len(merge_blinks(points).positions) == len(points)


def test_blinks_in_a_stack_become_molecules(rng):
    molecules = coupled(rng, 0, 0, (300, 1), shape=(60, 256, 256))[0]
    found = merge_blinks(blinking(rng, molecules, (1.2, 0.5, 0.5)))
    assert len(found.positions) == pytest.approx(300, rel=0.1)


@pytest.mark.parametrize(
    ("a", "b", "roi", "status"),
    [
        ([], [[1, 2]], None, "empty_channel_a"),
        ([[1, 2, 3]], [], None, "empty_channel_b"),
        ([[1, 2]], [[1, 2]], np.zeros((4, 4), bool), "empty_region"),
        ([[1, 2]], [[1, 2]] * 5, None, "too_few_objects"),
    ],
)
def test_points_that_cannot_be_tested_give_a_status(a, b, roi, status):
    found = proximity_test(a, b, roi)
    assert (found.status, np.isnan(found.pvalue)) == (status, True)


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        (np.zeros((9, 9)), {}, "find_spots"),
        ([[1, np.nan]], {}, "NaN"),
        ([[1, 2, 3]], {}, "both in 3D"),
        (pd.DataFrame({"row": [1]}), {}, "columns y and x"),
        ([[1, 2]], {"spacing": (1, 0)}, "spacing"),
        ([[1, 2]], {"max_distance": 0}, "max_distance"),
        ([[1, 2]], {"roi": (4, 4, 4)}, "roi"),
    ],
)
def test_wrong_arguments_are_named(a, options, message):
    with pytest.raises(GcopsError, match=message):
        proximity_test(a, [[1, 2]], **options)


def test_any_few_or_odd_points_give_a_result():
    rng = seeded("odd")
    for trial in range(80):
        counts, ndim = rng.choice([3, 4, 8, 30, 200], 2), rng.choice([2, 3])
        extent = rng.choice([0, 1, 30, 500], ndim, p=[0.15, 0.15, 0.35, 0.35])
        a, b = (rng.random((count, ndim)) * extent for count in counts)
        if trial % 3 == 0:
            b[: min(counts)] = a[: min(counts)] + rng.choice([0, 2])
        found = proximity_test(a, b, resolution=2 if trial % 2 else None)
        assert 0 <= found.pvalue <= 1
        if found.status == "ok":
            assert 0 <= found.coupled_a_low <= found.coupled_a <= found.coupled_a_high <= 1


def test_two_labels_of_one_protein_are_partners_inside_mitochondria(data):
    def spots(path):
        with read_image(path) as image:
            return find_spots(image.frame(0, 0).squeeze())

    paths = sorted(data.glob("otc_sted/Figure6_Yeast/Tom40_Tom40/*/*.tif"))[:8]
    found = [
        proximity_test(spots(a), spots(b)) for a, b in zip(paths[::2], paths[1::2], strict=True)
    ]
    assert np.median([result.pvalue for result in found]) < 0.001


def test_two_colour_beads_are_partners_in_one_direction(data):
    with read_image(next(iter(sorted(data.glob("pyf2f_beads/*.tif"))))) as image:
        a, b = (find_spots(image.frame(0, channel).squeeze()) for channel in (0, 1))
    found = proximity_test(a, b)
    assert max(found.coupled_a, found.coupled_b) > 0.85
    assert found.shifted
    assert found.offset == pytest.approx((0.23, 0.22), abs=0.12)  # as the data's manifest has it


def test_clustered_spots_on_regions_have_bounds_that_hold_their_share():
    rng, held = seeded("clusters on regions"), []
    for share in np.linspace(0, 0.8, 40):
        spots, mask, true = around_a_structure(rng, "regions", "clustered", share)
        found = structure_test(spots, mask, None, np.ones(2), network=False)
        held.append(found.coupled_a_low <= true <= found.coupled_a_high)
    assert np.mean(held) >= 0.85


def test_tables_that_are_merged_at_unlike_scales_are_told(rng):
    molecules = coupled(rng, 0, 0, (60, 1))[0]
    fine, alike, coarse = (merge_blinks(blinking(rng, molecules, e)) for e in (0.3, 0.5, 2))
    clumped = Molecules(blinking(rng, molecules, 0.3), np.ones(1, int), None)
    assert are_merged_alike(fine, alike)
    assert are_merged_alike(fine, merge_blinks(molecules))
    assert not are_merged_alike(fine, coarse)
    assert not are_merged_alike(fine, clumped)
