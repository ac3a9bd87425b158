import json
import shutil

import numpy as np
import pytest
import zarr
from support.diagnostics import doubts, values_of
from support.images import noise, pixels_of, save
from support.vendor_files import write_czi, write_lif

from gcops_lib.errors import InputError
from gcops_lib.inputs.formats import list_scenes, read_image

MOVIE = noise(3, 2, 6, 8)  # TCYX


def czi_planes(**starts):
    return [(MOVIE[t, c], {"T": t, "C": c, **starts}) for t, c in np.ndindex(3, 2)]


@pytest.mark.parametrize("zstd", [False, True])
def test_czi_scenes_without_pyramid_levels(tmp_path, zstd):
    level = (noise(3, 4), {"S": 1, "X": 500, "zoom": 2})
    blocks = [(noise(5, 5), {"S": 0}), *czi_planes(S=1, X=500), level]
    path = write_czi(tmp_path / "a.czi", blocks, zstd)
    assert len(list_scenes(path)) == 2
    assert np.array_equal(pixels_of(path, scene=1), MOVIE)


def test_czi_mosaic_leaves_its_gaps_unmeasured(tmp_path):
    low, top = MOVIE[0]
    blocks = [(top, {"M": 1, "X": 4, "Y": 1}), (low, {"M": 0, "X": -2, "Y": -3})]
    expected = np.full((10, 14), np.nan)
    expected[:6, :8], expected[4:, 6:] = low, top
    assert np.array_equal(
        pixels_of(write_czi(tmp_path / "a.czi", blocks)), expected, equal_nan=True
    )


def test_czi_from_a_colour_camera(tmp_path):
    colour = noise(2, 6, 8, 3, dtype="u1")
    path = write_czi(tmp_path / "a.czi", [(colour[0], {"C": 0})])
    assert np.array_equal(pixels_of(path), np.moveaxis(colour[0], 2, 0))
    write_czi(path, [(colour[c], {"C": c}) for c in range(2)])
    assert np.array_equal(pixels_of(path), colour.sum(axis=3))


def test_czi_views_are_scenes_and_phases_are_refused(tmp_path):
    path = write_czi(tmp_path / "a.czi", czi_planes(V=0) + czi_planes(V=1))
    assert list_scenes(path) == ["view 1", "view 2"]
    with pytest.raises(InputError, match="phases"):
        read_image(write_czi(path, czi_planes(H=0) + czi_planes(H=1)))


def test_czi_stopped_early_or_with_a_hole(tmp_path):
    path = write_czi(tmp_path / "a.czi", czi_planes()[:-1])
    assert np.array_equal(pixels_of(path), MOVIE[:2])
    assert np.array_equal(pixels_of(path, "ZCYX"), MOVIE[:2].swapaxes(0, 1))
    assert doubts(read_image(path).diagnostics) == ["stopped_early"]
    with pytest.raises(InputError, match=r"missing, first at frame 2.*channel 1"):
        read_image(write_czi(path, czi_planes()[:2] + czi_planes()[3:]))


def test_lif_colour_with_padded_rows(tmp_path):
    colour = noise(6, 5, 3, dtype="u1")
    rows = np.pad(colour[..., ::-1].reshape(6, 15), ((0, 0), (0, 1)))
    channels = [(3, 8, 0), (2, 8, 1), (1, 8, 2)]
    path = write_lif(tmp_path / "a.lif", rows.tobytes(), [(1, 5, 3), (2, 6, 16)], channels)
    assert np.array_equal(pixels_of(path), np.moveaxis(colour, 2, 0))


def test_lif_stopped_early(tmp_path):
    dimensions, channels = [(1, 8, 2), (2, 6, 16), (4, 10, 192)], [(0, 12, 0), (0, 12, 96)]
    with read_image(write_lif(tmp_path / "a.lif", MOVIE.tobytes(), dimensions, channels)) as image:
        assert np.array_equal(image.asarray().squeeze(), MOVIE)
        assert values_of(image.diagnostics, "stopped_early") == {"kept": 3, "planned": 10}


