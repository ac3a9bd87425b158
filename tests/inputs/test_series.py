"""Patterns, and which files are joined."""

import numpy as np
import pytest
import tifffile
from support.diagnostics import doubts
from support.folders import export, field, pixels_of, save

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import read_image
from gcops_lib.inputs.pairing import discover_samples
from gcops_lib.inputs.patterns import real_files
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.sheet import read_sheet
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.sample_json import sample_from_json, sample_to_json

LEICA = "s{f}_z{z:02}_ch0{c}.tif"


def names(folder, **options):
    return [sample.name for sample in discover_samples([folder], **options).samples]


def test_a_sheet_states_a_series(tmp_path):
    (saved,) = export(tmp_path, "raw/x_t{T}_z{z:02}_ch{c}.tif", "a", "12", 10, 2)
    (tmp_path / "s.csv").write_text(
        "image,image_b\nraw\\x_t{t}_z{z}_ch1.tif,raw/x_t{T:1-10}_z{Z}_*2.tif\n"
        "raw/x_t{t:2-3}_z01_ch{c}.tif,\n"
    )
    whole, part = read_sheet(tmp_path / "s.csv")
    np.testing.assert_array_equal(pixels_of(whole), saved)
    np.testing.assert_array_equal(pixels_of(part), saved[1:3, :, 1:])
    assert "{" not in whole.name + part.name
    assert sample_from_json(sample_to_json(whole)) == whole
    with open_sample(whole, ReadOptions()) as source:
        assert sorted(source.files) == sorted((tmp_path / "raw").iterdir())


def test_a_file_that_has_a_patterns_name_is_itself(tmp_path):
    save(path := tmp_path / "x{z}.tif", field(0)[0, 0, 0])
    assert real_files(path) == [path]


def test_only_the_planes_that_are_asked_for_are_read(tmp_path):
    (saved,) = export(tmp_path, "x_t{t}_ch{c}.tif", "a", "12", 3)
    (tmp_path / "x_t2_ch1.tif").write_bytes(b"II*\0 cut")
    with read_image(tmp_path / "x_t{t}_ch1.tif") as image:
        np.testing.assert_array_equal(image.frame(1, 0), saved[1, 0])
        with pytest.raises(InputError, match="x_t2_ch1"):
            image.frame(2, 0)


@pytest.mark.parametrize(
    "lost", [["z02_ch01"], ["z03_ch00"], ["z01_ch00", "z01_ch01"], ["z00_ch00", "z00_ch01"]]
)
def test_a_missing_plane_is_named_and_fails_its_sample_alone(tmp_path, lost):
    saved = export(tmp_path, LEICA, "123", "01", 1, 4)
    for name in lost:
        (tmp_path / f"s1_{name}.tif").unlink()
    broken, whole, _ = discover_samples([tmp_path]).samples
    with pytest.raises(InputError, match=f"a plane is missing: s1_{lost[0]}.tif"):
        pixels_of(broken)
    np.testing.assert_array_equal(pixels_of(whole), saved[1])


def test_a_pattern_without_a_range_misses_what_the_other_channel_has(tmp_path):
    export(tmp_path, LEICA, "1", "01", 1, 3)
    (tmp_path / "s1_z02_ch01.tif").unlink()
    sample = Sample("s", tuple(tmp_path / f"s1_z{{z}}_ch0{c}.tif" for c in "01"))
    with pytest.raises(InputError, match=r"missing: s1_z02_ch01\.tif"):
        pixels_of(sample)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("y_z{z}.tif", "no file fits"),
        ("s1_z{z}_*.tif", "both s1_z00_ch00.tif and s1_z00_ch01.tif fit"),
        ("s1_z{z:02-01}_ch00.tif", "runs backwards"),
        ("s1_z{z:0-99999999}_ch00.tif", "over 1,000,000"),
    ],
)
def test_faulty_patterns(tmp_path, pattern, cause):
    export(tmp_path, LEICA, "1", "01", 1, 3)
    with pytest.raises(InputError, match=cause):
        read_image(tmp_path / pattern)


def test_a_plane_of_another_size_is_refused(tmp_path):
    export(tmp_path, LEICA, "1", "01", 1, 3)
    save(tmp_path / "s1_z02_ch00.tif", np.ones((9, 9), np.uint16))
    with pytest.raises(InputError, match=r"s1_z02_ch00.tif: it holds 9 × 9"):
        pixels_of(discover_samples([tmp_path]).samples[0])


