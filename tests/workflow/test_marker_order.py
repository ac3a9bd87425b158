"""Markers are matched by name, whatever their order in each file."""

import numpy as np
import tifffile
from support.folders import field

from gcops_lib.inputs.sample import ReadOptions, Sample
from gcops_lib.inputs.source import open_sample
from gcops_lib.planning.marker_order import in_one_order
from gcops_lib.planning.sample_json import sample_from_json, sample_to_json
from gcops_lib.planning.survey import survey

PIXELS = dict(zip(("GFP", "RFP", "Cy5"), [*field(0)[0, :, 0], field(1)[0, 0, 0]], strict=True))


def saved(path, names, **columns):
    metadata = {"axes": "CYX", "Channel": {"Name": names.split()}}
    pixels = np.stack([PIXELS[name] for name in names.split()])
    tifffile.imwrite(path, pixels, ome=True, photometric="minisblack", metadata=metadata)
    return Sample(path.stem, (path,), **columns)


def test_all_samples_get_the_order_that_most_have(tmp_path):
    layouts = ("GFP RFP", "RFP GFP", "RFP GFP", "Cy5 GFP RFP")
    samples = [saved(tmp_path / f"{n}.tif", names) for n, names in enumerate(layouts)]
    samples.append(saved(tmp_path / "chosen.tif", "GFP RFP", channel_a="GFP"))
    samples.append(saved(tmp_path / "more.tif", "RFP GFP"))
    found = in_one_order(survey(samples, ReadOptions(), None))
    expected = ["RFP GFP"] * 3 + ["RFP GFP Cy5", "GFP RFP", "RFP GFP"]
    for entry, names in zip(found, expected, strict=True):
        with open_sample(sample_from_json(sample_to_json(entry.sample)), ReadOptions()) as source:
            assert source.channels == list(entry.channels) == names.split()
            assert tuple(source.pairs) == entry.pairs
            for channel, name in enumerate(source.channels):
                np.testing.assert_array_equal(source.frame(0, channel), PIXELS[name])
