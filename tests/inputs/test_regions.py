import zipfile

import numpy as np
import pytest
import tifffile
from PIL import Image
from roifile import ROI_OPTIONS, ROI_TYPE, ImagejRoi, roiread
from skimage.measure import points_in_poly
from support.diagnostics import values_of
from support.manifest import manifest

from gcops_lib.errors import InputError
from gcops_lib.inputs.region import union_mask
from gcops_lib.inputs.regions import Outline, embedded_regions, read_regions, roiset_bytes

SHAPE = (20, 30)


def rectangle(name, left, top, right, bottom, roitype=ROI_TYPE.RECT, **fields):
    return ImagejRoi(
        roitype=roitype, name=name, left=left, top=top, right=right, bottom=bottom, **fields
    )


def areas(regions):
    return {region.name: int(region.mask.sum()) for region in regions}


@pytest.fixture
def roi_set(tmp_path):
    def write(*rois):
        with zipfile.ZipFile(tmp_path / "RoiSet.zip", "w") as archive:
            archive.writestr("__MACOSX/._0.roi", b"junk")
            for index, roi in enumerate(rois):
                archive.writestr(f"{index}.roi", roi.tobytes())
        return tmp_path / "RoiSet.zip"

    return write


@pytest.fixture
def image(tmp_path):
    def write(array, **options):
        tifffile.imwrite(tmp_path / "region.tif", array, **options)
        return tmp_path / "region.tif"

    return write


# The pixels that ImageJ 1.53t fills (ImageProcessor.fill) on an image of 256 × 256.
IMAGEJ_AREAS = {
    "composite-brush-donut": 18,
    "composite-brush-yin-yang": 545,
    "composite-oval-in-rect": 938,
    "composite-rect-in-rect": 2004,
    "composite-two-ellipses": 1389,
    "composite-two-ovals": 685,
    "ellipse-left": 11,
    "ellipse-top": 16,
    "ellipse": 24,
    "freehand": 2056,
    "oval-left": 16,
    "oval-top": 12,
    "oval": 994,
    "polygon-left": 6,
    "polygon-top": 14,
    "polygon": 7164,
    "rectangle": 1548,
}


def test_areas_equal_imagejs(data):
    for name, area in IMAGEJ_AREAS.items():
        (region,) = read_regions(data / f"read_roi/{name}.roi", (256, 256))
        assert region.mask.sum() == area, name


def test_every_roi_of_the_manifest(data):
    entries = [entry for entry in manifest(data) if entry["format"].startswith("ImageJ ROI")]
    assert len(entries) == 26
    for entry in entries:
        path, shapes = data / entry["relative_path"], entry["axes_shape"].split("; ")
        closed = [s for s in shapes if s.startswith(("RECT", "OVAL", "POLYGON", "FREEHAND"))]
        if not closed:
            with pytest.raises(InputError, match=rf"'.+' \({shapes[0].split()[0].lower()}\)"):
                read_regions(path, (1000, 8000), print)
            continue
        for region, shape in zip(read_regions(path, (1000, 8000), print), closed, strict=True):
            bounds = np.array(shape.split("=")[1].split()[0].split(","), int).clip(0)
            rows, columns = region.box
            box = [columns.start, rows.start, columns.stop, rows.stop]
            assert box == pytest.approx(bounds, abs=2), path


def test_polygons_hold_the_pixels_whose_centres_they_hold(roi_set):
    polygons = np.random.default_rng(0).uniform(-10, 40, (30, 7, 2)).astype(np.float32)
    regions = read_regions(roi_set(*map(ImagejRoi.frompoints, polygons)), SHAPE)
    centres = np.indices(SHAPE)[::-1].reshape(2, -1).T + 0.5
    for region, polygon in zip(regions, polygons, strict=True):
        assert np.array_equal(union_mask([region], SHAPE).ravel(), points_in_poly(centres, polygon))


