"""Index files, written here as their makers' software lays them out."""

import json
import struct

import numpy as np
import pytest
import tifffile
from support.folders import export, field, pixels_of

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import list_scenes, read_image
from gcops_lib.inputs.pairing import discover_samples
from gcops_lib.inputs.sample import Calibration

PLANES = list(np.ndindex(2, 2, 3))  # frame, channel, plane
NAMES = ("Alexa 488", "Alexa 647")


def harmony(folder):
    name = "r01c02f01p{Z:02}-ch{c}sk{T}fk1fl1.tiff"
    maps = "".join(
        f'<Entry ChannelID="{c}"><ChannelName>{text}</ChannelName>'
        '<ImageResolutionX Unit="m">1.5E-07</ImageResolutionX></Entry>'
        for c, text in enumerate(NAMES, 1)
    )
    images = "".join(
        f"<Image><URL>{name.format(Z=z + 1, c=c + 1, T=t + 1)}</URL><Row>1</Row><Col>2</Col>"
        f"<FieldID>1</FieldID><ChannelID>{c + 1}</ChannelID>"
        f'<PositionZ Unit="m">{z * 5e-7}</PositionZ><AbsTime>2024-01-01T10:0{t}:00+01:00</AbsTime>'
        "</Image>"
        for t, c, z in PLANES
    )
    text = f'<Data xmlns="urn:h"><Maps><Map>{maps}</Map></Maps><Images>{images}</Images></Data>'
    (folder / "Index.xml").write_text(text)
    return name, "12"


def yokogawa(folder):
    name = "p_B06_T{T:04}F001L01A01Z{Z:02}C0{c}.tif"
    records = "".join(
        f'<b:MeasurementRecord b:Type="IMG" b:Time="2024-01-01T10:0{t}:00.5+09:00" b:Z="{z / 2}" '
        f'b:Ch="{c + 1}">{name.format(Z=z + 1, c=c + 1, T=t + 1)}</b:MeasurementRecord>'
        for t, c, z in PLANES
    )
    for file, body in {
        "MeasurementData.mlf": records,
        "MeasurementDetail.mrf": "".join(
            f'<b:MeasurementChannel b:Ch="{c}" b:HorizontalPixelDimension="0.15"/>' for c in "12"
        ),
        "x.mes": "".join(f'<b:Channel b:Ch="{c}" b:Target="{n}"/>' for c, n in enumerate(NAMES, 1)),
    }.items():
        (folder / file).write_text(f'<b:Root xmlns:b="urn:b">{body}</b:Root>')
    return name, "12"


def micro_manager(folder, name, channels, key):
    entries = {"Summary": {"ChNames": NAMES, "z-step_um": -0.5, "Interval_ms": 1}}
    for t, c, z in PLANES:
        file = name.format(t=t, c=channels[c], z=z)
        tags = {"FileName": file, "PixelSizeUm": 0.15, "ElapsedTime-ms": 60_000 * t + z}
        entries[key.format(t=t, c=c, z=z, file=file)] = tags
    (folder / "metadata.txt").write_text(json.dumps(entries, indent=1)[:-1])  # never closed
    return name, channels


def micro_manager_1(folder):
    return micro_manager(folder, "img_{t:09}_{c}_{z:03}.tif", "PQ", "FrameKey-{t}-{c}-{z}")


def micro_manager_2(folder):
    name = "img_channel00{c}_position000_time{t:09}_z{z:03}.tif"
    return micro_manager(folder, name, "01", "Metadata-Default/{file}")


def leica(folder):
    sizes = (1, 64, 63 * 15e-8, "m"), (3, 3, 1e-6, "m"), (4, 2, 60, "s")
    body = "".join(
        f'<DimensionDescription DimID="{i}" NumberOfElements="{n}" Length="{size}" Unit="{unit}"/>'
        for i, n, size, unit in sizes
    )
    (folder / "MetaData").mkdir()
    (folder / "MetaData/x_Series001.xml").write_text(f"<Data>{body}</Data>")
    (folder / "MetaData/LeicaLogo.png").write_bytes(b"logo")
    return "x_Series001_t{t}_z{z}_ch0{c}.tif", "01"


@pytest.mark.parametrize("index", [harmony, yokogawa, micro_manager_1, micro_manager_2, leica])
def test_an_index_gives_names_sizes_and_the_last_plane(tmp_path, index):
    name, channels = index(tmp_path)
    (saved,) = export(tmp_path, name, "1", channels, 2, 3, forced=0)
    (sample,) = discover_samples([tmp_path]).samples
    np.testing.assert_array_equal(pixels_of(sample), saved)
    assert sample.channel_names == (("ch00", "ch01") if index is leica else NAMES)
    assert (sample.pixel_size, sample.z_step, sample.frame_interval) == (0.15, 0.5, 60)
    lost = [name.format(t=t, T=t + 1, z=2, Z=3, c=c) for t in (0, 1) for c in channels]
    for file in lost:
        (tmp_path / file).unlink()
    with pytest.raises(InputError, match=f"2 planes are missing: {lost[0]}"):
        pixels_of(discover_samples([tmp_path]).samples[0])


