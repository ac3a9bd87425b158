import numpy as np
import pytest
from roifile import ImagejRoi

from gcops_lib import analyse
from gcops_lib.analysis.decide import partner_warnings
from gcops_lib.analysis.markers import Marker
from gcops_lib.analysis.partners import OBJECT_COLUMNS, measure_partners
from gcops_lib.inputs.region import Region, whole_frame
from gcops_lib.inputs.source.tables import Points
from gcops_lib.simulate.positions import random_positions, with_forced_neighbours
from gcops_lib.simulate.shapes import disc_mask, rod_mask, round_cell
from gcops_lib.simulate.spots import add_noise, render_spots, simulate_spots
from gcops_lib.stages.pair_lines import pair_lines

FIELD = (256, 256)
WHOLE = whole_frame(FIELD)


def spots(name, image):
    return Marker(name, image, image > 25, "spots")


def photographed(positions, rng):
    return spots("spots", add_noise(render_spots(FIELD, positions, 1.5, 60) + 10, 2, rng))


@pytest.fixture(scope="module")
def side_by_side():
    truth = simulate_spots(FIELD, 0.5, shift=5, amplitude=80, background=20, rng=0)
    return truth, spots("green", truth.a), spots("red", truth.b)


def test_partners_side_by_side_are_counted_and_measured(side_by_side):
    found = measure_partners(*side_by_side[1:], WHOLE, None, (0.1, 0.1))
    assert (found.status, partner_warnings(("green", "red"), found)) == ("ok", [])
    assert found.pvalue < 1e-10
    assert found.share_a.low < 0.5 < found.share_a.high
    assert found.distance_um.value == pytest.approx(0.5, abs=0.03)
    assert found.density.value == pytest.approx(found.count.value / 25.6**2)
    assert tuple(found.objects.columns) == OBJECT_COLUMNS
    distance, pairs, expected = found.curve
    assert distance[np.argmax(pairs - expected)] == pytest.approx(5, abs=0.5)


def test_objects_and_rois_of_a_region_are_in_the_frame_s_coordinates(side_by_side):
    truth, a, b = side_by_side
    region = Region("corner", (slice(60, 256), slice(100, 256)), np.ones((196, 156), bool))
    found = measure_partners(a, b, region, None, frame=2)
    green = found.objects[found.objects.channel == "green"]
    errors = np.linalg.norm(green[["y", "x"]].to_numpy()[:, None] - truth.positions_a, axis=2)
    assert np.median(errors.min(axis=1)) < 0.2
    assert green.x.min() >= 99.5
    assert np.isnan(found.distance_um.value)
    line, first = (
        ImagejRoi.frombytes(pair_lines(found, "corner", 2)[0].tobytes()),
        found.objects.query("pair == 1"),
    )
    assert [[line.y1, line.x1], [line.y2, line.x2]] == pytest.approx(first[["y", "x"]].to_numpy())
    assert line.t_position == 3


def test_partners_in_one_direction_are_called_chromatic_shift():
    rng = np.random.default_rng(1)
    positions = random_positions(FIELD, 100, rng)
    a, b = (photographed(positions + offset, rng) for offset in ([0, 0], [0, 1.5]))
    (warning,) = partner_warnings(("a", "b"), measure_partners(a, b, WHOLE, None))
    assert warning.code == "channels_shifted"
    assert warning.values["shift"] == pytest.approx((0, 1.5), abs=0.1)


@pytest.mark.parametrize("kind", ["filaments", "regions"])
@pytest.mark.parametrize("share", [0, 0.4])
def test_the_share_on_a_structure_is_beyond_chance_within_the_cell(kind, share):
    rng, cell = np.random.default_rng(2), round_cell(FIELD, 110)
    if kind == "filaments":
        mask = rod_mask(FIELD, random_positions(FIELD, 25, rng), 150, 1.5, rng) & cell
    else:
        mask = disc_mask(FIELD, random_positions(FIELD, 8, rng, round_cell(FIELD, 75)), 15)
    on = round(300 * share)
    points = [random_positions(FIELD, n, rng, where) for n, where in ((on, mask), (300 - on, cell))]
    structure = Marker("structure", mask * 1.0, mask, kind)
    found = measure_partners(structure, photographed(np.vstack(points), rng), WHOLE, None)
    assert (found.pvalue < 0.01) == (share > 0)
    assert found.share_b.value == pytest.approx(share, abs=0.1)
    assert np.isnan(found.share_a.value)