def test_each_scene_of_the_files_is_a_series(tmp_path):
    saved = [field(seed, 3) for seed in (0, 1)]
    for t in range(3):
        with tifffile.TiffWriter(tmp_path / f"x_t0{t}.ome.tif") as file:
            for pixels in saved:
                file.write(pixels[t, :, 0], metadata={"axes": "CYX"})
    (sample,) = discover_samples([tmp_path]).samples
    np.testing.assert_array_equal(pixels_of(Sample("x", sample.images, scene="2")), saved[1])


def test_joining_can_be_switched_off(tmp_path):
    export(tmp_path, LEICA, "1", "01", 1, 2)
    assert names(tmp_path, join=False) == ["s1_z00", "s1_z01"]


@pytest.mark.parametrize(("axes", "pages"), [(None, "ZCYX"), ("ZCYX", None)])
def test_a_file_for_each_time_point_holds_planes_and_channels(tmp_path, axes, pages):
    pixels = field(0, 3, 5)
    for t, frame in enumerate(pixels):
        meta = {"imagej": True, "metadata": {"axes": pages}} if pages else {}
        tifffile.imwrite(tmp_path / f"x_t00{t}.tif", frame.swapaxes(0, 1), **meta)
    (sample,) = discover_samples([tmp_path], axes=axes).samples
    np.testing.assert_array_equal(pixels_of(Sample("x", sample.images, axes=axes)), pixels)


@pytest.mark.parametrize(
    "fields",
    [
        ("x_t0", "x_t30", "x_t60"),
        ("T1_x", "T2_x", "T3_x"),
        ("x_t0", "x_t2", "x_t4", "x_t8"),
        ("t0_cell1", "t1_cell1"),
        ("brain_slice1", "brain_slice2", "brain_slice3"),
        ("wt1", "wt2", "wt3"),
        ("x_0000", "x_0001", "x_0002"),
    ],
)
def test_numbered_fields_stay_apart(tmp_path, fields):
    export(tmp_path, "{f}_ch{c}.tif", fields, "12")
    assert names(tmp_path) == list(fields)


def test_fields_in_one_outline_stay_apart(tmp_path):
    pattern = 200 * (np.hypot(*np.indices((64, 64)) - 32) < 20).astype(np.uint16)
    for n in range(5):
        save(tmp_path / f"x_{n:03}.tif", field(n)[0, :, 0] + pattern, "CYX")
    assert len(names(tmp_path)) == 5


def test_stacks_with_a_z_in_their_names_stay_apart(tmp_path):
    for zoom in (1, 2):
        save(tmp_path / f"x_z{zoom}.tif", field(zoom, 1, 3)[0].swapaxes(0, 1), "ZCYX")
    assert names(tmp_path) == ["x_z1", "x_z2"]


def test_uneven_time_points_of_one_field_are_a_movie_with_a_warning(tmp_path):
    for time, frame in zip((0, 5, 20), field(0, 3), strict=True):
        save(tmp_path / f"x_t{time}.tif", frame[:, 0], "CYX")
    (sample,) = discover_samples([tmp_path]).samples
    with open_sample(sample, ReadOptions()) as source:
        assert source.frames == 3
        assert "uneven_series" in doubts(source.diagnostics)


def test_projections_and_thumbnails_are_no_planes(tmp_path):
    name = "TimePoint_1/{}p_B02_s1_w{{c}}{}.tif"
    (saved,) = export(tmp_path, name.format("ZStep_{Z}/", "{id}"), "1", "12", 1, 3)
    for folder, end in ("ZStep_0/", "{id}"), ("", "{id}"), ("ZStep_1/", "_thumb{id}"):
        export(tmp_path, name.format(folder, end), "1", "12")
    found = discover_samples([tmp_path])
    np.testing.assert_array_equal([pixels_of(sample) for sample in found.samples], [saved])
    assert len(found.skipped) == 6


def test_a_single_plane_beside_stacks_is_left_out(tmp_path):
    (saved,) = export(tmp_path, LEICA, "1", "01", 1, 3)
    save(tmp_path / "s1_z00_ch02.tif", saved[0, 0, 0])
    found = discover_samples([tmp_path])
    assert [len(sample.images) for sample in found.samples] == [2]
    assert [path.name for path, _ in found.skipped] == ["s1_z00_ch02.tif"]
