"""The configuration's `pairs`."""

import numpy as np
import pytest
import tifffile
from support.campaigns import spot_pixels

from gcops_lib.config.load import check_config
from gcops_lib.errors import InputError, UsageError
from gcops_lib.inputs.sample import Sample
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.plan import write_plan

NAMES = ["DAPI", "GFP", "mCherry", "Cy5"]
PIXELS = np.concatenate([spot_pixels(0, 0), spot_pixels(1, 0)])


@pytest.fixture(params=["one file", "a file each"])
def images(request, tmp_path):
    groups = [NAMES] if request.param == "one file" else [[name] for name in NAMES]
    paths = [tmp_path / f"{names[0]}.ome.tif" for names in groups]
    for path, names in zip(paths, groups, strict=True):
        pixels = PIXELS[[NAMES.index(name) for name in names]]
        tifffile.imwrite(path, pixels, metadata={"axes": "CYX", "Channel": {"Name": names}})
    return tuple(paths)


def pairs_of(images, pairs, **columns):
    options = check_config({"pairs": pairs}, "config").read_options
    with open_sample(Sample("x", images, **columns), options) as source:
        for channel in source.paired_channels:
            own = PIXELS[NAMES.index(source.channels[channel])]
            assert np.array_equal(source.frame(0, channel), own)
        return [tuple(source.channels[c] for c in pair) for pair in source.pairs]


def test_pairs_keep_their_order_and_go_by_name_or_number(images):
    found = pairs_of(images, [["cy5", "GFP"], [3, "Cy5"], ["GFP", 4]])
    assert found == [("Cy5", "GFP"), ("mCherry", "Cy5")]
    assert pairs_of(images, ["GFP", "DAPI"]) == [("GFP", "DAPI")]
    assert len(pairs_of(images, [])) == 6


def test_the_sheet_overrules_them(images):
    found = pairs_of(images, [["GFP", "DAPI"]], channel_a="Cy5", channel_b="mCherry")
    assert found == [("Cy5", "mCherry")]


@pytest.mark.parametrize("pair", [["GFP", "RFP"], ["GFP", 2]])
def test_a_channel_that_is_missing_or_given_twice_is_refused(images, pair):
    with pytest.raises(InputError, match="mCherry"):
        pairs_of(images, [pair])


@pytest.mark.parametrize(
    "keys",
    [{"pairs": "GFP"}, {"pairs": [["a", "b", "c"]]}, {"pairs": [["a", "b"]], "channel_a": "a"}],
)
def test_what_is_no_list_of_pairs_is_refused(keys):
    with pytest.raises(UsageError, match="pairs"):
        check_config(keys, "config")


def test_a_sample_tests_those_pairs_that_it_has_and_names_the_others(images):
    wanted = [["GFP", "RFP"], ["GFP", "Cy5"]]
    assert pairs_of(images, wanted) == [("GFP", "Cy5")]
    options = check_config({"pairs": wanted}, "config").read_options
    with open_sample(Sample("x", images), options) as source:
        assert [d.values["b"] for d in source.diagnostics if d.code == "pair_lacking"] == ["RFP"]


def test_a_marker_that_no_sample_has_stops_the_run(images, tmp_path):
    config = check_config({"pairs": [["GFP", "RFP"], ["GFP", "Cy5"]]}, "config")
    with pytest.raises(UsageError, match="'RFP'"):
        write_plan(config, [Sample("x", images)], tmp_path / "out")
