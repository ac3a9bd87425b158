"""Channels under any names, and fields that were saved more than once."""

import shutil

import numpy as np
import pytest
import tifffile
from PIL import Image
from support.folders import export, field, save

from gcops_lib.inputs.pairing import discover_samples
from gcops_lib.inputs.partner import partner_hint


def found_in(folder):
    samples = discover_samples([folder]).samples
    return {sample.name: " ".join(image.name for image in sample.images) for sample in samples}


def unrelated(folder, names):
    for seed, name in enumerate(names.split()):
        save(folder / f"{name}.tif", field(seed)[0, 0, 0])
    return discover_samples([folder])


@pytest.mark.parametrize(
    "names",
    [
        "wt_1 wt_2 ko_1 ko_2",
        "1_siCtrl 1_siRab5 2_siCtrl 2_siRab5",
        "x_0uM x_10uM y_0uM y_10uM",
        "wt/1 wt/2 ko/1 ko/2",
        "A01_s1 A01_s2 B01_s1 B01_s2",
        "x_cell1 x_cell2 y_cell1 y_cell2",
        "x_1 x_2 y_1 y_2",
    ],
)
def test_conditions_wells_and_fields_are_not_even_proposed(tmp_path, names):
    assert {len(sample.images) for sample in unrelated(tmp_path, names).proposal} == {1}


def test_one_field_before_and_after_is_not_two_channels(tmp_path):
    export(tmp_path, "{f}_{c}.tif", "12", ("before", "after"), forced=1)
    assert len(found_in(tmp_path)) == 4


@pytest.mark.parametrize("names", ["1_Foo 1_Qux 2_Foo 2_Qux", "c1_Foo c1_Qux c2_Foo c2_Qux"])
def test_unknown_words_over_unrelated_pixels_are_a_question(tmp_path, names):
    found = unrelated(tmp_path, names)
    assert [len(sample.images) for sample in found.samples] == [1] * 4
    assert [sample.channel_names for sample in found.guesses] == [("Foo", "Qux")] * 2
    assert not found.has_pairs


def test_a_burnt_in_label_is_no_sign_of_one_field(tmp_path):
    for seed, name in enumerate(["1_Foo", "1_Qux", "2_Foo", "2_Qux", "3_Foo", "3_Qux"]):
        pixels = field(seed)[0, 0, 0]
        pixels[54:58, 30:60] = 150
        save(tmp_path / f"{name}.tif", pixels)
    assert len(discover_samples([tmp_path]).guesses) == 3


@pytest.mark.parametrize(
    ("names", "channels"),
    [
        ("1_Rab5 1_Lamp1 2_Rab5 2_Lamp1", "Lamp1 Rab5"),
        ("1_DAPI 1_GFP 1_Foo 2_DAPI 2_GFP 2_Foo", "DAPI Foo GFP"),
        ("Rab5_c1 Rab5_c2 Lamp1_c1 Lamp1_c2", "c1 c2"),
    ],
)
def test_known_markers_need_not_share_anything(tmp_path, names, channels):
    samples = unrelated(tmp_path, names).samples
    assert [sample.channel_names for sample in samples] == [tuple(channels.split())] * 2


def test_the_pixels_choose_between_two_places(tmp_path):
    export(tmp_path, "{c}_{f}.tif", ("Rab5", "Rab7"), ("Foo", "Qux"))
    assert list(found_in(tmp_path)) == ["Rab5", "Rab7"]


def test_channels_under_a_running_number(tmp_path):
    for n, (seed, c) in enumerate(np.ndindex(3, 2), 8):
        save(tmp_path / f"{n}_{('RFP', 'GFP')[c]}.tif", field(seed)[0, c, 0])
    assert list(found_in(tmp_path).values())[:2] == ["9_GFP.tif 8_RFP.tif", "11_GFP.tif 10_RFP.tif"]


def test_a_stranger_does_not_join_a_pair(tmp_path):
    export(tmp_path, "{c}.tif", "1", ("foo", "qux"))
    save(tmp_path / "other.tif", field(9)[0, 0, 0])
    assert {len(sample.images) for sample in discover_samples([tmp_path]).samples} == {1}


def test_of_cellposes_nuclei_and_cells_the_cells_are_the_regions(tmp_path):
    export(tmp_path, "x_ch0{c}.tif", "1", "01")
    for c, rows in enumerate((10, 40)):
        save(tmp_path / f"x_ch0{c}_cp_masks.tif", np.uint8(np.indices((64, 64))[0] < rows))
    assert discover_samples([tmp_path]).samples[0].roi.name == "x_ch01_cp_masks.tif"


