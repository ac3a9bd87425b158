from dataclasses import replace

import numpy as np
import pytest
from support.campaigns import spot_pixels, table, table_bytes, write_image, write_sheet
from support.commands import gcops
from support.images import save

from gcops_lib.config.load import check_config
from gcops_lib.errors import InputError
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.blinding import choices_digest, were_set_blind
from gcops_lib.planning.defaults import with_defaults
from gcops_lib.stages.regions import find_regions


@pytest.fixture
def halves(tmp_path):
    write_image(tmp_path / "x.tif", spot_pixels(0))
    save(tmp_path / "halves.tif", np.tile(np.repeat(np.uint8([1, 2]), 48), (96, 1)))
    return Sample("x", (tmp_path / "x.tif",), roi=tmp_path / "halves.tif")


@pytest.mark.slow
def test_what_is_left_out_is_listed_and_in_no_result(halves, tmp_path):
    write_sheet(
        tmp_path / "samples.csv",
        {"sample": "kept", "image": "x.tif", "roi": halves.roi, "leave_out_regions": "2: dividing"},
        {"sample": "gone", "image": "missing.tif", "leave_out": "<b>blurred</b>"},
    )
    first, again = tmp_path / "first", tmp_path / "again"
    gcops("run", tmp_path / "samples.csv", "--out", first)
    tests, warnings = table(first, "tests"), table(first, "warnings")
    assert set(zip(tests["sample"], tests["roi"].astype(str), strict=True)) == {("kept", "1")}
    assert list(warnings[warnings["code"] == "left_out_by_hand"]["sample"]) == ["kept", "gone"]
    page = (first / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;blurred" in page
    assert "dividing" in page
    gcops("run", first / "run.json", "--out", again)
    assert table_bytes(again) == table_bytes(first)


@pytest.mark.parametrize("text", ["3: no such region", "1", "1:", "1: both; 2: are gone"])
def test_a_region_is_left_out_only_by_its_name_and_with_a_reason(halves, text):
    sample = replace(halves, leave_out_regions=text)
    with (
        open_sample(sample, check_config({}, "").read_options) as source,
        pytest.raises(InputError),
    ):
        find_regions(sample, source, print)


def test_whole_overrules_the_default_region(halves):
    config = check_config({"cells": {"nuclei": "1"}}, "")
    assert with_defaults(replace(halves, roi="whole"), config).roi is None


def test_a_channel_that_is_in_no_pair_keeps_the_name_from_the_sheet(tmp_path):
    write_image(tmp_path / "x.tif", np.concatenate([spot_pixels(0), spot_pixels(1)[:1]]))
    sample = Sample("x", (tmp_path / "x.tif",), channel_names=("DNA", "p", "q"))
    with open_sample(sample, check_config({"pairs": ["p", "q"]}, "").read_options) as source:
        assert source.all_channels == ["DNA", "p", "q"]


def test_any_later_choice_voids_the_claim_of_blinding(halves):
    keys = {"segmentation": {"x": {"method": "otsu"}}}
    keys["blinding"] = choices_digest(check_config(keys, ""), [halves])

    def holds(sample=halves, **changes):
        return were_set_blind(check_config(keys | changes, ""), [sample])

    assert holds(replace(halves, condition="wt"), seed=3)
    assert not holds(segmentation={"x": {"method": "li"}})
    assert not holds(cells={"diameter": 9})
    assert not holds(blinding=None)
    for change in ({"roi": "auto"}, {"leave_out": "odd"}, {"leave_out_regions": "1: odd"}):
        assert not holds(replace(halves, **change))
