"""What the Source makes of files with artefacts, and of channels that are no markers."""

import numpy as np
import pytest
import tifffile
from matplotlib import colormaps
from PIL import Image
from scipy.ndimage import gaussian_filter
from support.artefacts import GREEN, RED, merge, spots
from support.diagnostics import doubts, values_of
from support.images import hyperstack, opened, save

from benchmarks.simulate import artefacts as spoil
from gcops_lib.analysis.compression import measure_compression
from gcops_lib.analysis.decide import compression_caveats
from gcops_lib.config.artefacts import Artefacts
from gcops_lib.corrections.artefacts import KINDS
from gcops_lib.corrections.markers import is_named_transmitted, is_named_unstained
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.inputs.formats import list_scenes, read_image
from gcops_lib.inputs.region import whole_frame
from gcops_lib.inputs.sample import ReadOptions
from gcops_lib.stages.artefacts import summarise_artefacts


def channels(path, pixels, axes="CYX"):
    return hyperstack(path / "x.tif", pixels.astype(np.uint16), axes)


def picture(path, pixels):
    Image.fromarray(pixels).save(path, quality=85)
    return path


def lossy_caveats(source):
    blocks = measure_compression(source, (0, 1), 0, whole_frame(source.shape))
    return [caveat.code for caveat in compression_caveats(blocks)]


def tables(folder, rows, header="frame,x [nm],y [nm]"):
    paths = [folder / "a.csv", folder / "b.csv"]
    for path, own in zip(paths, rows, strict=True):
        np.savetxt(path, own, "%.2f", ",", header=header, comments="")
    return paths


def round_cells():
    y, x = np.indices((192, 192)) % 96
    return gaussian_filter(1.0 * (np.hypot(y - 40, x - 50) < 22), 2)


def test_every_kind_can_be_switched_off():
    assert set(Artefacts.model_fields) == {*KINDS, "channels", "unstained_channel"}
    assert Artefacts(seams=False).kept == ("seams",)


def test_a_movie_loses_pixels_only_in_its_spoilt_frames(tmp_path):
    clean = np.stack([spots(seed=t) for t in range(2)])
    movie = np.stack([clean[0], spoil.with_hot_pixels(clean[1], 10, rng=0)]).astype(np.uint16)
    hot, path = movie[1, 0] != clean[1, 0], channels(tmp_path, movie, "TCYX")
    with opened(path) as source:
        assert source.frame(0, 1).dtype == np.uint16
        assert np.array_equal(source.frame(0, 1), movie[0, 1])
        assert source.left_out(0) is None
        for c in (0, 1, 0):
            np.testing.assert_array_equal(source.frame(1, c), np.where(hot, np.nan, movie[1, c]))
        assert np.array_equal(source.left_out(1), hot)
        summary = summarise_artefacts(source)
    assert summary.counts == {"hot_pixels": {"number": 10, "pixels": 10}}
    left_out = values_of(summary.diagnostics, "artefact_left_out")
    assert (left_out["case"], left_out["number"], left_out["frames"]) == ("hot_pixels", 10, 2)
    with opened(path, options=ReadOptions(kept_artefacts=("hot_pixels",))) as source:
        assert np.array_equal(source.frame(1, 0), movie[1, 0])


def test_a_mask_beside_an_image_is_not_taken_for_a_drawing(tmp_path):
    pixels = spots()
    pixels[1] = 0
    pixels[1, 20:24, 30:90] = 255
    with opened(channels(tmp_path, pixels)) as source:
        assert source.artefacts(0) == []


@pytest.mark.parametrize("ink", [(255, 255, 255), (0, 255, 0), (255, 255, 0)])
@pytest.mark.parametrize("smooth", [False, True])
def test_annotations_leave_a_tinted_file_one_channel(tmp_path, ink, smooth):
    red = merge(colours=[RED])
    drawn = spoil.annotated(red, colour=ink, smooth=smooth)
    paths = picture(tmp_path / "a.png", drawn), picture(tmp_path / "b.png", merge()[..., 1])
    with opened(*paths) as source:
        kept = ~source.left_out(0)
        assert kept.mean() > 0.95
        assert not kept[(drawn != red).any(axis=-1)].any()
        assert np.array_equal(source.frame(0, 0)[kept], red[..., 0][kept])


def test_a_coloured_arrow_on_grey_is_left_out(tmp_path):
    grey = merge(colours=[(255, 255, 255)])
    drawn = spoil.annotated(grey, ("arrow",), (255, 255, 0))
    paths = picture(tmp_path / "a.png", drawn), picture(tmp_path / "b.png", merge()[..., 1])
    with opened(*paths) as source:
        assert source.left_out(0)[(drawn != grey).any(axis=-1)].all()


def test_annotations_leave_a_colour_table_one_channel(tmp_path):
    fire = colormaps["inferno"](merge()[..., 0], bytes=True)[..., :3]
    with read_image(picture(tmp_path / "a.png", spoil.annotated(fire))) as image:
        assert image.sizes["C"] == 1