def test_curved_shapes(roi_set):
    spline = ImagejRoi.frompoints([(50, 10), (90, 50), (50, 90), (10, 50)], name="spline")
    spline.options |= ROI_OPTIONS.SPLINE_FIT
    arch = rectangle("arch", 0, 0, 60, 45, shape_roi_size=9)
    arch.multi_coordinates = np.array([0, 0, 0, 2, 30, 90, 60, 0, 4], np.float32)
    rounded = rectangle("rounded", 0, 0, 80, 60, rounded_rect_arc_size=40)
    found = areas(read_regions(roi_set(spline, arch, rounded), (100, 100)))
    # The periodic cubic through four points at radius r encloses 3.05 r².
    exact = {"spline": 3.05 * 40**2, "arch": 2 / 3 * 60 * 45, "rounded": 4800 - (4 - np.pi) * 400}
    assert found == pytest.approx(exact, abs=15)  # about a tenth of the outlines' lengths


def test_clipped_empty_and_repeated_rois_in_3d(roi_set):
    path = roi_set(
        rectangle("cell", -5, 18, 4, 25, z_position=1),
        rectangle("cell", 100, 100, 110, 110, z_position=2),
        rectangle("", -20, 2, -10, 8, ROI_TYPE.OVAL),
    )
    warnings = []
    regions = read_regions(path, (3, *SHAPE), warnings.append)
    assert areas(regions) == {"cell": 4 * 2, "cell (2)": 0, "2": 0}
    assert union_mask(regions, (3, *SHAPE))[0, 18:, :4].all()
    assert values_of(warnings, "outlines_clipped")["count"] == 3
    assert values_of(warnings, "planes_without_outlines")["planes"] == 3


def test_lines_among_areas_never_pass_in_silence(roi_set):
    path = roi_set(rectangle("cell", 0, 0, 2, 2), rectangle("bar", 0, 0, 9, 0, ROI_TYPE.LINE))
    warnings = []
    assert areas(read_regions(path, SHAPE, warnings.append)) == {"cell": 4}
    assert values_of(warnings, "rois_without_area")["rois"] == "'bar' (line)"
    with pytest.raises(InputError, match=r"'bar' \(line\)"):
        read_regions(path, SHAPE)


@pytest.mark.parametrize("name", ["cut.roi", "cut.zip"])
def test_damaged_files(tmp_path, name):
    (tmp_path / name).write_bytes(ImagejRoi.frompoints([(0, 0), (9, 0), (0, 9)]).tobytes()[:70])
    with pytest.raises(InputError, match=name):
        read_regions(tmp_path / name, SHAPE)


def test_a_roi_with_unusable_coordinates_is_named(roi_set):
    roi = ImagejRoi.frompoints([(0.5, 0), (9, 0), (0, 9)], name="cell")
    roi.subpixel_coordinates[1] = np.nan
    with pytest.raises(InputError, match="'cell' is damaged"):
        read_regions(roi_set(roi), SHAPE)


def test_embedded_rois(image):
    cell, other = rectangle("cell", 0, 0, 2, 2).tobytes(), rectangle("", 0, 0, 3, 3).tobytes()

    def embedded(**metadata):
        path = image(np.zeros(SHAPE, np.uint8), imagej=True, metadata=metadata)
        return areas(embedded_regions(path, SHAPE))

    assert embedded(Overlays=[cell], ROI=other) == {"cell": 4, "selection": 9}
    assert embedded(Overlays=[cell, other], ROI=cell) == {"cell": 4, "2": 9}
    with pytest.raises(InputError, match="no embedded ROI"):
        embedded()


def test_embedded_rois_from_fiji(data):
    path = data / "neubias/measure_intensities/xy_16bit__h2b_withROIs.tif"
    regions = embedded_regions(path, (42, 60))
    assert [region.name for region in regions] == [roi.name for roi in roiread(path)]
    assert all(areas(regions).values())


def test_written_outlines_read_back_pixel_for_pixel(tmp_path):
    rng = np.random.default_rng(0)
    masks = [rng.random((9, 12)) < share for share in (0.1, 0.5, 0.9, 1, 0)]
    outlines = [Outline("a/b", mask, (11, 18), plane=0, frame=4) for mask in masks]
    path = tmp_path / "RoiSet.zip"
    path.write_bytes(roiset_bytes(outlines))
    for region, mask in zip(read_regions(path, SHAPE), masks[:-1], strict=True):
        assert np.array_equal(union_mask([region], SHAPE), np.pad(mask, ((11, 0), (18, 0))))
    assert {(roi.z_position, roi.t_position) for roi in roiread(path)} == {(1, 5)}


