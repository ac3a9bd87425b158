import numpy as np
import pytest
import tifffile
from support.diagnostics import doubts, values_of
from support.images import hyperstack, noise, pixels_of, save
from support.vendor_files import write_lsm, write_micro_manager, write_stk

from gcops_lib.errors import InputError
from gcops_lib.inputs.axes import AxesNeededError
from gcops_lib.inputs.formats import companion_files, list_scenes, read_image

MOVIE = noise(3, 2, 4, 12, 10)  # TCZYX


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cell {1} [é].tif"


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True},
        {"imagej": True, "byteorder": ">"},
        {"imagej": True, "truncate": True},  # one page listed, as ImageJ saves above 4 GB
        {"imagej": True, "compression": "zlib"},
        {"ome": True, "bigtiff": True, "tile": (16, 16), "compression": "lzw"},
        {},
    ],
)
def test_hyperstacks(path, options):
    save(path, MOVIE.swapaxes(1, 2), metadata={"axes": "TZCYX"}, **options)
    assert np.array_equal(pixels_of(path), MOVIE)


@pytest.mark.parametrize("dtype", ["u1", "i2", "u4", "f2", "f4", "f8", "?"])
def test_pixel_types(path, dtype):
    values = (noise(9, 11, dtype="u1") // 2 - (60 if dtype[0] in "if" else 0) * np.int16(1)).astype(
        dtype
    )
    assert np.array_equal(pixels_of(save(path, values)), values)


def test_zero_as_white_keeps_the_stored_values_and_warns(path):
    values = noise(8, 8, dtype="u1")
    with read_image(save(path, values, photometric="miniswhite")) as image:
        assert np.array_equal(image.frame(0, 0)[0], values)
        assert doubts(image.diagnostics) == ["zero_is_white"]
        assert (image.notes, image.warnings) == ([], [str(image.diagnostics[0])])


@pytest.mark.parametrize(
    ("pixels", "options", "cause"),
    [
        (noise(8, 8, dtype="c8"), {}, "complex"),
        (noise(8, 8, 4, dtype="u1"), {"photometric": "separated"}, "colour model"),
    ],
)
def test_pixels_that_are_not_intensities_are_refused(path, pixels, options, cause):
    with pytest.raises(InputError, match=cause):
        read_image(save(path, pixels, **options))


@pytest.mark.parametrize(
    ("resolution", "unit", "expected"),
    [(1e5, "centimeter", 0.1), (254e3, "inch", 0.1), (72, "inch", None), (96, "inch", None),
     (300, "inch", None), (600, "inch", None), (10, "none", None)],
)  # fmt: skip
def test_resolution_tags(path, resolution, unit, expected):
    save(path, noise(8, 8), resolution=(resolution, resolution), resolutionunit=unit)
    assert read_image(path).calibration.pixel_size == pytest.approx(expected)


def test_imagej_units(path):
    hyperstack(path, MOVIE[:, 0], "TZYX", 65, unit="nm", spacing=200, finterval=2, tunit="min")
    assert tuple(vars(read_image(path).calibration).values()) == pytest.approx((0.065, 0.2, 120))
    hyperstack(path, MOVIE[:, 0], "TZYX", 0.1, spacing=1e-13)
    assert read_image(path).calibration.z_step is None


def test_ome_units_and_oblong_pixels(path):
    metadata = {
        "axes": "TYX",
        "PhysicalSizeX": 80,
        "PhysicalSizeXUnit": "nm",
        "PhysicalSizeY": 0.16,
    }
    metadata["Plane"] = {"DeltaT": [0, 250, 500], "DeltaTUnit": ["ms"] * 3}
    with read_image(save(path, MOVIE[:, 0, 0], ome=True, metadata=metadata)) as image:
        assert image.calibration.pixel_size == pytest.approx(0.08)
        assert image.calibration.frame_interval == pytest.approx(0.25)
        assert values_of(image.diagnostics, "oblong_pixels")["height"] == pytest.approx(0.16)


@pytest.mark.parametrize(
    ("labels", "names"),
    [(["GFP", "RFP"], ["GFP", "RFP"]), (["C1-a.tif", "C2-a.tif"], ["Channel 1", "Channel 2"])],
)
def test_imagej_labels_name_channels_unless_they_are_titles(path, labels, names):
    assert read_image(hyperstack(path, noise(2, 8, 8), "CYX", Labels=labels)).channels == names


def test_series_are_scenes_but_levels_and_thumbnails_are_not(path):
    wells = noise(2, 2, 32, 32)
    with tifffile.TiffWriter(path, ome=True) as writer:
        for name, well in zip(("A1", "A2"), wells, strict=True):
            writer.write(well, subifds=1, metadata={"axes": "CYX", "Name": name})
            writer.write(well[:, ::2, ::2], subfiletype=1)
        writer.write(noise(8, 8, 3, dtype="u1"), metadata={"Name": "thumbnail"})
    assert list_scenes(path) == ["A1", "A2"]
    for scene in (1, "2", "a2"):
        assert np.array_equal(pixels_of(path, scene=scene), wells[1])
    with pytest.raises(InputError, match="1 = A1, 2 = A2"):
        read_image(path, scene="B1")