def test_a_white_bar_does_not_make_blue_a_marker(tmp_path):
    with opened(picture(tmp_path / "x.png", spoil.annotated(merge()))) as source:
        assert source.channels == ["red", "green"]
        assert list(summarise_artefacts(source).counts) == ["annotations"]


@pytest.mark.parametrize(
    ("colours", "names"),
    [((RED, GREEN), ["red", "green"]), (((255, 0, 255), GREEN), ["magenta", "green"])],
)
@pytest.mark.parametrize("resaved", [False, True])
def test_a_jpeg_merge_has_its_two_markers_and_the_caveat(tmp_path, colours, names, resaved):
    pixels = merge(colours=colours)
    name, pixels = ("x.png", spoil.through_jpeg(pixels)[3:, 5:]) if resaved else ("x.jpg", pixels)
    with opened(picture(tmp_path / name, pixels)) as source:
        assert source.channels == names
        assert lossy_caveats(source) == ["lossy"]


@pytest.mark.parametrize("level", [25, 250])
def test_a_third_marker_of_a_jpeg_leaves_all_three(tmp_path, level):
    pixels = merge()
    pixels[40:90, 60:120, 2] = level
    with opened(picture(tmp_path / "x.jpg", pixels)) as source:
        assert len(source.pairs) == 3


@pytest.mark.parametrize(("name", "forced"), [("x.jpg", 0.8), ("x.png", 0.2)])
def test_no_caveat_where_compression_cannot_explain_the_overlap(tmp_path, name, forced):
    with opened(picture(tmp_path / name, merge(forced))) as source:
        assert lossy_caveats(source) == []


def test_two_real_markers_that_look_alike_are_not_one_colour(data):
    with opened(data / "colocr/Image0003_.jpg") as source:
        assert source.channels == ["red", "green", "blue"]


def test_rgb_channels_parts_a_mixed_colour(tmp_path):
    path = picture(tmp_path / "x.jpg", merge(colours=((255, 0, 255), GREEN)))
    with opened(path, options=ReadOptions(rgb="channels")) as source:
        assert source.channels == ["red", "green", "blue"]


def test_a_real_merge_saved_as_jpeg_is_not_one_tinted_channel(tmp_path, data):
    a, b = (tifffile.imread(data / f"embl_golgi/1_{n}.tif") for n in ("AB1-GM130", "AB2-COP1"))
    with read_image(picture(tmp_path / "x.jpg", np.dstack([a, b, 0 * a]))) as image:
        assert image.markers == {0: "red", 1: "green"}
    with read_image(picture(tmp_path / "y.jpg", np.dstack([b, b, 0 * a]))) as image:
        assert image.sizes["C"] == 1


@pytest.mark.parametrize("scale", [1, 0.5])
def test_a_repeated_channel_is_tested_only_when_named(tmp_path, scale):
    a, b = spots()
    with opened(channels(tmp_path, np.stack([a, a * scale, b]))) as source:
        assert (source.pairs, source.untestable) == ([(0, 2)], {})
    path = channels(tmp_path, np.stack([a, a * scale]))
    with opened(path) as source:
        assert values_of(source.untestable.values(), "copied_channel")["twin"] == "Channel 1"
    with opened(path, channel_a="1", channel_b="2") as source:
        assert not source.untestable
        assert doubts(source.diagnostics) == ["tested_against_itself"]


@pytest.mark.parametrize("contrast", ["brightfield", "dic", "phase"])
def test_transmitted_light_is_known_by_its_look(tmp_path, contrast):
    cells = round_cells()
    path = channels(tmp_path, np.stack([spoil.transmitted_light(cells, contrast, 0), *spots()]))
    with opened(path) as source:
        assert source.pairs == [(1, 2)]
        assert source.diagnostics[-1] == Diagnostic("looks_transmitted", channel="Channel 1")
    with opened(path, channel_a="1") as source:
        assert source.pairs == [(0, 1), (0, 2)]
    with opened(path, options=ReadOptions(kept_artefacts=("channels",))) as source:
        assert len(source.pairs) == 3


def test_seams_in_one_dim_channel_do_not_look_like_transmitted_light(tmp_path):
    pixels = spoil.with_seams(spots() * [[[1]], [[40]]] + 500, 64)
    with opened(channels(tmp_path, pixels)) as source:
        assert not source.untestable


def test_names_of_channels_that_are_no_markers():
    yes = ["TD1", "T PMT", "T-PMT-T2", "ChD", "TL Brightfield", "Phase Contrast", "w3DIC", "Ph2"]
    no = ["tdTomato", "PH-GFP", "PH", "Dia1", "Transferrin", "BFP", "Channel 1", "trans-Golgi"]
    assert [name for name in yes + no if is_named_transmitted(name)] == yes
    yes = ["Unstained", "ch3 unlabelled", "no dye", "Autofluorescence 488 nm", "w3blank"]
    no = ["AF488", "AF", "Cy3", "autophagy", "Channel 3"]
    assert [name for name in yes + no if is_named_unstained(name)] == yes


