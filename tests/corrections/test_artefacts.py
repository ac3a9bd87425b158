"""The detectors find what the simulators add, and nothing else."""

import numpy as np
import pytest
from scipy import ndimage
from support.artefacts import left_out, merge, spots

from benchmarks.simulate import artefacts as spoil
from gcops_lib.corrections.artefacts import fiducials, find_artefacts
from gcops_lib.diagnostics import Diagnostic


def within(mask, truth, reach):
    """Tell whether the mask covers the truth, and goes no further than `reach` from it."""
    return mask[truth].all() and not (mask > ndimage.maximum_filter(truth, 2 * reach + 1)).any()


@pytest.mark.parametrize("shape", [(192, 192), (6, 64, 64)])
@pytest.mark.parametrize("heights", [(150, 600), (-500, -400)])
@pytest.mark.parametrize("count", [1, 30])
def test_hot_and_dead_pixels_are_found_exactly(shape, heights, count):
    clean = spots(0.3, shape, count=20) + 500
    pixels = spoil.with_hot_pixels(clean, count, heights, rng=1)
    kinds, mask = left_out(pixels)
    assert kinds == {"hot_pixels"}
    assert np.array_equal(mask, pixels[0] != clean[0])


def test_hot_pixels_may_touch_and_be_fainter_in_one_channel():
    pixels, truth = spots(), np.zeros((192, 192), bool)
    truth[10::30, 20::50] = truth[10::30, 21::50] = True
    pixels[:, truth] += [[500], [120]]
    mask = left_out(pixels)[1]
    assert mask[truth].mean() > 0.8  # the fainter ones are lost on the flanks of spots
    assert not mask[~truth].any()


@pytest.mark.parametrize("side", [2, 3, 4])
@pytest.mark.parametrize("heights", [(250, 260), (200, 600), (-450, -400)])
def test_clusters_of_hot_and_dead_pixels_are_found_among_true_partners(side, heights):
    clean = spots(0.5) + 500
    pixels = spoil.with_hot_pixels(clean, 10, heights, rng=1, side=side)
    mask, truth = left_out(pixels)[1], pixels[0] != clean[0]
    assert mask[truth].mean() > 0.8
    assert not (mask > ndimage.maximum_filter(truth, 7)).any()


@pytest.mark.parametrize("sigma", [0.25, 0.4, 0.6])
@pytest.mark.parametrize("forced", [0.2, 0.8, 1])
def test_one_pixel_spots_survive(sigma, forced):
    assert not left_out(spots(forced, sigma=sigma, amplitude=300))[1].any()


def test_hot_pixels_are_found_among_undersampled_spots():
    clean = spots(sigma=0.55, amplitude=200)
    pixels = spoil.with_hot_pixels(clean, 20, rng=1)
    assert left_out(pixels)[1][pixels[0] != clean[0]].mean() >= 0.9


def test_spikes_on_an_empty_field_are_kept_but_doubted():
    pixels = spoil.with_hot_pixels(spots(count=0), 20, rng=1)
    (found,) = find_artefacts(list(pixels[:, None])).values()
    assert not found.mask.any()
    assert found.doubt == Diagnostic("perhaps_hot_pixels", number=20)


@pytest.mark.parametrize("width", [1, 3])
def test_black_seams_are_found_exactly(width):
    pixels = spoil.with_seams(spots() + 1, 64, width)
    assert np.array_equal(left_out(pixels)[1], pixels[0] == 0)


@pytest.mark.parametrize("gain", [0.6, 1.5])
def test_dim_and_bright_seams_are_found(gain):
    clean = spots() + 100
    pixels = spoil.with_seams(clean, 70, 2, gain)
    kinds, mask = left_out(pixels)
    assert kinds == {"seams"}
    assert within(mask, pixels[0] != clean[0], 3)


