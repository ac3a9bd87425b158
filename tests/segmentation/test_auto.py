import numpy as np
import pytest
import tifffile
from scipy import ndimage

from benchmarks.corpus.tables import read_channel
from benchmarks.simulate.kinds import SCENES, simulate_channel
from gcops_lib.errors import GcopsError, UsageError
from gcops_lib.segmentation import run_segmentation, segment
from gcops_lib.segmentation.filters import BINOMIAL, softened
from gcops_lib.segmentation.kinds import KINDS, Classification, classify, decide_kind
from gcops_lib.simulate.shapes import distance_from_centre, round_cell
from gcops_lib.simulate.spots import simulate_spots

FIELD = (160, 160)


def dice(a, b):
    return 2 * np.sum(a & b) / (a.sum() + b.sum())


def sure(kind, score=1.0, other="regions"):
    return Classification(
        kind, f"Because {kind}.", dict.fromkeys(KINDS, 0.0) | {other: 1 - score, kind: score}
    )


def test_softening_is_the_binomial_blur():
    planes = np.random.default_rng(0).random((2, 9, 14), np.float32)
    expected = ndimage.correlate(planes, np.outer(BINOMIAL, BINOMIAL)[None], mode="reflect")
    assert softened(planes) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("shape", [FIELD, (10, 96, 96)], ids=["2D", "3D"])
def test_simulated_kinds_are_told(shape):
    rng = np.random.default_rng(0)
    drawn = [simulate_channel(scene, shape, rng) for scene in SCENES for _ in range(3)]
    found = [classify(channel.image) for channel in drawn]
    assert np.mean([a.kind == b.kind for a, b in zip(found, drawn, strict=True)]) > 0.8
    assert all(sum(one.scores.values()) == pytest.approx(1) and one.reason for one in found)


@pytest.mark.parametrize("scene", ["tubules", "membranes", "nuclei", "cytoplasm", "thick tubes"])
def test_masks_follow_the_truth(scene):
    drawn = [simulate_channel(scene, FIELD, seed) for seed in range(5)]
    overlaps = [dice(segment(one.image, "auto", kind=one.kind), one.truth) for one in drawn]
    assert np.median(overlaps) > 0.7


def test_an_oversampled_tube_is_one_object():
    tube = np.exp(-(((np.indices(FIELD)[1] - 60) / 9) ** 2) / 2)
    found = run_segmentation(np.random.default_rng(0).poisson(80 * tube), "auto")
    assert found.kind == "regions"
    assert ndimage.label(found.mask)[1] == 1
    assert dice(found.mask, tube > 0.5) > 0.85


def test_nuclei_are_found_on_a_background_as_uneven_as_they_are_bright():
    nuclei = np.tile(round_cell((64, 64), 14), (4, 4))
    lamp = 300 - 0.004 * distance_from_centre(nuclei.shape) ** 2
    image = np.random.default_rng(0).poisson(lamp + 80 * nuclei)
    assert dice(segment(image, "auto", kind="regions"), nuclei) > 0.9


def test_a_glowing_cells_edge_is_no_filament():
    cell, line = round_cell(FIELD, 60), np.zeros(FIELD)
    line[79:82, 40:120] = 1
    image = np.random.default_rng(0).poisson(5 + 100 * ndimage.gaussian_filter(cell + line, 1))
    assert dice(segment(image, "auto", kind="filaments"), line > 0) > 0.7


NOISES = {
    "camera": lambda rng: rng.normal(100, 3, FIELD),
    "stray photons": lambda rng: rng.poisson(0.02, FIELD),
    "pulses of any size": lambda rng: rng.gamma(rng.poisson(0.1, FIELD) + 1e-9, 20).round(),
    "interpolated": lambda rng: ndimage.shift(rng.normal(size=FIELD), 0.5, order=1, mode="mirror"),
    "vignetted": lambda rng: rng.poisson(500 - 0.01 * distance_from_centre(FIELD) ** 2),
    "stack": lambda rng: rng.poisson(20, (8, 64, 64)),
}


@pytest.mark.parametrize("sigma", [0.2, 0.4])
def test_bright_spots_of_one_pixel_are_spots(sigma):
    made = simulate_spots(FIELD, count=40, sigma=sigma, amplitude=400, background=20, rng=0)
    found = run_segmentation(made.a, "auto")
    assert found.kind == "spots"
    assert found.mask[made.a > 200].mean() > 0.9


def test_a_few_dim_spots_in_a_small_image_are_not_noise():
    images = (simulate_spots((32, 32), count=5, rng=seed).a for seed in range(30))
    assert "empty" not in {classify(image).kind for image in images}


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("kind", [None, "regions"])
def test_noise_is_empty_whatever_the_kind(noise, kind):
    found = run_segmentation(NOISES[noise](np.random.default_rng(0)), "auto", kind=kind)
    assert found.kind == "empty"
    assert not found.mask.any()