def test_a_name_and_a_faint_likeness_show_transmitted_light(tmp_path):
    # Stretched to full contrast, its look alone would not do.
    view = spoil.transmitted_light(round_cells(), "dic", 0)
    paths = [
        save(tmp_path / "a_GFP.tif", spots()[0]),
        save(tmp_path / "a_BF.tif", view - view.min()),
    ]
    with opened(*paths) as source:
        assert values_of(source.untestable.values(), "named_transmitted")["sign"] == "name_and_look"
        assert doubts(source.diagnostics) == ["named_transmitted"]


@pytest.mark.parametrize("name", ["pH3", "DIC"])
@pytest.mark.parametrize("count", [0, 3, 60])
def test_a_marker_is_not_dropped_for_its_name(tmp_path, name, count):
    path = channels(tmp_path, 500 + spots(0.5, count=count))
    with opened(path, channel_names=("Ki67", name)) as source:
        assert not source.untestable
        assert values_of(source.diagnostics, "marker_despite_name") == {"channel": name}


@pytest.mark.parametrize("name", ["GFP", "DIC"])
def test_a_marker_that_fills_the_field_but_for_holes_is_tested(tmp_path, name):
    glow = 500 + np.random.default_rng(0).poisson(300 - 270 * round_cells())
    path = channels(tmp_path, np.stack([spots()[0], glow]))
    with opened(path, channel_names=("Ki67", name)) as source:
        assert not source.untestable


def test_a_dim_and_vignetted_real_marker_is_not_transmitted_light(data):
    folder = data / "imagexpress/9987_Plate_3434/TimePoint_1/ZStep_0"
    with opened(folder / "9987_B02_s1_w1.TIF", folder / "9987_B02_s1_w2.TIF") as source:
        assert not source.untestable


def test_slices_saved_as_rgb_are_not_three_markers(tmp_path):
    stack = spots(shape=(3, 64, 64), count=20)[0].astype(np.uint16)
    path = save(tmp_path / "x.tif", stack, photometric="rgb", planarconfig="separate")
    with opened(path) as source:
        assert len(source.untestable) == 3
        assert doubts(source.diagnostics) == ["slices_as_colours"]
    with opened(path, options=ReadOptions(rgb="channels")) as source:
        assert not source.untestable
    markers = np.concatenate([spots(0.8), spots(seed=1)[:1]]).astype(np.uint16)
    with opened(save(path, markers, photometric="rgb", planarconfig="separate")) as source:
        assert not doubts(source.diagnostics)


def test_fields_saved_as_planes_are_doubted_and_can_be_split(tmp_path):
    path = channels(tmp_path, np.stack([spots(seed=i) for i in range(4)]), "ZCYX")
    with opened(path) as source:
        assert values_of(source.diagnostics, "unrelated_planes")["axes"] == "PCYX"
    assert len(list_scenes(path, "PCYX")) == 4
    with opened(channels(tmp_path, spots(shape=(4, 96, 96)).swapaxes(0, 1), "ZCYX")) as source:
        assert not doubts(source.diagnostics)


def test_beads_leave_the_rendering_and_the_points(tmp_path):
    rows = spoil.localisation_tables(3, rng=0)
    with opened(*tables(tmp_path, rows)) as source:
        assert summarise_artefacts(source).counts["fiducials"]["number"] == 3
        frame, (positions, frames) = source.frame(0, 1), source.localisations(1)
    assert len(positions) == len(frames) < len(rows[1]) - 3 * 850
    # A bead would be a hundred times as bright as a cluster.
    assert np.nanmax(frame) < 5
    assert np.nansum(frame) == pytest.approx(len(positions), rel=0.02)
    assert np.nanmin(frame[tuple(positions.round().astype(int).T)]) > 0.15


def test_points_that_flicker_in_both_tables_are_doubted_and_stay(tmp_path):
    with opened(*tables(tmp_path, spoil.busy_structures(0.25, 12, (0.5, 0.6), 0))) as source:
        summary = summarise_artefacts(source)
    assert not summary.counts
    assert values_of(summary.diagnostics, "perhaps_fiducials")["places"] >= 4


def test_a_real_structure_that_is_seen_in_most_frames_is_no_bead(data):
    path = data / "supr_smlm/rapid_new.txt"
    with opened(path, path) as source:
        assert summarise_artefacts(source) == ({}, [])


def test_beads_without_frames_are_doubted(tmp_path):
    rows = [own[:, 1:] for own in spoil.localisation_tables(3, rng=0)]
    with opened(*tables(tmp_path, rows, "x [nm],y [nm]")) as source:
        assert doubts(summarise_artefacts(source).diagnostics) == ["perhaps_fiducials"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("fiji_coloc/mandersA.tiff fiji_coloc/mandersB.tiff", []),
        ("fiji_coloc/colocsample1b-green.tif fiji_coloc/colocsample1b-red.tif", []),
        ("mesafret/B_3_DD.tif mesafret/B_3_DA.tif", []),
        ("ijtiff/2ch_ij.tif", []),
        ("bobiac/cells_manders_14na.tif", []),
        ("neubias/xyc_16bit__hela-cells.tif", ["padding"]),  # a corner was cleared
    ],
)
def test_real_images(data, names, expected):
    with opened(*(data / name for name in names.split())) as source:
        assert list(summarise_artefacts(source).counts) == expected
        assert not source.untestable
