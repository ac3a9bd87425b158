"""What real exports hold beside their samples, and the copies that they fill gaps with."""

import shutil
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from support.diagnostics import doubts, values_of
from support.folders import export, field, pixels_of, save

from gcops_lib.errors import InputError
from gcops_lib.inputs.pairing import discover_samples
from gcops_lib.inputs.pairing.conditions import propose_conditions
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.survey import survey


def with_copies(path, axis, copied, count=3):
    """Save channels of three planes or frames, of which those in `copied` repeat the first."""
    pixels = np.stack([field(c, 1, 3)[0, 0] for c in range(count)], axis=1)
    pixels[:, copied] = pixels[0, copied]
    save(path, pixels, f"{axis}CYX")
    return Sample("x", (path,)), pixels


@pytest.mark.parametrize("layout_only", [False, True])
@pytest.mark.parametrize(
    ("axis", "copied", "frames", "shape", "pairs", "case"),
    [
        ("Z", [0, 1, 2], 1, (64, 64), 3, "read_once"),
        ("T", [0, 1, 2], 1, (64, 64), 3, "read_once"),
        ("Z", [2], 1, (3, 64, 64), 1, "left_out"),
        ("T", [2], 3, (64, 64), 3, "kept"),
    ],
)
def test_copied_planes_and_frames(tmp_path, layout_only, axis, copied, frames, shape, pairs, case):
    sample, pixels = with_copies(tmp_path / "x.tif", axis, copied)
    with open_sample(sample, ReadOptions(), layout_only=layout_only) as source:
        assert (source.frames, source.shape, len(source.pairs)) == (frames, shape, pairs)
        assert values_of(source.diagnostics, "repeated_pictures")["case"] == case
        np.testing.assert_array_equal(source.frame(0, 1).reshape(-1, 64, 64)[0], pixels[0, 1])


def test_a_copy_is_not_tested_against_a_stack_unless_that_is_asked_for(tmp_path):
    sample, _ = with_copies(tmp_path / "x.tif", "Z", [1], count=2)
    with pytest.raises(InputError, match="Channel 2 is one picture"):
        open_sample(sample, ReadOptions())
    with open_sample(sample, ReadOptions(kept_artefacts=("channels",))) as source:
        assert (source.shape, doubts(source.diagnostics)) == ((3, 64, 64), ["repeated_pictures"])


def test_blank_planes_are_no_copies(tmp_path):
    pixels = field(0, 1, 4)[0].swapaxes(0, 1)
    pixels[:2] = 0
    save(tmp_path / "x.tif", pixels, "ZCYX")
    with open_sample(Sample("x", (tmp_path / "x.tif",)), ReadOptions()) as source:
        assert "repeated_pictures" not in doubts(source.diagnostics)


@pytest.mark.parametrize("has_index", [True, False])
def test_a_real_imagexpress_plate(data, tmp_path, has_index):
    shutil.copytree(data / "imagexpress/9987_Plate_3434/TimePoint_1", tmp_path / "TimePoint_1")
    if has_index:
        text = (data / "imagexpress/9987_Plate_3434/9987.HTD").read_bytes()
        (tmp_path / "9987.HTD").write_bytes(text.replace(b'"ZSteps", 3', b'"ZSteps", 2'))
    (sample,) = discover_samples([tmp_path]).samples
    with open_sample(sample, ReadOptions()) as source:
        assert [[source.channels[c] for c in pair] for pair in source.pairs] == [
            ["FITC", "Texas Red"]
        ]
        assert source.shape == (256, 256)
    with open_sample(Sample("x", sample.images[:1] * 2), ReadOptions()) as source:
        assert source.calibration.z_step == pytest.approx(3)  # from 9988.88 to 9991.88 µm


def test_yokogawas_references_are_no_samples(data):
    found = discover_samples([data / "yokogawa"])
    assert [sample.channel_names for sample in found.proposal] == [("405", "488")]
    assert sum(why.code == "reference_image" for _, why in found.skipped) == 6


