"""Cells and other channels' masks as regions, from the settings to the tables."""

import numpy as np
import pytest
import tifffile
from roifile import ROI_TYPE, ImagejRoi, roiread, roiwrite
from scipy import ndimage
from support.campaigns import job_stamps, table, write_config, write_sheet
from support.commands import gcops
from support.diagnostics import doubts, values_of

from gcops_lib.config.load import load_config
from gcops_lib.errors import InputError
from gcops_lib.inputs.region import union_mask
from gcops_lib.inputs.sample import Calibration, Sample
from gcops_lib.inputs.sheet import read_sheet
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.results.outlines import save_outlines
from gcops_lib.results.sample import LABELS_FILE, OUTLINES_FILE
from gcops_lib.stages.regions import are_disjoint, find_regions

SHAPE = (160, 160)
CENTRES = (45, 45), (45, 112), (112, 45), (112, 140)
DISTANCE = np.min([np.hypot(*(np.indices(SHAPE).T - centre).T) for centre in CENTRES], axis=0)
NUCLEI, CELLS = DISTANCE < 16, DISTANCE < 36


def pixels(seed=0):
    """Nuclei, two markers that coincide in the nuclei only, and a stain of the whole cells."""
    rng = np.random.default_rng(seed)
    a, b = (rng.random((2, *SHAPE)) < 0.012) & CELLS
    light = [0.1 * NUCLEI, 3.0 * a, 3.0 * np.where(NUCLEI, a, b), 0.1 * CELLS]
    light = ndimage.gaussian_filter(np.stack(light), (0, 1.2, 1.2))
    return rng.poisson(10 + 1000 * light).astype(np.uint16)


def write(path, planes, axes="CYX"):
    names = {"Name": ["DAPI", "GFP", "RFP", "actin"][: planes.shape[-3]]}
    metadata = {"axes": axes, "Channel": names}
    tifffile.imwrite(path, planes, ome=True, photometric="minisblack", metadata=metadata)
    return path


def regions_of(path, own_roi=None, **settings):
    config, warnings = load_config(None, settings), []
    sample = with_defaults(Sample("x", (path,), roi=own_roi), config)
    with open_sample(sample, config.read_options) as source:
        pairs = [tuple(source.channels[c] for c in pair) for pair in source.pairs]
        return find_regions(sample, source, warnings.append), pairs, warnings


def overlap(regions, truth):
    found = union_mask(regions, SHAPE)
    return (found & truth).sum() / (found | truth).sum()


@pytest.fixture
def field(tmp_path):
    return write(tmp_path / "x.ome.tif", pixels())


@pytest.mark.parametrize(
    ("roi", "noun", "truth"),
    [
        ("cells", "cell", CELLS),
        ("Nuclei", "nucleus", NUCLEI),
        ("cytoplasm", "cytoplasm", CELLS & ~NUCLEI),
    ],
    ids=["cells", "nuclei", "cytoplasm"],
)
def test_each_compartment_gives_a_region_a_cell(field, roi, noun, truth):
    regions, pairs, warnings = regions_of(field, roi=roi, cells={"body": 4})
    assert [region.name for region in regions] == [f"{noun} {n}" for n in (1, 2, 3, 4)]
    assert overlap(regions, truth) > 0.9
    assert are_disjoint(regions, SHAPE)
    assert (pairs, warnings) == ([("GFP", "RFP")], [])


def test_without_a_body_channel_cells_keep_within_the_markers(tmp_path):
    regions, _, warnings = regions_of(write(tmp_path / "x.tif", pixels()[:3]), cells={"nuclei": 1})
    assert len(regions) == 4
    assert CELLS[union_mask(regions, SHAPE)].mean() > 0.95
    assert "no_body_channel" in [found.code for found in warnings]


def test_outside_a_marker_leaves_out_the_background(tmp_path):
    path = write(tmp_path / "x.tif", pixels()[:3])
    (inside, outside), pairs, _ = regions_of(path, roi="inside and outside dapi")
    assert (inside.name, outside.name, pairs) == ("inside DAPI", "outside DAPI", [("GFP", "RFP")])
    assert overlap([inside], NUCLEI) > 0.9
    assert (CELLS & ~NUCLEI)[outside.box][outside.mask].mean() > 0.95
    assert overlap([outside], CELLS & ~NUCLEI) > 0.4


def test_a_named_channel_is_tested_although_it_outlines(field):
    _, pairs, warnings = regions_of(field, roi="inside 1", channel_a="DAPI", channel_b="GFP")
    assert pairs == [("DAPI", "GFP")]
    assert values_of(warnings, "outlines_and_is_tested")["channel"] == "DAPI"


def test_a_mask_follows_a_movie_and_cells_say_that_they_do_not(tmp_path):
    movie = np.stack([np.roll(pixels(t), 10 * t, axis=1) for t in range(2)])
    path = write(tmp_path / "x.tif", movie, "TCYX")
    regions, *_ = regions_of(path, roi="inside DAPI")
    assert [region.frame for region in regions] == [0, 1]
    assert overlap(regions[1:], np.roll(NUCLEI, 10, axis=0)) > 0.9
    assert doubts(regions_of(path, roi="nuclei")[2]) == ["cells_not_followed"]


def test_what_cannot_be_outlined_is_refused_with_a_remedy(tmp_path, field):
    with pytest.raises(InputError, match=r"no channel 'lamin'.*1 = DAPI"):
        regions_of(field, roi="inside lamin")
    blank = pixels()
    blank[0] = np.random.default_rng(1).poisson(10, SHAPE)
    with pytest.raises(InputError, match=r"no nucleus was found in DAPI.*cells\.nuclei"):
        regions_of(write(tmp_path / "blank.tif", blank), roi="nuclei")
    cut = write(tmp_path / "cut.tif", pixels()[:, 20:70])
    with pytest.raises(InputError, match="drop_border"):
        regions_of(cut, roi="cells", cells={"body": "actin", "drop_border": True})