MASK = np.pad(np.ones((17, 28), bool), ((1, 2), (2, 0)))


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (MASK, {}),
        (MASK * np.uint8(255), {"photometric": "miniswhite"}),
        (np.where(MASK, 0.5, np.nan).astype(np.float32), {}),
        (MASK[..., None] * np.uint8([255, 255, 0]), {"photometric": "rgb"}),
        (np.stack([MASK] * 5).astype(np.uint8), {"imagej": True, "metadata": {"axes": "TYX"}}),
        (np.stack([MASK] * 5).astype(np.uint8), {}),
    ],
)
def test_non_zero_is_inside(image, array, options):
    (region,) = read_regions(image(array, **options), SHAPE)
    assert (region.name, region.box) == ("mask", (slice(1, 18), slice(2, 30)))
    assert region.mask.all()


def test_png_with_an_opaque_alpha_channel(tmp_path):
    Image.fromarray(MASK).convert("RGBA").save(tmp_path / "mask.png")
    assert areas(read_regions(tmp_path / "mask.png", SHAPE)) == {"mask": 17 * 28}


def test_an_empty_mask_is_an_empty_region(image):
    assert areas(read_regions(image(np.zeros(SHAPE, np.uint8)), SHAPE)) == {"mask": 0}


def test_labels_keep_their_ids_in_3d(image):
    labels = np.zeros((5, *SHAPE), np.uint32)
    labels[1:3, :4, :4], labels[4, 5, 5], labels[0, 19, 29] = 4_000_000_000, 7, 7
    regions = read_regions(image(labels), labels.shape)
    assert [region.name for region in regions] == ["7", "4000000000"]
    for region in regions:
        assert np.array_equal(union_mask([region], labels.shape), labels == int(region.name))


def test_labels_are_stored_at_their_own_size(image):
    labels = np.kron(np.arange(1, 501).reshape(20, 25), np.pad(np.ones((3, 3)), 2)).astype(
        np.uint16
    )
    regions = read_regions(image(labels), labels.shape)
    assert [region.mask.shape for region in regions] == [(3, 3)] * 500


NOISE = np.random.default_rng(0).integers(0, 50, (5, *SHAPE), np.uint8)


@pytest.mark.parametrize(
    ("array", "shape", "message"),
    [
        (MASK.T, SHAPE, "30 × 20 pixels, but the image is 20 × 30"),
        (NOISE > 9, (6, *SHAPE), "5 × 20 × 30 pixels"),
        (NOISE > 9, SHAPE, "differs between its 5 frames"),
        (NOISE[0], SHAPE, "neither a mask nor a label image"),
        (np.where(MASK, 0.9, 0.1), SHAPE, "neither a mask nor a label image"),
    ],
)
def test_refused_images(image, array, shape, message):
    with pytest.raises(InputError, match=message):
        read_regions(image(array), shape)


def test_every_mask_and_label_image_of_the_manifest(data):
    words = ("binary", "label", "mask", "glialcells")
    entries = [e for e in manifest(data) if any(word in e["relative_path"] for word in words)]
    entries = [entry for entry in entries if entry["format"].startswith("TIFF")]
    assert len(entries) == 9
    for entry in entries:
        path = data / entry["relative_path"]
        pixels = tifffile.imread(path)
        found = areas(read_regions(path, pixels.shape))
        total = sum(n * int(pixels.max() if name == "mask" else name) for name, n in found.items())
        assert f"[{total}]" == entry["per_channel_sums"], path
        assert ("mask" not in found) == ("label" in path.name)


def test_a_photograph_is_no_label_image(data):
    with pytest.raises(InputError, match="neither"):
        read_regions(data / "neubias/xy_16bit__h2b.tif", (42, 60))
