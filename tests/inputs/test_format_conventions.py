"""What each format's own software means by its header."""

import json
import sys

import h5py
import nd2
import numpy as np
import pytest
import tifffile
from support.diagnostics import doubts, values_of
from support.images import hyperstack, noise, pixels_of, save
from support.vendor_files import write_lif, write_micro_manager

from gcops_lib.errors import InputError
from gcops_lib.inputs.choices import find
from gcops_lib.inputs.formats import list_scenes, read_image
from gcops_lib.inputs.localisations import read_localisations, render_localisations
from gcops_lib.inputs.sample import ReadOptions
from gcops_lib.inputs.text import read_text

MOVIE = noise(5, 2, 6, 8)


def test_nd2_without_time_stamps(data, tmp_path):
    original = data / "pims_nd2/cluster.nd2"
    (tmp_path / "a.nd2").write_bytes(
        original.read_bytes().replace(b"AcqTimesCache", b"SomethingElse")
    )
    with read_image(tmp_path / "a.nd2") as image:
        assert np.array_equal(image.asarray(), nd2.imread(original).swapaxes(1, 2))
        assert image.calibration.frame_interval is None  # it was recorded without a delay


def test_nd2_without_its_private_table_is_read_with_a_warning(data, monkeypatch):
    path = data / "pims_nd2/cluster.nd2"
    with nd2.ND2File(path) as file:
        reader = type(file._rdr)
    monkeypatch.setattr(reader, "_frame_offsets", None)
    with read_image(path) as image:
        assert image.sizes["T"] == 3
        assert doubts(image.diagnostics)[0] == "gaps_unknown"


@pytest.mark.parametrize("change", ["name", "arguments", "import"])
def test_a_changed_library_is_not_a_damaged_file(data, monkeypatch, change):
    if change == "name":
        monkeypatch.delattr(nd2.ND2File, "read_frame")
    elif change == "arguments":
        monkeypatch.setattr(nd2.ND2File, "read_frame", lambda self, *, frame: None)
    else:
        monkeypatch.delitem(sys.modules, "gcops_lib.inputs.formats.nd2", raising=False)
        monkeypatch.setitem(sys.modules, "nd2", None)
    with pytest.raises(InputError, match=r"installed library.*may be sound"):
        pixels_of(data / "pims_nd2/cluster.nd2")


@pytest.mark.parametrize(("step", "interval"), [(0.4, 0.4), (0, 0.1)])
def test_measured_times_beat_the_planned_interval_in_ome(tmp_path, step, interval):
    times = {"TimeIncrement": 0.1, "Plane": {"DeltaT": [step * t for t in range(5)]}}
    path = save(tmp_path / "a.tif", MOVIE[:, 0], ome=True, metadata={"axes": "TYX", **times})
    assert read_image(path).calibration.frame_interval == pytest.approx(interval)


def test_measured_times_beat_the_planned_interval_in_micro_manager(tmp_path):
    planes = {(c, 0, t, 0): MOVIE[t, c] for t, c in np.ndindex(5, 2)}
    summary = {"Frames": 5, "Channels": 2, "Slices": 1, "Positions": 1, "Interval_ms": 100}
    path = tmp_path / "a_MMStack.ome.tif"
    assert read_image(write_micro_manager(path, planes, summary)).calibration.frame_interval == 0.1
    write_micro_manager(path, planes, summary, lambda c, z, t, p: 400 * t + 30 * c)
    assert read_image(path).calibration.frame_interval == pytest.approx(0.4)


@pytest.mark.parametrize("byteorder", "<>")
def test_signed_pixels_saved_by_fiji(tmp_path, byteorder):
    signed = MOVIE[0].astype(np.int16) - 500
    header = "ImageJ=1.54f\nimages=2\nchannels=2\ncf=0\nc0=-32768.0\nc1=1.0\nvunit=Gray Value\n"
    stored = (signed.astype(int) + 32768).astype(np.uint16)
    path = save(tmp_path / "a.tif", stored, description=header, byteorder=byteorder)
    assert np.array_equal(pixels_of(path), signed)


@pytest.mark.parametrize(("pixel_size", "z_step"), [(0.2, 1.0), (None, None)])
def test_imagej_leaves_out_a_spacing_of_one(tmp_path, pixel_size, z_step):
    path = hyperstack(tmp_path / "a.tif", MOVIE, "ZCYX", pixel_size)
    assert read_image(path).calibration.z_step == z_step