@pytest.mark.parametrize(("lost", "frames"), [(range(25, 30), 2), ([3], None)])
def test_nd2_frames_that_were_never_written(data, tmp_path, lost, frames):
    stored = (data / "pims_nd2/cluster.nd2").read_bytes()
    for index in lost:
        stored = stored.replace(b"ImageDataSeq|%d!" % index, b"SomethingNew|%d!" % index)
    (tmp_path / "a.nd2").write_bytes(stored)
    if frames:
        assert len(pixels_of(tmp_path / "a.nd2")) == frames
    else:
        with pytest.raises(InputError, match="frame 1, plane 4"):
            read_image(tmp_path / "a.nd2")


def test_oif_stack_and_its_missing_parts(data, tmp_path):
    path, folder = tmp_path / "cell [1].oif", tmp_path / "cell [1].oif.files"
    shutil.copyfile(next(data.glob("derived_oif/*.oif")), path)
    with pytest.raises(InputError, match=r"oif\.files, is missing"):
        read_image(path)
    folder.mkdir()
    stack = noise(3, 11, 6, 8)
    for c, z in np.ndindex(3, 11):
        save(folder / f"s_C{c + 1:03}Z{z + 1:03}.tif", stack[c, z])
    save(folder / "s_C001-R001.tif", noise(4, 4))
    assert np.array_equal(pixels_of(path), stack)
    (folder / "s_C002Z005.tif").unlink()
    with pytest.raises(InputError, match="plane 5, channel 2"):
        read_image(path)


def zarr_image(folder, pixels):
    zarr.create_array(folder / "0", data=pixels, chunks=(1, 6, 8), zarr_format=2)
    axes = [{"name": "c", "type": "channel"}, *({"name": a, "unit": "nanometer"} for a in "yx")]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [1, 50, 50]}]}
    (folder / ".zattrs").write_text(
        json.dumps({"multiscales": [{"axes": axes, "datasets": [level]}]})
    )
    return folder


def test_zarr_plate(tmp_path):
    plate = tmp_path / "plate.ome.zarr"
    for well, pixels in zip(("A/1", "B/2"), MOVIE, strict=False):
        zarr_image(plate / well / "0", pixels)
        (plate / well / ".zattrs").write_text(json.dumps({"well": {"images": [{"path": "0"}]}}))
    (plate / ".zattrs").write_text(
        json.dumps({"plate": {"wells": [{"path": "A/1"}, {"path": "B/2"}]}})
    )
    assert list_scenes(plate) == ["A/1/0", "B/2/0"]
    with read_image(plate, scene="B/2/0") as image:
        assert np.array_equal(image.asarray().squeeze(), MOVIE[1])
        assert image.calibration.pixel_size == pytest.approx(0.05)


def test_zarr_series_and_damaged_chunks(tmp_path):
    store = tmp_path / "converted.zarr"
    for number in range(2):
        zarr_image(store / str(number), MOVIE[number])
    (store / ".zattrs").write_text('{"bioformats2raw.layout": 3}')
    assert np.array_equal(pixels_of(store, scene=1), MOVIE[1])
    (store / "0/0/0.0.0").unlink()
    assert values_of(read_image(store).diagnostics, "absent_chunks") == {"absent": 1, "expected": 2}
    (store / "0/0/1.0.0").write_bytes(b"not a chunk")
    with pytest.raises(InputError, match="damaged"):
        pixels_of(store)


def test_zarr_series_that_are_listed(tmp_path):
    store = tmp_path / "converted.zarr"
    for name, pixels in zip(("left", "right", "0"), MOVIE, strict=True):
        zarr_image(store / name, pixels)
    (store / ".zattrs").write_text('{"bioformats2raw.layout": 3}')
    (store / "OME").mkdir()
    (store / "OME/.zattrs").write_text('{"series": ["right", "left"]}')
    assert list_scenes(store) == ["right", "left"]
    assert np.array_equal(pixels_of(store), MOVIE[1])
