"""The pipeline, `gcops test` and `analyse` give one answer."""

import json

import numpy as np
import pandas as pd
import pytest
import tifffile
from support.commands import gcops

from gcops_lib import analyse, simulate_spots
from gcops_lib.cli import main
from gcops_lib.results.tables import read_table

FIELD = (128, 144)


def leaking():
    pair = simulate_spots(FIELD, 0, count=60, amplitude=200, rng=0)
    return pair.a, pair.b + 0.3 * pair.a


def shifted():
    pair = simulate_spots(FIELD, 0.8, count=60, amplitude=120, rng=1)
    return pair.a, np.roll(pair.b, 2, axis=1)


@pytest.mark.parametrize(
    ("scene", "codes"),
    [(leaking, {"bleed_through"}), (shifted, {"channels_shifted"})],
)
def test_all_three_give_the_same_row_masks_and_doubts(tmp_path, capsys, scene, codes):
    pixels = np.rint(scene()).clip(0).astype(np.uint16)
    image, out = tmp_path / "cell.ome.tif", tmp_path / "out"
    metadata = {"axes": "CYX", "Channel": {"Name": ["GFP", "RFP"]}, "PhysicalSizeX": 0.1}
    tifffile.imwrite(image, pixels, metadata=metadata | {"PhysicalSizeY": 0.1})
    (tmp_path / "config.yaml").write_text(
        "segmentation: {auto: auto}\nmaps: {enabled: false}", encoding="utf-8"
    )

    result = analyse(*pixels, names=("GFP", "RFP"), pixel_size=0.1)
    gcops("run", image, "--config", tmp_path / "config.yaml", "--out", out)
    main(["test", str(image), "--json"])
    printed = capsys.readouterr()

    ours = result.to_frame()
    numbers, texts = ours.select_dtypes("number"), ours.select_dtypes(exclude="number")
    for theirs in (read_table(out / "tables/tests.csv"), pd.DataFrame(json.loads(printed.out))):
        np.testing.assert_allclose(theirs[numbers.columns].astype(float), numbers, rtol=1e-9)
        assert theirs[texts.columns].to_dict() == texts.to_dict()
    (masks,) = out.glob("samples/*/masks/*.tif")
    np.testing.assert_array_equal(tifffile.imread(masks) > 0, [result.mask_a, result.mask_b])

    doubts = [found for found in result.diagnostics if found.kind]
    assert {found.code for found in doubts} == codes
    assert set(read_table(out / "tables/warnings.csv")["code"]) == codes
    assert all(json.dumps(str(d)) in printed.out or str(d) in printed.err for d in doubts)
