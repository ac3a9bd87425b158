"""DeltaVision, ICS, Imaris, OBF, OIR and plain HDF5; and the formats that are not read."""

import json
import sys
from dataclasses import astuple

import h5py
import mrc
import numpy as np
import pytest
from support.diagnostics import doubts
from support.images import noise, pixels_of
from support.more_vendor_files import write_dv, write_ics, write_ims, write_obf, write_oir

from gcops_lib.errors import InputError
from gcops_lib.inputs.axes import AxesNeededError
from gcops_lib.inputs.formats import companion_files, is_image_path, list_scenes, read_image
from gcops_lib.inputs.localisations import is_localisation_table

MOVIE = noise(3, 2, 4, 6, 8)  # TCZYX
HAS_OIR = sys.version_info >= (3, 12)


def assert_reads(path, pixels, channels, calibration, scene=0):
    with read_image(path, scene=scene) as image:
        assert np.array_equal(image.asarray().squeeze(), pixels)
        assert image.channels == channels
        assert astuple(image.calibration) == pytest.approx(calibration)


def test_a_real_deltavision_stack_is_the_way_up_that_fiji_shows(data):
    stored = mrc.imread(str(data / "dv/toxo.dv"))
    assert_reads(
        data / "dv/toxo.dv", stored[..., ::-1, :], ["525 nm", "632 nm"], (0.13262, 0.3, None)
    )


@pytest.mark.parametrize(("sequence", "order"), [(0, "CTZ"), (1, "TZC"), (2, "TCZ")])
def test_deltavision_orders(tmp_path, sequence, order):
    stored = np.einsum(f"TCZYX->{order}YX", MOVIE)
    times = np.indices(stored.shape[:3])[order.index("T")].ravel()
    visits = [(2.5 * t, 100 + 0.01 * t) for t in times]  # the stage drifts a little
    path = write_dv(tmp_path / "a.dv", stored.reshape(-1, 6, 8), 3, (528, 617), sequence, visits)
    assert_reads(path, MOVIE, ["528 nm", "617 nm"], (0.1, 0.25, 2.5))


def test_deltavision_positions_are_scenes_not_frames(tmp_path):
    planes = noise(6, 6, 8)
    visits = [(5 * i, 300 * (i % 2)) for i in range(6)]
    path = write_dv(tmp_path / "old.dv", planes, 6, [528], 0, visits)
    assert_reads(path, planes[1::2], ["528 nm"], (0.1, None, 10), scene=1)
    path = write_dv(tmp_path / "new.dv", planes, 0, [528], 0, panels=2)
    assert_reads(path, planes[3:], ["528 nm"], (0.1, 0.25, None), scene=1)


def test_deltavision_stopped_early(tmp_path):
    path = write_dv(tmp_path / "a.dv", MOVIE.reshape(-1, 6, 8), 3, (528, 617), 2)
    path.write_bytes(path.read_bytes()[:-100])
    assert np.array_equal(pixels_of(path), MOVIE[:2])
    assert doubts(read_image(path).diagnostics) == ["stopped_early"]


def test_a_real_ics_pair(data, tmp_path):
    path = data / "ics_diplib/chromo3d.ics"
    assert companion_files(path) == [path.with_suffix(".ids")]
    stored = np.fromfile(path.with_suffix(".ids"), np.uint8).reshape(16, 140, 160)
    assert_reads(path, stored, ["Channel 1"], (None, None, None))
    (tmp_path / path.name).write_bytes(path.read_bytes())
    with pytest.raises(InputError, match=r"chromo3d\.ids, is missing"):
        read_image(tmp_path / path.name)


@pytest.mark.parametrize(("dtype", "zipped"), [("<f4", False), (">u2", True), ("<i2", False)])
def test_ics_from_huygens(tmp_path, dtype, zipped):
    lines = [
        "parameter scale 1 0.04 0.04 150 2 1",
        "parameter units relative micrometers micrometers nanometers seconds undefined",
        "sensor s_params LambdaEm 520.000000 610.000000",
        "history software SVI Huygens",
    ]
    stored = MOVIE.swapaxes(0, 1)[..., ::-1, :].astype(dtype)
    path = write_ics(tmp_path / "a.ics", stored, "x y z t p", *lines, zipped=zipped)
    assert_reads(path, MOVIE, ["520 nm", "610 nm"], (0.04, 0.15, 2))


def test_ics_with_interleaved_channels_or_a_nameless_dimension(tmp_path):
    path = write_ics(tmp_path / "a.ics", np.moveaxis(MOVIE[0], 0, -1), "ch x y z")
    assert np.array_equal(pixels_of(path), MOVIE[0])
    with pytest.raises(AxesNeededError):
        read_image(write_ics(path, MOVIE[0, 0], "x y dim_2"))


def test_imaris(tmp_path):
    extents = {"ExtMin0": 10, "ExtMax0": 10.8, "ExtMin2": -1, "ExtMax2": 1, "Unit": "um"}
    times = {f"TimePoint{t + 1}": f"2024-05-01 10:0{t}:00.000" for t in range(3)}
    names = {"Channel 0": {"Name": "GFP"}, "Channel 1": {"Name": "(name not specified)"}}
    path = write_ims(tmp_path / "a.ims", MOVIE, {"Image": extents, "TimeInfo": times, **names})
    assert_reads(path, MOVIE, ["GFP", "Channel 2"], (0.1, 0.5, 60))
    with h5py.File(path, "r+") as file:
        del file["DataSet/ResolutionLevel 0/TimePoint 0/Channel 0/Data"]
        file["DataSet/ResolutionLevel 0/TimePoint 0/Channel 0"].create_dataset(
            "Data", (4, 6, 8), "u2", compression=32004, allow_unknown_filter=True
        )
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "hdf5plugin", None)
        with pytest.raises(InputError, match="pip install hdf5plugin"):
            read_image(path)


