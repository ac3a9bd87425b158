import base64
import io

import numpy as np
import pytest
from PIL import Image
from support.campaigns import table
from support.reports import BLOCKS, block_box, sample_folder, view_data

from gcops_lib.report import layers
from gcops_lib.report.view import build_view
from gcops_lib.results.folder import ResultFolder


def picture(view, layer, place):
    address = view["pictures"][layer["slices"][place]]
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))


def sample_named(folder, name):
    return next(sample for sample in ResultFolder(folder).samples() if sample.name == name)


def test_each_slice_has_its_own_mask_and_the_regions(awkward):
    view = view_data(sample_folder(awkward, "blocks"))
    for place, (frame, plane) in enumerate(np.ndindex(BLOCKS, BLOCKS)):
        expected = np.zeros((64, 64), bool)
        expected[block_box(frame, plane)] = True
        mask = picture(view, view["pairs"][0]["variants"][0]["masks"][0], place)
        assert np.array_equal(mask, expected)
        assert picture(view, view["regions"], place)[0].tolist() == [1] * 32 + [2] * 32


@pytest.mark.parametrize("name", ["<b>x</b>", "007", "blocks", "blank"])
def test_a_view_agrees_with_the_tables_under_every_variant(awkward, name):
    rows = table(awkward, "sample_summary").query("sample == @name").set_index("variant")
    shown = view_data(sample_folder(awkward, name))["pairs"][0]["variants"]
    for variant, view in zip(ResultFolder(awkward).record["variants"], shown, strict=True):
        row = rows.loc[variant["name"]]
        assert view["verdict"][1].split()[0] == row["finding"]
        figures = {label: value for group in view["measures"] for label, value, *_ in group}
        phi = float(figures.get("Effect size φ", "nan").replace("−", "-"))
        assert phi == pytest.approx(row["phi"], abs=0.005, nan_ok=True)


def test_the_map_marks_the_significant_windows(awkward):
    view = view_data(sample_folder(awkward, "<b>x</b>"))
    heat = view["pairs"][0]["map"]
    grid = table(awkward, "windows").query("sample == '<b>x</b>' and kind == 'grid'")
    expected = np.zeros((128, 128), bool)
    for window in grid[grid["hit"]].itertuples():
        expected[window.y : window.y + 48, window.x : window.x + 48] = True
    assert expected.any()
    assert np.array_equal(picture(view, heat["hits"], 0)[1:-1, 1:-1], expected[1:-1, 1:-1])
    assert f"{grid['hit'].sum()} of {grid['qvalue'].count()} tested" in heat["summary"]

    (scores,) = next(sample_named(awkward, "<b>x</b>").heat_maps((0, 1), [0]))
    levels = picture(view, heat["scores"], 0).astype(float)
    decoded = np.where(levels, (levels - 128) / 127 * heat["limit"], np.nan)
    assert decoded == pytest.approx(scores, abs=heat["limit"] / 250, nan_ok=True)


def test_a_view_is_the_same_when_built_again(awkward, tmp_path):
    sample = sample_named(awkward, "=1+1")
    build_view(sample, tmp_path)
    files = [file.relative_to(tmp_path) for file in tmp_path.rglob("*.*")]
    assert len(files) == 7
    assert all((tmp_path / f).read_bytes() == (sample.folder / f).read_bytes() for f in files)


def test_a_large_sweep_keeps_the_masks_of_the_opening_slice(awkward, monkeypatch):
    monkeypatch.setattr(layers, "_ALL_SLICES_PIXELS", 0)
    sample = sample_named(awkward, "blocks")
    builder = layers.Layers(sample, sample.preview())
    primary, other = (builder.masks((0, 1), variant)[0]["slices"] for variant in (0, 2))
    assert len(set(primary)) == BLOCKS**2
    assert other == [None, primary[1]]  # an equal mask is stored once