def test_spots_too_faint_to_list_still_reach_the_mask():
    pair = simulate_spots(amplitude=7, rng=0)
    centres = tuple(np.rint(pair.positions_a).astype(int).clip(0, 255).T)
    found = run_segmentation(pair.a, "auto")
    assert found.mask[centres].sum() >= segment(pair.a)[centres].sum() > len(found.spots)


def test_a_set_kind_is_used_and_the_images_own_is_kept():
    image = simulate_spots(FIELD, count=60, rng=0).a
    found = run_segmentation(image, "auto", kind="regions")
    assert (found.kind, found.own.kind, found.spots) == ("regions", "spots", None)
    unset = run_segmentation(image, "auto", kind="empty")
    assert unset.kind == "spots"
    assert len(unset.spots) == pytest.approx(60, abs=8)


@pytest.mark.parametrize(
    ("method", "settings"),
    [("auto", {}), ("atlas", {"within_region": True}), ("otsu", {"within_region": True})],
)
def test_what_lies_outside_the_region_does_not_matter(method, settings):
    cell, alone = round_cell(FIELD, 55), simulate_spots(FIELD, count=60, rng=0).a
    crowded = alone + ~cell * simulate_spots(FIELD, count=60, amplitude=900, sigma=3, rng=1).a
    mask = segment(crowded, method, roi=cell, **settings)
    assert np.array_equal(mask, segment(alone, method, roi=cell, **settings))
    assert mask[cell].any()
    assert not mask[~cell].any()


def test_released_methods_ignore_the_region_unless_told():
    image = simulate_spots(FIELD, rng=0).a
    assert np.array_equal(segment(image, "otsu", roi=round_cell(FIELD, 30)), segment(image, "otsu"))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("radius", [0, 1, 5])
def test_tiny_regions_work(kind, radius):
    roi = round_cell(FIELD, radius)
    assert not segment(simulate_spots(FIELD, rng=0).a, "auto", kind=kind, roi=roi)[~roi].any()


def test_bad_settings_and_regions_are_explained():
    with pytest.raises(UsageError, match="one of spots, filaments, regions"):
        segment(np.eye(9), "auto", kind="nuclei")
    with pytest.raises(UsageError, match="true, false"):
        segment(np.eye(9), "otsu", within_region=1)
    with pytest.raises(GcopsError, match="region's shape"):
        segment(np.eye(9), "auto", roi=np.eye(8))


def test_empty_samples_do_not_outvote_the_rest():
    decision = decide_kind([sure("empty")] * 9 + [sure("spots"), sure("spots"), sure("filaments")])
    assert decision.kind == "spots"
    assert "2 of the 12" in decision.reason
    assert decide_kind([sure("empty")] * 2).kind == "empty"


def test_a_dna_stains_name_settles_only_a_doubtful_case():
    assert decide_kind([sure("spots", 0.8)], "Hoechst 33342").kind == "regions"
    assert decide_kind([sure("spots", 0.8)], "nucleolin").kind == "spots"
    assert decide_kind([sure("spots", 0.99)], "DAPI").kind == "spots"


def test_a_real_cells_dna_microtubules_and_actin(data):
    channels = tifffile.imread(data / "neubias/xyc_16bit__cell_dna_mts_actin.tif")
    assert [classify(image).kind for image in channels] == ["regions", "filaments", "filaments"]


def test_real_nuclei_match_their_published_mask(data):
    image = tifffile.imread(data / "neubias/xyc_16bit__nup_nuclei.tif")[1]
    truth = tifffile.imread(data / "neubias/xyc_16bit__nup_nuclei/xy_8bit_binary__nuclei.tif") > 0
    assert dice(segment(image, "auto"), truth) > 0.85


def test_a_grainy_background_stays_out_of_real_masks(data):
    # Centres and radii of the cells, model-labelled.
    discs = (250, 246, 86), (285, -32, 92), (452, 78, 96), (350, 382, 32)
    y, x = np.indices((512, 512))
    cells = np.any([np.hypot(y - cy, x - cx) < radius for cy, cx, radius in discs], axis=0)
    for channel in (1, 2, 3):
        image = read_channel(
            data / "gpcalc_microtubules/170627-di4ANE-Microtubles-001.nd2", channel
        )
        assert cells[segment(image, "auto")].mean() > 0.9


def test_the_stray_counts_of_real_unstained_cells_make_no_areas(data):
    assert not segment(read_channel(data / "mesafret/A_1_DD.tif"), "auto").any()
