"""Regions that differ from plane to plane or from frame to frame, and those of other programs."""

import json

import h5py
import numpy as np
import pytest
import tifffile
from roifile import ROI_TYPE, ImagejRoi, roiwrite
from support.campaigns import spot_pixels, table, write_image, write_sheet
from support.commands import gcops
from support.diagnostics import values_of

from gcops_lib.errors import InputError
from gcops_lib.inputs.region import steady_parts, union_mask
from gcops_lib.inputs.regions import read_regions


def squares(tmp_path, *outlines):
    """Each is a name, a left edge, a side and its positions."""
    rois = [
        ImagejRoi(roitype=ROI_TYPE.RECT, name=name, left=x, top=2, right=x + n, bottom=2 + n, **at)
        for name, x, n, at in outlines
    ]
    roiwrite(tmp_path / "RoiSet.zip", rois, name=[str(n) for n in range(len(rois))], mode="w")
    return tmp_path / "RoiSet.zip"


def described(regions):
    return [(region.name, region.frame, int(region.mask.sum())) for region in regions]


@pytest.mark.parametrize("field", ["z_position", "position", "t_position"])
def test_outlines_on_each_plane_make_one_volume_for_each_cell(tmp_path, field):
    outlines = [
        (f"{c}{z}", x, 9 - z, {field: z}) for z in (1, 2, 3) for c, x in (("a", 0), ("b", 15))
    ]
    regions = read_regions(squares(tmp_path, *outlines), (3, 20, 30))
    assert described(regions) == [("a1", None, 64 + 49 + 36), ("b1", None, 64 + 49 + 36)]
    assert union_mask(regions, (3, 20, 30)).sum(axis=(1, 2)).tolist() == [128, 98, 72]


def test_outlines_drawn_on_one_plane_and_frame_apply_to_all(tmp_path):
    at = {"z_position": 2, "t_position": 3}
    path = squares(tmp_path, ("a", 0, 5, at), ("b", 10, 4, at))
    assert described(read_regions(path, (3, 20, 30), frames=4)) == [
        ("a", None, 75),
        ("b", None, 48),
    ]


def test_a_tracked_outline_keeps_its_frames_and_its_name(tmp_path):
    path = squares(tmp_path, *((f"t{t}", 2 * t, 8, {"t_position": t}) for t in (1, 2, 3)))
    warnings = []
    regions = read_regions(path, (20, 30), warnings.append, frames=4)
    assert described(regions) == [("t1", t, 64) for t in range(3)]
    assert values_of(warnings, "frames_without_outlines")["outlined"] == 3
    assert described(steady_parts(regions)) == [("t1", None, 4 * 8)]
    with pytest.raises(InputError, match="frame 3, but the image has 2"):
        read_regions(path, (20, 30), frames=2)


def test_qupaths_polygons_keep_their_holes_and_names(tmp_path):
    def ring(a, b):
        return [[a, a], [b, a], [b, b], [a, b], [a, a]]

    shapes = [
        ({"type": "Polygon", "coordinates": [ring(2, 12), ring(4, 6)]}, {"name": "ring"}),
        (
            {"type": "MultiPolygon", "coordinates": [[ring(0, 1)], [ring(15, 18)]]},
            {"classification": {"name": "Tumor"}},
        ),
        ({"type": "Point", "coordinates": [3, 3]}, None),
    ]
    features = [{"type": "Feature", "geometry": g, "properties": p} for g, p in shapes]
    path, warnings = tmp_path / "x.geojson", []
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    regions = read_regions(path, (20, 30), warnings.append)
    assert described(regions) == [("ring", None, 100 - 4), ("Tumor", None, 1 + 9)]
    assert values_of(warnings, "rois_without_area")["count"] == 1
    for text in ("[1]", '{"type": "Polygon", "coordinates": [[1]]}', "{"):
        path.write_text(text)
        with pytest.raises(InputError, match="no readable GeoJSON"):
            read_regions(path, (20, 30))


def test_ilastiks_labels_are_read_and_cellposes_pickle_is_not(tmp_path):
    labels = np.zeros((20, 30, 1), np.uint32)
    labels[:5, :4], labels[10:, 10:] = 1, 2
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["exported_data"] = labels
    assert described(read_regions(tmp_path / "x.h5", (20, 30))) == [
        ("1", None, 20),
        ("2", None, 200),
    ]
    np.save(tmp_path / "x_seg.npy", {"masks": labels})
    with pytest.raises(InputError, match="Save masks as PNG"):
        read_regions(tmp_path / "x_seg.npy", (20, 30))


@pytest.mark.slow
def test_a_label_movie_gives_each_frame_its_outlines(tmp_path):
    labels = np.zeros((3, 96, 96), np.uint8)
    for t, frame in enumerate(labels):
        frame[5 * t : 50 + 10 * t, :60] = 1
    labels[1:, :, 70:] = 2  # a cell that arrives
    tifffile.imwrite(tmp_path / "labels.tif", labels, imagej=True, metadata={"axes": "TYX"})
    write_image(tmp_path / "movie.tif", np.stack([spot_pixels(t) for t in range(3)]), "TCYX")
    sheet = write_sheet(tmp_path / "sheet.csv", {"image": "movie.tif", "roi": "labels.tif"})
    gcops("run", sheet, "--out", tmp_path / "out")
    rows = table(tmp_path / "out", "tests").query("variant == 'auto'")
    found = {(row.frame, row.roi): row.n for row in rows.itertuples()}
    areas = {(t + 1, str(n)): (labels[t] == n).sum() for t in range(3) for n in (1, 2)}
    assert found == {place: area for place, area in areas.items() if area}