def test_a_sheet_takes_the_words_but_a_file_of_that_name_comes_first(tmp_path, field):
    (tmp_path / "inside 1.roi").touch()
    cells = "CELLS", "Outside  DAPI", "inside 1.roi"
    sheet = write_sheet(tmp_path / "s.csv", *({"image": field.name, "roi": c} for c in cells))
    rois = [sample.roi for sample in read_sheet(sheet)]
    assert rois == ["cells", "outside DAPI", tmp_path / "inside 1.roi"]


@pytest.mark.slow
def test_cells_are_no_replicates_and_their_settings_rerun_the_regions(tmp_path):
    out, images = tmp_path / "out", [write(tmp_path / f"{n}.tif", pixels(n)) for n in range(2)]
    sheet = write_sheet(tmp_path / "s.csv", *({"image": p.name, "condition": "wt"} for p in images))

    def run(**cells):
        settings = {"roi": "cells", "cells": {"body": 4, **cells}, "segmentation": {"auto": "auto"}}
        settings |= {"maps": {"enabled": False}, "objects": {"enabled": False}}
        config = write_config(tmp_path / "config.yaml", **settings)
        gcops("run", sheet, "--config", config, "--out", out)
        return job_stamps(out)

    before = run()
    assert len(table(out, "tests")) == 2 * 4
    condition = table(out, "conditions")
    assert condition[["unit", "units", "samples"]].to_numpy().tolist() == [["sample", 2, 2]]
    assert "found by a watershed" in (out / "report.html").read_text(encoding="utf-8")

    after = run(drop_border=True)
    assert len(table(out, "tests")) == 2 * 3
    assert after["0", "ingest"] == before["0", "ingest"]
    assert after["0", "regions"] != before["0", "regions"]


def test_a_long_cell_reaches_as_far_as_its_markers(tmp_path):
    y, x = np.indices((96, 240))
    nucleus, cell = np.hypot(y - 48, x - 45) < 12, np.hypot((y - 48) / 32, (x - 120) / 105) < 1
    light = np.stack([nucleus, cell, cell])
    path = write(
        tmp_path / "x.tif", np.random.default_rng(0).poisson(10 + 100 * light).astype("u2")
    )
    (region,), _, warnings = regions_of(path, roi="cells")
    found = union_mask([region], cell.shape)
    assert (found & cell).sum() / (found | cell).sum() > 0.8
    assert values_of(warnings, "no_body_channel").get("case") is None


def test_cells_keep_near_their_nuclei_if_the_markers_show_no_edge(tmp_path):
    nucleus = np.hypot(*(np.indices(SHAPE) - 80)) < 12
    light = np.stack([nucleus, np.ones(SHAPE), np.ones(SHAPE)])
    path = write(
        tmp_path / "x.tif", np.random.default_rng(0).poisson(10 + 100 * light).astype("u2")
    )
    (region,), _, warnings = regions_of(path, roi="cells")
    assert region.mask.sum() == pytest.approx(np.pi * (12 + 24) ** 2, rel=0.15)
    assert values_of(warnings, "no_body_channel")["case"] == "no_edge"


@pytest.mark.parametrize("name", [OUTLINES_FILE, LABELS_FILE])
@pytest.mark.parametrize("planes", [1, 3])
def test_saved_outlines_are_read_back_pixel_for_pixel(tmp_path, name, planes):
    stack = np.stack([pixels(z) for z in range(planes)]).squeeze()
    path = write(tmp_path / "x.tif", stack, "ZCYX"[-stack.ndim :])
    settings = {"roi": "cytoplasm", "cells": {"body": 4}}
    found, pairs, _ = regions_of(path, **settings)
    shape = (planes, *SHAPE)[planes == 1 :]
    save_outlines(tmp_path, found, shape, Calibration())
    given, same_pairs, warnings = regions_of(path, tmp_path / name, **settings)
    assert (same_pairs, warnings) == (pairs, [])
    given.sort(key=lambda region: region.name)
    for before, after in zip(found, given, strict=True):
        assert before.name.endswith(after.name)
        assert np.array_equal(union_mask([before], shape), union_mask([after], shape))


@pytest.mark.slow
def test_corrected_outlines_replace_the_found_ones(tmp_path, field):
    out = tmp_path / "out"
    settings = {"roi": "cells", "cells": {"body": 4}, "segmentation": {"auto": "auto"}}
    config = write_config(tmp_path / "config.yaml", **settings, maps={"enabled": False})

    def run(roi="", **options):
        sheet = write_sheet(tmp_path / "s.csv", {"sample": "x", "image": field.name, "roi": roi})
        return gcops("run", sheet, "--config", config, "--out", out, **options)

    run()
    before = table(out, "tests").set_index("roi")
    (saved,) = out.glob(f"samples/*/{OUTLINES_FILE}")
    box = ImagejRoi(roitype=ROI_TYPE.RECT, name="added", left=20, top=90, right=70, bottom=130)
    roiwrite(tmp_path / "corrected.zip", [*roiread(saved)[:2], box])

    assert "would replace" in run(saved, expect=2)
    assert saved.is_file()
    run("corrected.zip")
    after = table(out, "tests").set_index("roi")
    assert after["n"].to_dict() == before["n"][:2].to_dict() | {"added": 50 * 40}