def test_an_unmarked_thumbnail_is_no_scene(path):
    save(path, noise(200, 300))
    save(path, noise(20, 30, 3, dtype="u1"), photometric="rgb", append=True)
    assert len(list_scenes(path)) == 1


def test_planes_appended_one_by_one_are_a_stack(path):
    for plane in MOVIE[0, 0]:
        tifffile.imwrite(path, plane, append=True)
    with pytest.raises(AxesNeededError):
        read_image(path)
    assert np.array_equal(pixels_of(path, "ZYX"), MOVIE[0, 0])


def ome_set(folder, planes, companion=False):
    """Write one file for each channel of each of two positions."""
    root = '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="{}">{}</OME>'
    images = ""
    for p in range(2):
        data = "".join(
            f'<TiffData FirstC="{c}" IFD="0">'
            f'<UUID FileName="{p}{c}.ome.tif">{p}{c}</UUID></TiffData>'
            for c in range(2)
        )
        sizes = 'SizeX="10" SizeY="12" SizeC="2" SizeZ="1" SizeT="1"'
        images += (
            f'<Image Name="p{p}"><Pixels DimensionOrder="XYCZT" {sizes}>{data}</Pixels></Image>'
        )
    if companion:
        (folder / "set.companion.ome").write_text(root.format("set", images))
        images = '<BinaryOnly MetadataFile="set.companion.ome" UUID="set"/>'
    for p, c in np.ndindex(2, 2):
        save(folder / f"{p}{c}.ome.tif", planes[p, c], description=root.format(f"{p}{c}", images))
    return folder / "11.ome.tif"


@pytest.mark.parametrize("companion", [False, True])
def test_an_ome_set_reads_from_any_member_and_names_what_it_lacks(tmp_path, companion):
    planes = MOVIE[:2, :, 0]
    member = ome_set(tmp_path, planes, companion)
    assert len(companion_files(member)) == 3 + companion
    assert np.array_equal(pixels_of(member, scene="p0"), planes[0])
    for name in ("00.ome.tif", "01.ome.tif"):
        (tmp_path / name).unlink()
        with pytest.raises(InputError, match=f"missing: .*{name}"):
            read_image(member, scene="p0")
        assert np.array_equal(pixels_of(member, scene="p1"), planes[1])


def test_micro_manager_positions(tmp_path):
    summary = {"Channels": 2, "Frames": 3, "Positions": 2, "ChNames": ["GFP", "Cy5"]}
    paths = [tmp_path / f"run_MMStack_Pos{p}.ome.tif" for p in range(2)]
    for p, file in enumerate(paths):
        planes = {(c, 0, t, p): MOVIE[t, c, p] for t, c in np.ndindex(3, 2)}
        write_micro_manager(file, planes, {**summary, "PixelSize_um": 0.11})
    assert companion_files(paths[0]) == paths[1:]
    with read_image(paths[0], scene="position 2") as image:
        assert np.array_equal(image.asarray()[:, :, 0], MOVIE[:, :, 1])
        assert (image.channels, image.calibration.pixel_size) == (["GFP", "Cy5"], 0.11)
        assert len(image.files) == 2
    paths[1].unlink()
    assert doubts(read_image(paths[0]).diagnostics)[0] == "partial_acquisition"


@pytest.mark.parametrize(("z_step", "axis"), [(1, "Z"), (0, "T")])
def test_metamorph_stacks(tmp_path, z_step, axis):
    path = write_stk(tmp_path / "a.stk", MOVIE[0, 0], z_step)
    with read_image(path) as image:
        assert image.sizes[axis] == 4
        assert np.array_equal(image.asarray().squeeze(), MOVIE[0, 0])
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(InputError, match="1 of its 4 planes"):
        read_image(path)


def test_lsm_positions_and_channels(tmp_path):
    pixels = noise(2, 2, 4, 3, 12, 10)
    path = write_lsm(tmp_path / "a.lsm", pixels)
    assert list_scenes(path) == ["position 1", "position 2"]
    with read_image(path, scene=1) as image:
        assert np.array_equal(image.asarray(), pixels[1].swapaxes(1, 2))
        assert image.calibration.z_step == pytest.approx(0.4)


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True, "compression": "zlib"}])
def test_a_frame_costs_the_same_reads_early_or_late(path, monkeypatch, options):
    movie = noise(300, 2, 16, 16)
    image = read_image(save(path, movie, metadata={"axes": "TCYX"}, **options))
    seeks, seek = [], tifffile.FileHandle.seek
    monkeypatch.setattr(tifffile.FileHandle, "seek", lambda *a: seeks.append(a) or seek(*a))
    for t in (299, 1):
        seeks.clear()
        assert np.array_equal(image.frame(t, 1)[0], movie[t, 1])
        assert 1 <= len(seeks) <= 2