def test_an_nd_file_says_that_pages_are_planes(tmp_path):
    (tmp_path / "x.nd").write_text(
        '"NDInfoFile", Version 1.0\r\n"DoTimelapse", TRUE\r\n"NTimePoints", 2\r\n'
        '"NStagePositions", 1\r\n"Stage1", "B2-Site_3"\r\n"DoWave", TRUE\r\n"NWavelengths", 2\r\n'
        '"WaveName1", "GFP"\r\n"WaveName2", "RFP 50%"\r\n"DoZSeries", TRUE\r\n"ZStepSize", 0.3\r\n'
    )
    saved = field(0, 2, 5)
    for t, c in np.ndindex(2, 2):
        wave = ("w1GFP", "w2RFP 50-")[c]
        tifffile.imwrite(tmp_path / f"x_{wave}_s1_t{t + 1}.TIF", saved[t, c], metadata=None)
    export(tmp_path, "other_{c}.tif", "1", ("red", "green"))
    (sample,) = discover_samples([tmp_path / "x.nd"]).samples
    np.testing.assert_array_equal(pixels_of(sample), saved)
    assert (sample.name, sample.channel_names, sample.z_step) == ("x_s1", ("GFP", "RFP 50%"), 0.3)
    assert (sample.extra["well"], sample.extra["field"]) == ("B02", "3")


def test_an_htd_file_names_the_waves_and_counts_the_planes(tmp_path):
    (tmp_path / "p.HTD").write_text(
        '"HTSInfoFile", Version 1.0\n"ZSteps", 3\n"NWavelengths", 2\n'
        '"WaveName1", "FITC"\n"WaveName2", "Cy5"\n'
    )
    export(tmp_path, "TimePoint_1/ZStep_{Z}/p_B02_s1_w{c}{id}.tif", "1", "12", 1, 2)
    (sample,) = discover_samples([tmp_path]).samples
    assert sample.channel_names == ("FITC", "Cy5")
    with pytest.raises(InputError, match="missing: ZStep_3/p_B02_s1_w1"):
        pixels_of(sample)


def test_a_damaged_index_is_named_and_the_names_suffice(tmp_path):
    name, channels = harmony(tmp_path)
    (saved,) = export(tmp_path, name, "1", channels, 2, 3)
    (tmp_path / "Index.xml").write_text("<Data><Images>")
    found = discover_samples([tmp_path])
    np.testing.assert_array_equal(pixels_of(found.samples[0]), saved)
    assert dict(found.skipped)[tmp_path / "Index.xml"].values["case"] == "damaged"


def ndtiff(folder, saved, lost=()):
    """Each position goes in a file of its own, and planes count from -1."""
    index = b""
    for p, file in enumerate(("x_NDTiffStack.tif", "x_NDTiffStack_1.tif")):
        content = b"II*\0"
        for t, c, z in PLANES:
            axes = json.dumps({"z": z - 1, "channel": NAMES[c], "time": t, "position": p}).encode()
            tags = json.dumps({"PixelSizeUm": 0.15, "ElapsedTime-ms": 500 * t}).encode()
            pixels = saved[p][t, c, z].astype("<u2").tobytes()
            if (p, t, c, z) not in lost:
                index += b"".join(struct.pack("<I", len(s)) + s for s in (axes, file.encode()))
                place = len(content), 64, 64, 1, 0, len(content) + len(pixels), len(tags), 0
                index += struct.pack("<IiiiiIii", *place)
            content += pixels + tags
        (folder / file).write_bytes(content)
    (folder / "NDTiff.index").write_bytes(index)


def test_an_ndtiff_set_is_one_file_with_scenes(tmp_path):
    saved = [field(seed, 2, 3) for seed in (0, 1)]
    ndtiff(tmp_path, saved, lost=[(0, 0, 1, 1)])
    ((path,),) = (sample.images for sample in discover_samples([tmp_path]).samples)
    assert list_scenes(path) == ["position 1", "position 2"]
    with read_image(path, scene=1) as image:
        np.testing.assert_array_equal(image.asarray(), saved[1])
        assert (image.channels, image.calibration) == (list(NAMES), Calibration(0.15, None, 0.5))
    with pytest.raises(InputError, match="frame 1, channel 2, plane 2"):
        read_image(path, scene=0)


def test_real_ndtiff_reads_as_tifffile_does(data):
    for sample in discover_samples([data / "ndtiff"]).samples:
        pages = tifffile.imread(sample.images[0])
        np.testing.assert_array_equal(pixels_of(sample)[:, :, 0], pages)
    with read_image(next(data.glob("ndtiff/v3/12*/*.tif"))) as image:
        assert image.channels == ["DAPI", "FITC"]


def test_real_nd_with_a_channel_in_one_plane(data):
    samples = discover_samples([data / "metamorph_nd"]).samples
    assert [(s.channel_names, s.z_step) for s in samples] == [(("Conf561", "Conf488"), 3)] * 2