def test_spots_that_only_share_a_dense_networks_part_of_the_cell_are_not_beside_it():
    rng, crowded, pvalues = np.random.default_rng(0), round_cell(FIELD, 60), []
    for _ in range(20):
        mask = rod_mask(FIELD, random_positions(FIELD, 60, rng, crowded), 40, 1, rng) & crowded
        points = random_positions(FIELD, 120, rng, 0.1 * round_cell(FIELD, 110) + crowded)
        network = Marker("network", mask * 1.0, mask, "filaments")
        found = measure_partners(photographed(points, rng), network, WHOLE, None)
        pvalues.append(found.pvalue)
    assert np.sum(np.less(pvalues, 0.05)) <= 3


def test_two_channels_of_regions_are_left_empty_with_the_reason():
    cell = Marker("cell", np.ones(FIELD), round_cell(FIELD, 50), "regions")
    found = measure_partners(cell, cell, WHOLE, None)
    assert found.status == "no_spots"
    assert np.isnan([found.pvalue, found.share_a.value]).all()
    assert (len(found.objects), len(found.pairs)) == (0, 0)


def test_a_channel_without_spots_in_the_region_is_named(side_by_side):
    blank = Marker("blank", np.zeros(FIELD), np.zeros(FIELD, bool), "spots")
    assert measure_partners(side_by_side[1], blank, WHOLE, None).status == "empty_channel_b"


@pytest.mark.parametrize("with_frames", [False, True])
def test_tables_count_molecules_and_not_their_blinks(with_frames):
    rng = np.random.default_rng(3)
    first = random_positions(FIELD, 300, rng)
    second = with_forced_neighbours(FIELD, first, random_positions(FIELD, 300, rng), 0.4, 2, rng)
    markers = []
    for molecules in (first, second):
        blinks = rng.geometric(0.1, 300)
        frames = np.repeat(rng.integers(5000, size=300), blinks) + np.concatenate(
            [*map(np.arange, blinks)]
        )
        points = Points(
            rng.normal(np.repeat(molecules, blinks, 0), 0.4), frames if with_frames else None
        )
        markers.append(
            Marker("table", np.zeros(FIELD), np.zeros(FIELD, bool), "spots", None, points)
        )
    found = measure_partners(*markers, WHOLE, None)
    assert len(found.objects) == pytest.approx(600, rel=0.05)
    assert found.share_a.value == pytest.approx(0.4, abs=0.06)
    assert found.distance.value == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("max_distance", "micrometres"), [(None, np.nan), (5, 3.7)])
def test_molecules_microns_apart_are_partners_only_if_asked_for(max_distance, micrometres):
    rng, field = np.random.default_rng(4), (2000, 2000)
    first, free = (random_positions(field, 30, rng) for _ in "ab")
    blank = np.zeros(field, bool)
    a, b = (
        Marker("table", blank, blank, "spots", None, Points(rng.normal(points, 1), None))
        for points in (first, with_forced_neighbours(field, first, free, 0.8, 185, rng))
    )
    found = measure_partners(a, b, whole_frame(field), None, (0.02, 0.02), 0, max_distance)
    assert found.distance_um.value == pytest.approx(micrometres, abs=0.05, nan_ok=True)


@pytest.mark.parametrize(
    ("pixel_size", "max_distance", "finding", "warns"),
    [
        (0.1, 0.8, "nearby", False),
        (0.1, 0.3, "no_evidence", False),
        (None, 8, "nearby", False),
        (None, 0.8, "no_evidence", True),
    ],
)
def test_the_largest_distance_is_a_setting(pixel_size, max_distance, finding, warns):
    pair = simulate_spots((128, 128), 0.6, count=30, shift=6, amplitude=80, rng=0)
    settings = {"objects": {"max_distance": max_distance}, "alternative": "greater"}
    found = analyse(pair.a, pair.b, pixel_size=pixel_size, **settings)
    assert found.finding == finding
    assert ("max_distance_in_pixels" in [d.code for d in found.diagnostics]) == warns
