"""Maps, the negative control and further pairs do work in proportion to the pixels."""

import json
from collections import Counter
from itertools import product
from threading import get_ident
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import tifffile
from support.campaigns import spot_pixels, table, write_config, write_image
from support.commands import gcops

from gcops_lib import analyse, gcops_test, simulate_level_sets, threads
from gcops_lib.analysis import channels
from gcops_lib.cli import main
from gcops_lib.config.model import Config
from gcops_lib.diagnostics import Diagnostic
from gcops_lib.files import read_json
from gcops_lib.stages import negative_control
from gcops_lib.stages.maps import choose_grid, random_window_count

DEFAULTS = {"window": None, "step": None}


@pytest.mark.parametrize(
    ("shape", "widths", "is_skipped"),
    [
        ((800, 800), (6, 6), False),
        ((800, 800), (70, 70), False),  # 560² is 49% of the image
        ((800, 800), (71, 71), True),
        ((60, 60), (3, 3), True),
        ((100, 2000), (40, 40), False),  # it can still say where along the strip
        ((10, 256, 256), (5, 30, 30), True),
        ((60, 256, 256), (2, 40, 40), False),  # and here at what depth
    ],
)
def test_a_map_is_skipped_if_its_window_is_most_of_the_image(shape, widths, is_skipped):
    assert bool(choose_grid(shape, widths, DEFAULTS).skipped) == is_skipped


def test_a_window_that_the_user_sets_is_always_used():
    assert not choose_grid((800, 800), (200, 200), DEFAULTS | {"window": [800]}).skipped


@pytest.mark.parametrize(
    ("asked", "window", "shape", "count"),
    [
        (200, (100, 100), (256, 256), 200),
        (200, (10, 50, 50), (10, 128, 128), 200),
        (200, (200, 200), (512, 512), 50),
        (200, (200, 200), (2048, 2048), 200),
        (200, (500, 500), (1000, 1000), 16),
        (400, (500, 500), (1000, 1000), 32),
        (0, (500, 500), (1000, 1000), 0),
    ],
)
def test_large_random_windows_are_fewer(asked, window, shape, count):
    assert random_window_count(asked, window, shape) == count


def test_delta_has_no_bearing_on_the_detrended_test():
    a, b = simulate_level_sets((128, 128), scale=6, rng=0)
    searched, given = (gcops_test(a, b, delta=delta, detrend=True) for delta in (None, 0))
    assert searched.delta > 0
    assert (given.phi, given.pvalue_calibrated) == (searched.phi, searched.pvalue_calibrated)


@pytest.mark.parametrize(
    ("fields", "side", "pairs", "paired"),
    [(40, 512, 200, 40), (10, 2048, 16, 10), (40, 2048, 40, 40), (10, 16384, 4, 4)],
)
def test_large_fields_get_fewer_partners_in_the_control(monkeypatch, fields, side, pairs, paired):
    sample = SimpleNamespace(
        failure=None, pairs=[(0, 1)], shape=(side, side), pair_names=lambda _: {"a": "A", "b": "B"}
    )
    monkeypatch.setattr(negative_control.SampleResults, "from_entry", lambda *_: sample)
    entries = [{"seed": n, "images": [f"{n}.tif"], "scene": None} for n in range(fields)]
    partners = Counter(first for first, _ in negative_control._chosen(None, entries, 200))
    assert (partners.total(), len(partners)) == (pairs, paired)


@pytest.mark.slow
def test_a_skipped_map_keeps_its_files_and_says_why(tmp_path):
    large = np.array(simulate_level_sets((128, 128), scale=20, rng=0))
    small = np.array(simulate_level_sets((128, 128), scale=1.5, rng=0))
    pixels = np.random.default_rng(0).poisson(20 + 200 * np.concatenate([small, large[:1]]))
    write_image(tmp_path / "in" / "field.tif", pixels.astype(np.uint16))
    config = write_config(tmp_path / "c.yaml", segmentation={"otsu": "otsu"})
    gcops("run", tmp_path / "in", "--config", config, "--out", tmp_path / "out")

    (folder,) = (tmp_path / "out" / "samples").iterdir()
    made, *skipped = read_json(folder / "steps" / "map.json")["maps"]
    assert "skipped" not in made
    assert [record["skipped"]["code"] for record in skipped] == ["map_skipped"] * 2
    assert len(table(tmp_path / "out", "windows").groupby(["channel_a", "channel_b"])) == 1
    assert np.isfinite(tifffile.imread(folder / "maps" / "c1-c2.score.tif")).any()
    blank = tifffile.imread(folder / "maps" / "c1-c3.score.tif")
    assert blank.shape == (128, 128)
    assert np.isnan(blank).all()
    assert (folder / "figures" / "c1-c3.map.svg").exists()
    reason = Diagnostic.from_json(skipped[0]["skipped"])
    assert reason.remedy in (folder / "view.js").read_text("utf-8")


def test_three_channels_are_each_worked_on_once_and_give_the_answers_of_their_pairs(
    tmp_path, monkeypatch, capsys
):
    image = write_image(tmp_path / "x.tif", np.concatenate([spot_pixels(0), spot_pixels(1)[:1]]))
    searches, search = [], channels.search_spots
    monkeypatch.setattr(channels, "search_spots", lambda *a: searches.append(1) or search(*a))

    def answers():
        searches.clear()
        assert main(["test", str(image), "--method", "atlas", "--json"]) == 0
        return capsys.readouterr().out, len(searches)

    shared, once = answers()
    monkeypatch.setattr(channels, "_KEPT_PIXELS", 0)
    apart, for_each_pair = answers()
    assert (once, for_each_pair) == (3, 6)
    assert shared == apart


@pytest.mark.parametrize(("limit", "frames"), [(None, [1, 2, 3, 4, 5, 6]), (2, [1, 4])])
def test_further_segmentations_can_be_tested_in_fewer_frames(limit, frames, tmp_path, capsys):
    movie = write_image(tmp_path / "x.tif", np.stack([spot_pixels(t) for t in range(6)]), "TCYX")
    variants = {"first": "otsu", "second": "li"}
    config = write_config(
        tmp_path / "c.yaml", segmentation=variants, test={"variant_frames": limit}
    )
    assert main(["test", str(movie), "--config", str(config), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    tested = [(row["variant"], row["frame"]) for row in rows if row["status"] != "frame_skipped"]
    assert len(rows) == 12
    assert tested == [*product(["first"], range(1, 7)), *product(["second"], frames)]


def test_only_the_default_segmentations_skip_frames_unasked():
    assert Config().test_settings["variant_frames"] == 50
    assert Config(segmentation={"a": "otsu", "b": "li"}).test_settings["variant_frames"] is None


def test_work_side_by_side_gives_the_same_answer(monkeypatch):
    pixels = spot_pixels(0)
    alone = analyse(*pixels).to_frame()
    monkeypatch.setattr(threads, "_LEAST_PIXELS", 0)
    with threads.using_threads(2):
        here, there = threads.side_by_side(get_ident, get_ident, 1)
        pd.testing.assert_frame_equal(analyse(*pixels).to_frame(), alone, check_exact=True)
    assert here != there
