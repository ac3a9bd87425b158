"""Arrays are opened as the same pixels in files would be."""

import numpy as np
import pytest
from support.artefacts import spots
from support.diagnostics import values_of
from support.images import opened, save

from benchmarks.simulate import artefacts as spoil
from gcops_lib.diagnostics import Severity
from gcops_lib.errors import InputError
from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import ChannelArray, open_sample
from gcops_lib.stages.ingest import source_diagnostics


def in_memory(*pixels, names=("Channel 1", "Channel 2"), **sizes):
    arrays = [ChannelArray(own, name, **sizes) for own, name in zip(pixels, names, strict=True)]
    return open_sample(Sample("x", ()), ReadOptions(), arrays=arrays)


def test_arrays_lose_the_artefacts_that_files_do(tmp_path):
    pixels = spoil.with_hot_pixels(spots(), 10, rng=0).astype(np.uint16)
    paths = [save(tmp_path / f"{c}.tif", pixels[c]) for c in (0, 1)]
    with opened(*paths) as files, in_memory(*pixels, pixel_size=0.1) as arrays:
        assert source_diagnostics(arrays) == source_diagnostics(files)
        assert values_of(source_diagnostics(arrays), "artefact_left_out")["number"] == 10
        np.testing.assert_array_equal(arrays.frame(0, 1), files.frame(0, 1))
        assert (arrays.files, arrays.calibration.pixel_size) == ([], 0.1)


def test_arrays_are_screened_by_their_pixels_whatever_their_names():
    a, b = spots()
    assert in_memory(a, a / 2).untestable[0, 1].code == "copied_channel"
    assert in_memory(a, b, names=("A", "A")).diagnostics == []
    fields = np.stack([spots(seed=i) for i in range(4)], axis=1)
    assert values_of(in_memory(*fields).diagnostics, "unrelated_planes")["case"] == "arrays"


@pytest.mark.parametrize(("share", "severity"), [(0.005, Severity.MINOR), (0.02, Severity.WARNING)])
def test_slight_saturation_is_minor(share, severity):
    a, b = spots()
    a = np.minimum(a * 4095 / np.quantile(a, 1 - share), 4095).astype(np.uint16)
    (found,) = [d for d in source_diagnostics(in_memory(a, b)) if d.code == "saturated"]
    assert found.severity == severity
    assert found.values["share"] == pytest.approx(share, rel=0.05)


@pytest.mark.parametrize("bad", [np.ones(9), np.ones((2, 2, 9, 9)), np.ones((9, 9), complex)])
def test_an_array_that_is_no_channel_is_refused_by_name(bad):
    with pytest.raises(InputError, match="GFP"):
        in_memory(bad, bad, names=("GFP", "RFP"))