@pytest.mark.parametrize(("order", "fill"), [(0, 0), (1, 0), (3, 0), (1, 1000)])
def test_padding_of_a_rotation_is_found(order, fill):
    kinds, mask = left_out(spoil.turned(spots() + 30, 20, order, fill))
    assert kinds == {"padding"}
    assert within(mask, spoil.turned(np.ones((192, 192)), 20, 0) == 0, 3)


def test_padding_is_found_plane_by_plane_in_one_channel():
    pixels = spots(shape=(3, 96, 96), count=20) + 30
    pixels[1, 1, :4] = pixels[1, 2, :, -7:] = 0
    assert np.array_equal(left_out(pixels)[1], pixels[1] == 0)


@pytest.mark.parametrize("marks", [("bar", "caption"), ("label",), ("arrow",)])
@pytest.mark.parametrize("colour", [(255, 255, 255), (255, 220, 0)])
@pytest.mark.parametrize("style", ["hard", "smooth", "jpeg"])
def test_annotations_are_covered(marks, colour, style):
    picture = merge(shape=(256, 256))
    drawn = spoil.annotated(picture, marks, colour, smooth=style != "hard")
    ink = spoil.annotated(0 * picture, marks, smooth=style != "hard")[..., 0]
    drawn = spoil.through_jpeg(drawn) if style == "jpeg" else drawn
    kinds, mask = left_out(np.moveaxis(drawn, -1, 0)[:2], lossy=style == "jpeg")
    assert kinds == {"annotations"}
    assert mask[ink > 50].all()
    assert not (mask > ndimage.maximum_filter(ink > 0, 31)).any()


def test_a_bar_need_not_be_the_brightest_thing():
    pixels = spots(amplitude=3000)
    pixels[:, 180:183, 130:180] = 900
    assert within(left_out(pixels)[1], pixels[0] == 900, 2)


CLEAN = {
    "as simulated": lambda p: p,
    "saturated": lambda p: np.minimum(p, 45),
    "background subtracted": lambda p: (p - 30).clip(0),
    "thresholded": lambda p: p * (ndimage.gaussian_filter(p, (0, 1, 1)) > 30),
    "single photons": lambda p: np.random.default_rng(0).poisson(p / 100),
    "labels": lambda p: np.stack([ndimage.label(ndimage.gaussian_filter(c, 1) > 40)[0] for c in p]),
    "enlarged": lambda p: p[:, :48, :48].repeat(4, 1).repeat(4, 2),
    "noise-free": lambda _: spots(0.8, noise=False, background=0, amplitude=600).clip(0, 255),
    "with gaps": lambda p: np.where(np.tri(192, dtype=bool), p, np.nan),
    "blank": lambda p: 0 * p,
}


@pytest.mark.parametrize("name", CLEAN)
def test_clean_images_lose_nothing(name):
    assert not left_out(CLEAN[name](spots(0.8)))[1].any()


def beads_in(rows):
    tracks = fiducials.find_steady_points(rows[:, 1:], rows[:, 0].astype(int))
    return [track.places for track in tracks if track.unbroken]


@pytest.mark.parametrize("drift", [0, 600])
def test_beads_are_found_and_clusters_are_not(drift):
    rows = spoil.localisation_tables(4, drift=drift, rng=2)[0]
    tracks = beads_in(rows)
    assert drift or fiducials.count_beads(tracks) == 4  # drifting beads' tracks may join
    # The 150 clusters hold about 2,250 localisations, and the beads 3,600.
    assert 2000 < np.count_nonzero(~fiducials.near_beads(rows[:, 1:], tracks)) < 2400


def test_a_dense_cluster_is_no_bead():
    rng = np.random.default_rng(0)
    assert not beads_in(np.c_[rng.integers(0, 1000, 2000), rng.normal(500, 20, (2000, 2))])


@pytest.mark.parametrize(("spread", "seen"), [(45, (0.35, 0.7)), (45, (0.9, 1)), (12, (0.5, 0.6))])
def test_a_bead_is_both_a_point_and_on_in_unbroken_runs(spread, seen):
    assert not beads_in(spoil.busy_structures(0, spread, seen, rng=0)[0])
