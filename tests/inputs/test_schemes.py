"""Instruments' and people's ways to name files: each field must come back whole, and once."""

import re

import numpy as np
import pytest
from support.folders import export, pixels_of

from gcops_lib.inputs.pairing import discover_samples, schemes
from gcops_lib.inputs.pairing.counters import find_counters
from gcops_lib.inputs.pairing.tokens import Rank, find_tokens
from gcops_lib.inputs.pairing.wells import Sign, find_well
from gcops_lib.inputs.sheet import read_sheet, sheet_text

# The template, the fields, the channels in the order of their names, the frames and the planes.
SCHEMES = {
    "Leica": ("exp_Series00{f}_t{t}_z{z:02}_ch0{c}.tif", "12", "01", 2, 3),
    "ZEN": ("Snap-{f}/Snap-{f}_t{T}z{Z}c{c}_ORG.tif", "12", "12", 2, 3),
    "ZEN 2": ("x{f}_b0v0t{t}z{z}c{c}x0-64y0-64.tif", "12", "01", 2, 3),
    "Harmony": ("Images/r02c0{f}f01p{Z:02}-ch{c}sk{T}fk1fl1.tiff", "23", "12", 2, 3),
    "Harmony 7": ("r02c0{f}/r02c0{f}f01p{Z:02}-ch0{c}t{T:02}.tiff", "23", "12", 2, 3),
    "Yokogawa": ("p_B06_T{T:04}F00{f}L01A0{c}Z{Z:02}C0{c}.tif", "12", "12", 2, 3),
    "ImageXpress": ("TimePoint_{T}/ZStep_{Z}/p_B0{f}_s1_w{c}{id}.tif", "23", "12", 2, 3),
    "ImageXpress 2D": ("TimePoint_1/p_B0{f}_s1_w{c}{id}.tif", "23", "12", 1, 1),
    "MetaMorph": ("x_w{c}_s{f}_t{T}.TIF", "12", ("1Conf 488", "2Conf 561"), 11, 1),
    "Micro-Manager 1.4": ("Pos{f}/img_{t:09}_{c}_{z:03}.tif", "01", ("Lamp1", "Rab5"), 2, 3),
    "Micro-Manager 2": (
        "Pos{f}/img_channel00{c}_position00{f}_time{t:09}_z{z:03}.tif", "01", "01", 2, 3,
    ),
    "Incucyte": ("VID7_{c}_B{f}_1_00d{t:02}h00m.tif", "23", ("Green", "Red"), 3, 1),
    "IN Cell": ("B - 0{f}(fld 1 wv {c} z {Z}).tif", "23", ("Blue - FITC", "UV - DAPI"), 1, 3),
    "IN Cell movie": ("A - {f}(wv {c} time {T} - {t}500 ms).tif", "12", ("Cy3", "FITC"), 3, 1),
    "Incucyte folders": ("{c}/VID1_C{f}_1_2024y05m1{t}d_09h30m.tif", "34", ("Green", "Red"), 3, 1),
    "ZEN tracks": ("x{f}_z{Z}_{c}_ORG.tif", "12", ("ChS1-T1", "ChS1-T2"), 1, 3),
    "Cytation": ("B2_02_{c[0]}_{f}Z{z}_{c[1]}_001.tif", "12", ((1, "DAPI"), (2, "GFP")), 1, 3),
    "Cytation movie": ("B{f}_02_{c[0]}_1_{c[1]}_{T:03}.tif", "23", ((1, "DAPI"), (2, "GFP")), 5, 1),
    "EVOS": ("scan_Plate_R_p{t:02}_z{z:02}_0_A01f0{f}d{c}.TIF", "01", "01", 2, 3),
    "Keyence": ("XY0{f}/Image_XY0{f}_Z{Z:03}_CH{c}.tif", "12", "12", 1, 3),
    "NIS-Elements": ("cellst{T}xy{f}z{Z}c{c}.tif", "12", "12", 2, 3),
    "ScanR": ("B2--W00014--P0000{f}--Z{z:05}--T{t:05}--{c}.tif", "12", ("Dapi", "Tom20"), 2, 3),
    "Fiji hyperstack": ("x{f}_t{T:03}_z{Z:03}_c00{c}.tif", "12", "12", 2, 3),
    "Fiji sequence": ("C{c}-cell{f}{t:04}.tif", "AB", "12", 5, 1),
    "Bio-Formats": ("x{f}.nd2 - T={t} Z={z} C={c}.tif", "12", "01", 2, 3),
    "Leica Matrix": ("image--X0{f}--Y00--T{t:04}--Z{z:02}--C0{c}.ome.tif", "01", "01", 2, 2),
    "Andor": ("x_f000{f}_t{t:04}_w000{c}.tif", "01", "01", 2, 1),
    "light sheet": ("pos_{f}_channel_{c}/Cam_Left_{t:05}_40x.tif", "01", "01", 5, 1),
    "Columbus": ("00200{f}-1-{T:03}{Z:03}00{c}.tif", "23", "12", 2, 3),
    "Acquifer": (
        "-A00{f}--PO01--LO{T:03}--CO{c}--SL{Z:03}--PX32500--TM2{t}{c}--Z21{z}501--T0{t}{z}{c}84"
        "--WE0000{f}.tif", "12", "16", 2, 3,
    ),
    "ThorImage": ("Chan{c}_00{f}_001_{Z:03}_{T:03}.tif", "12", "AB", 2, 3),
    "two bare numbers": ("Series_{f}_Cycle{T:05}_Ch{c}_{Z:06}.tif", "AB", "12", 4, 4),
    "numbered folders": ("{t}/cell{f}_z{z:02}_{c}.tif", "12", ("green", "red"), 5, 2),
    "numbered pictures": ("cell{f}/{c}/img{T:03}.tif", "12", ("GFP", "RFP"), 5, 1),
    "seconds": ("cell{f}_{c}_{T}0s.tif", "12", ("GFP", "RFP"), 5, 1),
    "clocks": ("x{f}_ch{c}_stack{t:04}_00{t}00msec_19{t}{c}msecAbs.tif", "AB", "01", 5, 1),
    "a folder a channel": ("{c}/cell{f}/z{Z}.tif", "12", ("green", "red"), 1, 3),
    "a folder a protein": ("{c}/{f}_{c}.tif", "123", ("Foo", "Qux"), 1, 1),
    "a folder a plane": ("cell{f}/z{Z:02}/{c}.tif", "12", ("Foo", "Qux"), 1, 3),
    "words apart": ("{c[0]}_cell{f}_{c[1]}.tif", "12", (("Foo", "20ms"), ("Qux", "50ms")), 1, 1),
    "conditions too": ("{f}_{c}.tif", ("wt_1", "wt_2", "ko_1", "ko_2"), ("Foo", "Qux"), 1, 1),
    "cells called c": ("c{f}_{c}.tif", "123", ("Foo", "Qux"), 1, 1),
    "wells in row C": ("C{f}_{c}.tif", "123", ("Foo", "Qux"), 1, 1),
    "camel case": ("cell{f}{c}.tif", "12", ("Foo", "Qux"), 1, 1),
}  # fmt: skip


