"""Metadata as programs really write it, and the right cause where a file is not read."""

import json

import numpy as np
import pytest
import tifffile
import zarr
from roifile import ROI_TYPE, ImagejRoi
from support.folders import export, field, save
from support.more_vendor_files import write_obf

from gcops_lib.config.variants import expand_variants
from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import read_image
from gcops_lib.inputs.formats.units import number, seconds
from gcops_lib.inputs.localisations import read_localisations
from gcops_lib.inputs.pairing import discover_samples
from gcops_lib.inputs.regions import read_regions
from gcops_lib.inputs.regions.roiset import zipped_rois
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import open_sample
from gcops_lib.stages.regions import all_regions

PLANE = np.arange(64, dtype=np.uint16).reshape(8, 8)


def test_numbers_and_durations():
    assert [number(text) for text in ("0,5", "1,024.5", "1,2,3", "x")] == [0.5, 1024.5, None, None]
    texts = ("8m19.116s", "1h2m", "0.146s", "500 ms", "8", "8x")
    assert [seconds(text, "") for text in texts] == [499.116, 3720, 0.146, 0.5, None, None]


def test_a_decimal_comma_in_metamorphs_z_step(tmp_path):
    entries = {"DoWave": "TRUE", "NWavelengths": 2, "DoZSeries": "TRUE", "ZStepSize": "0,25"}
    (tmp_path / "x.nd").write_text("".join(f'"{k}", {v}\n' for k, v in entries.items()), "utf-8")
    for name, stack in zip(("w1GFP", "w2RFP"), field(0, 1, 5)[0], strict=True):
        save(tmp_path / f"x_{name}.tif", stack)
    assert discover_samples([tmp_path]).samples[0].z_step == 0.25


def test_leicas_durations(tmp_path):
    export(tmp_path, "x_t{t}_ch0{c}.tif", "1", "01", frames=3)
    (tmp_path / "MetaData").mkdir()
    text = (
        '<D><DimensionDescription DimID="T" NumberOfElements="3" Length="8m19.116s" Unit=""/></D>'
    )
    (tmp_path / "MetaData/x_Properties.xml").write_text(text, "utf-8")
    assert discover_samples([tmp_path]).samples[0].frame_interval == 249.558


def write_metaseries(path, pages):
    with tifffile.TiffWriter(path) as file:
        for z, second in pages:
            text = (
                "<MetaData><PlaneInfo>"
                '<custom-prop id="_IllumSetting_" type="string" value="A&amp;B"/>'
                f'<custom-prop id="z-position" type="float" value="{z}"/>'
                f'<prop id="acquisition-time-local" type="time" '
                f'value="20240709 13:13:0{second}.5"/>'
                "</PlaneInfo></MetaData>"
            )
            file.write(PLANE, description=text, software="MetaSeries", metadata=None)
    return path


def test_metaseries_names_its_channel_and_gives_its_steps(tmp_path):
    with read_image(
        write_metaseries(tmp_path / "x.tif", [("1,5", 0), (2, 0), ("2,5", 0)])
    ) as image:
        assert (image.channels, image.sizes["Z"], image.calibration.z_step) == (["A&B"], 3, 0.5)
    with pytest.raises(InputError, match="axes"):
        read_image(write_metaseries(tmp_path / "y.tif", [(1, 0), (1.01, 1), (1.02, 2)]))
    for t, z in np.ndindex(2, 3):
        write_metaseries(tmp_path / f"s_t{t}_z{z}.tif", [(10 + z / 4, 5 * t + z)])
    with read_image(tmp_path / "s_t{t}_z{z}.tif") as image:
        assert (image.calibration.z_step, image.calibration.frame_interval) == (0.25, 5)


def test_qupaths_derived_classes(tmp_path):
    geometry = {"type": "Polygon", "coordinates": [[[1, 1], [6, 1], [6, 6], [1, 1]]]}
    properties = {"classification": {"names": ["Tumor", "Positive"]}}
    feature = {"type": "Feature", "geometry": geometry, "properties": properties}
    (tmp_path / "x.geojson").write_text(json.dumps(feature), "utf-8")
    assert [r.name for r in read_regions(tmp_path / "x.geojson", (8, 8))] == ["Tumor: Positive"]


def write_zarr(path, version, step):
    group = zarr.open_group(path, mode="w")
    group.create_array("s0", data=np.stack([PLANE] * 2))
    space = [{"name": name, "type": "space", "unit": "micrometer"} for name in "yx"]
    systems = [
        {"name": "atlas", "axes": [{"name": name} for name in "kji"]},
        {"name": "physical", "axes": [{"name": "c", "type": "channel"}, *space]},
    ]
    sequence = {"type": "sequence", "output": {"name": "physical"}, "transformations": [step]}
    image = {
        "coordinateSystems": systems,
        "datasets": [{"path": "s0", "coordinateTransformations": [sequence]}],
        "coordinateTransformations": [{"type": "scale", "scale": [1, 9, 9], "output": "atlas"}],
    }
    group.attrs["ome"] = {"version": version, "multiscales": [image]}
    return path