def test_the_stacks_of_one_abberior_scan_are_channels(tmp_path):
    overview, curve = noise(1, 12, 12), noise(1, 50)
    stacks = [("Overview {1}", overview, "ZYX"), ("Histogram {2}", curve, "YX")]
    for scan in (2, 3):
        stacks += [(f"{dye} {{{scan}}}", MOVIE[:, c] + scan, "TZYX") for c, dye in enumerate("AB")]
    path = write_obf(tmp_path / "a.msr", stacks)
    assert list_scenes(path) == ["Measurement 1", "Measurement 2", "Measurement 3"]
    assert_reads(path, MOVIE + 3, ["A", "B"], (0.02, 0.1, 2), scene=2)


def test_a_dye_scanned_in_a_measurement_of_its_own_joins_its_field(tmp_path):
    stacks = [(name, MOVIE[0, c, 0], "YX") for c, name in enumerate(["A {7}", "B {12}"])]
    path = write_obf(tmp_path / "a.msr", stacks)
    assert_reads(path, MOVIE[0, :, 0], ["A", "B"], (0.02, None, None))
    assert doubts(read_image(path).diagnostics)[0] == "measurements_as_channels"


def test_obf_stopped_early_is_not_filled_with_zeros(tmp_path):
    path = write_obf(tmp_path / "a.obf", [("A", MOVIE[:, 0, 0], "TYX")], written=2 * 48 + 5)
    assert np.array_equal(pixels_of(path), MOVIE[:2, 0, 0])
    with pytest.raises(InputError, match="missing"):
        read_image(write_obf(path, [("A", MOVIE[0, 0, 0], "YX")], written=40))


def test_obf_stacks_of_one_name_are_never_dropped(tmp_path):
    path = write_obf(tmp_path / "a.obf", [("A", MOVIE[t, 0, 0], "YX") for t in range(2)])
    if sys.version_info >= (3, 12):
        assert np.array_equal([pixels_of(path, scene=t) for t in range(2)], MOVIE[:2, 0, 0])
    else:
        with pytest.raises(InputError, match="share names"):
            read_image(path)


def test_oir(tmp_path):
    path = write_oir(tmp_path / "a.oir", MOVIE.swapaxes(1, 2))
    assert is_image_path(path) == HAS_OIR
    if not HAS_OIR:
        with pytest.raises(InputError, match=r"Olympus OIR.*Python 3\.12"):
            read_image(path)
        return
    assert_reads(path, MOVIE, ["CH1", "CH2"], (0.2, 0.5, 1.5))
    assert np.array_equal(pixels_of(write_oir(path, MOVIE.swapaxes(1, 2), [(2, 3, 1)])), MOVIE[:2])
    with pytest.raises(InputError, match="frame 1, plane 2"):
        read_image(write_oir(path, MOVIE.swapaxes(1, 2), [(0, 1, 0)]))


WRITERS = {
    "dv": lambda path: write_dv(path, MOVIE[0, 0], 1, [528], 0),
    "ics": lambda path: write_ics(path, MOVIE[0], "x y z p"),
    "gzip.ics": lambda path: write_ics(path, MOVIE[0], "x y z p", zipped=True),
    "ims": lambda path: write_ims(path, MOVIE, {}),
    "obf": lambda path: write_obf(path, [(n, MOVIE[0, c], "ZYX") for c, n in enumerate("AB")]),
    "oir": lambda path: write_oir(path, MOVIE.swapaxes(1, 2)),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_cut_or_foreign_files_are_refused(tmp_path, suffix):
    path = WRITERS[suffix](tmp_path / f"a.{suffix}")
    stored = path.read_bytes()
    cuts = [stored[: int(len(stored) * share)] for share in (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)]
    for content in (*cuts, b"<html>Please sign in</html>" * 100):
        path.write_bytes(content)
        with pytest.raises(InputError, match=path.name):
            pixels_of(path)


def test_ilastik_exports_are_images(tmp_path):
    path = tmp_path / "x_Probabilities.h5"
    with h5py.File(path, "w") as file:
        file["exported_data"] = np.moveaxis(MOVIE[0, :, 0], 0, -1) / 4096
    assert (is_image_path(path), is_localisation_table(path)) == (True, False)
    assert np.array_equal(pixels_of(path), MOVIE[0, :, 0] / 4096)
    assert doubts(read_image(path).diagnostics) == ["class_probabilities"]
    with h5py.File(path, "w") as file:
        file["exported_data"] = MOVIE.transpose(0, 4, 3, 2, 1)
        tags = {"axes": [{"key": key, "typeFlags": 2} for key in "txyzc"]}
        file["exported_data"].attrs["axistags"] = json.dumps(tags)
        file["untagged"] = MOVIE[:, 0, 0]
    assert np.array_equal(pixels_of(path), MOVIE)
    with pytest.raises(AxesNeededError):
        read_image(path, scene="untagged")
    assert np.array_equal(pixels_of(path, "TYX", "untagged"), MOVIE[:, 0, 0])


@pytest.mark.parametrize(
    ("name", "words"),
    [("a.VSI", "cellSens.*Bio-Formats"), ("a.lof", "LAS X.*as LIF"), ("a.nii.gz", "NIfTI")],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, words):
    (tmp_path / name).write_bytes(b"pixels")
    with pytest.raises(InputError, match=words):
        read_image(tmp_path / name)
