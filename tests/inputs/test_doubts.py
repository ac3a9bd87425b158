"""What the names make of a folder is doubted aloud where the pixels speak against it."""

import shutil

import pytest
from support.diagnostics import values_of
from support.folders import export, field, save

from gcops_lib.inputs.pairing import discover_samples, format_pairing
from gcops_lib.inputs.sample import ReadOptions
from gcops_lib.inputs.source import open_sample

COLOURS = ("green", "red")


def doubted(found):
    return [(doubt.values["case"], *doubt.values["files"]) for doubt in found.doubts]


def test_planes_that_cannot_be_joined_are_doubted(tmp_path):
    export(tmp_path, "cell{f}_{c}_{z}.5um.tif", "12", COLOURS, planes=4)
    found = discover_samples([tmp_path])
    assert doubted(found) == [("same_cells", "cell1_green_0.5um.tif", "cell1_green_1.5um.tif")]
    assert str(found.doubts[0]) in format_pairing(found)
    assert discover_samples([tmp_path], join=False).doubts == []


def test_fields_that_are_numbered_like_frames_are_doubted(tmp_path):
    export(tmp_path, "patient_T0{f}_{c}.tif", "1234", COLOURS)
    assert doubted(discover_samples([tmp_path])) == [
        ("unrelated_frames", "patient_T01_green.tif", "patient_T02_green.tif")
    ]


def test_fields_that_are_numbered_like_planes_get_a_remedy_that_works(tmp_path):
    export(tmp_path, "fish_Z0{f}_{c}.tif", "1234", COLOURS)
    with open_sample(discover_samples([tmp_path]).samples[0], ReadOptions()) as source:
        assert values_of(source.diagnostics, "unrelated_planes")["case"] == "series"
    assert len(discover_samples([tmp_path], join=False).samples) == 4


@pytest.mark.parametrize("name", ["img{f}_{c}.tif", "{f}/{c}.tif", "x_{f}0s_{c}.tif"])
def test_numbered_fields_stay_apart_without_a_doubt(tmp_path, name):
    export(tmp_path, name, "12345", COLOURS)
    found = discover_samples([tmp_path])
    assert (len(found.samples), found.doubts) == (5, [])


def test_a_copy_in_another_folder_is_doubted(tmp_path):
    export(tmp_path / "wt", "cell{f}_{c}.tif", "12", COLOURS)
    shutil.copytree(tmp_path / "wt", tmp_path / "talk")
    found = discover_samples([tmp_path])
    assert doubted(found) == [("copies", "talk/cell1_green.tif", "wt/cell1_green.tif")]


def test_a_copy_of_one_channel_is_left_out_but_not_a_namesake(tmp_path):
    export(tmp_path, "cell{f}_{c}.tif", "12", COLOURS)
    shutil.copy(tmp_path / "cell1_red.tif", tmp_path / "cell1_red - Copy.tif")
    save(tmp_path / "cell2_red - Copy.tif", field(9)[0, 0, 0])
    found = discover_samples([tmp_path])
    assert [file.name for file, _ in found.skipped] == ["cell1_red - Copy.tif"]


def test_wells_are_never_proposed_as_channels(tmp_path):
    channels = ("Cy5_Seq0001", "GFP_Seq0000")
    export(tmp_path, "Well{f}_Point{f}_Channel{c}.tif", ("B02", "B03", "C02"), channels, forced=0)
    proposal = discover_samples([tmp_path]).proposal
    assert [(s.replicate, len(s.images)) for s in proposal] == [("B02", 2), ("B03", 2), ("C02", 2)]


def test_an_outline_for_each_frame_is_named_as_such(tmp_path):
    export(tmp_path, "x_t{T:02}_{c}.tif", "1", COLOURS, frames=2)
    (tmp_path / "x_t01.roi").write_bytes(b"Iout")
    ((_, reason),) = discover_samples([tmp_path]).skipped
    assert reason.values["case"] == "one_plane"