def test_ome_zarr_06_is_read_and_later_versions_are_refused(tmp_path):
    scale = {"type": "scale", "scale": [1, 0.2, 0.2]}
    with read_image(write_zarr(tmp_path / "x.zarr", "0.6", scale)) as image:
        assert (image.sizes["C"], image.calibration.pixel_size) == (2, 0.2)
    for version, step, cause in ("0.7", scale, r"0\.7"), ("0.6", {"type": "affine"}, "affine"):
        with pytest.raises(InputError, match=cause):
            read_image(write_zarr(tmp_path / "x.zarr", version, step))


def test_compressed_ics_pixels_are_named_and_read_once_unpacked(tmp_path):
    lines = ("ics_version 1.0", "layout order bits x y", "layout sizes 16 8 8")
    header = "\n".join((" ", *lines, "representation compression compress", ""))
    (tmp_path / "x.ics").write_bytes(header.replace(" ", "\t").encode())
    (tmp_path / "x.ids.Z").write_bytes(b"\x1f\x9d\x90")
    with pytest.raises(InputError, match=r"x\.ids\.Z"):
        read_image(tmp_path / "x.ics")
    (tmp_path / "x.ids").write_bytes(PLANE.tobytes())
    with read_image(tmp_path / "x.ics") as image:
        np.testing.assert_array_equal(image.frame(0, 0)[0], PLANE)


def test_nanoseconds_are_no_frames_or_planes(tmp_path):
    path = write_obf(tmp_path / "x.obf", [("STED", np.stack([PLANE] * 3), "TYX")], interval=1e-10)
    with pytest.raises(InputError, match="lifetime"):
        read_image(path)


@pytest.mark.parametrize(
    ("files", "planes", "positions", "depths"),
    [
        (1, 5, (1, 2), [5, 5]),
        (1, 2, (1, 2), [2, 2]),
        (2, 5, (2, 1), [5, 5]),
        (2, 5, (2, 3), [1, 1]),
        (2, 2, (1, 2), [1, 1]),
    ],
)
def test_an_rois_position_may_be_a_channel(tmp_path, files, planes, positions, depths):
    pixels = field(0, 1, planes)[0]
    parts = [(pixels.swapaxes(0, 1), "ZCYX")] if files == 1 else [(own, "ZYX") for own in pixels]
    paths = tuple(tmp_path / f"{n}.tif" for n in range(files))
    for path, part in zip(paths, parts, strict=True):
        save(path, *part)
    rois = [
        ImagejRoi(roitype=ROI_TYPE.RECT, left=x, right=x + 20, top=5, bottom=25, position=position)
        for x, position in zip((5, 35), positions, strict=True)
    ]
    (tmp_path / "r.zip").write_bytes(zipped_rois([(f"{r.left}", r.tobytes()) for r in rois]))
    sample = Sample("x", paths, roi=tmp_path / "r.zip")
    with open_sample(sample, ReadOptions()) as source:
        regions = all_regions(sample, source, lambda _: None)
    assert [region.box[0].stop - region.box[0].start for region in regions] == depths


def table(path, labels, note=b"", titles=b"x [nm],y [nm],channel,note"):
    rows = (b"%d,%d,%s,%s" % (n, n, label, note) for n, label in enumerate(labels))
    path.write_bytes(b"\r\n".join([titles, *rows]))
    return path


def test_quoted_line_breaks_in_a_table(tmp_path):
    titles = b'"x\n[nm]",y [nm],channel,note'
    found = read_localisations(table(tmp_path / "x.csv", [b"a", b"b"], b'"1\n""2""\n3"', titles))
    assert (found.channels, [len(points) for points in found.points]) == (["a", "b"], [1, 1])
    assert len(read_localisations(table(tmp_path / "x.csv", [b"a"] * 4, b'5" lens')).points[0]) == 4


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("красный", "cp1251"), ("红色", "gbk"), ("緑色", "cp932"), ("빨강", "cp949")],
)
def test_channels_in_other_code_pages_are_refused(tmp_path, name, encoding):
    with pytest.raises(InputError, match=r"row 3 .*UTF-8"):
        read_localisations(table(tmp_path / "x.csv", [b"a", name.encode(encoding)]))
    found = read_localisations(table(tmp_path / "x.csv", [b"a", name.encode()], note=b"\xff"))
    assert found.channels == ["a", name]


@pytest.mark.parametrize("label", [b"Cy5\xff", b"C\xe95", b"Cy\x015", b"\x81Cy5"])
def test_a_stray_byte_makes_no_channel(tmp_path, label):
    labels = [b"Cy5"] * 5 + ["grün".encode("cp1252")]
    assert read_localisations(table(tmp_path / "x.csv", labels)).channels == ["Cy5", "grün"]
    with pytest.raises(InputError, match="row 8"):
        read_localisations(table(tmp_path / "x.csv", [*labels, label]))


def test_quoted_numbers_and_capitals_in_a_configuration():
    typed = {"x": {"method": "THRESHOLD", "value": ["1250", "1.5e3"]}, "y": "Otsu"}
    meant = {"x": {"method": "threshold", "value": [1250, 1500.0]}, "y": "otsu"}
    assert expand_variants(typed) == expand_variants(meant)