@pytest.mark.parametrize(
    ("name", "is_sample"),
    [
        ("#recycle/x", False),
        ("@Recently-Snapshot/x", False),
        ("$Recycle.Bin/x", False),
        ("flatfield_1", False),
        ("dark frame", False),
        ("recycling endosomes/x", True),
        ("flatfield_corrected_1", True),
        ("dark_1", True),
        ("SC_cell1", True),
    ],
)
def test_bins_and_references(tmp_path, name, is_sample):
    save(tmp_path / f"{name}.tif", field(0)[0, :, 0], "CYX")
    found = discover_samples([tmp_path])
    assert (len(found.samples), len(found.skipped)) == (is_sample, not is_sample)


@pytest.mark.parametrize(
    ("titles", "is_measured"),
    [
        (" ,Area,Mean,X,Y", True),
        (" ,X,Y", True),
        ("Image,Parent,Centroid X µm,Centroid Y µm", True),
        ("id,x [nm],y [nm]", False),
    ],
)
def test_measurements_beside_images_are_no_samples(tmp_path, titles, is_measured):
    (tmp_path / "Results.csv").write_text(f"{titles}\n{'1,' * titles.count(',')}1\n", "utf-8")
    assert len(discover_samples([tmp_path]).samples) == 1
    save(tmp_path / "image.tif", field(0)[0, :, 0], "CYX")
    found = discover_samples([tmp_path])
    assert [why.values["case"] for _, why in found.skipped] == ["measurements"] * is_measured


def test_real_masks_go_with_the_images_of_their_numbers(data):
    samples = discover_samples([data / "conditional_coloc/Pt2Pt2Pt"]).samples
    assert {s.name: s.roi.stem for s in samples} == {"CS-03": "cellMask_03", "CS-05": "cellMask_05"}


@pytest.mark.parametrize(
    ("name", "owner"),
    [
        ("cellMask_02", "wt_2"),
        ("ko_Mask1", "ko_1"),
        ("masks/mask_2", "wt_2"),
        ("cellMask_1", None),
        ("spotMask_2", None),
    ],
)
def test_a_mask_goes_with_the_one_field_that_it_fits(tmp_path, name, owner):
    export(tmp_path, "{f}_{c}.tif", ("wt_1", "wt_2", "ko_1"), ("green", "red"))
    save(tmp_path / f"{name}.tif", np.indices((64, 64), np.uint8)[0] // 22)
    found = discover_samples([tmp_path])
    assert [s.name for s in found.samples if s.roi] == [owner] * bool(owner)
    assert (len(found.samples), len(found.skipped)) == (3, not owner)


def test_the_stain_cellmask_is_a_marker(tmp_path):
    export(tmp_path, "{f}_{c}.tif", "12", ("CellMask", "GFP"))
    samples = discover_samples([tmp_path]).samples
    assert [sample.channel_names for sample in samples] == [("CellMask", "GFP")] * 2


def test_real_conditions_beside_a_control(data):
    samples = propose_conditions(discover_samples([data / "synbot"]).samples)
    assert [sample.condition.partition("/")[2] for sample in samples] == ["Control", "Cx_ACM", ""]


def test_names_in_two_unicode_forms_are_one_field(tmp_path):
    pixels = field(0, 1, 3)
    for c, z in np.ndindex(2, 3):
        name = unicodedata.normalize(("NFC", "NFD")[(c + z) % 2], f"traité/café_z0{z}_ch{c}.tif")
        save(tmp_path / name, pixels[0, c, z])
    (sample,) = discover_samples([tmp_path]).samples
    assert sample.name == unicodedata.normalize("NFC", "traité/café")
    np.testing.assert_array_equal(pixels_of(sample), pixels)


@pytest.mark.parametrize(
    ("name", "count", "frames"), [("x_Z0{n}_{c}", 9, 1), ("x_time{n}_{c}", 3, 3), ("{n}_{c}", 9, 1)]
)
def test_fields_saved_as_pages_with_a_file_for_each_channel(tmp_path, name, count, frames):
    for n, c in np.ndindex(3, 2):
        pages = np.stack([field(3 * n + page)[0, c, 0] for page in range(3)])
        pages[0] = 20  # the first field alone does not show which files belong together
        save(tmp_path / f"{name.format(n=n + 1, c=('Foo', 'Qux')[c])}.tif", pages, "ZYX")
    samples = [replace(s, axes="PYX") for s in discover_samples([tmp_path], axes="PYX").samples]
    found = survey(samples, ReadOptions(), None)
    assert [(e.error, e.frames, e.shape) for e in found] == [("", frames, (64, 64))] * count
