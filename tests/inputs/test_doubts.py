"""What the names make of a folder is doubted aloud where the pixels speak against it."""

import shutil
from itertools import product

import numpy as np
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


@pytest.mark.parametrize("letter", "ZT")
@pytest.mark.parametrize("name", ["{}0{{f}}_{{c}}.tif", "fish_{}00{{f}}_ch{{c}}.tif"])
def test_specimens_that_are_numbered_like_planes_or_frames_stay_apart(tmp_path, letter, name):
    export(tmp_path, name.format(letter), "123", "12" if "ch" in name else COLOURS)
    found = discover_samples([tmp_path])
    assert [len(sample.images) for sample in found.samples] == [2] * 3
    assert [doubt[0] for doubt in doubted(found)] == ["kept_apart"]
    assert len(discover_samples([tmp_path], axes=f"{letter}YX").samples) == 1


@pytest.mark.parametrize("letter", "ZT")
def test_specimens_of_two_conditions_with_both_channels_in_a_file(tmp_path, letter):
    for seed, (condition, n) in enumerate(product(("wt", "ko"), "123")):
        save(tmp_path / f"{condition}_{letter}0{n}.tif", field(seed)[0, :, 0], "CYX")
    assert len(discover_samples([tmp_path]).samples) == 6


def test_planes_of_mere_noise_are_still_a_stack(tmp_path):
    for z, plane in enumerate(np.random.default_rng(0).poisson(20, (4, 2, 64, 64)), 1):
        save(tmp_path / f"x_Z0{z}.tif", plane.astype(np.uint8), "CYX")
    found = discover_samples([tmp_path])
    assert (len(found.samples), found.doubts) == (1, [])


@pytest.mark.parametrize(("word", "case"), [("time", "frames"), ("plane", "planes")])
def test_a_spelt_out_counter_is_trusted_and_doubted(tmp_path, word, case):
    export(tmp_path, word + "0{f}_x_{c}.tif", "1234", COLOURS)
    found = discover_samples([tmp_path])
    assert [doubt[0] for doubt in doubted(found)] == [f"unrelated_{case}"]
    assert len(found.samples) == 1
    assert len(discover_samples([tmp_path], join=False).samples) == 4


def test_unrelated_planes_get_a_remedy_that_works(tmp_path):
    export(tmp_path, "fish_plane0{f}_{c}.tif", "1234", COLOURS)
    with open_sample(discover_samples([tmp_path]).samples[0], ReadOptions()) as source:
        assert values_of(source.diagnostics, "unrelated_planes")["case"] == "series"


@pytest.mark.parametrize(("names", "is_asked"), [(("Foo", "Qux"), True), (COLOURS, False)])
def test_a_mask_is_not_paired_as_a_marker_without_a_word(tmp_path, names, is_asked):
    for seed in range(3):
        image = field(seed)[0, 0, 0]
        save(tmp_path / f"{seed}_{names[0]}.tif", image)
        save(tmp_path / f"{seed}_{names[1]}.tif", np.uint8(image > 50))
    found = discover_samples([tmp_path])
    assert doubted(found) == [("two_valued", f"0_{names[1]}.tif", f"0_{names[0]}.tif")]
    assert bool(found.guesses) == is_asked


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
