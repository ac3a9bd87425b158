"""Every public image reads with the sums, and the sizes, that its manifest lists."""

import json

import numpy as np
import pytest
import tifffile
from support.images import opened
from support.manifest import manifest

from gcops_lib.inputs.axes import AxesNeededError
from gcops_lib.inputs.describe import describe_file, format_description
from gcops_lib.inputs.formats import companion_files, is_image_path, list_scenes, read_image
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import open_sample

# The files that do not say what their pages are.
UNLABELLED = ("QYX", "IYXS")


def channel_sums(path, axes):
    sums = []
    for scene in range(len(list_scenes(path))):
        with read_image(path, axes, scene, rgb="channels") as image:
            sums.append(image.asarray().sum(axis=(0, 2, 3, 4), dtype=float).tolist())
    return sums


def test_every_image_has_its_listed_sums_or_asks_for_axes(data):
    rows = [row for row in manifest(data) if is_image_path(row["path"])]
    images = ("TIFF", "PNG", "CZI", "ND2", "LIF", "OI", "OME")
    assert rows == [row for row in manifest(data) if row["format"].startswith(images)]
    assert len(rows) > 140
    for row in rows:
        path, layout = row["path"], row["axes_shape"]
        if layout.startswith(UNLABELLED):
            with pytest.raises(AxesNeededError, match="Set axes"):
                read_image(path)
        found = channel_sums(path, "TYX" if layout.startswith(UNLABELLED) else None)
        listed = json.loads(row["per_channel_sums"])
        listed = listed if isinstance(listed[0], list) else [listed]
        if path.suffix == ".lsm":
            listed = listed[:1]  # the second series is the thumbnail
        elif "λ" in layout:
            found = [[sum(bands)] for bands in found]
        elif layout.startswith("TM"):
            found = [np.sum(found, axis=0).tolist()]  # each tile is a scene
        elif layout.startswith("YXS") and layout.endswith("4)"):
            listed = [listed[0][:3]]  # without alpha
        assert len(found) == len(listed), path
        for scene, expected in zip(found, listed, strict=True):
            assert scene == pytest.approx(expected, abs=0.5), path


def test_every_sted_section_is_one_channel_in_the_order_of_its_hot_table(data):
    paths = sorted((data / "otc_sted").rglob("*.tif"))
    assert len(paths) >= 80
    for path in paths:
        with read_image(path) as image:
            assert image.sizes["C"] == 1
            assert image.diagnostics[0].code == "rgb_one_channel"
            order = np.argsort(image.frame(0, 0).ravel())
        colours = tifffile.imread(path).reshape(-1, 3).astype(int)
        assert (np.diff(colours[order], axis=0) >= 0).all()


@pytest.mark.parametrize(
    "name",
    [
        "neubias/xy_rgb__cells.tif",
        "scitif/fluo-3ch-8bitColor.png",
        "cellprofiler_core/NikonTIF.tif",
    ],
)
def test_real_merges_stay_channels(data, name):
    with read_image(data / name) as image:
        assert image.channels == ["red", "green", "blue"]


def test_a_grey_picture_with_a_scan_line_drawn_on_it_is_one_channel(data, tmp_path):
    path = next((data / "scitif").glob("*Reference.tif"))
    colours = tifffile.imread(path)[..., :3]
    line = colours.min(axis=-1) < colours.max(axis=-1)
    with read_image(path) as image:
        assert image.sizes["C"] == 1
    tifffile.imwrite(tmp_path / "b.tif", np.random.default_rng(0).poisson(20, line.shape))
    with open_sample(Sample("x", (path, tmp_path / "b.tif")), ReadOptions()) as source:
        left_out = np.isnan(source.frame(0, 0))
    assert line.any()
    assert left_out[line].all()
    assert left_out.mean() < 0.05


@pytest.mark.parametrize(
    ("name", "sizes", "pixel_size", "z_step", "channel"),
    [
        ("aics_czi/CD_s_1_t_3_c_2_z_5.czi", (3, 2, 5, 170, 240), 0.0905767, 0.32, "LED470"),
        ("aics_czi/tiles.czi", (1, 2, 1, 512, 510), 0.830266, None, "T PMT"),
        ("pims_nd2/cluster.nd2", (3, 2, 10, 31, 38), 0.167809, 0.5, "FM 4-64/2% CHAPS"),
        ("gpcalc_nd2/*.nd2", (1, 3, 1, 512, 512), 0.124296, None, "Red (3)"),
        ("readlif/open*/*/*.lif", (2, 2, 3, 64, 64), 3.96825, 6.22761, "Red"),
        ("oiffile/test.oib", (1, 3, 1, 256, 256), 0.177, None, "Alexa Fluor 546"),
        ("jimpipeline_lsm/test.lsm", (1, 1, 1, 512, 512), 0.691888, None, "ChS1"),
        ("scitif/*Ch1*.ome.tif", (1, 2, 1, 1000, 131), 0.294118, None, "Ch2"),
        ("ome_zarr/6001240*.zarr", (1, 2, 236, 68, 67), 1.441593, 0.500203, "Dapi"),
        ("neubias/xyzc_16bit__spots.tif", (1, 2, 17, 88, 89), 0.0941345, 0.4, "Channel 2"),
        ("fiji_coloc/mandersA.tiff", (1, 1, 1, 300, 300), None, None, "Channel 1"),
    ],
)
def test_headers(data, name, sizes, pixel_size, z_step, channel):
    with read_image(next(data.glob(name))) as image:
        assert tuple(image.sizes.values()) == sizes
        assert image.calibration.pixel_size == (pixel_size and pytest.approx(pixel_size, rel=1e-5))
        assert image.calibration.z_step == (z_step and pytest.approx(z_step, rel=1e-5))
        assert channel in image.channels


def test_planes_are_where_the_vendors_libraries_put_them(data):
    import liffile
    import nd2

    path = data / "pims_nd2/cluster.nd2"
    assert np.array_equal(read_image(path).asarray(), nd2.imread(path).swapaxes(1, 2))
    path = next(data.glob("readlif/open*/*/*.lif"))
    tile = liffile.imread(path)[:, 2]
    assert np.array_equal(read_image(path, scene=2).asarray(), tile.swapaxes(1, 2))
    path = next(data.glob("readlif/misc/*.lif"))
    assert np.array_equal(read_image(path, scene=2).asarray(), liffile.imread(path, 2))


def test_the_files_of_an_ome_set_named_apart_are_its_channels(data):
    first, second = sorted((data / "scitif").glob("*.ome.tif"))
    assert companion_files(first) == [second]
    with opened(second, first) as source:
        assert [source.frame(0, c).sum() for c in (0, 1)] == [36339650, 39491297]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("neubias/xyz__multiple_images.czi", ["Scene 2", "ChA", "0.3 µm"]),
        ("microfilm/C1-MAX_mitosis.tif", ["51 × 196 × 171", "needs axes", "TYX"]),
        ("supr_smlm/nstormfull.txt", ["N-STORM", "localisations"]),
        ("rimagejroi/ijzip.zip", ["oval: area", "cannot be a region"]),
    ],
)
def test_descriptions(data, name, words):
    text = format_description(json.loads(json.dumps(describe_file(data / name))))
    assert all(word in text for word in words)