@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_field_comes_back_whole(tmp_path, scheme):
    saved = export(tmp_path / "in", *SCHEMES[scheme])
    found = discover_samples([tmp_path / "in"])
    assert (found.skipped, found.guesses, found.doubts) == ([], [], [])
    assert {sample.condition for sample in found.samples} == {""}
    read = sorted((pixels_of(sample) for sample in found.samples), key=np.sum)
    np.testing.assert_array_equal(read, sorted(saved, key=np.sum))
    (tmp_path / "samples.csv").write_text(sheet_text(found.samples, tmp_path), "utf-8")
    assert read_sheet(tmp_path / "samples.csv") == found.samples


@pytest.mark.parametrize("scheme", schemes.SCHEMES, ids=lambda scheme: scheme.name)
def test_each_row_of_the_table_explains_its_example(scheme):
    stem = scheme.example.rpartition("/")[2]
    axes = {counter.axis for counter in find_counters(stem) if counter.label == scheme.name}
    assert ("z" in axes, "t" in axes) == (bool(scheme.plane), bool(scheme.frame))
    if scheme.channel:
        ranks = {token[:2]: token.rank for token in find_tokens(stem)}
        assert ranks[re.search(scheme.channel, stem).span()] == Rank.INDEX
    if scheme.well:
        sample = re.sub(scheme.channel, "", scheme.example)
        assert find_well(sample)[:3] == (Sign.FIELD, *re.search(scheme.well, sample).span())
    for pattern in (scheme.identifier, scheme.logged, scheme.step, scheme.projection):
        assert re.search(pattern, scheme.example)