def test_the_advice_names_the_likely_partner(tmp_path):
    unrelated(tmp_path, "Foo_1 Foo_2 Qux_1 Qux_2")
    assert "may be Qux_2.tif. `gcops init" in partner_hint(tmp_path / "Foo_2.tif")


@pytest.mark.parametrize(
    ("folder", "channels"),
    [
        ("mesafret", ["AA DA DD"] * 11),
        ("embl_golgi", ["AB1-GM130 AB2-COP1 GalNAc-GFP", "AB1-LAMP1 GalNAc-GFP"]),
        ("otc_confocal", ["Mic60 Tom20"]),
    ],
)
def test_real_folders(data, folder, channels):
    samples = discover_samples([data / folder]).samples
    assert [" ".join(sample.channel_names) for sample in samples] == channels


def coloured(red, green):
    return np.stack(np.broadcast_arrays(red, green, 0), axis=-1).astype(np.uint8)


def test_tinted_original_and_merged_exports_are_one_field(tmp_path):
    a, b = field(0)[0, :, 0]
    pictures = {"c1": coloured(a, 0), "c2": coloured(0, b), "c1+2": coloured(a, b)}
    for name, pixels in (pictures | {"c1_ORG": a, "c2_ORG": b}).items():
        save(tmp_path / f"Snap-1_{name}.tif", pixels)
    Image.fromarray(coloured(a, b)).save(tmp_path / "Snap-1.jpg")
    assert found_in(tmp_path) == {"Snap-1": "Snap-1_c1_ORG.tif Snap-1_c2_ORG.tif"}


def test_exported_planes_and_their_overlays_are_one_stack(tmp_path):
    (saved,) = export(tmp_path, "S1_z{z}_RAW_ch0{c}.tif", "1", "01", 1, 3)
    for z, (a, b) in enumerate(saved[0].swapaxes(0, 1)):
        for name, pixels in ("_ch00", (a, 0)), ("_ch01", (0, b)), ("", (a, b)):
            save(tmp_path / f"S1_z{z}{name}.tif", coloured(*pixels))
    assert found_in(tmp_path) == {"S1": "S1_z{z:0-2}_RAW_ch00.tif S1_z{z:0-2}_RAW_ch01.tif"}


@pytest.mark.parametrize("copy", ["MAX_x.tif", "converted/x.tif", "x (1).tif", "x.ome.tif"])
def test_a_copy_is_left_out_but_not_a_namesake(tmp_path, copy):
    save(tmp_path / "x.tif", field(0, 1, 3)[0].swapaxes(0, 1), "ZCYX")
    save(tmp_path / copy, field(0, 1, 3)[0].max(axis=1), "CYX")
    assert found_in(tmp_path) == {"x": "x.tif"}
    save(tmp_path / copy, field(1, 1, 3)[0].max(axis=1), "CYX")
    assert len(found_in(tmp_path)) == 2


def test_a_vendor_file_stands_for_its_conversions(data, tmp_path):
    import nd2

    shutil.copy(data / "gpcalc_nd2/161221-di4ANE-LAT-001.nd2", tmp_path / "x.nd2")
    pixels = nd2.imread(tmp_path / "x.nd2")
    save(tmp_path / "x.tif", pixels, "CYX")
    for c, channel in enumerate(pixels):
        save(tmp_path / f"for Fiji/x.nd2 - C={c}.tif", channel)
    tifffile.imwrite(tmp_path / "x_2.tif", pixels[:, ::-1], imagej=True)
    assert found_in(tmp_path) == {"x": "x.nd2", "x_2": "x_2.tif"}


@pytest.mark.parametrize(
    "region",
    ["x_ch00_cp_masks.png", "x_ch01_masks.tif", "masks/x_ch00_cp_masks.tif", "x.ome.tif.geojson"],
)
def test_cellposes_labels_are_cells_and_side_files_are_no_samples(tmp_path, region):
    export(tmp_path, "x_ch0{c}.tif", "1", "01")
    (tmp_path / "masks").mkdir()
    labels = Image.fromarray(np.indices((64, 64), np.uint8)[0] // 22)
    labels.save(tmp_path / region, "PNG" if "png" in region else "TIFF")
    sides = "seg.npy cp_output.png flows.tif Probabilities.tif Simple_Segmentation.tiff"
    for side in sides.split():
        labels.save(tmp_path / f"x_ch00_{side}", "TIFF")
    found = discover_samples([tmp_path])
    assert [(s.name, s.roi, s.mask_a) for s in found.samples] == [("x", tmp_path / region, None)]
    assert [why.code for _, why in found.skipped] == ["side_file"] * 5