def test_a_leica_xz_scan_is_one_plane(tmp_path):
    dimensions, channels = [(1, 8, 2), (3, 6, 16)], [(0, 12, 0), (0, 12, 96)]
    with read_image(
        write_lif(tmp_path / "a.lif", MOVIE[0].tobytes(), dimensions, channels)
    ) as image:
        assert np.array_equal(image.asarray(), MOVIE[0].reshape(1, 2, 1, 6, 8))


def test_olympus_channels_without_a_dye_go_by_their_detector(data):
    with read_image(data / "oiffile/test.oib") as image:
        assert (image.channels, image.transmitted) == (["CH1", "Alexa Fluor 546", "TD1"], [2])
        assert find(image.path, "Channel 3", image.channels, "channel") == 2


def test_ome_marks_transmitted_light(tmp_path):
    channels = {"ContrastMethod": ["DIC", "Fluorescence"]}
    tifffile.imwrite(
        tmp_path / "a.ome.tif", MOVIE[0], metadata={"axes": "CYX", "Channel": channels}
    )
    assert read_image(tmp_path / "a.ome.tif").transmitted == [0]


def test_fields_saved_as_planes_become_scenes(tmp_path):
    path = hyperstack(tmp_path / "a.tif", MOVIE, "ZCYX")
    assert list_scenes(path, "PCYX") == [f"position {number}" for number in range(1, 6)]
    assert np.array_equal(pixels_of(path, "pcyx", "position 4"), MOVIE[3])
    with pytest.raises(InputError, match="does not fit"):
        read_image(path, "PTCYX")


def test_picasso_measures_from_pixel_centres_and_may_hold_its_own_metadata(tmp_path):
    path = tmp_path / "locs.hdf5"
    with h5py.File(path, "w") as file:
        file["locs"] = np.array([(7, 0, 2)], [("frame", "u4"), ("x", "f4"), ("y", "f4")])
        file["metadata"] = json.dumps([{"Pixelsize": 160}, {"Frames": 9}, {"Pixelsize": 130}])
    found = read_localisations(path)
    assert (found.points[0].tolist(), found.frames[0].tolist()) == ([[65, 325]], [7])


def test_rapidstorm_measures_from_pixel_centres(data):
    path = data / "locan/rapidSTORM_dstorm_data.txt"
    as_saved, moved = read_localisations(path), read_localisations(path, pixel_size=0.1283)
    assert values_of(as_saved.diagnostics, "origin_at_pixel_centre")["case"] == "unshifted"
    assert moved.points[0] - as_saved.points[0] == pytest.approx(64.15)


@pytest.mark.parametrize(("second", "frames"), [("12.0", [3, 12]), ("", None), ("late", None)])
def test_localisations_keep_their_frames(tmp_path, second, frames):
    (tmp_path / "a.csv").write_text(f"frame,x [nm],y [nm]\n3,100,200\n{second},900,700\n")
    rendered = render_localisations([tmp_path / "a.csv"], ReadOptions())
    assert rendered.points[0].tolist() == [[200, 100], [700, 900]]
    assert np.array_equal(rendered.frames[0], frames)


@pytest.mark.parametrize(
    ("word", "encoding"),
    [
        *[(word, "gbk") for word in ("对照", "高", "鲈", "雌", "血", "鞘", "WT组", "10μM")],
        *[(word, "cp949") for word in ("대조군", "약", "WT군")],
        *[
            ("對照", "cp950"),
            ("中", "cp950"),
            ("野生", "cp932"),
            ("薬", "cp932"),
            ("кон", "cp1251"),
        ],
    ],
)
def test_short_text_in_another_code_page_is_refused(tmp_path, word, encoding):
    (tmp_path / "a.csv").write_bytes(f"image,condition\r\nx.tif,{word}\r\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 2 .*UTF-8"):
        read_text(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "word",
    ["Größe", "inibição", "5 µM", "37°C", "µm²", "l’état", "Jää", "±Dox", "63×", "à froid", "Å"],
)
def test_western_text_is_read(tmp_path, word):
    (tmp_path / "a.csv").write_bytes(f"x.tif,{word}\n".encode("cp1252"))
    assert read_text(tmp_path / "a.csv") == f"x.tif,{word}\n"


@pytest.mark.parametrize("word", ["α", "Δ", "β-actin", "Łódź", "și", "к", "Ș1 ş2 é", "対照", "אב"])
def test_short_text_in_utf8_is_read(tmp_path, word):
    (tmp_path / "a.csv").write_bytes(f"x.tif,{word}\n".encode())
    assert read_text(tmp_path / "a.csv") == f"x.tif,{word}\n"
